" Claim files in ML: OCaml, with three more kinds of item.
if exists("b:current_syntax")
  finish
endif

runtime! syntax/ocaml.vim
syntax match tmlClaim "^\%(refute\|import\)\>"
highlight default link tmlClaim Keyword

let b:current_syntax = "tml"
