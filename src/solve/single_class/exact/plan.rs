//! What the exact solution would cost, counted before anything is allocated.
//!
//! The costs are rough, and were measured on one machine. They are constants so that the choice of a method never
//! depends on a clock.

use super::lump::Lumped;
use super::problem::{MOST_BYTES, SemiOpen};
use super::space::ways;
use super::sparse::BYTES_PER_UNKNOWN;
use super::sweep::LANES;
use super::wait::MOST_STEPS;
use crate::ir::SingleClass;
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::single_class::assumptions::is_contended;
use crate::solve::single_class::wait::Extent;

/// An analysis expected to take more seconds than this is refused.
const LONGEST: f64 = 3600.0;
/// Below this many seconds there is nothing to gain by merging nodes or by iterating.
const INSTANT: f64 = 0.02;
/// Beyond this stiffness the iteration may not settle, so dense matrices are used whenever they fit.
const TOO_STIFF_TO_ITERATE: f64 = 100.0;

pub struct Plan {
    pub lumped: Lumped,
    pub phases: f64,
    /// Rough seconds by each way; infinite where it would be refused.
    pub dense: f64,
    pub sparse: f64,
    /// Rough seconds on top for the distribution of the wait, if it is wanted.
    pub quantiles: f64,
    /// How many times slower than the fastest the slowest change is, roughly.
    pub stiffness: f64,
}

impl Plan {
    pub fn new(network: &SingleClass, visits: &[f64], limit: f64) -> Self {
        let plain = Self::with(Lumped::plain(network), network, visits, limit);
        if plain.seconds() <= INSTANT { plain } else { Self::with(plain.lumped.merged(), network, visits, limit) }
    }

    pub fn with(lumped: Lumped, network: &SingleClass, visits: &[f64], limit: f64) -> Self {
        let chain = Chain::new(&lumped, SemiOpen::of(network), visits, limit);
        let quantiles = if Extent::of(network).is_some() { chain.wait_seconds(&lumped) } else { 0.0 };
        let (dense, sparse) = (chain.dense_seconds(), chain.sparse_seconds());
        Self { lumped, phases: chain.phases, dense, sparse, quantiles, stiffness: chain.stiffness }
    }

    /// Dense matrices cannot fail to converge, so they are preferred where they cost little.
    pub fn is_dense(&self) -> bool {
        self.dense <= self.sparse.max(INSTANT) || self.stiffness > TOO_STIFF_TO_ITERATE && self.dense.is_finite()
    }

    pub fn seconds(&self) -> f64 {
        if self.is_dense() { self.dense } else { self.sparse }
    }
}

/// The dimensions of a chain.
struct Chain {
    model: SemiOpen,
    limit: f64,
    stations: usize,
    routes: f64,
    /// The states of a level with all resources in use, and those of all levels below together.
    phases: f64,
    lower_states: f64,
    /// The transitions within a level with all resources in use, restarts included.
    full_transitions: f64,
    stiffness: f64,
}

impl Chain {
    fn new(lumped: &Lumped, model: SemiOpen, visits: &[f64], limit: f64) -> Self {
        let (stations, size) = (lumped.stations.len(), model.size);
        let routes = lumped.routes.iter().map(Vec::len).sum::<usize>() as f64;
        let restarts = lumped.routes.iter().filter(|row| row[0].0 == 0).count() * lumped.routes[0].len();

        // A visit that is rare and long, or a loop that is rarely left, takes many sweeps to settle.
        let visits = lumped.totals(visits);
        let time = |station: usize| lumped.stations[station].timing.mean() / lumped.stations[station].speed(1);
        let round: f64 = (0..stations).map(|station| visits[station] * time(station)).sum();
        Self {
            model,
            limit,
            stations,
            routes,
            phases: ways(size, stations),
            lower_states: ways(size - 1, stations + 1),
            // Each route gives one transition for every placement of the other resources.
            full_transitions: (routes + restarts as f64) * ways(size - 1, stations),
            stiffness: (0..stations).map(|station| visits[station].max(time(station) / round)).fold(1.0, f64::max),
        }
    }

    /// The memory of the states and transitions themselves.
    fn space_bytes(&self) -> f64 {
        const PER_TRANSITION: f64 = 12.0;
        /// The transitions of the last level are listed once more while they are sorted.
        const PER_LISTED_TRANSITION: f64 = 16.0;
        const PER_STATE: f64 = 36.0;
        PER_TRANSITION * (self.routes * self.lower_states + self.full_transitions)
            + PER_LISTED_TRANSITION * self.full_transitions
            + PER_STATE * (self.lower_states + self.phases)
    }

    fn dense_seconds(&self) -> f64 {
        const SECONDS_PER_MULTIPLICATION: f64 = 5e-11;
        const SECONDS_PER_ENTRY: f64 = 1e-8;
        const SECONDS_PER_PRODUCT: f64 = 1e-6;
        /// Matrix products in a logarithmic reduction, and the matrices that it keeps.
        const REDUCTION_PRODUCTS: f64 = 80.0;
        const REDUCTION_MATRICES: f64 = 10.0;
        const PRODUCTS_PER_BACKLOG_LEVEL: f64 = 2.0;
        const PRODUCTS_PER_LOWER_LEVEL: f64 = 3.0;
        const WORKING_MATRICES: f64 = 4.0;
        /// A tiny matrix takes as much memory as one with this many more rows and columns.
        const PADDING: f64 = 8.0;

        // Levels shrink by a known power of their height, so their squares and cubes sum in closed form.
        let lower_levels = |power: f64| 1.0 + self.model.size as f64 / (power * (self.stations - 1) as f64 + 1.0);
        let (products, matrices) = match self.model.backlog {
            None => (REDUCTION_PRODUCTS, REDUCTION_MATRICES),
            Some(backlog) => (PRODUCTS_PER_BACKLOG_LEVEL * backlog as f64, backlog as f64 + WORKING_MATRICES),
        };
        let product = SECONDS_PER_MULTIPLICATION * self.phases.powi(3)
            + SECONDS_PER_ENTRY * self.phases.powi(2)
            + SECONDS_PER_PRODUCT;
        let matrix_bytes = size_of::<f64>() as f64 * (self.phases + PADDING).powi(2);
        if_affordable(
            product * (products + PRODUCTS_PER_LOWER_LEVEL * lower_levels(3.0)),
            self.space_bytes() + matrix_bytes * (matrices + lower_levels(2.0)),
        )
    }

