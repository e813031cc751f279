; With Helix's names for the captures; editors/zed/assemble.sh translates them. No node is captured twice, because
; editors differ on which of two patterns wins.

(comment) @comment
(doc_comment) @comment.line.documentation
(text) @string
(number) @constant.numeric
(unit) @attribute
(quantity ["%" "/"] @attribute)
(boolean) @constant.builtin.boolean
["rest" "saturated" "unlimited" "shortest_queue" "round_robin"] @constant.builtin

["param" "let" "measure" "class" "arrivals"] @keyword.storage.type
["pool" "node" "fork" "junction" "entry" "exit" "place"] @keyword.storage.type
["route" "require" "horizon" "size" "step" "join" "parts" "as" "by"] @keyword
(priority_statement "priority" @keyword)
(option
  [
    "mean" "rate" "cv" "dist" "batch" "at" "backlog" "priority" "patience" "over"
    "servers" "speedup" "buffer" "overflow" "mtbf" "mttr"
  ] @keyword)
(discipline) @keyword.storage.modifier
"layout" @keyword.function
"import" @keyword.control.import
["for" "in"] @keyword.control.repeat
["if" "then" "else"] @keyword.control.conditional
["and" "or" "not"] @keyword.operator
(type ["list" "timing" "time" "rate" "length" "speed" "count" "probability" "number" "bool"] @type.builtin)

["->" "="] @operator
(priority_statement ">" @operator)
(unary ["+" "-"] @operator)
(binary ["<" "<=" ">" ">=" "==" "!=" ".." "+" "-" "*" "/" "^"] @operator)
(index "*" @operator)
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter

(declared (name) @type)
(place (segment (name) @type))
(class (name) @constant)
(param_statement name: (name) @variable)
(let_statement name: (name) @variable)
(for_statement variable: (name) @variable)
(measure_statement (segment (name) @variable))
(parameter name: (name) @variable.parameter)
(option variable: (name) @variable.parameter)
(argument name: (segment (name) @variable.parameter))
(layout_statement name: (name) @function)
(place_statement layout: (name) @function)
(place_statement prefix: (name) @namespace)
(import_statement ["std" (name)] @namespace)
(call function: (name) @function.builtin)
(path . (segment (name) @namespace) . (segment))
(path member: (segment (name) @variable.other.member))
