//! One replication: its state, and what each kind of event does to it.
//!
//! [`state`] and [`places`] hold the data, and [`driver`] takes the events in order. A customer's way is chosen in [`moves`],
//! and its stays are in [`pools`], [`stations`] and [`forks`]. The commonest models have a faster loop in [`plain`].

mod arrivals;
mod census;
mod clock;
mod cost;
mod deadlock;
mod driver;
mod events;
mod forks;
mod halt;
mod jobs;
mod levels;
mod moves;
mod places;
mod plain;
mod pools;
mod queues;
mod records;
mod servers;
mod sharing;
mod shortest;
mod start;
mod state;
mod stations;
#[cfg(test)]
mod tests;
mod waiting;

pub use driver::Progress;
pub use halt::{Halt, standstill, too_long, too_many_figures};
pub use state::Simulator;
