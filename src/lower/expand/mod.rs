//! Runs through the statements, with every loop unrolled and every layout placed, to build a draft
//! of the network. After it, every name refers to one declaration.

mod blocks;
mod draft;
mod figures;
mod header;
mod measures;
mod nodes;
mod placements;
mod routes;

pub use draft::{Draft, Link, Role, Share, VertexId};
pub use figures::{absence, node_path};
pub use header::Header;
