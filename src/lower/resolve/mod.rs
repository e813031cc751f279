//! Finds what every name refers to, before any value is known.
//!
//! This pass sees every branch and every layout, placed or not. It ignores indices, so whether
//! `st[7]` exists is left to the expansion.

mod declare;
mod figures;
mod lookup;
mod resolver;
mod review;
mod symbols;
mod walk;

use super::imports::{MAIN, Module};
use crate::source::{Diagnostic, Diagnostics, Sources};
pub use declare::declared_twice;
pub use figures::node_path;
use resolver::Resolver;
pub use symbols::{Symbol, SymbolId, SymbolKind, Symbols};

pub fn resolve(sources: &Sources, modules: &[Module], diagnostics: &mut Diagnostics) -> Symbols {
    let mut resolver = Resolver::new(sources, modules, diagnostics);
    for pass in [Resolver::declare_file, Resolver::declare_bodies, Resolver::walk_file] {
        for (file, module) in modules.iter().enumerate() {
            resolver.file = if module.is_question() { MAIN } else { file };
            pass(&mut resolver, file);
        }
    }
    let mut unknown: Vec<_> = std::mem::take(&mut resolver.unknown).into_values().collect();
    unknown.sort_by_key(Diagnostic::span);
    unknown.into_iter().for_each(|error| resolver.diagnostics.push(error));
    resolver.link_arguments();
    resolver.report_recursion();
    resolver.report_unused();
    resolver.symbols
}
