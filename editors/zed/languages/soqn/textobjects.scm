(layout_statement (block "{" (_)* @function.inside "}")) @function.around
[(comment) (doc_comment)]+ @comment.around
