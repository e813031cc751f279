-- The language server, for `vim.lsp.enable("soqn")` in Neovim 0.11 and later.

---@type vim.lsp.Config
return {
  cmd = { "soqnc", "lsp" },
  filetypes = { "soqn" },
  root_markers = { ".git" },
}
