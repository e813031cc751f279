//! The live page: a server on loopback that follows a model's files and answers the page's questions.
//!
//! The server keeps nothing about a tab. Each request carries all of the page's settings, and its answer is a stream of
//! messages that grow more precise. When the connection closes, the work stops: that is how a newer request, or a closed
//! tab, cancels an older one.

mod assets;
mod command;
mod controls;
mod curve;
mod files;
mod follow;
mod guard;
mod jobs;
mod memo;
mod protocol;
mod reply;
mod saved;
mod server;
mod solve;
mod subject;
mod watched;

pub use server::Server;
pub use subject::Subject;
