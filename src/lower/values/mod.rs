//! Working out expressions: numbers with dimensions, truth values, timings and lists.

mod arithmetic;
mod convert;
mod data;
mod evaluate;
mod functions;
mod timings;
mod value;

pub use arithmetic::operation;
pub use convert::{improbable, probability};
pub use data::DataFiles;
pub use evaluate::Binding;
pub use functions::{FUNCTIONS, Function};
pub use value::{Amount, Quantity, Value};
