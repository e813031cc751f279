//! The variability of the inner network, which `lc` ignores and `refined` puts back.
//!
//! The dispersion c² is the long-run variance over mean of the completions of the saturated
//! network. In heavy traffic the external wait is (1 + c²)/2 times that of `lc`. It is estimated by
//! solving the saturated chain's Poisson equation on the functions n and n² of each node's
//! population, which is exact for one resource, for one node and for delays alone.

use super::assumptions::is_contended;
use super::product::{Moments, Product};
use crate::ir::SingleClass;
use crate::ir::single_class::Place;
use crate::solve::error::SolveError;
use crate::solve::traffic::Traffic;

/// With more pairs of a last and a first node than this, correlations are approximated.
const MOST_RESTARTS: usize = 40_000;

/// A network's routes, apart by whether they touch the pool.
struct Moves {
    /// From, to and probability.
    inner: Vec<(usize, usize, f64)>,
    first: Vec<(usize, f64)>,
    /// The chance of going to the pool, by node.
    last: Vec<f64>,
}

/// The external wait over that of `lc`.
///
/// When waits are rare they are also short, and feel only a part of the long-run variability. The
/// correction therefore fades with ln(load / p_wait), which is 0 at the stability limit and with one
/// resource. The two rates of fading are fitted to exact solutions of random networks.
pub fn correction(dispersion: f64, load: f64, p_wait: f64) -> f64 {
    let fading = if dispersion > 1.0 { 0.08 } else { 0.17 };
    1.0 + (dispersion - 1.0) / 2.0 / (1.0 + fading * (load / p_wait).ln().max(0.0))
}

/// c² for a pool of `size`.
pub fn dispersion(
    network: &SingleClass,
    traffic: &Traffic,
    visits: &[f64],
    product: &Product,
    size: usize,
) -> Result<f64, SolveError> {
    let moments = product.moments(size)?;
    let moves = Moves::new(network);
    let shapes = network.nodes.iter().zip(&moments).zip(visits);
    let shapes = shapes.filter(|((node, _), _)| !is_contended(node, Some(size)));
    let shapes: f64 = shapes.map(|((node, at), visits)| at.growth.powi(2) * (node.timing.scv() - 1.0) / visits).sum();
    let linear = linear_part(&moves, traffic, visits, &moments)?;
    Ok((linear + quadratic_part(&moves, visits, product, &moments, size) + shapes).max(0.0))
}

impl Moves {
    fn new(network: &SingleClass) -> Self {
        let mut moves = Self { inner: Vec::new(), first: Vec::new(), last: vec![0.0; network.nodes.len()] };
        for route in network.routes.iter().filter(|route| route.probability > 0.0) {
            match (route.from, route.to) {
                (Place::Node(from), Place::Node(to)) => moves.inner.push((from, to, route.probability)),
                (Place::Node(from), Place::Pool) => moves.last[from] = route.probability,
                (Place::Pool, Place::Node(to)) => moves.first.push((to, route.probability)),
                (Place::Pool, Place::Pool) => {}
            }
        }
        moves
    }
}

/// The variance per completion of the jumps in completions + Σ worth · n, where a resource's worth
/// is how far ahead of the average it is.
fn linear_part(moves: &Moves, traffic: &Traffic, visits: &[f64], moments: &[Moments]) -> Result<f64, SolveError> {
    let worth = traffic.totals((0..visits.len()).map(|node| moves.last[node] - moments[node].growth / visits[node]))?;
    let inner = moves.inner.iter().map(|&(from, to, chance)| visits[from] * chance * (worth[to] - worth[from]).powi(2));
    // A restart is a last node and, independently, a first one, so the pairs need not be listed.
    let start: f64 = moves.first.iter().map(|&(node, chance)| chance * worth[node]).sum();
    let first = moves.first.iter().map(|&(node, chance)| chance * (worth[node] - start).powi(2));
    let last = (0..visits.len()).map(|node| visits[node] * moves.last[node] * (1.0 + start - worth[node]).powi(2));
    Ok(inner.chain(first).chain(last).sum())
}

