(block "}" @end) @indent
(parameters ")" @end) @indent
(arguments ")" @end) @indent
(list "]" @end) @indent
