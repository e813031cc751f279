//! The general engine, which simulates every model with real queues and events that can be cancelled.
//!
//! A [`layout`] is the model as the [`engine`] reads it. [`stability`] gives the verdict, by a test or by
//! measuring the limit. A [`forecast`] and a [`pilot`] run size the [`setup`], and [`figures`] turns the sums of
//! its replications into a solution.

mod engine;
mod figures;
mod forecast;
mod layout;
mod pilot;
mod replications;
mod setup;
mod simulate;
mod stability;
mod trace;
mod visit;

pub use simulate::simulate;
pub use trace::trace;
pub use visit::{Site, Visit, VisitOutcome};
