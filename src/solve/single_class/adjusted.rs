//! The adjusted arrival rate in models that are simulated.

use crate::ir::{SingleClass, SystemFigure, Term};

/// The one figure that a simulation cannot measure, since it belongs to the approximation `lc`.
pub const ADJUSTED_RATE: SystemFigure = SystemFigure::AdjustedArrivalRate;

pub fn needs_adjusted_rate(network: &SingleClass) -> bool {
    network.terms.contains(&Term::Figure(ADJUSTED_RATE.into()))
}

/// The network with a number for the adjusted rate, so that a simulation can work out the terms that use it.
pub fn with_adjusted_rate(network: &SingleClass, rate: f64) -> SingleClass {
    let adjusted = Term::Figure(ADJUSTED_RATE.into());
    let term = |term: &Term| if *term == adjusted { Term::Constant(rate) } else { term.clone() };
    SingleClass { terms: network.terms.iter().map(term).collect(), ..network.clone() }
}
