local M = {}

-- Starts the language server for this buffer. `vim.g.tabulam` may override any part of its configuration.
function M.attach()
  local config = vim.tbl_extend("force", { name = "tabulam", cmd = { "tabulam", "lsp" } }, vim.g.tabulam or {})
  if vim.lsp.start then
    vim.lsp.start(config)
  else -- Neovim 0.7
    vim.g.tabulam_client = vim.g.tabulam_client or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(0, vim.g.tabulam_client)
    vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
  end
end

return M
