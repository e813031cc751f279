//! Convolution over all population vectors: exact for every BCMP network.
//!
//! A queue's factor is a power series in x = Σ demand(r) · z(r), and multiplying by x takes one pass over the
//! vectors, so a queue with c servers joins the network in c passes. Each queue's figures need the network
//! without it, which halving gives for all queues in a logarithmic number of rounds. Nothing is subtracted,
//! so many servers cost no digits, as they do in mean value analysis. The cost grows as the product of the
//! populations.

use super::lattice::Lattice;
use super::network::{Bcmp, Means, Speed, Station, StationMeans};
use super::series::Series;
use crate::solve::error::SolveError;
use crate::solve::options::Monitor;
use crate::solve::wide::Wide;

/// Normalising constants, one for each population vector.
type Constants = Vec<Wide>;

struct Convolution<'a> {
    network: &'a Bcmp,
    lattice: Lattice<'a>,
    monitor: &'a dyn Monitor,
}

/// The terms that a solution adds up.
pub fn work(network: &Bcmp) -> f64 {
    let customers = network.customers();
    let rounds = (network.queues().count().max(1) as f64).log2().ceil() + 2.0;
    let passes: f64 = network.queues().map(|(_, station)| (head(station, customers) + 1) as f64).sum();
    let series: f64 = network.queues().map(|(_, station)| Series::work(station, customers)).sum();
    let per_pass = network.vectors() * (network.populations.len() + 1) as f64;
    per_pass * (rounds * passes + 2.0 * network.stations.len() as f64) + (rounds + 1.0) * series
}

pub fn solve(network: &Bcmp, monitor: &dyn Monitor) -> Result<Means, SolveError> {
    let convolution = Convolution { network, lattice: Lattice::new(&network.populations), monitor };
    let (chains, full) = (network.populations.len(), convolution.lattice.len - 1);
    let queues: Vec<_> = network.queues().map(|(index, _)| index).collect();
    let think_times = network.think_times();

    let mut only_queues = vec![Wide::ZERO; full + 1];
    only_queues[0] = Wide::ONE;
    convolution.join_all(&queues, &mut only_queues)?;
    let constant =
        |think_times: &[f64], without: Option<usize>| convolution.with_delay(&only_queues, think_times, without);
    let total = constant(&think_times, None);
    let throughputs = (0..chains).map(|chain| (constant(&think_times, Some(chain)) / total).value()).collect();

    let mut stations = Vec::with_capacity(network.stations.len());
    for station in &network.stations {
        let idle = (station.speed == Speed::Infinite).then(|| {
            let others: Vec<_> =
                think_times.iter().zip(&station.demands).map(|(all, own)| (all - own).max(0.0)).collect();
            (constant(&others, None) / total).value() * (-station.open_load).exp()
        });
        stations.push(StationMeans::of_delay(idle, chains));
    }
    let mut delays = Vec::with_capacity(full + 1);
    let powers = convolution.powers(&think_times);
    convolution.lattice.walk(|_, vector| delays.push(product(&powers, vector)));
    convolution.each_without(&queues, delays, &mut stations)?;
    Ok(Means { throughputs, stations })
}

/// The terms of a queue's series before it becomes geometric.
fn head(station: &Station, customers: usize) -> usize {
    (station.speed.steady_from() - 1).min(customers)
}

fn product(powers: &[Vec<Wide>], vector: &[usize]) -> Wide {
    powers.iter().zip(vector).fold(Wide::ONE, |product, (powers, &count)| product * powers[count])
}