    /// How many times more sweeps and levels the iteration needs than in a chain that is not stiff.
    fn slowness(&self) -> f64 {
        const HARMLESS_STIFFNESS: f64 = 10.0;
        (self.stiffness / HARMLESS_STIFFNESS).sqrt().max(1.0)
    }

    /// The levels with all resources in use that the iteration keeps. They are needed until the distribution of the
    /// phases no longer changes from level to level, or until the queue hardly ever gets that long.
    fn depth(&self) -> f64 {
        /// A level less likely than e to the minus this does not count.
        const LOG_RARITY: f64 = 16.0;
        const FEWEST_TO_SETTLE: usize = 32;
        const TO_SETTLE_PER_RESOURCE: usize = 5;
        if let Some(backlog) = self.model.backlog {
            return (backlog + 1).next_multiple_of(LANES) as f64;
        }
        let reached = LOG_RARITY / (self.limit / self.model.rate).ln().max(1e-9);
        let settled = self.slowness() * (FEWEST_TO_SETTLE + TO_SETTLE_PER_RESOURCE * self.model.size) as f64;
        reached.min(settled).max(LANES as f64)
    }

    fn sparse_seconds(&self) -> f64 {
        const FEWEST_SWEEPS: f64 = 100.0;
        const SWEEPS_PER_RESOURCE: f64 = 4.0;
        const SWEEPS_PER_ROOT_OF_DEPTH: f64 = 8.0;
        const SECONDS_PER_LOWER_TRANSITION: f64 = 1e-9;
        /// These levels are swept in vector lanes.
        const SECONDS_PER_FULL_TRANSITION: f64 = 1e-10;
        const SECONDS_PER_PHASE: f64 = 1.5e-9;

        let depth = self.depth();
        let sweeps =
            FEWEST_SWEEPS + SWEEPS_PER_RESOURCE * self.model.size as f64 + SWEEPS_PER_ROOT_OF_DEPTH * depth.sqrt();
        let full_level = SECONDS_PER_FULL_TRANSITION * self.full_transitions + SECONDS_PER_PHASE * self.phases;
        let sweep = SECONDS_PER_LOWER_TRANSITION * self.routes * self.lower_states + depth * full_level;
        let unknowns = self.lower_states + depth * self.phases;
        if_affordable(self.slowness() * sweeps * sweep, self.space_bytes() + unknowns * BYTES_PER_UNKNOWN)
    }

    /// The wait is followed in steps as short as those of the fastest state, until it is over or has become
    /// exponential.
    fn wait_seconds(&self, lumped: &Lumped) -> f64 {
        /// How long it is followed: so many mean waits, or so many times what the deepest level takes to be served.
        const MEAN_WAITS: f64 = 6.0;
        const DRAINS: f64 = 3.0;
        const FEWEST_STEPS: f64 = 600.0;
        const SECONDS_PER_STEP: f64 = 1e-7;
        const SECONDS_PER_OPERATION: f64 = 3e-10;
        const OPERATIONS_PER_PHASE: f64 = 3.0;

        let (depth, size) = (self.depth(), self.model.size);
        let fastest: f64 = lumped.stations.iter().map(|station| station.speed(size) / station.timing.mean()).sum();
        let horizon = (MEAN_WAITS / (self.limit - self.model.rate).max(0.0)).min(DRAINS * depth / self.limit);
        let steps = FEWEST_STEPS + fastest * horizon;
        let operations = depth * (self.full_transitions + OPERATIONS_PER_PHASE * self.phases);
        let seconds = steps * (SECONDS_PER_STEP + SECONDS_PER_OPERATION * operations);
        if steps <= MOST_STEPS { if_affordable(seconds, 0.0) } else { f64::INFINITY }
    }
}

fn if_affordable(seconds: f64, bytes: f64) -> f64 {
    if seconds <= LONGEST && bytes <= MOST_BYTES { seconds } else { f64::INFINITY }
}

/// The fewest phases that any merging could leave.
pub fn fewest_phases(network: &SingleClass, size: usize) -> f64 {
    ways(size, network.nodes.iter().filter(|node| is_contended(node, Some(size))).count().max(1))
}

pub fn too_large(phases: f64, backlog: Option<usize>) -> SolveError {
    let count = match phases {
        ..1e9 => format!("{phases}"),
        ..1e300 => format!("{phases:.1e}"),
        _ => "over 1e300".into(),
    };
    let (lengths, help) = match backlog {
        None => (
            "every length".into(),
            Message::from("use ").option("method", "refined").text(", which answers at once, or "),
        ),
        Some(backlog) => (format!("each of the {} lengths", backlog + 1), Message::from("use ")),
    };
    let message = format!(
        "too many states for method `exact`: {count} for {lengths} of the external queue, \
         which would take more than {} GB or an hour",
        MOST_BYTES / 1e9
    );
    SolveError::new(Failure::TooLarge, message, help.option("method", "sim"))
}
