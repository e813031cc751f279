//! The language server: the compiler's front end behind the Language Server Protocol.
//!
//! One thread reads messages, one answers them in order, and one does all that takes a solver, so that diagnostics
//! never wait for figures. Every edit compiles its file afresh. The compiler is reached only through `api`.

mod analysis;
mod background;
mod buffers;
mod capabilities;
mod client_process;
mod completion;
mod cursor;
mod diagnostics;
mod events;
mod formatting;
mod highlighting;
mod hints;
mod hover;
mod markup;
mod navigation;
mod outline;
mod paths;
mod positions;
mod rename;
mod reply;
mod scope;
mod search;
mod server;
mod signature;
mod signature_help;
mod subjects;
mod tables;
mod transport;
mod vocabulary;
mod workspace;

pub use server::serve;
