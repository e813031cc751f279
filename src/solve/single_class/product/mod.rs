//! The product form of the saturated network, from which every analytic method starts.
//!
//! One pass of convolution gives the normalising constants G(0..=N), and so the throughput
//! φ(m) = G(m − 1) / G(m) for every pool size up to N. Only positive terms are added, with a
//! separate exponent, so nothing overflows or cancels.

mod marginals;
mod moments;
mod open;
mod station;
mod weights;
use crate::solve::wide;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use self::marginals::Tables;
pub use self::moments::Moments;
use self::station::{Series, Speed, Station, poisson};
pub use self::weights::Weights;
use crate::ir::single_class::{Capacity, Node};
use crate::solve::error::{Failure, SolveError};

/// The most terms that one set of convolutions may add up: some tens of seconds.
const MOST_WORK: f64 = 5e9;

/// The factors of a network's nodes and their convolution, for pool sizes up to a given one.
pub struct Product {
    stations: Vec<Station>,
    /// The distinct demands of the delay nodes, each with how many nodes have it.
    delays: Vec<(f64, usize)>,
    roles: Vec<Role>,
    /// No node slows down as it fills. Then every factor is log-concave, and φ rises.
    rising: bool,
    /// The largest population that some station still treats differently from the next.
    deepest: usize,
    /// G(m).
    constants: Series,
    /// φ(m), with φ(0) = 0.
    throughputs: Vec<f64>,
    tables: OnceLock<Result<Tables, SolveError>>,
    joint: OnceLock<FxHashMap<(usize, usize), Vec<f64>>>,
}

/// Which station or delay stands for a node.
#[derive(Clone, Copy)]
enum Role {
    Station(usize),
    Delay(usize),
}

impl Product {
    /// Every node must have visits.
    pub fn new(nodes: &[Node], visits: &[f64], size: usize) -> Result<Self, SolveError> {
        let mut product = Self::group(nodes, visits)?;
        // Any solution takes a second pass.
        product.afford(2.0 * product.work(size, product.rising), size)?;
        let mut constants = poisson(product.delay_demand(), size);
        product.join_all(&mut constants, size, product.rising);
        let ratios = constants.windows(2).map(|pair| (pair[0] / pair[1]).value());
        product.throughputs = std::iter::once(0.0).chain(ratios).collect();
        product.constants = constants;
        if product.throughputs[1..].iter().all(|rate| rate.is_normal()) {
            Ok(product)
        } else {
            Err(SolveError::extreme())
        }
    }

    /// Gathers equal nodes, so that they share their work.
    fn group(nodes: &[Node], visits: &[f64]) -> Result<Self, SolveError> {
        let (mut stations, mut delays) = (Vec::<Station>::new(), Vec::new());
        let mut known = FxHashMap::default();
        let mut lists = FxHashMap::default();
        let mut roles = Vec::with_capacity(nodes.len());
        for (node, visits) in nodes.iter().zip(visits) {
            let mut demand = visits * node.timing.mean();
            let (speed, servers, list) = match &node.capacity {
                Capacity::Unlimited => (None, 0, None),
                Capacity::Servers(servers) => (Some(Speed::Servers(*servers)), *servers, None),
                Capacity::Speedup(speeds) => match lists.entry(speeds.as_ptr()).or_insert_with(|| listed(speeds)) {
                    Some(speed) => (Some(speed.clone()), 1, Some(speeds.as_ptr())),
                    None => {
                        demand /= speeds[0];
                        (Some(Speed::Servers(1)), 1, None)
                    }
                },
            };
            if !demand.is_normal() {
                return Err(SolveError::extreme());
            }
            let role = *known.entry((demand.to_bits(), servers, list)).or_insert_with(|| match speed {
                Some(speed) => {
                    stations.push(Station { demand, speed, copies: 0 });
                    Role::Station(stations.len() - 1)
                }
                None => {
                    delays.push((demand, 0));
                    Role::Delay(delays.len() - 1)
                }
            });
            match role {
                Role::Station(station) => stations[station].copies += 1,
                Role::Delay(delay) => delays[delay].1 += 1,
            }
            roles.push(role);
        }
        Ok(Self {
            rising: stations.iter().all(Station::is_rising),
            deepest: stations.iter().map(Station::steady_from).max().unwrap_or(0),
            stations,
            delays,
            roles,
            constants: Vec::new(),
            throughputs: Vec::new(),
            tables: OnceLock::new(),
            joint: OnceLock::new(),
        })
    }

    /// The largest pool size covered.
    pub fn size(&self) -> usize {
        self.throughputs.len() - 1
    }

    /// Customers served per second with `size` resources and a customer always waiting. It need not
    /// rise with `size` if a node slows down as it fills.
    pub fn throughput(&self, size: usize) -> f64 {
        self.throughputs[size]
    }

    fn delay_demand(&self) -> f64 {
        self.delays.iter().map(|&(demand, copies)| demand * copies as f64).sum()
    }

    fn join_all(&self, series: &mut Series, size: usize, peaked: bool) {
        for station in &self.stations {
            (0..station.copies).for_each(|_| station.join(series, size, peaked));
        }
    }

    /// The terms added up in one convolution of all nodes.
    fn work(&self, size: usize, peaked: bool) -> f64 {
        if self.roles.len() == 1 {
            return size as f64;
        }
        self.stations.iter().map(|station| station.copies as f64 * station.work(size, peaked)).sum()
    }

    fn afford(&self, work: f64, size: usize) -> Result<(), SolveError> {
        if work <= MOST_WORK {
            return Ok(());
        }
        Err(SolveError::new(
            Failure::TooLarge,
            format!("{size} resources in this network of {} nodes would take too long to solve", self.roles.len()),
            "use a smaller pool, or `size unlimited` if the pool never runs out",
        ))
    }
}

/// A list of speeds without its repeated end; `None` if the speed never changes.
fn listed(speeds: &Arc<[f64]>) -> Option<Speed> {
    let changes = speeds.windows(2).rposition(|pair| pair[0] != pair[1])?;
    Some(Speed::Listed { speeds: speeds[..changes + 2].into(), rising: speeds.is_sorted() })
}
