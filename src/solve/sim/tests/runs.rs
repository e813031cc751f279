//! How a run is seeded, sized, stopped and judged stable.

use std::sync::atomic::{AtomicU32, Ordering};

use super::*;
use crate::solve::sim::{saturated_throughput, simulate};
use crate::solve::{Basis, Evidence, Failure};

fn light() -> SingleClass {
    samples::warehouse(0.05, 10)
}

#[test]
fn the_outcome_depends_on_seed_and_stream_but_not_on_threads() {
    for engine in ENGINES {
        let with = |seed, stream, threads| {
            let options = Options { engine, seed, stream, precision: 0.05, ..Options::default() };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| watched(&light(), &options, &Unwatched).unwrap())
        };
        let first = with(1, 0, 1);
        assert_eq!(first, with(1, 0, 3));
        for other in [with(2, 0, 1), with(1, 1, 1)] {
            assert_ne!(first.get(SystemFigure::Response), other.get(SystemFigure::Response));
        }
    }
}

#[test]
fn a_number_of_customers_is_served_to_the_last_one() {
    for (engine, customers) in ENGINES.into_iter().flat_map(|engine| [(engine, 7), (engine, 100_003)]) {
        let options = Options { engine, customers: Some(customers), ..Options::default() };
        let solution = watched(&light(), &options, &Unwatched).unwrap();
        assert_eq!(solution.simulation.unwrap().customers, customers);
        assert_eq!(
            solution.warnings.iter().any(|warning| warning.to_string().contains("the run is short")),
            customers == 7
        );
    }
    for (customers, kind) in [(1, Failure::NotApplicable), (u64::MAX, Failure::TooLarge)] {
        let options = Options { customers: Some(customers), ..Options::default() };
        assert_eq!(watched(&light(), &options, &Unwatched).unwrap_err().kind, kind);
    }
}

#[test]
fn a_run_stops_at_the_precision_or_announces_the_cap() {
    let solution = watched(&light(), &Options { precision: 0.003, ..Options::default() }, &Unwatched).unwrap();
    let response = solution.get(SystemFigure::Response).unwrap();
    assert!(solution.simulation.unwrap().converged && response.half_width.unwrap() <= 0.003 * response.value);
    assert_eq!(solution.warnings, []);

    let solution = watched(&light(), &Options { precision: 1e-7, ..Options::default() }, &Unwatched).unwrap();
    assert!(!solution.simulation.unwrap().converged);
    assert_warns(&solution, "cap on effort");
}

/// Interrupts after so many reports of progress in measuring.
struct Impatient(AtomicU32);

impl Monitor for Impatient {
    fn progress(&self, activity: &str, done: f64) {
        assert!((0.0..=1.0).contains(&done));
        self.0.fetch_add(u32::from(activity == "simulating"), Ordering::Relaxed);
    }

    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed) >= 20
    }
}

#[test]
fn an_interrupted_run_gives_its_estimate_so_far() {
    for engine in ENGINES {
        let options = Options { engine, customers: Some(10_000_000_000), ..Options::default() };
        let solution = watched(&light(), &options, &Impatient(0.into())).unwrap();
        assert_warns(&solution, "interrupted");
        assert!(!solution.simulation.unwrap().converged);
        assert!((solution.value(SystemFigure::Throughput).unwrap() - 0.05).abs() < 0.002);
        assert_eq!(watched(&light(), &options, &Impatient(20.into())).unwrap_err().kind, Failure::Interrupted);
    }
}

#[test]
fn auto_takes_the_vector_engine_where_it_can() {
    let engine = |network: &SingleClass| run(network, Engine::Auto).simulation.unwrap().engine;
    assert_eq!(engine(&light()), Engine::Vector);
    for (network, reason) in [
        (constant(light()), "the times at `p1` are not exponential"),
        (arriving(light(), Distribution::Deterministic { mean: 20.0 }), "not a Poisson stream"),
        (with_quantile(light(), Duration::Response, 0.9), "quantile"),
    ] {
        assert_eq!(engine(&network), Engine::Event);
        assert!(refusal(&network, Engine::Vector).message.contains(reason));
    }
}

#[test]
fn stability_with_constant_times_is_measured() {
    let warehouse =
        |size| arriving(constant(samples::warehouse(0.13, size)), Distribution::Deterministic { mean: 1.0 / 0.13 });
    assert!(product_form_limit(&warehouse(17)).unwrap().value < 0.13);
    let enough = run(&warehouse(17), Engine::Auto);
    assert!(enough.stable && enough.value(SystemFigure::ExternalWait).unwrap() < 20.0);

    let too_few = run(&warehouse(14), Engine::Auto);
    assert!(!too_few.stable && too_few.get(SystemFigure::ExternalWait).is_none());
    let limit = too_few.get(SystemFigure::MaxArrivalRate).unwrap();
    assert!(limit.basis == Basis::Simulated && limit.value < 0.13);
}

#[test]
fn a_rate_at_the_limit_is_too_close_to_call() {
    // Two servers that each take 1 s to 3 s, and two resources: the limit is 1 a second.
    let node = queue(Discipline::Fcfs, 2, Distribution::Uniform { low: 1.0, high: 3.0 });
    let network = samples::ring(1.0, 2, vec![node]);
    let limit = Some(Figure::new(1.0, Basis::Approximate));
    let options = Options { effort: EFFORT, ..Options::default() };
    let solution = simulate(&network, &[1.0], limit, &options, &Unwatched).unwrap();
    assert_eq!(solution.evidence, Evidence::Undecided);
    assert_warns(&solution, "too close to call");
    assert_near(&solution, SystemFigure::MaxArrivalRate, 1.0);
    assert_eq!(solution.get(SystemFigure::ExternalWait), None);
}

#[test]
fn the_measured_limit_is_that_of_the_product_form() {
    for size in [17, 60, 1_000_000] {
        let network = samples::warehouse(0.13, size);
        let visits = traffic::visits(&network).unwrap();
        let measured = saturated_throughput(&network, &visits, &Options::default(), &Unwatched).unwrap();
        let exact = product_form_limit(&network).unwrap().value;
        assert!(holds(measured, exact, 2.0) && measured.half_width.unwrap() < 0.02 * exact, "{size}: {measured:?}");
    }
}
