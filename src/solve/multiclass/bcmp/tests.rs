use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::network::{Bcmp, Means, Speed, Station};
use super::{convolution, linearizer, mva};
use crate::solve::options::Unwatched;

fn station(speed: Speed, demands: &[f64]) -> Station {
    Station { speed, demands: demands.into(), open_load: 0.0 }
}

/// A delay and some queues of up to `servers` servers, a third of them with open traffic.
fn random(seed: u64, most: usize, servers: usize) -> Bcmp {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let populations: Vec<_> = (0..random.random_range(2..4)).map(|_| random.random_range(1..=most)).collect();
    let stations = (0..random.random_range(3..7)).map(|index| {
        let count = random.random_range(1..=servers);
        let (speed, scale) = if index == 0 { (Speed::Infinite, 10.0) } else { (Speed::Servers(count), count as f64) };
        let mut demand =
            || if index > 1 && random.random_bool(0.2) { 0.0 } else { scale * random.random_range(0.1..1.0) };
        let demands = populations.iter().map(|_| demand()).collect();
        Station { speed, demands, open_load: if random.random_bool(0.3) { 0.4 * count as f64 } else { 0.0 } }
    });
    Bcmp { stations: stations.collect(), populations }
}

/// The throughputs, then the stretch of every visit that takes place.
fn figures(network: &Bcmp, means: &Means) -> Vec<f64> {
    let stretches = network.stations.iter().zip(&means.stations).flat_map(|(station, means)| {
        let closed = means.closed.iter().zip(&station.demands).filter(|&(_, &demand)| demand > 0.0);
        closed.map(|(stretch, _)| stretch.response()).chain([means.open.response()])
    });
    means.throughputs.iter().copied().chain(stretches).collect()
}

fn errors(network: &Bcmp, means: &Means) -> Vec<f64> {
    let exact = figures(network, &convolution::solve(network, &Unwatched).unwrap());
    figures(network, means).iter().zip(exact).map(|(found, exact)| (found / exact - 1.0).abs()).collect()
}

#[test]
fn mean_value_analysis_and_convolution_agree() {
    for network in (0..40).map(|seed| random(seed, 6, 1)) {
        let errors = errors(&network, &mva::solve(&network, &Unwatched).unwrap());
        assert!(errors.iter().all(|&error| error < 1e-11), "{errors:?}");
    }
}

#[test]
fn convolution_accounts_for_every_customer_at_queues_of_many_servers() {
    for network in (0..20).map(|seed| random(seed, 9, 7)) {
        let means = convolution::solve(&network, &Unwatched).unwrap();
        for (chain, &population) in network.populations.iter().enumerate() {
            let stations = network.stations.iter().zip(&means.stations);
            let cycle: f64 =
                stations.map(|(station, means)| station.demands[chain] * means.closed[chain].response()).sum();
            assert!((cycle * means.throughputs[chain] / population as f64 - 1.0).abs() < 1e-11);
        }
    }
}

#[test]
fn hundreds_of_servers_match_the_machine_repair_formula() {
    let (machines, repairers, running) = (700, 300, 1.5);
    let stations = vec![station(Speed::Infinite, &[running; 2]), station(Speed::Servers(repairers), &[1.0; 2])];
    let network = Bcmp { populations: vec![machines - 3, 3], stations };
    let means = convolution::solve(&network, &Unwatched).unwrap();

    let mut logs = vec![0.0];
    for broken in 1..=machines {
        logs.push(logs[broken - 1] + ((machines - broken + 1) as f64 / running / broken.min(repairers) as f64).ln());
    }
    let peak = logs.iter().copied().fold(0.0, f64::max);
    let mean = |of: &dyn Fn(usize) -> usize| (0..=machines).map(|n| of(n) as f64 * (logs[n] - peak).exp()).sum::<f64>();
    let wait = mean(&|broken| broken.saturating_sub(repairers)) / mean(&|broken| broken.min(repairers));
    for stretch in &means.stations[1].closed {
        assert!((stretch.waiting / wait - 1.0).abs() < 1e-9, "{stretch:?} against {wait}");
    }
    assert!((means.stations[1].idle.unwrap() / ((-peak).exp() / mean(&|_| 1)) - 1.0).abs() < 1e-9);
}

#[test]
fn open_traffic_alone_waits_as_erlang_found() {
    let stations = vec![Station { speed: Speed::Servers(2), demands: Vec::new(), open_load: 1.5 }];
    let means = convolution::solve(&Bcmp { populations: Vec::new(), stations }, &Unwatched).unwrap();
    assert!((means.stations[0].open.waiting - 9.0 / 7.0).abs() < 1e-12);
    assert!((means.stations[0].idle.unwrap() - 1.0 / 7.0).abs() < 1e-12);
}

/// The figures behind the errors that a result of Linearizer states.
#[test]
fn linearizer_is_as_close_as_it_says() {
    for (servers, typical, most) in [(1, 0.002, 0.05), (8, 0.005, 0.1)] {
        let mut all = Vec::new();
        for network in (0..400).map(|seed| random(seed, 20, servers)) {
            all.extend(errors(&network, &linearizer::solve(&network, &Unwatched).unwrap()));
        }
        all.sort_by(f64::total_cmp);
        let (median, worst) = (all[all.len() / 2], all[all.len() - 1]);
        assert!(median < typical && worst < most, "{servers} servers: {median}, {}, {worst}", all[all.len() * 9 / 10]);
    }
}
