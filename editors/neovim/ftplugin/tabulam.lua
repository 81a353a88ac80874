-- Starts the language server. `vim.g.tabulam` may override any part of its configuration.
vim.bo.commentstring = "-- %s"
vim.opt_local.iskeyword:append("'")

local config = vim.tbl_extend("force", { name = "tabulam", cmd = { "tabulam", "lsp" } }, vim.g.tabulam or {})
if vim.lsp.start then
  vim.lsp.start(config)
else -- Neovim 0.7
  vim.g.tabulam_client = vim.g.tabulam_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.tabulam_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end
