//! Follows each class through the draft, and checks its routes over the places that it reaches.

mod connectivity;
mod graph;
mod journeys;
mod rows;
mod states;
mod usage;

use super::expand::Draft;
use super::reporter::Reporter;
use crate::source::Span;
pub use graph::{Branch, Graph};
pub use states::{StateId, States};

pub struct Checked<'d, 'a> {
    pub states: States<'d, 'a>,
    /// What each `rest` comes to, once for every source that it serves.
    pub rests: Vec<(Span, f64)>,
    /// The most parts that one customer can become; 1 without forks.
    pub most_parts: usize,
}

/// Gives `None` once a limit is passed. The routes are sound only if no error has been reported.
pub fn check<'d, 'a>(draft: &'d Draft<'a>, log: &mut Reporter) -> Option<Checked<'d, 'a>> {
    if log.is_halted() {
        return None;
    }
    let states = States::explore(Graph::new(draft), log)?;
    let rows = rows::check(&states, log);
    // Without a pool nothing would seem to be reached. A layout on its own is entered from anywhere.
    if draft.arrival_pools().next().is_some() || draft.instances[0].incomplete {
        connectivity::check(&states, &rows, log);
    }
    usage::check_values(&states, log);
    let mut most_parts = 1;
    if !log.has_errors() && !draft.has_holes() {
        most_parts = journeys::check(&states, log);
        usage::check_classes(&states, log);
    }
    Some(Checked { states, rests: rows.rests, most_parts })
}
