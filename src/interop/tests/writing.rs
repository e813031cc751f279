//! What export refuses, what it warns of, and the forms that JMT needs.

use super::systems::PRODUCT_FORMS;
use super::{attempt, jsimg, written};
use crate::interop::JmtFormat::{Jmva, Jsimg};

const OPEN: &str = "arrivals rate 0.1; pool p size unlimited";
const POOLED: &str = "arrivals rate 0.1; pool p size 3";
const CLOSED: &str = "arrivals saturated; pool p size 3";
const RANKED: &str = "class A, B; priority A > B; arrivals A: rate 0.1; arrivals B: rate 0.1; pool p size unlimited";

fn model(header: &str, node: &str) -> String {
    format!("{header}; node z delay mean 1; node a {node}; route p -> z -> a -> p;")
}

#[test]
fn what_a_format_cannot_hold_is_refused_by_name() {
    for (format, header, node, words) in [
        (Jsimg, "arrivals rate 0.1; pool p size 3 backlog 2", "fcfs mean 1", "backlog of 2"),
        (Jsimg, "arrivals rate 0.1; pool p size 3 patience 5", "fcfs mean 1", "patience at the pool `p`"),
        (Jsimg, "arrivals rate 0.1 batch 2; pool p size 3", "fcfs mean 1", "batches"),
        (Jsimg, "arrivals rate schedule(1h, [1/h, 2/h]); pool p size 3", "fcfs mean 1s", "a schedule"),
        (Jsimg, OPEN, "fcfs mean 1s servers schedule(1h, [1, 2])", "a schedule"),
        (Jsimg, OPEN, "fcfs mean 1; horizon 100", "a horizon"),
        (Jsimg, OPEN, "fcfs mean 1 mtbf 9 mttr 1", "breakdowns of `a`"),
        (Jsimg, OPEN, "fcfs mean 1 buffer 1 overflow z", "overflow of `a`"),
        (
            Jsimg,
            CLOSED,
            "fcfs mean 1 buffer 1 overflow lost",
            "`overflow lost` of `a` for the customers of a saturated",
        ),
        (Jsimg, CLOSED, "fcfs mean 1 patience 2", "patience at `a` for the customers of a saturated"),
        (Jsimg, CLOSED, "fcfs mean 1; pool r size 1 backlog 0 over a", "`backlog 0` of `r`"),
        (Jsimg, POOLED, "fcfs mean 1; pool r size 1 over a", "regions cannot overlap"),
        (Jsimg, OPEN, "fcfs dist triangular(1, 2, 4)", "cannot hold the triangular times of `a`"),
        (Jsimg, OPEN, "fcfs dist pareto(mean: 1, shape: 1.5)", "heavy-tailed Pareto"),
        (Jsimg, OPEN, "fcfs mean 1 patience discrete([1, 2], [0.5, 0.5])", "discrete times of the patience"),
        (Jsimg, POOLED, "delay dist 1 + exponential(1)", "cannot hold the combined"),
        (Jmva, POOLED, "fcfs mean 1", "cannot hold a pool"),
        (Jmva, "arrivals rate 0.1 cv 2; pool p size unlimited", "fcfs mean 1", "only Poisson"),
        (Jmva, OPEN, "fcfs mean 1 cv 2", "the waits there depend on more"),
        (Jmva, OPEN, "fcfs mean 1 speedup [1, 2]", "`speedup`"),
        (Jmva, OPEN, "fcfs mean 1 buffer 1", "buffer at `a`"),
        (Jmva, OPEN, "fcfs mean 1 patience 1", "patience at `a`"),
        (Jmva, OPEN, "fcfs mean 1; pool r size 1 over a", "second resource `r`"),
        (Jmva, RANKED, "fcfs mean by_class(A: 1, B: 2)", "classes' times differ"),
    ] {
        let (file, said) = attempt(&model(header, node), format);
        assert!(file.is_none() && said.contains(words), "{header}; {node}: {said}");
    }
    for (format, routes, words) in [
        (Jmva, "route p -> a, b by round_robin; route a, b -> p;", "dispatching out of `p`"),
        (Jmva, "fork f join j; route p -> f -> a, b -> j -> p;", "the fork `f`"),
        (
            Jsimg,
            "pool r size 1 over a; fork f join j; route p -> a -> f -> b -> j -> p;",
            "while its customer is forked",
        ),
    ] {
        let (file, said) = attempt(&format!("{OPEN}; node a, b fcfs mean 1; {routes}"), format);
        assert!(file.is_none() && said.contains(words), "{routes}: {said}");
    }
    let forked = format!("{POOLED}; node a, b fcfs mean 1; fork f join j; route p -> a -> f -> b -> j -> p;");
    assert!(attempt(&forked, Jsimg).1.contains("the fork `f` inside the pool `p`"));
}

