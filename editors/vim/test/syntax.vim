" Checks the file type, the highlighting and the indent. Run from the project's root, in Vim or Neovim:
"     vim -es -N -u NONE -i NONE -S editors/vim/test/syntax.vim
set encoding=utf-8 noswapfile
let &runtimepath = expand('<sfile>:p:h:h') . ',' . &runtimepath
filetype plugin indent on
syntax on

" Each word is looked for after the one before it.
function! s:Highlights(line, ...) abort
  call setline(1, a:line)
  let at = 0
  for [word, group] in a:000
    let at = stridx(a:line, word, at) + len(word)
    call assert_equal(group, substitute(synIDattr(synID(1, at, 1), 'name'), '^soqn', '', ''), word . ' in ' . a:line)
  endfor
endfunction

edit unsaved.soqn
call assert_equal('soqn', &filetype)
call s:Highlights('param λ: rate = 468/h; // note', ['param', 'Statement'], ['rate', 'Type'], ['468', 'Number'], ['/h', 'Unit'], ['note', 'Comment'])
call s:Highlights('node delay, rate delay mean 1.3 m/s;', ['delay', 'Place'], ['rate', 'Place'], ['delay', 'Discipline'], ['mean', 'Option'], ['m/s', 'Unit'])
call s:Highlights('route node -> size 20%, b rest;', ['node', 'Place'], ['->', 'Arrow'], ['size', 'Place'], ['%', 'Unit'], ['rest', 'Constant'])
call s:Highlights('for i in 1..2 / min(a) { exit e; }', ['for', 'Repeat'], ['in', 'Repeat'], ['..', 'Operator'], ['min', 'Function'], ['exit', 'Statement'])
call s:Highlights('import "a//b" as w; /// doc', ['import', 'Include'], ['b', 'Text'], ['as', 'Include'], ['doc', 'Doc'])
call s:Highlights('pool p size unlimited;', ['size', 'Option'], ['unlimited', 'Constant'])
call s:Highlights('class rush, kind[i];', ['class', 'Statement'], ['rush', 'Class'], ['kind', 'Class'], ['[i', 'Index'])
call s:Highlights('priority rush > bulk; horizon 1wk step 5µs;', ['priority', 'Statement'], ['>', 'Operator'], ['bulk', 'Class'], ['horizon', 'Statement'], ['wk', 'Unit'], ['step', 'Option'], ['µs', 'Unit'])
call s:Highlights('arrivals rush: rate 60/h batch 2 at robots;', ['rush', 'Class'], ['rate', 'Option'], ['batch', 'Option'], [' at', 'Option'], ['robots', 'Place'])
call s:Highlights('pool lifts size 2 patience 1min priority over ride;', ['patience', 'Option'], ['priority', 'Discipline'], ['over', 'Option'], ['ride', 'Place'])
call s:Highlights('node a, random lcfs mean 1s buffer 2 overflow lost mtbf 1h;', ['random', 'Place'], ['lcfs', 'Discipline'], ['buffer', 'Option'], ['overflow', 'Option'], ['lost', 'Lost'], ['mtbf', 'Option'])
call s:Highlights('fork split join merge parts by_class(kind[1]: 2);', ['split', 'Place'], ['join', 'Option'], ['merge', 'Place'], ['parts', 'Option'], ['by_class', 'Function'], ['kind', 'Argument'])
call s:Highlights('route rush, bulk: a -> b 10% as bulk -> c, d by round_robin;', ['rush', 'Class'], ['bulk', 'Class'], ['as', 'Option'], ['bulk', 'Class'], ['by', 'Option'], ['round_robin', 'Constant'])

let s:tidy =<< trim END
  /// A stop (with a bracket {
  layout stop(
      /// How long.
      service: timing = gamma(
          mean: 1s,
          cv: 2,
      ),
  ) {
      if true { // {
          route in -> a 20%,
              b rest;
      } else {
          // Nothing.
      }
      exit e;
  }
  let a = 1;
END
call setline(1, map(copy(s:tidy), 'trim(v:val)'))
silent normal! gg=G
call assert_equal(s:tidy, getline(1, '$'))

if !empty(v:errors)
  verbose echo join(v:errors, "\n") . "\n"
  cquit
endif
quitall!
