//! What the exact solution would cost, counted before anything is allocated.

use super::lump::Lumped;
use super::space::ways;
use super::sweep::LANES;
use super::waiting::MOST_STEPS;
use super::{MOST_BYTES, semi_open, sparse};
use crate::ir::{Duration, SingleClass};
use crate::solve::error::{Failure, SolveError};
use crate::solve::single_class::assumptions::is_contended;

/// An analysis expected to take more seconds than this is refused.
const LONGEST: f64 = 3600.0;
/// Below this many seconds there is nothing to gain by merging nodes or by iterating.
const INSTANT: f64 = 0.02;

pub struct Plan {
    pub lumped: Lumped,
    pub phases: f64,
    /// Rough seconds by each way; infinite where it would be refused.
    pub dense: f64,
    pub sparse: f64,
    /// Rough seconds on top for the quantiles of the wait, if any are wanted.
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
        let (stations, (rate, size, backlog)) = (lumped.stations.len(), semi_open(network));
        let (phases, lower) = (ways(size, stations), ways(size - 1, stations + 1));
        let within =
            |seconds: f64, bytes: f64| if seconds <= LONGEST && bytes <= MOST_BYTES { seconds } else { f64::INFINITY };

        // Each route gives one link for every placement of the other resources.
        let routes = lumped.routes.iter().map(Vec::len).sum::<usize>() as f64;
        let exits = lumped.routes.iter().filter(|row| row[0].0 == 0).count();
        let full_links = (routes + (exits * lumped.routes[0].len()) as f64) * ways(size - 1, stations);
        let links = routes * lower + full_links;
        let space = 12.0 * links + 16.0 * full_links + 36.0 * (lower + phases);

        // Levels shrink by a known power of their height, so their squares and cubes sum in closed form.
        let lower_levels = |power: f64| 1.0 + size as f64 / (power * (stations - 1) as f64 + 1.0);
        let (products, stored) = backlog.map_or((80.0, 10.0), |backlog| (2.0 * backlog as f64, backlog as f64 + 4.0));
        let product = 5e-11 * phases.powi(3) + 1e-8 * phases.powi(2) + 1e-6;
        let dense = product * (products + 3.0 * lower_levels(3.0));
        let dense = within(dense, space + 8.0 * (phases + 8.0).powi(2) * (stored + lower_levels(2.0)));

        // A visit that is rare and long, or a loop that is rarely left, takes many sweeps to settle.
        let visits = lumped.totals(visits);
        let time = |station: usize| lumped.stations[station].timing.mean() / lumped.stations[station].speed(1);
        let round: f64 = (0..stations).map(|station| visits[station] * time(station)).sum();
        let stiffness = (0..stations).map(|station| visits[station].max(time(station) / round)).fold(1.0, f64::max);
        let slowness = (stiffness / 10.0).sqrt().max(1.0);
        // Levels are needed until the phases forget the pool, or until nobody gets that far.
        let reached = 16.0 / (limit / rate).ln().max(1e-9);
        let usual = reached.min(slowness * (32 + 5 * size) as f64).max(LANES as f64);
        let depth = backlog.map_or(usual, |backlog| (backlog + 1).next_multiple_of(LANES) as f64);
        let sweeps = slowness * (100.0 + 4.0 * size as f64 + depth.sqrt() * 8.0);
        let sparse = sweeps * (1e-9 * routes * lower + depth * (1e-10 * full_links + 1.5e-9 * phases));
        let sparse = within(sparse, space + (lower + depth * phases) * sparse::BYTES_PER_UNKNOWN);

        // The wait is followed at the pace of the fastest state, until it is over or has become exponential.
        let pace: f64 = lumped.stations.iter().map(|station| station.speed(size) / station.timing.mean()).sum();
        let horizon = (6.0 / (limit - rate).max(0.0)).min(3.0 * depth / limit);
        let wanted = network.quantiles.iter().any(|quantile| quantile.of == Duration::ExternalWait);
        let steps = if wanted { 600.0 + pace * horizon } else { 0.0 };
        let steps = if steps <= MOST_STEPS { steps } else { f64::INFINITY };
        let quantiles = within(steps * (1e-7 + 3e-10 * depth * (full_links + 3.0 * phases)), 0.0);
        Self { lumped, phases, dense, sparse, quantiles, stiffness }
    }

    /// Dense matrices cannot fail to converge, so they are preferred where they cost little.
    pub fn is_dense(&self) -> bool {
        self.dense <= self.sparse.max(INSTANT) || self.stiffness > 100.0 && self.dense.is_finite()
    }

    pub fn seconds(&self) -> f64 {
        if self.is_dense() { self.dense } else { self.sparse }
    }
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
        None => ("every length".into(), "use `--method refined`, which answers at once, or `--method sim`"),
        Some(backlog) => (format!("each of the {} lengths", backlog + 1), "use `--method sim`"),
    };
    let message = format!(
        "too many states for method `exact`: {count} for {lengths} of the external queue, \
         which would take more than {} GB or an hour",
        MOST_BYTES / 1e9
    );
    SolveError::new(Failure::TooLarge, message, help)
}