#[test]
fn every_lesser_change_is_a_warning() {
    let pooled = &RANKED.replace("unlimited", "3");
    for (format, header, node, words) in [
        (Jsimg, OPEN, "delay dist triangular(1, 2, 4)", &["become gamma times"][..]),
        (Jsimg, OPEN, "fcfs dist lognormal(mean: 1, cv: 2) speedup [1, 2]", &["load-dependent", "lognormal times"]),
        (Jsimg, OPEN, "fcfs mean 1; require system.response < 2", &["requirements are left out"]),
        (Jsimg, pooled, "priority mean 1", &["the queue of `p` is served by priority"]),
        (Jmva, OPEN, "ps mean 1 cv 2", &["only the mean time of `a` is kept", "plain queue"]),
        (Jmva, RANKED, "preemptive mean 1", &["only approximates the priorities"]),
    ] {
        let (file, said) = attempt(&model(header, node), format);
        assert!(file.is_some() && words.iter().all(|words| said.contains(words)), "{header}; {node}: {said}");
    }
    let shared = format!("{RANKED}; node a, b fcfs mean 1; route p -> a, b by round_robin; route a, b -> p;");
    assert!(attempt(&shared, Jsimg).1.contains("each class gets its own turn"));
}

#[test]
fn times_that_would_stop_the_simulator_are_written_as_gamma() {
    for (node, absent) in [
        ("fcfs dist erlang(mean: 1, phases: 501)", "Erlang"),
        ("fcfs dist lognormal(mean: 1, cv: 2) speedup [1, 2]", "Lognormal"),
        ("fcfs dist weibull(mean: 1, cv: 2) speedup [1]", "Weibull"),
    ] {
        let file = jsimg(&model(OPEN, node));
        assert!(file.contains("GammaDistr") && !file.contains(absent), "{node}");
    }
    assert!(jsimg(&model(OPEN, "fcfs dist erlang(mean: 1, phases: 500)")).contains("Erlang"));
}

#[test]
fn closed_customers_start_where_there_is_room() {
    let file =
        jsimg("arrivals saturated; pool p size 5; node a, b, c fcfs mean 1 buffer 1; route p -> a -> b -> c -> p;");
    let document = roxmltree::Document::parse(&file).unwrap();
    let counts: Vec<_> = document.descendants().filter_map(|element| element.attribute("population")).collect();
    assert_eq!(counts, ["2", "2", "1"]);
}

#[test]
fn jmva_gets_its_reference_first_and_load_dependent_stations_last() {
    let nodes = "node a fcfs servers 2 mean 1; node b fcfs mean 1; node z delay mean 3";
    let file = written(&format!("{CLOSED}; {nodes}; route p -> a -> b -> z -> z 0.5, p 0.5;"), Jmva);
    let document = roxmltree::Document::parse(&file).unwrap();
    let stations = document.descendants().find(|element| element.has_tag_name("stations")).unwrap();
    let stations: Vec<_> = stations.children().filter(|child| child.is_element()).collect();
    let tags: Vec<_> = stations.iter().map(|station| station.tag_name().name()).collect();
    assert_eq!(tags, ["delaystation", "listation", "delaystation", "ldstation"]);
    let texts = |station: usize, tag: &str| -> Vec<_> {
        stations[station]
            .descendants()
            .filter(|inner| inner.has_tag_name(tag))
            .filter_map(|inner| inner.text())
            .collect()
    };
    assert_eq!([texts(0, "visit"), texts(0, "servicetime")], [["1.0"], ["0.0"]]);
    assert_eq!([texts(2, "visit"), texts(2, "servicetime")], [["1.0"], ["6.0"]]);
    let (file, said) = attempt(PRODUCT_FORMS[0], Jmva);
    assert!(!file.unwrap().contains("ldstation") && said.contains("only approximates the servers of `a`"), "{said}");
}
