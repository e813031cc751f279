//! Sweeps, sizings, searches and comparisons as tables.

mod compare;
mod headline;
mod methods;
mod roster;
mod seek;
mod size;
mod sweep;

pub use compare::comparison;
pub use headline::answer;
pub use seek::found;
pub use size::sizing;
pub use sweep::SweepTable;
