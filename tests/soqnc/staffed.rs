//! One queue over a timeline, by its own banded chain, against the general Markov chain and against Erlang A.

use soqn::{Basis, Evaluation, Method};

use crate::support::{solve, value};

const AT_POOL: &str = "pool p size STAFF PATIENCE; node a delay mean 12min;";
const AT_NODE: &str = "pool p size unlimited; node a fcfs servers STAFF mean 12min PATIENCE;";
const MEASURES: &str = "measure start = time_to_start(a); measure at_once = probability(start <= 0s);
    measure soon = probability(start <= 2min); measure late = probability(start > 15min);";

#[test]
fn every_figure_equals_that_of_the_general_chain() {
    for (rates, staff, patience, horizon) in [
        ("[0/h, 14/h, 6/h]", "[3, 5, 0]", "patience 30min", ""),
        ("[25/h, 4/h, 9/h]", "[6, 1, 3]", "patience 4min", "horizon 2h;"),
        ("[3/h, 12/h, 2/h]", "[4, 2, 3]", "", ""),
        ("[20/h, 9/h, 1/h]", "[2, 0, 4]", "", "horizon 1h;"),
    ] {
        let [at_pool, at_node] = [AT_POOL, AT_NODE].map(|queue| {
            let queue = queue.replace("STAFF", &format!("schedule(20min, {staff})")).replace("PATIENCE", patience);
            let text = |class: &str, label: &str| {
                format!(
                    "{class} arrivals {label} rate schedule(20min, {rates}); {queue} {horizon} route p -> a -> p; {MEASURES}"
                )
            };
            // A declared class changes nothing but the solver.
            let (own, general) = (solve(&text("", ""), Method::Exact), solve(&text("class c;", "c:"), Method::Exact));
            assert!(own.trust().contains("one queue") && !general.trust().contains("one queue"));
            let compared = count_equal(&own, &general, |path| !path.contains("classes."));
            assert!(compared > 40, "only {compared} figures in {}", text("", ""));
            own
        });
        // The general chain has no probabilities for a node with patience, but the pool's are the same.
        assert!(count_equal(&at_node, &at_pool, |path| path.starts_with("measures.")) >= 12);
    }
}

/// Asserts that `found` has the wanted figures of `truth`, over the whole timeline and in each step, and counts them.
#[track_caller]
fn count_equal(found: &Evaluation, truth: &Evaluation, is_wanted: impl Fn(&str) -> bool) -> usize {
    let mut count = 0;
    for (path, _) in truth.figures().into_iter().filter(|(path, _)| is_wanted(path)) {
        for path in ["", "timeline[1].", "timeline[2].", "timeline[3]."].map(|step| format!("{step}{path}")) {
            let Some(truth) = truth.figure(&path).map(|figure| figure.value) else { continue };
            let found = value(found, &path);
            assert!((found - truth).abs() <= 1e-5 * truth + 1e-8, "{path}: {found} for {truth}");
            count += 1;
        }
    }
    count
}

#[test]
fn a_large_queue_that_never_changes_is_erlang_a() {
    let text = |rate: &str| {
        format!(
            "arrivals rate {rate}; pool p size 95 patience 3min; node a delay mean 5min; route p -> a -> p;
             measure soon = probability(external.wait <= 20s);"
        )
    };
    let (steady, day) =
        (solve(&text("20/min"), Method::Auto), solve(&text("schedule(5min, [20/min, 20/min])"), Method::Auto));
    for path in ["external.wait", "external.p_wait", "system.p_abandoned", "measures.soon"] {
        let (truth, found) = (steady.figure(path).unwrap(), day.figure(&format!("timeline[2].{path}")).unwrap());
        assert!(
            found.basis == Basis::Exact && (found.value / truth.value - 1.0).abs() < 1e-7,
            "{path}: {found:?}, {truth:?}"
        );
    }
}
