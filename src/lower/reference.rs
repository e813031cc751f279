//! Writes docs/library.md from the comments of the standard library, and tests that the page is current.

use std::fmt::Write;

use crate::source::{Diagnostics, stdlib};
use crate::syntax::ast::{Kind, Layout};
use crate::syntax::parse;

const INTRODUCTION: &str = "\
# The standard library

`import std.rmfs;` brings in a module's layouts; `import std.rmfs as r;` keeps them under a prefix. Every time is a
`timing`, so a plain time (exponential) or any distribution can be passed. The names of layouts, arguments, ports, nodes
and measures, and the order of arguments, stay as they are in later releases.

This page is made from the comments in [stdlib/](../stdlib) by `SOQNC_UPDATE=1 cargo test --lib reference`.
";

fn page() -> Result<String, std::fmt::Error> {
    let mut page = INTRODUCTION.to_owned();
    for (module, text) in stdlib::MODULES {
        let about: Vec<_> = text.lines().map_while(|line| line.strip_prefix("// ")).collect();
        write!(page, "\n## std.{module}\n\n{}\n", about.join("\n"))?;
        for statement in parse(0, text, &mut Diagnostics::default()) {
            let Kind::Layout(Layout { name, parameters, .. }) = &statement.kind else { continue };
            let doc = statement.doc.as_ref().unwrap_or_else(|| panic!("`{}` has no comment", name.text));
            write!(
                page,
                "\n### `{}`\n\n{doc}\n\n| Argument | Type | Default | Meaning |\n|---|---|---|---|\n",
                name.text
            )?;
            for parameter in parameters {
                let doc = parameter.doc.as_ref().unwrap_or_else(|| panic!("`{}` has no comment", parameter.name.text));
                let ty = text[parameter.name.span.end()..].split([':', '=', ',']).nth(1).unwrap_or("").trim();
                let default = parameter
                    .default
                    .as_ref()
                    .map_or(String::new(), |value| format!("`{}`", &text[value.span.range()]));
                writeln!(page, "| `{}` | `{ty}` | {default} | {} |", parameter.name.text, doc.replace('\n', " "))?;
            }
        }
    }
    Ok(page)
}

#[test]
fn the_library_reference_is_current() {
    let (path, page) = (concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md"), page().unwrap());
    if std::env::var_os("SOQNC_UPDATE").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "run `SOQNC_UPDATE=1 cargo test --lib reference`");
}
