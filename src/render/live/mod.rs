//! The pieces of the live page: text, and HTML and SVG in which the model's own words are escaped.

mod animation;
mod answer;
mod curve;
mod figures;
mod network;
mod view;

pub use animation::Animation;
pub use answer::{Answer, Fewest};
pub use curve::{CurveView, Input};
pub use network::Folding;
pub use view::{View, title};
