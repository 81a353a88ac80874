autocmd BufRead,BufNewFile *.lam,*.sf set filetype=tabulam
autocmd BufRead,BufNewFile *.tml set filetype=tml
