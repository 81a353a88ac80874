-- Drives the language server from headless Neovim, through the plugin in editors/neovim.
-- It leaves with status 0 only if it gets to the end.
vim.opt.runtimepath:append(vim.env.PLUGIN)
vim.cmd("runtime ftdetect/tabulam.vim")
vim.g.tabulam = { cmd = { vim.env.BINARY, "lsp" }, flags = { debounce_text_changes = 0 } }

local PATIENCE = 60000
local EDITS = 5000

local function attached()
  return select(2, next(vim.lsp.buf_get_clients(0)))
end

local function open(name, lines)
  vim.cmd("edit! " .. name)
  assert(vim.wait(PATIENCE, attached), "no server has attached")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
  return attached()
end

-- Waits for the buffer's only diagnostic to contain `text`.
local function see(text)
  local function found()
    local all = vim.diagnostic.get(0)
    return #all == 1 and all[1].message:find(text, 1, true) and all[1]
  end
  assert(vim.wait(PATIENCE, found, 1), text .. " is not in " .. vim.inspect(vim.diagnostic.get(0)))
  return found()
end

local function ask(method, line, byte)
  vim.api.nvim_win_set_cursor(0, { line, byte })
  local answers = vim.lsp.buf_request_sync(0, method, vim.lsp.util.make_position_params(), PATIENCE)
  return select(2, next(answers)).result
end

local function highlight(line, byte)
  return vim.fn.synIDattr(vim.fn.synID(line, byte + 1, true), "name")
end

local function resident_kib(client)
  local status = assert(io.open("/proc/" .. client.rpc.pid .. "/status")):read("*a")
  return tonumber(status:match("VmRSS:%s*(%d+)"))
end

-- Every edit makes a definition and claims that the server has never seen.
local function edit_often(client, definition)
  local settled
  for n = 1, EDITS do
    vim.api.nvim_buf_set_lines(0, 1, 2, true, { definition:format(n) })
    see("gives " .. 2 * n .. ",")
    if n == EDITS / 5 then
      settled = resident_kib(client)
    end
  end
  local last = resident_kib(client)
  io.stdout:write(("%d KiB after %d edits, %d KiB after %d\n"):format(settled, EDITS / 5, last, EDITS))
  -- Keeping even one parsed item for each edit would add more than this.
  assert(last - settled < 2048, "memory grew from " .. settled .. " to " .. last .. " KiB")
end

local client = open("a.lam", {
  'import "lib.lam"',
  "def add = λ𝑥. 𝑥 + oops -- to do",
  "assert {0 ↦ 0} in twice add",
  "assert twice add 1 > 0 => 1",
})
local line = vim.fn.getline(2)
local error = see("unbound name `oops`")
assert(line:sub(error.col + 1, error.end_col) == "oops", vim.inspect(error))
assert(highlight(2, 4) == "tabulamDefined" and highlight(2, 10) == "tabulamBinder")
assert(highlight(2, #line - 1) == "tabulamComment" and highlight(3, 0) == "tabulamClaim")
assert(ask("textDocument/definition", 3, #"assert {0 ↦ 0} in tw").uri:find("lib.lam$"))
assert(ask("textDocument/hover", 4, 8).contents.value:find("def twice f x", 1, true))
edit_often(client, "def add = λ𝑥. 𝑥 + %d")
vim.cmd("bdelete!")

client = open("b.sf", { "def two = 2", "def add = oops", "assert {0 ↦ 0} in λn:nat. add (add n)" })
see("unbound name `oops`")
edit_often(client, "def add = λx:nat. x + %d")
vim.cmd("bdelete!")

client = open("c.tml", { 'import "d.ml"', "let add x = x + oops", "assert {0 -> 0} in (fun n -> add (add n))", "refute 1 => 2" })
see("oops")
assert(highlight(2, 0):find("^ocaml") and highlight(4, 0) == "tmlClaim")
edit_often(client, "let add x = x + one * %d")
assert(ask("textDocument/definition", 2, #"let add x = x + o").uri:find("d.ml$"))

vim.g.tabulam_ocaml = true
vim.cmd("bdelete!")
open("d.ml", { "let one = 1 + true" })
see("bool")
vim.cmd("qall!")
