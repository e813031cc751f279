//! The variability of the inner network, which `lc` ignores and `refined` puts back.
//!
//! The dispersion c² is the long-run variance over mean of the completions of the saturated
//! network. In heavy traffic the external wait is (1 + c²)/2 times that of `lc`. It is estimated by
//! solving the saturated chain's Poisson equation on the functions n and n² of each node's
//! population, which is exact for one resource, for one node and for delays alone.

use crate::ir::SingleClass;
use crate::ir::single_class::Place;
use crate::solve::error::SolveError;
use crate::solve::single_class::class_chain::ClassChain;
use crate::solve::single_class::product::{Moments, ProductForm};
use crate::solve::single_class::structure::Structure;
use crate::solve::traffic::Traffic;

/// With more pairs of a last and a first node than this, correlations are approximated.
const MOST_RESTARTS: usize = 40_000;
/// Gauss–Seidel looks at this many nodes and links at most, unless that allows too few or too many sweeps.
const MOST_WORK: usize = 20_000_000;
const FEWEST_SWEEPS: usize = 50;
const MOST_SWEEPS: usize = 5000;

/// A move from one node to another, with its probability or another weight.
#[derive(Clone, Copy)]
struct Link {
    from: usize,
    to: usize,
    weight: f64,
}

/// A network's routes, apart by whether they touch the pool.
struct Moves {
    inner: Vec<Link>,
    first: Vec<(usize, f64)>,
    /// The probability of going to the pool, by node.
    last: Vec<f64>,
}

/// c² for exponential times, in its parts from n and from n².
pub struct Dispersion {
    pub linear: f64,
    pub quadratic: f64,
    /// Each node's share of one more resource. Times with another variance add growth² · (cv² − 1) / visits to c².
    pub growths: Vec<f64>,
}

impl Dispersion {
    /// For a pool of `size`.
    pub fn new(network: &SingleClass, structure: &Structure, size: usize) -> Result<Self, SolveError> {
        let product = structure.product()?;
        let (moments, moves, visits) = (product.moments(size)?, Moves::new(network), &structure.visits);
        let growths: Vec<_> = moments.iter().map(|node| node.growth).collect();
        let mut linear = linear_part(&moves, &structure.traffic, visits, &growths)?;
        if let Some(classes) = &structure.classes {
            linear = of_classes(classes, network, visits, &growths)? - of_times(network, visits, &growths);
        }
        Ok(Self { linear, quadratic: quadratic_part(&moves, visits, product, &moments, size), growths })
    }
}

/// What times that are not exponential add to c².
fn of_times(network: &SingleClass, visits: &[f64], growths: &[f64]) -> f64 {
    let added = |node: usize| growths[node].powi(2) * (network.nodes[node].timing.scv() - 1.0) / visits[node];
    (0..visits.len()).map(added).sum()
}

/// The linear part and that of the times, on the chain of `classes`. A class has the share of a node's growth that it
/// has of its demand.
fn of_classes(
    classes: &ClassChain,
    merged: &SingleClass,
    merged_visits: &[f64],
    merged_growths: &[f64],
) -> Result<f64, SolveError> {
    let ClassChain { network, owners } = classes;
    let traffic = Traffic::new(network, |_| false);
    let visits = traffic.visits()?;
    let growth = |(pair, &owner): (usize, &usize)| {
        let demand = visits[pair] * network.nodes[pair].timing.mean();
        merged_growths[owner] * demand / (merged_visits[owner] * merged.nodes[owner].timing.mean())
    };
    let growths: Vec<_> = owners.iter().enumerate().map(growth).collect();
    Ok(linear_part(&Moves::new(network), &traffic, &visits, &growths)? + of_times(network, &visits, &growths))
}

impl Moves {
    fn new(network: &SingleClass) -> Self {
        let mut moves = Self { inner: Vec::new(), first: Vec::new(), last: vec![0.0; network.nodes.len()] };
        for route in network.routes.iter().filter(|route| route.probability > 0.0) {
            match (route.from, route.to) {
                (Place::Node(from), Place::Node(to)) => moves.inner.push(Link { from, to, weight: route.probability }),
                (Place::Node(from), Place::Pool) => moves.last[from] = route.probability,
                (Place::Pool, Place::Node(to)) => moves.first.push((to, route.probability)),
                (Place::Pool, Place::Pool) => {}
            }
        }
        moves
    }
}

/// The variance per completion of the jumps in completions + Σ potential · n, where a node's potential is
/// how many more completions a resource there will make than an average one.
fn linear_part(moves: &Moves, traffic: &Traffic, visits: &[f64], growths: &[f64]) -> Result<f64, SolveError> {
    let potential = traffic.totals((0..visits.len()).map(|node| moves.last[node] - growths[node] / visits[node]))?;
    let inner = moves
        .inner
        .iter()
        .map(|&Link { from, to, weight }| visits[from] * weight * (potential[to] - potential[from]).powi(2));
    // A restart is a last node and, independently, a first one, so the pairs need not be listed.
    let start: f64 = moves.first.iter().map(|&(node, probability)| probability * potential[node]).sum();
    let first = moves.first.iter().map(|&(node, probability)| probability * (potential[node] - start).powi(2));
    let last = (0..visits.len()).map(|node| visits[node] * moves.last[node] * (1.0 + start - potential[node]).powi(2));
    Ok(inner.chain(first).chain(last).sum())
}

