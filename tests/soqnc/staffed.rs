//! One queue over a timeline, by its own banded chain, against the general Markov chain and against Erlang A.

use soqn::{Basis, Method};

use crate::support::solve;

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
        for queue in [AT_POOL, AT_NODE] {
            let queue = queue.replace("STAFF", &format!("schedule(20min, {staff})")).replace("PATIENCE", patience);
            let text = |class: &str, label: &str| {
                format!(
                    "{class} arrivals {label} rate schedule(20min, {rates}); {queue} {horizon} route p -> a -> p; {MEASURES}"
                )
            };
            // A declared class changes nothing but the solver.
            let (own, general) = (solve(&text("", ""), Method::Exact), solve(&text("class c;", "c:"), Method::Exact));
            assert!(own.trust().contains("one queue") && !general.trust().contains("one queue"));
            let figures: Vec<_> =
                general.figures().into_iter().filter(|(path, _)| !path.contains("classes.")).collect();
            assert!(figures.len() > 40);
            assert_eq!(own.figures().len(), figures.len(), "{}", text("", ""));
            for (path, truth) in figures {
                let found = own.figure(&path).unwrap_or_else(|| panic!("no {path} in {}", text("", ""))).value;
                assert!(
                    (found - truth.value).abs() <= 1e-5 * truth.value + 1e-8,
                    "{path}: {found} for {truth:?} in {}",
                    text("", "")
                );
            }
        }
    }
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
