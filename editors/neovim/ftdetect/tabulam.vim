autocmd BufRead,BufNewFile *.lam,*.sf set filetype=tabulam
