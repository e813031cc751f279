//! Means, variances and correlations of the populations of the saturated network.

use rustc_hash::FxHashMap;

use super::form::{ProductForm, Role};
use super::tables::Tables;
use crate::solve::error::SolveError;

/// The most terms to add up for the correlations: a fraction of a second.
const MOST_WORK: f64 = 1e8;

/// A node's population n with N − 1 resources, and how it changes with the N-th.
#[derive(Clone, Copy)]
pub struct Moments {
    pub mean: f64,
    /// 0 at a delay, and where rounding has left nothing of it.
    pub variance: f64,
    /// The rise of the mean.
    pub growth: f64,
    /// The rise of the mean of n(n − 1)/2 − mean · n.
    pub spread: f64,
}

impl ProductForm {
    /// The moments of each node, for N = `size`.
    pub fn moments(&self, size: usize) -> Result<Vec<Moments>, SolveError> {
        let tables = self.tables()?;
        let of_factor = |index: usize| {
            let [(mean, pairs), (next_mean, next_pairs)] = match &tables.factors[index] {
                Some(table) if !self.factors[index].is_single() => {
                    [size - 1, size].map(|in_use| (self.tabled_mean(tables, index, in_use), table.pairs[in_use]))
                }
                _ => self.throughputs[1..=size].iter().fold([(0.0, 0.0); 2], |[_, (mean, pairs)], throughput| {
                    let busy = self.factors[index].demand * throughput;
                    [(mean, pairs), (busy * (1.0 + mean), busy * (pairs + mean))]
                }),
            };
            let (variance, growth) = (2.0 * pairs + mean - mean * mean, next_mean - mean);
            let rounding = 1e-14 * size as f64 * mean * mean;
            let variance = if variance > rounding { variance } else { 0.0 };
            Moments { mean, variance, growth, spread: next_pairs - pairs - mean * growth }
        };
        let factors: Vec<_> = (0..self.factors.len()).map(of_factor).collect();
        let of_role = |role: &Role| match *role {
            Role::Factor(factor) => factors[factor],
            Role::Delay(delay) => {
                let [mean, next] = [size - 1, size].map(|in_use| self.delays[delay].0 * self.throughputs[in_use]);
                Moments { mean, variance: 0.0, growth: next - mean, spread: 0.0 }
            }
        };
        Ok(self.roles.iter().map(of_role).collect())
    }

    /// The correlation of each of `pairs` with `size` − 1 resources, or `None` if that would take
    /// too long. A pair is two different nodes, both with a variance.
    pub fn correlations(&self, pairs: &[(usize, usize)], moments: &[Moments], size: usize) -> Option<Vec<f64>> {
        let tables = self.tables().ok()?;
        let key = |&(a, b): &(usize, usize)| match (self.roles[a], self.roles[b]) {
            (Role::Factor(a), Role::Factor(b)) => (a.min(b), a.max(b)),
            _ => unreachable!("a delay has no variance here"),
        };
        let mut keys: Vec<_> = pairs.iter().map(key).collect();
        keys.sort_unstable();
        keys.dedup();
        let (easy, hard): (Vec<_>, Vec<_>) =
            keys.iter().partition(|&&(a, b)| self.factors[a].is_single() || self.factors[b].is_single());
        let work = |size: usize| {
            let each =
                hard.iter().flat_map(|&(a, b)| [a, b]).map(|factor| self.factors[factor].work(size, self.rising));
            (easy.len() * size) as f64 + each.sum::<f64>() * (hard.len() as f64 + 1.0).log2()
        };
        if work(size) > MOST_WORK {
            return None;
        }
        let mut products: FxHashMap<_, _> =
            easy.iter().map(|&pair| (pair, self.product_with_single(tables, pair, size - 1))).collect();
        if !hard.is_empty() {
            // The other sizes of a sweep ask for the same pairs.
            let shared =
                (work(self.size()) <= MOST_WORK).then(|| self.joint.get_or_init(|| self.products(&hard, self.size())));
            let mut read =
                |all: &FxHashMap<_, Vec<f64>>| products.extend(hard.iter().map(|pair| (*pair, all[pair][size - 1])));
            match shared.filter(|all| hard.iter().all(|pair| all.contains_key(pair))) {
                Some(all) => read(all),
                None => read(&self.products(&hard, size)),
            }
        }
        let correlation = |pair: &(usize, usize)| {
            let (a, b) = (moments[pair.0], moments[pair.1]);
            ((products[&key(pair)] - a.mean * b.mean) / a.variance.sqrt() / b.variance.sqrt()).clamp(-1.0, 1.0)
        };
        Some(pairs.iter().map(correlation).collect())
    }

    fn tabled_mean(&self, tables: &Tables, factor: usize, in_use: usize) -> f64 {
        let table = tables.factors[factor].as_ref().expect("all but single servers have a table");
        let serving = self.factors[factor].demand * self.throughputs[in_use];
        table.excess[in_use] + table.busy.get(in_use).unwrap_or(&serving)
    }

    /// The mean product of two populations, of which one is at a single server.
    fn product_with_single(&self, tables: &Tables, (a, b): (usize, usize), size: usize) -> f64 {
        let (single, other) = if self.factors[a].is_single() { (a, b) } else { (b, a) };
        let (mut product, mut mean) = (0.0, 0.0);
        for in_use in 1..=size {
            let busy = |factor: usize| self.factors[factor].demand * self.throughputs[in_use];
            product = busy(single) * (product + mean);
            mean = if self.factors[other].is_single() {
                busy(other) * (1.0 + mean)
            } else {
                self.tabled_mean(tables, other, in_use)
            };
        }
        product
    }

    /// The mean product of the populations of each pair of factors, by the number of resources.
    fn products(&self, pairs: &[(usize, usize)], size: usize) -> FxHashMap<(usize, usize), Vec<f64>> {
        let jobs: Vec<_> = pairs.iter().map(|&(a, b)| [(a, 0), (b, usize::from(a == b))]).collect();
        let mut products = FxHashMap::default();
        self.leave_out(&jobs, size, &mut |[(a, _), (b, _)], others| {
            let count = |present: usize| present as f64;
            let with_first = self.factors[a].convolve(others, size, self.rising, &count);
            // The first term is 0, which the search for a peak must not meet.
            let mut with_both = self.factors[b].convolve(&with_first[1..], size - 1, self.rising, &count);
            with_both.insert(0, with_first[0]);
            products.insert((a, b), self.shares(&with_both));
        });
        products
    }
}