/// The same for Σ b · n²/2.
///
/// In the unknowns x = b · σ the equations read η_i x_i − Σ flow_ij ρ_ij x_j = −spread_i / σ_i. As no
/// correlation exceeds 1 they are diagonally dominant, so Gauss–Seidel converges; it is slow only in
/// directions that add next to nothing. The part, Σ flow_ij · Var(b_i n_i − b_j n_j), is twice x times the right side.
fn quadratic_part(moves: &Moves, visits: &[f64], product: &ProductForm, moments: &[Moments], size: usize) -> f64 {
    let varies = |node: usize| moments[node].variance > 0.0;
    let nodes: Vec<_> = (0..visits.len()).filter(|&node| varies(node)).collect();
    let right: Vec<_> =
        nodes.iter().map(|&node| -moments[node].spread / moments[node].variance.sqrt() / visits[node]).collect();
    let coupling = Coupling::new(moves, product, moments, size);

    let mut unknowns = vec![0.0; visits.len()];
    let (mut part, mut at_first) = (0.0, 0.0);
    for _ in 0..(MOST_WORK / (1 + nodes.len() + coupling.links.len())).clamp(FEWEST_SWEEPS, MOST_SWEEPS) {
        let mut links = coupling.links.iter().peekable();
        let (mut sum, mut change) = (0.0, 0.0);
        for (&node, right) in nodes.iter().zip(&right) {
            let (to_last, to_first) = coupling.restarts.get(node).copied().unwrap_or_default();
            let mut linked = -to_last * (at_first - to_first * unknowns[node]);
            while let Some(&Link { to, weight, .. }) = links.next_if(|link| link.from == node) {
                linked += weight * unknowns[to];
            }
            let away = 1.0 - coupling.loops[node];
            let new = if away > 1e-12 { (right + linked) / away } else { 0.0 };
            at_first += to_first * (new - unknowns[node]);
            change += visits[node] * (new - unknowns[node]).powi(2);
            sum += 2.0 * visits[node] * new * right;
            unknowns[node] = new;
        }
        part = sum;
        if change < 1e-20 {
            break;
        }
    }
    part.max(0.0)
}

/// The probability of each move between nodes with a variance, times the correlation of its ends.
struct Coupling {
    /// Sorted by their first node.
    links: Vec<Link>,
    /// The probability of coming straight back, by node.
    loops: Vec<f64>,
    /// Restarts that are not among the links: from i to j they weigh −`.0` of i times `.1` of j.
    restarts: Vec<(f64, f64)>,
}

impl Coupling {
    fn new(moves: &Moves, product: &ProductForm, moments: &[Moments], size: usize) -> Self {
        let varies = |node: usize| moments[node].variance > 0.0;
        let mut loops = vec![0.0; moments.len()];
        moves.first.iter().for_each(|&(node, probability)| loops[node] = moves.last[node] * probability);
        moves.inner.iter().filter(|link| link.from == link.to).for_each(|link| loops[link.from] += link.weight);
        let couples = |&Link { from, to, .. }: &Link| from != to && varies(from) && varies(to);
        let inner = || moves.inner.iter().copied().filter(couples);

        let last: Vec<_> = (0..moments.len()).filter(|&node| varies(node) && moves.last[node] > 0.0).collect();
        let first: Vec<_> = moves.first.iter().filter(|&&(node, _)| varies(node)).collect();
        if last.len() * first.len() <= MOST_RESTARTS {
            let restarts = last.iter().flat_map(|&from| {
                first.iter().map(move |&&(to, probability)| Link { from, to, weight: moves.last[from] * probability })
            });
            let mut links: Vec<_> = inner().chain(restarts.filter(couples)).collect();
            links.sort_by_key(|link| link.from);
            let pairs: Vec<_> = links.iter().map(|link| (link.from, link.to)).collect();
            if let Some(correlations) = product.correlations(&pairs, moments, size) {
                links.iter_mut().zip(correlations).for_each(|(link, correlation)| link.weight *= correlation);
                return Self { links, loops, restarts: Vec::new() };
            }
        }

        // Independent normal populations with a fixed sum have ρ_ij = −t_i t_j, where t² is a node's
        // share of one more resource over the share of all others.
        let total: f64 = moments.iter().map(|node| node.growth.max(0.0)).sum();
        let coupling_of = |node: usize| {
            let share = moments[node].growth.max(0.0) / total;
            (share / (1.0 - share).max(1e-12)).sqrt()
        };
        let mut restarts: Vec<_> = (0..moments.len()).map(|node| (moves.last[node] * coupling_of(node), 0.0)).collect();
        moves.first.iter().for_each(|&(node, probability)| restarts[node].1 = probability * coupling_of(node));
        Self {
            links: inner()
                .map(|link| Link { weight: -link.weight * coupling_of(link.from) * coupling_of(link.to), ..link })
                .collect(),
            loops,
            restarts,
        }
    }
}
