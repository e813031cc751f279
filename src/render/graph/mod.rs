//! The network as a picture: SVG, DOT or Mermaid, all from one [`Diagram`].
//!
//! The SVG has a layout of its own, because `layout-rs` cannot keep a placement's nodes in one box.

mod build;
mod columns;
mod diagram;
mod fold;
mod items;
mod layers;
mod links;
mod pools;
mod shade;
mod shapes;
mod svg;
mod text;

#[cfg(feature = "watch")]
pub use diagram::Kind;
pub use diagram::{Detail, Diagram};
pub use svg::{MOST_ITEMS, MOST_LINKS, svg};
pub use text::{dot, mermaid, mermaid_refusal};
