//! Linearizer (Chandy and Neuse, 1982): approximate mean value analysis for any number of customers.
//!
//! A chain's share of its customers at a queue hardly changes when one customer leaves the network. The
//! method estimates that change from solutions with one customer fewer in each chain, and repeats. At a
//! queue with several servers or a varying speed the mean number found is not enough, so the number is taken
//! to be distributed as in an open queue with that mean, which is the rougher part of the method.

use super::network::{Bcmp, Means, Speed, Station, StationMeans, Stretch};
use super::series::Series;
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::Monitor;
use crate::solve::wide::Wide;

const ROUNDS: usize = 4;
/// An iteration has converged when no share of a chain moves by more than this.
const TOLERANCE: f64 = 1e-10;
/// Updates of a queue length in all: some seconds.
const MOST_WORK: f64 = 2e9;
/// Entries of the table of changes, which is queues × chains².
const MOST_CHANGES: f64 = 2e7;
/// Neighbouring points of a [`Curve`] differ in load by this many standard deviations of the number found.
const CURVE_STEP: f64 = 0.03;

/// A number for each queue and chain.
type Table = Vec<Vec<f64>>;

struct Linearizer<'a> {
    queues: Vec<(&'a Station, Curve)>,
    think_times: Vec<f64>,
    /// For a customer of each chain that leaves, the change in every share.
    changes: Vec<Table>,
    work: f64,
}

struct Estimate {
    /// The share of each chain's customers at each queue.
    shares: Table,
    /// The mean number that a visit of each chain finds at each queue.
    found: Table,
    throughputs: Vec<f64>,
}

pub fn solve(network: &Bcmp, monitor: &dyn Monitor) -> Result<Means, SolveError> {
    let (chains, customers) = (network.populations.len(), network.customers());
    let width = network.queues().count();
    let curves: f64 = network.queues().map(|(_, station)| Curve::work(station, customers)).sum();
    if (width * chains * chains) as f64 > MOST_CHANGES || curves > MOST_WORK {
        return Err(failure(
            Failure::TooLarge,
            "this network has too many classes, queues or customers to approximate",
        ));
    }
    let mut linearizer = Linearizer {
        queues: network.queues().map(|(_, station)| (station, Curve::new(station, customers))).collect(),
        think_times: network.think_times(),
        changes: vec![vec![vec![0.0; chains]; width]; chains],
        work: 0.0,
    };
    let full: Vec<_> = network.populations.iter().map(|&population| population as f64).collect();
    let mut estimate = linearizer.core(&full, vec![vec![0.0; chains]; width])?;
    for round in 0..ROUNDS {
        let mut changes = Vec::with_capacity(chains);
        for chain in 0..chains {
            if monitor.interrupted() {
                return Err(SolveError::interrupted());
            }
            monitor.progress("approximating", (round * chains + chain) as f64 / (ROUNDS * chains) as f64);
            let mut fewer = full.clone();
            fewer[chain] -= 1.0;
            let mut shares = linearizer.core(&fewer, estimate.shares.clone())?.shares;
            shares.iter_mut().flatten().zip(estimate.shares.iter().flatten()).for_each(|(new, old)| *new -= old);
            changes.push(shares);
        }
        linearizer.changes = changes;
        estimate = linearizer.core(&full, estimate.shares)?;
    }

    let mut stations: Vec<_> = network.stations.iter().map(|_| StationMeans::of_delay(None, chains)).collect();
    for (queue, (index, station)) in network.queues().enumerate() {
        let curve = &linearizer.queues[queue].1;
        let busy: f64 = estimate.throughputs.iter().zip(&station.demands).map(|(rate, demand)| rate * demand).sum();
        stations[index] = StationMeans {
            idle: (station.speed == Speed::Servers(1)).then(|| (1.0 - station.open_load - busy).max(0.0)),
            closed: estimate.found[queue].iter().map(|&found| curve.at(found)).collect(),
            open: curve.at(estimate.shares[queue].iter().zip(&full).map(|(share, all)| share * all).sum()),
        };
    }
    Ok(Means { throughputs: estimate.throughputs, stations })
}

fn failure(kind: Failure, message: &str) -> SolveError {
    SolveError::new(kind, message, Message::from("use ").option("method", "sim"))
}

