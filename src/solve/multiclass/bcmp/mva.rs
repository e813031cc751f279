//! Mean value analysis (Reiser and Lavenberg, 1980): exact for delays and single servers.
//!
//! It is several times as fast as convolution, and keeps only one layer of the population vectors. It does
//! not give the probability that a delay is empty, nor that of a queue which hardly ever is.

use super::lattice::Lattice;
use super::network::{Bcmp, Means, Station, StationMeans, Stretch};
use crate::solve::error::SolveError;
use crate::solve::options::Monitor;

/// Below this, 1 − utilization has too few digits to be called exact.
const LEAST_IDLE: f64 = 1e-7;
/// The monitor hears from the recursion once in so many vectors.
const VECTORS_PER_REPORT: usize = 1 << 16;

/// The terms that a solution adds up.
pub fn work(network: &Bcmp) -> f64 {
    network.vectors() * network.populations.len() as f64 * (network.queues().count() + 4) as f64
}

/// The queue lengths that it keeps at once.
pub fn kept(network: &Bcmp) -> f64 {
    let last = network.populations.last().map_or(1.0, |&population| population as f64 + 1.0);
    (network.vectors() / last + 1.0) * network.queues().count() as f64
}

pub fn solve(network: &Bcmp, monitor: &dyn Monitor) -> Result<Means, SolveError> {
    let lattice = Lattice::new(&network.populations);
    let queues: Vec<&Station> = network.queues().map(|(_, station)| station).collect();
    let (chains, width) = (network.populations.len(), queues.len());
    // Open traffic takes its share of each server, which leaves a slower one.
    let demands: Vec<Vec<f64>> = (0..chains)
        .map(|chain| queues.iter().map(|queue| queue.demands[chain] / (1.0 - queue.open_load)).collect())
        .collect();
    let think_times = network.think_times();

    // A ring with, for each recent vector and queue, 1 more than the closed customers there.
    let ring = lattice.strides.last().map_or(1, |stride| stride + 1);
    let mut joined = vec![1.0; ring * width];
    let (mut throughputs, mut next, mut slot) = (vec![0.0; chains], vec![0.0; width], ring - 1);
    let earlier = |slot: usize, chain: usize| {
        let stride = lattice.strides[chain];
        width * if slot >= stride { slot - stride } else { slot + ring - stride }
    };
    let mut is_interrupted = false;
    lattice.walk(|index, vector| {
        if index % VECTORS_PER_REPORT == VECTORS_PER_REPORT - 1 {
            is_interrupted = monitor.interrupted();
            monitor.progress("solving", index as f64 / lattice.len as f64);
        }
        if is_interrupted {
            return;
        }
        slot = if slot + 1 == ring { 0 } else { slot + 1 };
        next.fill(1.0);
        for chain in (0..chains).filter(|&chain| vector[chain] > 0) {
            let times = || demands[chain].iter().zip(&joined[earlier(slot, chain)..][..width]).map(|(d, n)| d * n);
            let throughput = vector[chain] as f64 / (think_times[chain] + times().sum::<f64>());
            next.iter_mut().zip(times()).for_each(|(present, time)| *present += throughput * time);
            throughputs[chain] = throughput;
        }
        joined[slot * width..][..width].copy_from_slice(&next);
    });
    if is_interrupted {
        return Err(SolveError::interrupted());
    }

    let mut stations: Vec<_> = network.stations.iter().map(|_| StationMeans::of_delay(None, chains)).collect();
    for (queue, (index, station)) in network.queues().enumerate() {
        let load = station.open_load;
        let stretch = |start: usize| Stretch::behind((joined[start + queue] - 1.0 + load) / (1.0 - load));
        let busy: f64 = throughputs.iter().zip(&station.demands).map(|(throughput, demand)| throughput * demand).sum();
        stations[index] = StationMeans {
            idle: Some(1.0 - load - busy).filter(|&idle| idle >= LEAST_IDLE),
            closed: (0..chains).map(|chain| stretch(earlier(slot, chain))).collect(),
            open: stretch(slot * width),
        };
    }
    Ok(Means { throughputs, stations })
}
