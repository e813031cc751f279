//! What each node holds, given how many resources are in use.
//!
//! Single servers follow from φ by the recursion of mean value analysis, which is safe for them.
//! Any other node needs the convolution of all nodes but itself; its figures are tabulated once for
//! every pool size.

use super::factor::{Series, Speed, poisson};
use super::form::{ProductForm, Role};
use super::tables::{Table, Tables};
use super::weights::Weights;
use crate::solve::error::{Failure, SolveError};
use crate::solve::single_class::figures::Occupancy;
use crate::solve::wide::Wide;

/// With more distinct delays than this, their idle probabilities are worked out together at each solution.
const MOST_DELAY_TABLES: usize = 8;
/// Bounds the tables at 1.6 GB.
const MOST_ROWS: f64 = 5e7;

impl ProductForm {
    /// Each node's occupancy when the number in use follows `weights`, which serve `throughput`
    /// customers a second.
    pub fn occupancies(&self, weights: &Weights, throughput: f64) -> Result<Vec<Occupancy>, SolveError> {
        let tables = self.tables()?;
        let mix = |column: &[f64]| weights.mean(|in_use| column[in_use]);
        let factors = self.factors.iter().zip(&tables.factors).zip(self.single_queues(weights));
        let factors = factors.map(|((factor, table), queue)| match table {
            Some(table) if !factor.is_single() => {
                let idle = mix(&table.idle);
                let busy = if table.busy.is_empty() { 1.0 - idle } else { mix(&table.busy) };
                Occupancy { idle, busy, excess: mix(&table.excess) }
            }
            _ => {
                let busy = throughput * factor.demand;
                let idle = table.as_ref().filter(|_| busy > 0.999).map_or(1.0 - busy, |table| mix(&table.idle));
                Occupancy { idle, busy, excess: queue }
            }
        });
        let factors: Vec<_> = factors.collect();
        let delays_idle = match &tables.delays_idle {
            Some(columns) => columns.iter().map(|column| mix(column)).collect(),
            None => self.delays_idle(weights)?,
        };
        let of_role = |role: &Role| match *role {
            Role::Factor(factor) => factors[factor],
            Role::Delay(delay) => Occupancy::of_delay(delays_idle[delay]),
        };
        Ok(self.roles.iter().map(of_role).collect())
    }

    /// The mean number waiting at each factor that is a single server.
    fn single_queues(&self, weights: &Weights) -> Vec<f64> {
        // Several recursions at a time hide each other's latency.
        const LANES: usize = 4;
        let mut queues = Vec::with_capacity(self.factors.len() + LANES);
        for factors in self.factors.chunks(LANES) {
            let single = |lane: usize| factors.get(lane).filter(|factor| factor.is_single());
            let demands: [f64; LANES] = std::array::from_fn(|lane| single(lane).map_or(0.0, |factor| factor.demand));
            let (mut present, mut mean) = ([0.0; LANES], [0.0; LANES]);
            for in_use in 1..=weights.last() {
                let probability = in_use.checked_sub(weights.first).map_or(0.0, |index| weights.probabilities[index]);
                for lane in 0..LANES {
                    let busy = demands[lane] * self.throughputs[in_use];
                    let waiting = busy * present[lane];
                    present[lane] = busy + waiting;
                    mean[lane] += probability * waiting;
                }
            }
            queues.extend(mean);
        }
        queues
    }

