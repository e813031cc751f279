[(block) (parameters) (arguments) (list)] @indent
["}" ")" "]"] @outdent
