//! The view of a model that the paper's methods and the two fast simulators work on: one class of
//! customers, one pool, and nodes joined by random routes.

mod network;
mod view;
mod widen;

pub use network::{Arrivals, Capacity, Discipline, Node, Place, Pool, Route, Shape, SingleClass};
pub use view::pool_alias;