    /// Finds the distribution of the number at all delays together, by convolving the weights
    /// backwards through the factors. Each of those is at a given delay independently of the rest.
    fn delays_idle(&self, weights: &Weights) -> Result<Vec<f64>, SolveError> {
        let (last, total) = (weights.last(), self.delay_demand());
        self.afford(self.work(last, false), last)?;
        let scaled = weights.probabilities.iter().zip(&self.constants[weights.first..=last]);
        let mut rest: Series =
            scaled.rev().map(|(&probability, &constant)| Wide::new(probability) / constant).collect();
        self.multiply_all(&mut rest, last, false);
        rest.resize(last + 1, Wide::ZERO);
        let probabilities = poisson(total, last).into_iter().zip(rest.into_iter().rev());
        let probabilities: Vec<f64> = probabilities.map(|(delayed, rest)| (delayed * rest).value()).collect();
        let fewest = probabilities.iter().take_while(|&&probability| probability < 1e-300).count();
        let most = probabilities.iter().rposition(|&probability| probability > 1e-25).unwrap_or(last);
        let idle = |&(demand, _): &(f64, usize)| {
            let elsewhere = 1.0 - demand / total;
            let sum =
                probabilities[fewest..=most].iter().rev().fold(0.0, |sum, probability| sum * elsewhere + probability);
            sum * elsewhere.powi(fewest as i32)
        };
        Ok(self.delays.iter().map(idle).collect())
    }

    pub(super) fn tables(&self) -> Result<&Tables, SolveError> {
        self.tables.get_or_init(|| self.tabulate()).as_ref().map_err(Clone::clone)
    }

    fn tabulate(&self) -> Result<Tables, SolveError> {
        let size = self.size();
        let (singles, mut tabled): (Vec<_>, Vec<_>) =
            (0..self.factors.len()).partition(|&factor| self.factors[factor].is_single());
        tabled.extend(singles.into_iter().max_by(|&a, &b| self.factors[a].demand.total_cmp(&self.factors[b].demand)));
        if tabled.len() as f64 * size as f64 > MOST_ROWS {
            return Err(SolveError::new(
                Failure::TooLarge,
                format!(
                    "{} different nodes with several servers or a speedup and {size} resources need too much memory",
                    tabled.len()
                ),
                "use a smaller pool, or `size unlimited` if the pool never runs out",
            ));
        }
        if self.roles.len() > 1 {
            let work: f64 = tabled.iter().map(|&factor| self.factors[factor].work(size, self.rising)).sum();
            let passes = 1 + if self.delays.len() <= MOST_DELAY_TABLES { self.delays.len() } else { 0 };
            self.afford(
                work * (tabled.len() as f64 + 1.0).log2() + passes as f64 * self.work(size, self.rising),
                size,
            )?;
        }

        let mut factors: Vec<_> = self.factors.iter().map(|_| None).collect();
        let jobs: Vec<_> = tabled.iter().map(|&factor| [(factor, 0); 2]).collect();
        self.leave_out(&jobs, size, &mut |[(index, _), _], others| {
            let factor = &self.factors[index];
            let column =
                |weight: &dyn Fn(usize) -> f64| self.shares(&factor.convolve(others, size, self.rising, weight));
            let mut table = Table { idle: self.shares(others), ..Table::default() };
            if !factor.is_single() {
                table.excess = column(&|present| present.saturating_sub(factor.servers()) as f64);
                table.pairs = column(&|present| (present * present.saturating_sub(1) / 2) as f64);
            }
            if matches!(factor.speed, Speed::LoadDependent { .. }) {
                table.busy = column(&|present| f64::from(present > 0));
            }
            factors[index] = Some(table);
        });

        let without_delay = |left_out: usize| {
            let demands = self.delays.iter().enumerate();
            let demands =
                demands.map(|(delay, &(demand, copies))| demand * (copies - usize::from(delay == left_out)) as f64);
            let mut others = poisson(demands.sum(), size);
            self.multiply_all(&mut others, size, self.rising);
            self.shares(&others)
        };
        let delays_idle =
            (self.delays.len() <= MOST_DELAY_TABLES).then(|| (0..self.delays.len()).map(without_delay).collect());
        Ok(Tables { factors, delays_idle })
    }

    /// A series divided by G, term by term.
    pub(super) fn shares(&self, series: &[Wide]) -> Vec<f64> {
        let mut shares: Vec<_> = series.iter().zip(&self.constants).map(|(&part, &all)| (part / all).value()).collect();
        shares.resize(self.constants.len(), 0.0);
        shares
    }
}
