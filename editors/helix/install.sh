#!/usr/bin/env bash
# Sets Helix up for .soqn: the grammar, its queries and the language server. It needs `tree-sitter` and a C compiler.
# Usage: install.sh [HELIX'S CONFIGURATION FOLDER]
set -euo pipefail
editors=$(cd "$(dirname "$0")/.." && pwd)
config=${1:-${XDG_CONFIG_HOME:-$HOME/.config}/helix}

bash "$editors/tree-sitter/generate.sh"
mkdir -p "$config/runtime/grammars" "$config/runtime/queries/soqn"
tree-sitter build --output "$config/runtime/grammars/soqn.so" "$editors/tree-sitter"
cp "$editors"/tree-sitter/queries/*.scm "$editors"/helix/queries/*.scm "$config/runtime/queries/soqn"

if ! grep -qs '^name *= *"soqn"' "$config/languages.toml"; then
    { echo; cat "$editors/helix/languages.toml"; } >>"$config/languages.toml"
fi
echo "Installed in $config. Check it with: hx --health soqn"
