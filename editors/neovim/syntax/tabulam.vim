" Highlighting for .lam and .sf files, in Vim and Neovim.
" `cargo xtask fixtures` writes the characters and the reserved words.
if exists("b:current_syntax")
  finish
endif
scriptencoding utf-8

" A lambda is a letter to Vim, so words end at what cannot be in an ASCII name.
function! s:Words(group, words) abort
  execute 'syntax match' a:group '/\%(\w\|''\)\@1<!\%(' . join(a:words, '\|') . '\)\%(\w\|''\)\@!/'
endfunction

syntax match tabulamOperator /[%&*+\-\/<=>~×÷→↠↦⇒⇓⇝∈−∧≃≔≠≡≤≥≲⊆!|]/
syntax match tabulamBinder /\/\\\|[\\Λλ∀𝜆]/
call s:Words('tabulamNumber', ['\d\+'])
call s:Words('tabulamKeyword', ['if', 'then', 'else', 'let', 'rec', 'in', 'where', 'forall', 'lambda'])
if expand('%:e') ==? 'sf'
  call s:Words('tabulamKeyword', ['fix', 'type'])
  call s:Words('tabulamType', ['nat'])
  call s:Words('tabulamConstant', ['wrong', 'abs', 'none'])
else
  call s:Words('tabulamType', ['top', 'int'])
endif
syntax match tabulamConstant /[∅⊤]/

syntax match tabulamItem /^import\>/
syntax match tabulamItem /^\%(def\%(\s\+rec\)\=\|value\|type\)\>/ nextgroup=tabulamDefined skipwhite
syntax match tabulamDefined /[^[:space:]=:(]\+/ contained
syntax match tabulamClaim /^\%(assert\|refute\)\>/ nextgroup=tabulamOptions skipwhite
syntax match tabulamOptions /\[[^]]*\]/ contained

syntax region tabulamString start=/"/ skip=/\\./ end=/"/ oneline
syntax match tabulamComment /--.*/ contains=@Spell
syntax region tabulamComment start=/\/\*/ end=/\*\// contains=@Spell

highlight default link tabulamOperator Operator
highlight default link tabulamBinder Keyword
highlight default link tabulamKeyword Keyword
highlight default link tabulamNumber Number
highlight default link tabulamType Type
highlight default link tabulamConstant Constant
highlight default link tabulamItem Define
highlight default link tabulamDefined Function
highlight default link tabulamClaim Statement
highlight default link tabulamOptions Special
highlight default link tabulamString String
highlight default link tabulamComment Comment

let b:current_syntax = "tabulam"
