-- Most OCaml is beyond tabulam's ML, so the server takes `.ml` files only when asked to.
if vim.g.tabulam_ocaml and vim.fn.expand("%:e") == "ml" then
  require("tabulam").attach()
end
