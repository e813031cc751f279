//! The normalising constants of a network, and the throughputs that follow from them.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::factor::{Factor, Series, Speed, poisson};
use super::tables::Tables;
use crate::ir::single_class::{Capacity, Node};
use crate::solve::error::{Failure, SolveError};

/// The most terms that one set of convolutions may add up: some tens of seconds.
const MOST_WORK: f64 = 5e9;

/// The factors of a network's nodes and their convolution, for pool sizes up to a given one.
pub struct ProductForm {
    pub(super) factors: Vec<Factor>,
    /// The distinct demands of the delay nodes, each with how many nodes have it.
    pub(super) delays: Vec<(f64, usize)>,
    /// By node.
    pub(super) roles: Vec<Role>,
    /// No node slows down as it fills. Then every factor is log-concave, and φ rises.
    pub(super) rising: bool,
    /// The largest population that some factor still treats differently from the next.
    pub(super) longest_head: usize,
    /// G(m).
    pub(super) constants: Series,
    /// φ(m), with φ(0) = 0.
    pub(super) throughputs: Vec<f64>,
    pub(super) tables: OnceLock<Result<Tables, SolveError>>,
    /// The mean product of the populations of pairs of factors, by the number of resources.
    pub(super) joint: OnceLock<FxHashMap<(usize, usize), Vec<f64>>>,
}

/// Which factor or delay stands for a node.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Factor(usize),
    Delay(usize),
}

impl ProductForm {
    /// Every node must have visits.
    pub fn new(nodes: &[Node], visits: &[f64], size: usize) -> Result<Self, SolveError> {
        let mut product = Self::group(nodes, visits)?;
        // Any solution takes a second pass.
        product.afford(2.0 * product.work(size, product.rising), size)?;
        let mut constants = poisson(product.delay_demand(), size);
        product.multiply_all(&mut constants, size, product.rising);
        let ratios = constants.windows(2).map(|pair| (pair[0] / pair[1]).value());
        product.throughputs = std::iter::once(0.0).chain(ratios).collect();
        product.constants = constants;
        if product.throughputs[1..].iter().all(|rate| rate.is_normal()) {
            Ok(product)
        } else {
            Err(SolveError::extreme())
        }
    }

    /// How many terms [`Self::new`] would add up.
    pub fn cost(nodes: &[Node], visits: &[f64], size: usize) -> f64 {
        Self::group(nodes, visits).map_or(f64::INFINITY, |product| product.work(size, product.rising))
    }

    /// Whether [`Self::new`] takes on a convolution of this cost.
    pub fn is_affordable(cost: f64) -> bool {
        // Any solution takes a second pass.
        2.0 * cost <= MOST_WORK
    }

    /// Gathers equal nodes, so that they share their work.
    pub(super) fn group(nodes: &[Node], visits: &[f64]) -> Result<Self, SolveError> {
        let (mut factors, mut delays) = (Vec::<Factor>::new(), Vec::new());
        let mut known = FxHashMap::default();
        let mut lists = FxHashMap::default();
        let mut roles = Vec::with_capacity(nodes.len());
        for (node, visits) in nodes.iter().zip(visits) {
            let mut demand = visits * node.timing.mean();
            let (speed, servers, list) = match &node.capacity {
                Capacity::Unlimited => (None, 0, None),
                Capacity::Servers(servers) => (Some(Speed::Servers(*servers)), *servers, None),
                Capacity::Speedup(speeds) => {
                    match lists.entry(speeds.as_ptr()).or_insert_with(|| load_dependent(speeds)) {
                        Some(speed) => (Some(speed.clone()), 1, Some(speeds.as_ptr())),
                        None => {
                            demand /= speeds[0];
                            (Some(Speed::Servers(1)), 1, None)
                        }
                    }
                }
            };
            if !demand.is_normal() {
                return Err(SolveError::extreme());
            }
            let role = *known.entry((demand.to_bits(), servers, list)).or_insert_with(|| match speed {
                Some(speed) => {
                    factors.push(Factor { demand, speed, copies: 0 });
                    Role::Factor(factors.len() - 1)
                }
                None => {
                    delays.push((demand, 0));
                    Role::Delay(delays.len() - 1)
                }
            });
            match role {
                Role::Factor(factor) => factors[factor].copies += 1,
                Role::Delay(delay) => delays[delay].1 += 1,
            }
            roles.push(role);
        }
        Ok(Self {
            rising: factors.iter().all(Factor::is_rising),
            longest_head: factors.iter().map(Factor::steady_from).max().unwrap_or(0),
            factors,
            delays,
            roles,
            constants: Vec::new(),
            throughputs: Vec::new(),
            tables: OnceLock::new(),
            joint: OnceLock::new(),
        })
    }

    /// Whether no node slows down as it fills, so that more resources never serve fewer customers.
    pub fn is_rising(&self) -> bool {
        self.rising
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

    pub(super) fn delay_demand(&self) -> f64 {
        self.delays.iter().map(|&(demand, copies)| demand * copies as f64).sum()
    }

    pub(super) fn multiply_all(&self, series: &mut Series, size: usize, peaked: bool) {
        for factor in &self.factors {
            (0..factor.copies).for_each(|_| factor.multiply(series, size, peaked));
        }
    }

    /// The terms added up in one convolution of all nodes.
    pub(super) fn work(&self, size: usize, peaked: bool) -> f64 {
        if self.roles.len() == 1 {
            return size as f64;
        }
        self.factors.iter().map(|factor| factor.copies as f64 * factor.work(size, peaked)).sum()
    }

    pub(super) fn afford(&self, work: f64, size: usize) -> Result<(), SolveError> {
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
fn load_dependent(speeds: &Arc<[f64]>) -> Option<Speed> {
    let changes = speeds.windows(2).rposition(|pair| pair[0] != pair[1])?;
    Some(Speed::LoadDependent { speeds: speeds[..changes + 2].into(), rising: speeds.is_sorted() })
}
