//! The language server: the compiler's front end behind the Language Server Protocol.
//!
//! One thread reads messages, one answers them in order, and one answers those that need the
//! model solved, so that diagnostics never wait for figures. Every edit compiles its file afresh.

mod analysis;
mod capabilities;
mod completion;
mod diagnostics;
mod figures;
mod formatting;
mod highlighting;
mod hints;
mod hover;
mod navigation;
mod outline;
mod paths;
mod positions;
mod rename;
mod search;
mod server;
mod signature;
mod transport;
mod vocabulary;
mod workspace;

pub use server::serve;
