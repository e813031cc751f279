" Highlighting for .soqn models. Keywords are contextual, so most are matched by what stands around them.
scriptencoding utf-8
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
syntax match soqnClass "\K\k*" contained
syntax match soqnName "\K\k*" contained
syntax match soqnFunction "\<\K\k*\ze("

let s:operand = '\%(\%(\k\|[])%.]\)\_s\+\)\@80<='
let s:discipline = '\%(fcfs\|ps\|delay\|priority\|preemptive\|lcfs\|random\)\>'
let s:option = '\%(mean\|rate\|cv\|dist\|servers\|speedup\|buffer\|mtbf\|mttr\|patience\|size\|backlog\|batch\|parts\|step\)\>'
execute 'syntax match soqnDiscipline "' . s:operand . s:discipline . '\ze\%(\_s\+\K\|\s*;\)"'
execute 'syntax match soqnOption "\%(' . s:operand . '\|\%(:\s*\)\@20<=\)' . s:option . '\ze\s*\%(\k\|[([.]\|$\)"'
execute 'syntax match soqnOption "' . s:operand . '\%(at\|over\|overflow\|join\)\ze\s\+\K" nextgroup=soqnPlace,soqnLost skipwhite'
execute 'syntax match soqnOption "' . s:operand . 'as\ze\s\+\K" nextgroup=soqnClass skipwhite'
syntax match soqnOption "\<by\ze\s\+\%(shortest_queue\|round_robin\)\>"
syntax match soqnConstant "\<\%(true\|false\|rest\|unlimited\|saturated\|shortest_queue\|round_robin\)\>"
syntax match soqnLost "lost\>" contained
syntax match soqnConditional "\<\%(if\|then\|else\)\>"
syntax match soqnWordOperator "\<\%(and\|or\|not\)\>"
syntax match soqnRepeat "\%(\<for\s\+\K\k*\s\+\)\@80<=in\>"
syntax match soqnInclude "\<std\ze\.\|\%(\<import\s.*\s\)\@200<=as\>"
syntax match soqnType "\%(:\s*\|\<list<\)\@20<=\<\%(list\|timing\|time\|rate\|length\|speed\|count\|probability\|number\|bool\)\ze\s*\%([<>=,)/]\|$\)"
syntax match soqnArgument "\<\K\k*\ze\%(\[[^]]*\]\)*\s*:"

let s:start = '\%(\%(^\|[;{}]\|\*/\)\s*\)\@80<=\<'
let s:end = '\>\ze\%(\s*$\|\s\+[^-:=,;[:space:]]\)"'
execute 'syntax match soqnStatement "' . s:start . '\%(horizon\|require\)' . s:end
execute 'syntax match soqnStatement "' . s:start . 'arrivals' . s:end 'nextgroup=soqnLabels skipwhite'
execute 'syntax match soqnStatement "' . s:start . 'route' . s:end 'nextgroup=soqnLabels,soqnPlace skipwhite'
execute 'syntax match soqnStatement "' . s:start . 'class' . s:end 'nextgroup=soqnClasses skipwhite'
" A `priority` that starts a line without a `>` after it goes on with a node or a pool.
execute 'syntax match soqnStatement "' . s:start . 'priority\ze\s\+\K[^;]*>" nextgroup=soqnClasses skipwhite'
execute 'syntax match soqnStatement "' . s:start . '\%(param\|let\|measure\)' . s:end 'nextgroup=soqnName skipwhite'
execute 'syntax match soqnStatement "' . s:start . '\%(pool\|node\|junction\|entry\|exit\|place\|fork\)' . s:end 'nextgroup=soqnPlace skipwhite'
execute 'syntax match soqnStatement "' . s:start . 'layout' . s:end
execute 'syntax match soqnRepeat "' . s:start . 'for' . s:end
execute 'syntax match soqnInclude "' . s:start . 'import\>"'
let s:indices = '\%(\[[^]]*\]\)*'
let s:others = s:indices . '\%(\s*,\s*\K\k*' . s:indices . '\)*'
execute 'syntax match soqnNextPlace ",\s*\K\k*\ze' . s:others . '\s\+' . s:discipline . '" transparent contains=soqnPlace'
execute 'syntax match soqnLabels "\K\k*' . s:others . '\ze\s*:" contained contains=soqnClass,soqnIndex'
syntax match soqnClasses "\K[^;/]*" contained contains=soqnClass,soqnIndex,soqnOperator
syntax match soqnIndex "\[[^]]*\]" contained contains=soqnNumber,soqnOperator

syntax match soqnNumber "\%(\<\d[0-9_]*\%(\.\.\@![0-9_]*\)\=\|\.\@1<!\.\d[0-9_]*\)\%([eE][-+]\=\d\+\)\=" nextgroup=soqnUnit skipwhite
let s:unit = '\%(min\|ms\|mm\|cm\|km\|ft\|wk\|us\|µs\|μs\|ns\|s\|h\|d\|m\)\>\%(\s*(\|\[\|\.\K\)\@!'
execute 'syntax match soqnUnit "%\|' . s:unit . '\%(\s*/\s*' . s:unit . '\)\=\|/\s*' . s:unit . '" contained'
syntax match soqnText '"[^"]*"\='

syntax keyword soqnTodo TODO FIXME contained
syntax match soqnComment "//.*" contains=soqnTodo,@Spell
syntax match soqnDoc "////\@!.*" contains=soqnTodo,@Spell
syntax region soqnComment start="/\*" end="\*/" contains=soqnTodo,@Spell

highlight default link soqnArgument Identifier
highlight default link soqnArrow Statement
highlight default link soqnClass Constant
highlight default link soqnComment Comment
highlight default link soqnConditional Conditional
highlight default link soqnConstant Constant
highlight default link soqnDiscipline StorageClass
highlight default link soqnDoc SpecialComment
highlight default link soqnFunction Function
highlight default link soqnInclude Include
highlight default link soqnLost Constant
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
unlet s:cpoptions s:operand s:discipline s:option s:start s:end s:indices s:others s:unit
