//! Working out expressions: numbers with dimensions, truth values, distributions, lists, and values that depend
//! on the class or on the time of day.

mod arguments;
mod arithmetic;
mod calls;
mod classes;
mod convert;
mod data;
mod evaluator;
mod expressions;
mod random_times;
mod schedules;
mod settings;
mod timings;
mod varying;

pub use arithmetic::{Comparison, comparison};
pub use convert::{improbable, probability};
pub use evaluator::{Binding, Captured, Classes, Evaluator, Figures};
pub use schedules::{Cycle, common_steps};
pub use varying::{Classed, Timed};
