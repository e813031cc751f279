-- Neovim's own client drives the server. Run from the project's root, with the program's path in $SOQNC:
--     nvim --headless -u NONE -i NONE -l editors/vim/test/server.lua

vim.opt.runtimepath:prepend(vim.fs.abspath("editors/vim"))
vim.o.swapfile = false
vim.cmd("filetype plugin indent on")
vim.lsp.config("soqn", { cmd = { assert(vim.env.SOQNC, "set SOQNC to the program"), "lsp" } })
vim.lsp.enable("soqn")

---@param what string
---@param happened fun(): boolean
local function await(what, happened)
  assert(vim.wait(20000, happened, 10), "gave up waiting until " .. what)
  io.stdout:write("ok: " .. what .. "\n")
end

---@param buffer integer
---@param piece string
---@return boolean
local function holds(buffer, piece)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n"):find(piece, 1, true) ~= nil
end

---@param pattern string
local function go_to(pattern)
  assert(vim.fn.search(pattern, "cw") > 0, pattern)
end

local folder = vim.fn.tempname() .. "/Entrepôt nord"
vim.fn.mkdir(folder .. "/pièces", "p")
vim.fn.writefile({
  "layout stop(service: timing) {",
  "    node work fcfs dist service;",
  "    route in -> work -> out;",
  "}",
}, folder .. "/pièces/stop.soqn")
vim.fn.writefile({
  'import "pièces/stop.soqn";',
  "arrivals rate 180/h;",
  "pool robots size unlimited;",
  "/// Where orders are picked.",
  "place first = stop(service:10s);",
  "/* 🤖 */ route robots -> frist -> robots;",
}, folder .. "/model.soqn")

vim.cmd.edit(vim.fn.fnameescape(folder .. "/model.soqn"))
local model = vim.api.nvim_get_current_buf()
await("the misspelt name is underlined", function()
  local found = vim.diagnostic.get(model)[1]
  return found ~= nil and vim.api.nvim_buf_get_text(model, found.lnum, found.col, found.end_lnum, found.end_col, {})[1] == "frist"
end)

go_to("frist")
vim.lsp.buf.code_action({ apply = true })
await("the quick fix has mended it", function()
  return holds(model, "-> first ->") and #vim.diagnostic.get(model) == 0
end)

vim.lsp.buf.hover()
await("hover shows the doc comment and the solved figures", function()
  local window = vim.b[model].lsp_floating_preview
  local shown = window and vim.api.nvim_win_get_buf(window)
  return shown ~= nil and holds(shown, "Where orders are picked.") and holds(shown, "50%")
end)

vim.lsp.inlay_hint.enable(true)
await("the stability limit stands beside the arrivals", function()
  return vim.iter(vim.lsp.inlay_hint.get({ bufnr = model })):any(function(hint)
    return hint.inlay_hint.position.line == 1 and hint.inlay_hint.label == "limit 360/h"
  end)
end)

go_to("service")
vim.lsp.buf.rename("durée")
await("the argument is renamed in both files", function()
  local library = vim.fn.bufnr(folder .. "/pièces/stop.soqn")
  return library > 0 and holds(library, "stop(durée: timing)") and holds(library, "dist durée;") and holds(model, "durée:10s")
end)

vim.lsp.buf.format({ timeout_ms = 20000 })
await("the model is formatted", function()
  return holds(model, "stop(durée: 10s);")
end)

vim.cmd("silent wall")
local checked = vim.system({ vim.env.SOQNC, "check", folder .. "/model.soqn" }):wait()
assert(checked.code == 0, checked.stderr)

local client = vim.lsp.get_clients({ name = "soqn" })[1]
for buffer in pairs(client.attached_buffers) do
  vim.lsp.buf_detach_client(buffer, client.id)
end
client:stop()
await("the server has shut down", function()
  return vim.lsp.get_client_by_id(client.id) == nil
end)
