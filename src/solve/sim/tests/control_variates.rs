//! Control variates have a mean of 0, narrow the intervals, and leave them honest.

use super::*;
use crate::solve::sampling::replicator::Replicator;
use crate::solve::sampling::streams::Purpose;
use crate::solve::sim::dynamics::Dynamics;
use crate::solve::sim::setup::Setup;

/// Asserts that the mean of each control over the replications is within 4.5 standard errors of 0.
fn assert_centred(network: &SingleClass, engine: Engine) {
    let visits = traffic::visits(network).unwrap();
    let dynamics = Dynamics::new(network, &visits, product_form_limit(network).map(|limit| limit.value));
    let options = Options { engine, precision: 1e-4, ..Options::default() };
    let setup = Setup::new(network, &visits, dynamics, &options).unwrap();
    let serve = |replicator: &mut dyn Replicator, customers| {
        let lanes = replicator.tallies().len();
        replicator.assign(&vec![customers; lanes]);
        while !replicator.advance(u64::MAX).unwrap().done {}
        replicator.tallies().iter().map(|tally| tally.controls.clone()).collect::<Vec<_>>()
    };
    let mut changes: Vec<Vec<f64>> = Vec::new();
    for mut replicator in setup.replicators(Purpose::Figures) {
        let (before, after) = (serve(&mut *replicator, 500), serve(&mut *replicator, 2000));
        changes.extend(
            before.iter().zip(after).map(|(before, after)| after.iter().zip(before).map(|(a, b)| a - b).collect()),
        );
    }
    assert!(changes[0].iter().any(|&change| change != 0.0));
    for control in 0..changes[0].len() {
        let sum: f64 = changes.iter().map(|row| row[control]).sum();
        let error = changes.iter().map(|row| row[control].powi(2)).sum::<f64>().sqrt();
        assert!(sum.abs() <= 4.5 * error, "control {control} of {engine} is {sum} ± {error} in {network:?}");
    }
}

#[test]
fn every_control_has_a_mean_of_zero() {
    for seed in 0..12 {
        let mut network = samples::random(seed, 2 + seed as usize % 4, 3 + seed as usize % 5);
        network.pool.size = network.pool.size.filter(|_| seed % 4 != 1);
        network.pool.backlog = (seed % 4 == 2).then_some(2);
        if seed % 4 != 0 {
            network.arrivals = Arrivals::poisson(1.0);
            network.arrivals = Arrivals::poisson(product_form_limit(&network).map_or(0.1, |limit| 0.7 * limit.value));
        }
        ENGINES.into_iter().for_each(|engine| assert_centred(&network, engine));
    }
}

#[test]
fn the_variance_of_the_warehouses_wait_is_cut() {
    for (network, engine, customers, gain) in [
        (constant(samples::warehouse(0.13, 20)), Engine::Event, 2_000_000, 4.0),
        (samples::warehouse(0.13, 22), Engine::Vector, 8_000_000, 2.0),
    ] {
        let [with, without] = [true, false].map(|control_variates| {
            let options = Options { engine, control_variates, customers: Some(customers), ..Options::default() };
            run_with(&network, options).get(SystemFigure::ExternalWait).unwrap()
        });
        assert!(holds(without, with.value, 2.0), "{with:?} and {without:?}");
        let measured = (without.half_width.unwrap() / with.half_width.unwrap()).powi(2);
        assert!(measured > gain, "the {engine} engine gained {measured}");
    }
}

#[test]
fn intervals_hold_in_short_runs_and_with_heavy_tails() {
    for (load, timing, customers) in [
        (0.9, Distribution::Erlang { mean: 1.0, phases: 2 }, 60_000),
        (0.5, Distribution::Lognormal { mean: 1.0, cv: 2.0 }, 30_000),
        (0.5, Distribution::Pareto { scale: 2.0 / 3.0, shape: 3.0 }, 30_000),
    ] {
        let wait = load * (1.0 + timing.scv()) / (2.0 * (1.0 - load));
        let network = samples::ring(load, 1, vec![queue(Discipline::Fcfs, 1, timing.clone())]);
        let held = (0..100).filter(|&seed| {
            let solution = run_with(&network, Options { seed, customers: Some(customers), ..Options::default() });
            holds(solution.get(SystemFigure::ExternalWait).unwrap(), wait, 1.0)
        });
        let held = held.count();
        assert!(held >= 90, "{held} of 100 with {timing:?}");
    }
}
