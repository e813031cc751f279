//! The flat model in seconds: plain data, with no spans, units or layouts.
//!
//! Lowering gives these guarantees, and the solvers rely on them: every mean time is positive and
//! finite; the random routes out of each place add up to 1; no route leads from a pool straight back to
//! it; and every node that routes of positive probability reach has such a way back to the pool.

mod chain;
mod combined;
mod distribution;
mod feature;
mod figure;
mod id;
mod model;
mod routing;
#[cfg(test)]
pub mod samples;
pub mod single_class;
mod survival;
mod term;
mod varying;

pub use chain::Chain;
pub use distribution::{Combination, Distribution};
pub use feature::{Feature, Unsupported};
pub use figure::{FigureKey, FigurePath, ForkFigure, NodeFigure, PoolFigure, Scope, SystemFigure};
pub use id::{ClassId, ForkId, JunctionId, NodeId, PoolId};
pub use model::{Arrivals, Breakdowns, Buffer, Capacity, Class, Discipline, Fork, Model, Node, Pool, Source, WhenFull};
pub use routing::{Place, Policy, Route, RoutingTable};
pub use single_class::SingleClass;
pub use term::{Duration, Measure, Operation, Passage, Probability, Quantile, Requirement, Term, Until};
pub use varying::{Count, PerClass, Scheduled, Timeline};
