//! The language server, driven over its standard input and output, and the editors' grammars.

mod client;
mod completion;
mod editor;
mod grammars;
mod manners;
mod names;
mod protocol;
mod reports;
mod systems;
