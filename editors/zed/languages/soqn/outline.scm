(param_statement "param" @context name: (name) @name) @item
(let_statement "let" @context name: (name) @name) @item
(layout_statement "layout" @context name: (name) @name) @item
(measure_statement "measure" @context (segment) @name) @item
(class_statement "class" @context (class) @name) @item
(_ . ["pool" "node" "fork" "junction" "entry" "exit" "place"] @context (declared) @name) @item
