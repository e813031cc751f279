//! A language, compiler and solver for semi-open queueing networks.
//!
//! Compile a [`Model`], override its params, evaluate it and read its figures:
//!
//! ```
//! use soqn::{Basis, Model, Options};
//!
//! let model = Model::from_source(
//!     "param beds = 1;
//!      arrivals rate 3/h;
//!      pool ward size beds;
//!      node stay delay mean 30min;
//!      route ward -> stay -> ward;",
//! )?;
//! assert!(!model.evaluate(&Options::default())?.is_stable());
//!
//! let result = model.with("beds", 2)?.evaluate(&Options::default())?;
//! let waiting = result.figure("external.p_wait").expect("a stable pool has a queue");
//! assert_eq!(waiting.basis, Basis::Exact);
//! assert!((waiting.value - 9.0 / 14.0).abs() < 1e-12); // Erlang's C formula
//! # Ok::<(), soqn::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Choose where files come from, or check, format or import one | [`Compiler`], [`Input`], [`Loader`], [`FileCache`] |
//! | Read and change a model's inputs | [`Model::params`], [`Model::with_all`], [`Value`] |
//! | Run a study | [`Model::evaluate`], [`Model::size`], [`Model::seek`], [`Model::sweep`], [`Model::compare`] |
//! | Fit a distribution or a whole model to a log | [`Compiler::fit`], [`Fit`] |
//! | Follow or cancel it | [`Monitor`] |
//! | Write results, pictures and files | [`Format`], [`Model::graph`], [`Model::report`], [`Model::export`] |
//! | Read errors and warnings as data | [`Error::diagnostics`], [`Model::warnings`] |
//!
//! The default features `cli`, `lsp` and `watch` build the `soqnc` command, its language server and its live page. A
//! program that only uses the library can leave them out.

// The compiler keeps some things for the language server alone.
#![cfg_attr(not(feature = "lsp"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cli;
mod fit;
#[cfg(test)]
mod fuzz;
mod interop;
mod ir;
mod lower;
#[cfg(feature = "lsp")]
mod lsp;
mod render;
mod solve;
mod source;
mod study;
mod syntax;
#[cfg(feature = "watch")]
mod watch;

pub use api::*;
/// The entry points of the `soqnc` command, and no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as run_command_line, run as run_command};