impl Linearizer<'_> {
    /// Solves the equations of mean value analysis at one population, with the changes held fixed.
    fn core(&mut self, populations: &[f64], mut shares: Table) -> Result<Estimate, SolveError> {
        let chains = populations.len();
        let sum_without = |values: &[f64], chain: usize| {
            values.iter().zip(populations).map(|(value, all)| value * all).sum::<f64>() - values[chain]
        };
        let corrections: Table = (0..self.queues.len())
            .map(|queue| (0..chains).map(|chain| sum_without(&self.changes[chain][queue], chain)).collect())
            .collect();
        let (mut found, mut times, mut throughputs) = (shares.clone(), shares.clone(), vec![0.0; chains]);
        while self.work < MOST_WORK {
            self.work += (chains * (self.queues.len() + 1)) as f64;
            let mut cycles = self.think_times.clone();
            for (queue, (station, curve)) in self.queues.iter().enumerate() {
                let present: f64 = shares[queue].iter().zip(populations).map(|(share, all)| share * all).sum();
                for chain in 0..chains {
                    found[queue][chain] = (present - shares[queue][chain] + corrections[queue][chain]).max(0.0);
                    times[queue][chain] = station.demands[chain] * curve.at(found[queue][chain]).response();
                    cycles[chain] += times[queue][chain];
                }
            }
            let mut moved: f64 = 0.0;
            for (shares, times) in shares.iter_mut().zip(&times) {
                for ((share, time), cycle) in shares.iter_mut().zip(times).zip(&cycles) {
                    moved = moved.max((time / cycle - *share).abs());
                    *share = time / cycle;
                }
            }
            if moved < TOLERANCE {
                (0..chains).for_each(|chain| throughputs[chain] = populations[chain] / cycles[chain]);
                return Ok(Estimate { shares, found, throughputs });
            }
        }
        Err(failure(Failure::NotConverged, "the approximation did not converge for this network"))
    }
}

/// The stretch of a visit against the mean number of closed customers that it finds.
enum Curve {
    SingleServer {
        open_load: f64,
    },
    /// Sorted by the number found, and joined by straight lines.
    Points(Vec<(f64, Stretch)>),
}

impl Curve {
    fn new(station: &Station, customers: usize) -> Self {
        if station.speed == Speed::Servers(1) {
            return Self::SingleServer { open_load: station.open_load };
        }
        let series = Series::new(station, customers);
        let mut points = vec![(0.0, series.stretch_behind(0))];
        let mut load = 1e-3 * (series.factor[0] / series.factor[1]).value();
        let mut powers = vec![Wide::ONE; customers + 1];
        loop {
            (1..=customers).for_each(|k| powers[k] = powers[k - 1] * Wide::new(load));
            let total = series.total(&powers);
            let probabilities = || (0..=customers).map(|k| (k as f64, (series.factor[k] * powers[k] / total).value()));
            let mean: f64 = probabilities().map(|(k, probability)| k * probability).sum();
            if mean > customers as f64 - 1e-2 {
                break;
            }
            let variance: f64 = probabilities().map(|(k, probability)| (k - mean).powi(2) * probability).sum();
            points.push((mean, series.stretch(&powers)));
            load *= (CURVE_STEP / variance.sqrt()).min(0.5).exp();
        }
        points.push((customers as f64, series.stretch_behind(customers)));
        Self::Points(points)
    }

    fn work(station: &Station, customers: usize) -> f64 {
        if station.speed == Speed::Servers(1) {
            return 0.0;
        }
        let points = (2.0 * (station.speed.steady_from().min(customers) as f64).sqrt() + 20.0) / CURVE_STEP;
        Series::work(station, customers) + 7.0 * points * customers as f64
    }

    fn at(&self, found: f64) -> Stretch {
        match self {
            Self::SingleServer { open_load } => Stretch::behind((found + open_load) / (1.0 - open_load)),
            Self::Points(points) => {
                let after = points.partition_point(|point| point.0 <= found).clamp(1, points.len() - 1);
                let ((from, low), (to, high)) = (points[after - 1], points[after]);
                let between = |low: f64, high: f64| low + (high - low) * ((found - from) / (to - from)).min(1.0);
                Stretch { serving: between(low.serving, high.serving), waiting: between(low.waiting, high.waiting) }
            }
        }
    }
}
