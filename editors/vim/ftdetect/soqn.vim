autocmd BufNewFile,BufRead *.soqn setlocal filetype=soqn
