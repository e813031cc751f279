//! A language, compiler and solver for semi-open queueing networks.

mod interop;
mod ir;
mod lower;
mod lsp;
mod solve;
mod source;
mod syntax;
mod study;
mod render;