/// The same for Σ b · n²/2.
///
/// In the unknowns x = b · σ the equations read η_i x_i − Σ flow_ij ρ_ij x_j = −spread_i / σ_i. As no
/// correlation exceeds 1 they are diagonally dominant, so Gauss–Seidel converges; it is slow only in
/// directions that add next to nothing. The part, Σ flow_ij · Var(b_i n_i − b_j n_j), is twice x times the right side.
fn quadratic_part(moves: &Moves, visits: &[f64], product: &Product, moments: &[Moments], size: usize) -> f64 {
    let varies = |node: usize| moments[node].variance > 0.0;
    let nodes: Vec<_> = (0..visits.len()).filter(|&node| varies(node)).collect();
    let right: Vec<_> =
        nodes.iter().map(|&node| -moments[node].spread / moments[node].variance.sqrt() / visits[node]).collect();
    let coupling = Coupling::new(moves, product, moments, size);

    let mut unknowns = vec![0.0; visits.len()];
    let (mut part, mut at_first) = (0.0, 0.0);
    for _ in 0..(20_000_000 / (1 + nodes.len() + coupling.links.len())).clamp(50, 5000) {
        let mut links = coupling.links.iter().peekable();
        let (mut sum, mut change) = (0.0, 0.0);
        for (&node, right) in nodes.iter().zip(&right) {
            let (to_last, to_first) = coupling.restarts.get(node).copied().unwrap_or_default();
            let mut linked = -to_last * (at_first - to_first * unknowns[node]);
            while let Some(&(_, to, weight)) = links.next_if(|link| link.0 == node) {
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

/// The chance of each move between nodes with a variance, times the correlation of its ends.
struct Coupling {
    /// Sorted by their first node.
    links: Vec<(usize, usize, f64)>,
    /// The chance of coming straight back, by node.
    loops: Vec<f64>,
    /// Restarts that are not among the links: from i to j they weigh −`.0` of i times `.1` of j.
    restarts: Vec<(f64, f64)>,
}

impl Coupling {
    fn new(moves: &Moves, product: &Product, moments: &[Moments], size: usize) -> Self {
        let varies = |node: usize| moments[node].variance > 0.0;
        let mut loops = vec![0.0; moments.len()];
        moves.first.iter().for_each(|&(node, chance)| loops[node] = moves.last[node] * chance);
        moves.inner.iter().filter(|(from, to, _)| from == to).for_each(|&(node, _, chance)| loops[node] += chance);
        let couples = |&(from, to, _): &(usize, usize, f64)| from != to && varies(from) && varies(to);
        let inner = || moves.inner.iter().copied().filter(couples);

        let last: Vec<_> = (0..moments.len()).filter(|&node| varies(node) && moves.last[node] > 0.0).collect();
        let first: Vec<_> = moves.first.iter().filter(|&&(node, _)| varies(node)).collect();
        if last.len() * first.len() <= MOST_RESTARTS {
            let restarts = last
                .iter()
                .flat_map(|&from| first.iter().map(move |&&(to, chance)| (from, to, moves.last[from] * chance)));
            let mut links: Vec<_> = inner().chain(restarts.filter(couples)).collect();
            links.sort_by_key(|link| link.0);
            let pairs: Vec<_> = links.iter().map(|&(from, to, _)| (from, to)).collect();
            if let Some(correlations) = product.correlations(&pairs, moments, size) {
                links.iter_mut().zip(correlations).for_each(|(link, correlation)| link.2 *= correlation);
                return Self { links, loops, restarts: Vec::new() };
            }
        }

        // Independent normal populations with a fixed sum have ρ_ij = −t_i t_j, where t² is a node's
        // share of one more resource over the share of all others.
        let total: f64 = moments.iter().map(|node| node.growth.max(0.0)).sum();
        let tie = |node: usize| {
            let share = moments[node].growth.max(0.0) / total;
            (share / (1.0 - share).max(1e-12)).sqrt()
        };
        let mut restarts: Vec<_> = (0..moments.len()).map(|node| (moves.last[node] * tie(node), 0.0)).collect();
        moves.first.iter().for_each(|&(node, chance)| restarts[node].1 = chance * tie(node));
        Self {
            links: inner().map(|(from, to, chance)| (from, to, -chance * tie(from) * tie(to))).collect(),
            loops,
            restarts,
        }
    }
}
