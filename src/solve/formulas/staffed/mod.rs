//! Erlang's A and C queues over a timeline: one queue with exponential times, whose arrival rate and servers
//! change from step to step. This is a call centre's day.
//!
//! The general Markov chain covers such a queue too, but takes some fifty times as long, which is too slow to
//! search for a roster. The [`chain`] here is banded, and [`steps`] takes it through the timeline.

mod chain;
mod figures;
mod steps;
mod view;

pub use figures::solve;
pub use view::StaffedQueue;