impl Convolution<'_> {
    /// For each chain, demand^n / n! up to its population.
    fn powers(&self, demands: &[f64]) -> Vec<Vec<Wide>> {
        let of_chain = |(&demand, &population): (&f64, &usize)| {
            let mut powers = vec![Wide::ONE; population + 1];
            (1..=population).for_each(|n| powers[n] = powers[n - 1] * Wide::new(demand / n as f64));
            powers
        };
        demands.iter().zip(self.lattice.populations).map(of_chain).collect()
    }

    /// The constant of the queues joined by a delay, at the full population or with one customer fewer in a chain.
    fn with_delay(&self, queues: &Constants, demands: &[f64], without: Option<usize>) -> Wide {
        let (lattice, powers) = (&self.lattice, self.powers(demands));
        let top = lattice.len - 1 - without.map_or(0, |chain| lattice.strides[chain]);
        let mut sum = Wide::ZERO;
        lattice.walk(|index, vector| {
            if without.is_none_or(|chain| vector[chain] < lattice.populations[chain]) {
                sum += product(&powers, vector) * queues[top - index];
            }
        });
        sum
    }

    /// Finds the means of each of `queues`, given the constants of all the rest.
    fn each_without(
        &self,
        queues: &[usize],
        mut rest: Constants,
        means: &mut [StationMeans],
    ) -> Result<(), SolveError> {
        match *queues {
            [] => Ok(()),
            [queue] => {
                means[queue] = self.means(&self.network.stations[queue], &rest);
                self.monitor.progress("convolving", (queue + 1) as f64 / means.len() as f64);
                Ok(())
            }
            _ => {
                let (first, second) = queues.split_at(queues.len() / 2);
                let mut with_second = rest.clone();
                self.join_all(second, &mut with_second)?;
                self.each_without(first, with_second, means)?;
                self.join_all(first, &mut rest)?;
                self.each_without(second, rest, means)
            }
        }
    }

    fn join_all(&self, queues: &[usize], constants: &mut Constants) -> Result<(), SolveError> {
        queues.iter().try_for_each(|&queue| self.join(&self.network.stations[queue], constants))
    }

    /// Multiplies by a queue's series: first its geometric end, then the terms before that by Horner's rule.
    fn join(&self, station: &Station, constants: &mut Constants) -> Result<(), SolveError> {
        let (lattice, head) = (&self.lattice, head(station, self.network.customers()));
        let before = if head > 0 { constants.clone() } else { Vec::new() };
        let factor = Series::new(station, head).factor;
        let used = |scale: f64| -> Vec<(usize, usize, Wide)> {
            let chains = station.demands.iter().enumerate().filter(|&(_, &demand)| demand > 0.0);
            chains.map(|(chain, demand)| (chain, lattice.strides[chain], Wide::new(demand * scale))).collect()
        };
        let steps = used(1.0 / (station.speed.at(station.speed.steady_from()) - station.open_load));
        lattice.walk(|index, vector| {
            let mut sum = constants[index] * factor[head];
            for &(_, stride, step) in steps.iter().filter(|step| vector[step.0] > 0) {
                sum += step * constants[index - stride];
            }
            constants[index] = sum;
        });
        let steps = used(1.0);
        for &coefficient in factor[..head].iter().rev() {
            self.check_interrupted()?;
            // Downwards, so that each vector reads those below it before they change.
            lattice.walk(|from_top, missing| {
                let index = lattice.len - 1 - from_top;
                let mut sum = coefficient * before[index];
                for &(_, stride, step) in steps.iter().filter(|step| missing[step.0] < lattice.populations[step.0]) {
                    sum += step * constants[index - stride];
                }
                constants[index] = sum;
            });
        }
        self.check_interrupted()
    }

    /// By the arrival theorem, a closed customer finds the network as it is without that customer, and an
    /// open one as it is.
    fn means(&self, station: &Station, rest: &Constants) -> StationMeans {
        let (lattice, customers) = (&self.lattice, self.network.customers());
        let powers = self.powers(&station.demands);
        let mut found_by_open = vec![Wide::ZERO; customers + 1];
        let mut found_by_chain = vec![vec![Wide::ZERO; customers + 1]; lattice.populations.len()];
        lattice.walk(|index, vector| {
            let (present, weight) =
                (vector.iter().sum::<usize>(), product(&powers, vector) * rest[lattice.len - 1 - index]);
            found_by_open[present] += weight;
            for (found, &count) in found_by_chain.iter_mut().zip(vector).filter(|&(_, &count)| count > 0) {
                found[present - 1] += weight * Wide::new(count as f64);
            }
        });
        // The weights still lack the number of orders in which those found can stand.
        let mut orders = Wide::ONE;
        for present in 1..=customers {
            orders = orders * Wide::new(present as f64);
            for found in found_by_chain.iter_mut().chain([&mut found_by_open]) {
                found[present] = found[present] * orders;
            }
        }
        let series = Series::new(station, customers);
        StationMeans {
            idle: Some((found_by_open[0] / series.total(&found_by_open)).value()),
            closed: found_by_chain.iter().map(|found| series.stretch(found)).collect(),
            open: series.stretch(&found_by_open),
        }
    }

    fn check_interrupted(&self) -> Result<(), SolveError> {
        if self.monitor.interrupted() { Err(SolveError::interrupted()) } else { Ok(()) }
    }
}
