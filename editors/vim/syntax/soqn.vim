" Highlighting for .soqn models. Keywords are contextual, so most are matched by what stands around them.
if exists('b:current_syntax')
  finish
endif
let s:cpoptions = &cpoptions
set cpoptions&vim

syntax iskeyword @,48-57,_,192-255
syntax sync minlines=200

" Where two items start in one column, the later one wins.
syntax match soqnOperator "\.\.\|[<>=!]=\|[-+*/^<>=]"
syntax match soqnArrow "->" nextgroup=soqnPlace skipwhite
syntax match soqnPlace "\K\k*" contained
syntax match soqnName "\K\k*" contained
syntax match soqnFunction "\<\K\k*\ze("

let s:operand = '\%(\%(\k\|[])%.]\)\_s\+\)\@80<='
execute 'syntax match soqnDiscipline "' . s:operand . '\%(fcfs\|ps\|delay\)\>\ze\_s\+\K"'
execute 'syntax match soqnOption "' . s:operand . '\%(mean\|rate\|cv\|dist\|servers\|speedup\|size\|backlog\)\>\ze\s*\%(\k\|[([.]\|$\)"'
syntax match soqnConstant "\<\%(true\|false\|rest\|unlimited\|saturated\)\>"
syntax match soqnConditional "\<\%(if\|then\|else\)\>"
syntax match soqnWordOperator "\<\%(and\|or\|not\)\>"
syntax match soqnRepeat "\%(\<for\s\+\K\k*\s\+\)\@80<=in\>"
syntax match soqnInclude "\<std\ze\.\|\%(\<import\s.*\s\)\@200<=as\>"
syntax match soqnType "\%(:\s*\|\<list<\)\@20<=\<\%(list\|timing\|time\|rate\|length\|speed\|count\|probability\|number\|bool\)\>"
syntax match soqnArgument "\<\K\k*\ze\s*:"

let s:start = '\%(\%(^\|[;{}]\|\*/\)\s*\)\@80<=\<'
let s:end = '\>\ze\%(\s*$\|\s\+[^-:=,;[:space:]]\)"'
execute 'syntax match soqnStatement "' . s:start . '\%(arrivals\|require\)' . s:end
execute 'syntax match soqnStatement "' . s:start . '\%(param\|let\|measure\)' . s:end 'nextgroup=soqnName skipwhite'
execute 'syntax match soqnStatement "' . s:start . '\%(pool\|node\|junction\|entry\|exit\|place\|route\)' . s:end 'nextgroup=soqnPlace skipwhite'
execute 'syntax match soqnStatement "' . s:start . 'layout' . s:end
execute 'syntax match soqnRepeat "' . s:start . 'for' . s:end
execute 'syntax match soqnInclude "' . s:start . 'import\>"'
syntax match soqnNextPlace ",\s*\K\k*\ze\%(\[[^]]*\]\)*\%(\s*,\s*\K\k*\%(\[[^]]*\]\)*\)*\s\+\%(fcfs\|ps\|delay\)\>" transparent contains=soqnPlace

syntax match soqnNumber "\%(\<\d[0-9_]*\%(\.\.\@![0-9_]*\)\=\|\.\@1<!\.\d[0-9_]*\)\%([eE][-+]\=\d\+\)\=" nextgroup=soqnUnit skipwhite
let s:unit = '\%(min\|ms\|mm\|cm\|km\|ft\|s\|h\|d\|m\)\>\%(\s*(\|\[\|\.\K\)\@!'
execute 'syntax match soqnUnit "%\|' . s:unit . '\%(\s*/\s*' . s:unit . '\)\=\|/\s*' . s:unit . '" contained'
syntax match soqnText '"[^"]*"\='

syntax keyword soqnTodo TODO FIXME contained
syntax match soqnComment "//.*" contains=soqnTodo,@Spell
syntax match soqnDoc "////\@!.*" contains=soqnTodo,@Spell
syntax region soqnComment start="/\*" end="\*/" contains=soqnTodo,@Spell

highlight default link soqnArgument Identifier
highlight default link soqnArrow Statement
highlight default link soqnComment Comment
highlight default link soqnConditional Conditional
highlight default link soqnConstant Constant
highlight default link soqnDiscipline StorageClass
highlight default link soqnDoc SpecialComment
highlight default link soqnFunction Function
highlight default link soqnInclude Include
highlight default link soqnName Identifier
highlight default link soqnNumber Number
highlight default link soqnOperator Operator
highlight default link soqnOption Keyword
highlight default link soqnRepeat Repeat
highlight default link soqnStatement Statement
highlight default link soqnText String
highlight default link soqnTodo Todo
highlight default link soqnType Type
highlight default link soqnUnit Special
highlight default link soqnWordOperator Keyword

let b:current_syntax = 'soqn'
let &cpoptions = s:cpoptions
unlet s:cpoptions s:operand s:start s:end s:unit
