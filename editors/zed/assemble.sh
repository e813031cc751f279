#!/usr/bin/env bash
# Makes the folder that Zed installs as a dev extension. It needs `tree-sitter` and git.
# Usage: assemble.sh FOLDER
set -euo pipefail
editors=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?name the folder to make, as in: assemble.sh ~/soqn-zed}"
folder=$(cd "$1" && pwd)

bash "$editors/tree-sitter/generate.sh"
cp -R "$editors"/zed/{Cargo.toml,extension.toml,src,languages} "$folder"
sed -e 's/@comment.line.documentation/@comment.doc/; s/@constant.numeric/@number/; s/@namespace/@variable.special/' \
    -e 's/@constant.builtin.boolean/@boolean/; s/@variable.other.member/@property/' \
    "$editors/tree-sitter/queries/highlights.scm" >"$folder/languages/soqn/highlights.scm"

# Zed takes a grammar only from a commit of a git repository, with the parser already generated.
mkdir -p "$folder/parser"
cp -R "$editors/tree-sitter/src" "$folder/parser"
cd "$folder/parser"
git init --quiet
git add src
git -c user.name=soqn -c user.email= -c commit.gpgsign=false commit --quiet --allow-empty -m "Generate the parser"
cat >>"$folder/extension.toml" <<TOML

[grammars.soqn]
repository = "$PWD"
rev = "$(git rev-parse HEAD)"
TOML
echo "In Zed, run \"zed: install dev extension\" and choose $folder"
