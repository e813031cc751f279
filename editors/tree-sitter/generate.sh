#!/usr/bin/env bash
# Writes the parser, src/parser.c, from grammar.js.
set -euo pipefail
cd "$(dirname "$0")"

if ! command -v tree-sitter >/dev/null; then
    echo "This needs the program tree-sitter, 0.26 or later: cargo install --locked tree-sitter-cli" >&2
    exit 1
fi
# More editors load version 14 of the parser's interface than the latest. The built-in JavaScript spares Node.js.
tree-sitter generate --abi 14 --js-runtime native
