" Indents .soqn models as `soqnc fmt` does.
if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal indentexpr=SoqnIndent(v:lnum) indentkeys=0{,0},0),0],!^F,o,O
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

if exists('*SoqnIndent')
  finish
endif

function! s:IsProse(line, column) abort
  return synIDattr(synID(a:line, a:column, 0), 'name') =~# '^soqn\%(Comment\|Doc\|Text\|Todo\)$'
endfunction

" A line without its comments and the contents of its strings.
function! s:Code(line) abort
  let code = substitute(getline(a:line), '\("\)[^"]*"\|//.*\|/\*.\{-}\%(\*/\|$\)', '\1', 'g')
  if s:IsProse(a:line, 1) && getline(a:line) !~# '^\s*\%(/[/*]\|"\)'
    let code = matchstr(code, '\*/\zs.*')
  endif
  return trim(code)
endfunction

function! s:CodeAbove(line) abort
  let above = prevnonblank(a:line - 1)
  while above > 0 && s:Code(above) ==# ''
    let above = prevnonblank(above - 1)
  endwhile
  return above
endfunction

" The line of the innermost `(` or `[` that is open where a line starts, or 0.
function! s:Bracket(line, first) abort
  call cursor(a:line, 1)
  return searchpair('[([]', '', '[])]', 'bnW', 's:IsProse(line("."), col("."))', a:first)
endfunction

function! s:StatementStart(line) abort
  let [start, above] = [a:line, s:CodeAbove(a:line)]
  while above > 0 && s:Code(above) !~# '[;{}]$'
    let [start, above] = [above, s:CodeAbove(above)]
  endwhile
  return start
endfunction

function! SoqnIndent(line) abort
  let [text, above] = [trim(getline(a:line)), s:CodeAbove(a:line)]
  if s:IsProse(a:line, 1) && text !~# '^\%(/[/*]\|"\)'
    return -1
  elseif above == 0
    return 0
  endif
  let [before, start] = [s:Code(above), s:StatementStart(above)]
  if before =~# '[;{}]$' || text =~# '^[{}]'
    return max([0, indent(start) + shiftwidth() * ((before =~# '{$') - (text =~# '^}'))])
  endif
  let bracket = s:Bracket(a:line, start)
  if bracket == 0
    return indent(start) + shiftwidth()
  endif
  return indent(bracket) + (text =~# '^[])]' ? 0 : shiftwidth())
endfunction
