(layout_statement (block) @function.inside) @function.around
[(parameter) (argument)] @parameter.inside @parameter.around
[(target) (option)] @entry.around
[(comment) (doc_comment)] @comment.inside
[(comment) (doc_comment)]+ @comment.around
