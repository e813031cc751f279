//! What a caller may choose about a solution, and how it follows a long one.

use std::fmt;

/// A way to solve a model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The best method that answers quickly.
    #[default]
    Auto,
    /// The exact closed form. Every analytic method becomes this one where it holds; asking for it
    /// elsewhere is an error.
    ProductForm,
    /// The lost-customers approximation of Otten et al. (2022).
    Lc,
    /// `Lc` corrected for the variability of the inner network.
    Refined,
    /// The numerical solution of the Markov chain.
    Exact,
    /// Simulation.
    Sim,
}

/// Which simulator runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Engine {
    /// Whichever is faster for the model.
    #[default]
    Auto,
    /// The event list, for one class and one pool.
    Event,
    /// Replications in vector lanes, for exponential models.
    Vector,
    /// Real queues and events that can be cancelled, which runs every model.
    General,
}

/// What a simulation is for, and so when it stops.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Goal {
    /// Figures to the precision asked for.
    #[default]
    Precision,
    /// A verdict on the requirements: it stops when one is surely missed, or when each is surely met or
    /// has sides that are within the precision of each other.
    Decision,
    /// Only the verdict on stability, and as much of the limit as that takes.
    Stability,
}

/// How to solve a model. Start from `Options::default()` and set fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub method: Method,
    /// The simulator.
    pub engine: Engine,
    /// A simulation's output depends on this alone.
    pub seed: u64,
    /// A simulation stops when its 95% intervals are within this share of the estimates.
    pub precision: f64,
    /// Simulate this many customers, warm-up aside, whatever the precision.
    pub customers: Option<u64>,
    /// Whether a simulation narrows its intervals with control variates.
    pub control_variates: bool,
    pub(crate) goal: Goal,
    /// The share of the usual cap on a simulation's effort.
    pub(crate) effort: f64,
    /// Evaluations with the same seed and stream have common random numbers, and others independent ones.
    pub(crate) stream: u64,
    /// A simulation reports the figures that are known exactly as exact, as it does under `Auto`.
    pub(crate) keep_exact: bool,
    /// The caller can simulate instead, so `exact` gives up on a chain as soon as it does under `Auto`.
    pub(crate) has_fallback: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            engine: Engine::Auto,
            seed: 1,
            precision: 0.02,
            customers: None,
            control_variates: true,
            goal: Goal::Precision,
            effort: 1.0,
            stream: 0,
            keep_exact: false,
            has_fallback: false,
        }
    }
}

/// Follows a long computation. Solvers call it often, from any thread.
pub trait Monitor: Sync {
    /// `done` is the estimated share of the work, from 0 to 1.
    fn progress(&self, _activity: &str, _done: f64) {}

    /// Whether the user wants to stop. A simulation then returns its estimate so far, and any other
    /// method [`SolveError::interrupted`](super::SolveError::interrupted).
    fn interrupted(&self) -> bool {
        false
    }
}

/// The monitor of a caller that just waits.
pub struct Unwatched;

impl Monitor for Unwatched {}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::ProductForm => "product_form",
            Self::Lc => "lc",
            Self::Refined => "refined",
            Self::Exact => "exact",
            Self::Sim => "sim",
        })
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Event => "event",
            Self::Vector => "vector",
            Self::General => "general",
        })
    }
}
