//! Export, then import again: models with classes, pools, dispatch, buffers, forks and patience.

use super::{attempt, lower, solution, text};
use crate::interop::JmtFormat;
use crate::ir::{ClassId, Discipline, FigureKey, FigurePath, Model, NodeFigure, Place, Scope, SystemFigure};
use crate::solve::Basis;

/// Models that a `.jsimg` file holds exactly, all small enough to be solved exactly.
pub const KEPT: &[&str] = &[
    // Classes, with times and routes of their own.
    "class A, B; arrivals A: rate 0.3; arrivals B: rate 0.2; pool p size 3 backlog 0;
    node a fcfs mean by_class(A: 1, B: 2); node b ps servers 2 mean 1.5;
    route p -> a; route A: a -> b 0.5, p 0.5; route B: a -> b; route b -> p;",
    // Switching, in an open pool and back to the class of a closed one.
    "class A, B; arrivals A: rate 0.4; pool p size 2 backlog 0; node a fcfs mean by_class(A: 1, B: 0.5); node b fcfs mean 0.7;
    route p -> a -> b; route A: b -> a 0.3 as B, p 0.7; route B: b -> p as A;",
    "class A, B; arrivals A: saturated; pool p size 3; node a fcfs mean by_class(A: 1, B: 0.5); node b delay mean 2;
    route p -> b -> a; route A: a -> a 0.4 as B, p 0.6; route B: a -> p;",
    // A closed chain.
    "class A, B; arrivals A, B: saturated; pool p size 3; node a fcfs mean by_class(A: 1, B: 0.3); node b delay mean 2;
    route p -> b -> a; route A: a -> p 0.4 as B, p 0.6; route B: a -> p as A;",
    // Disciplines, among closed classes and beside an open one.
    "class A, B; priority B > A; arrivals A: saturated at p; arrivals B: saturated at q; pool p size 2; pool q size 2;
    node a priority mean by_class(A: 1, B: 0.5); node b lcfs mean by_class(A: 0.4, B: 0.9);
    route p, q -> a -> b; route A: b -> p; route B: b -> q;",
    "class A, B; priority A > B; arrivals A: rate 0.5 at p; arrivals B: saturated at q; pool p size 2 backlog 0; pool q size 2;
    node a preemptive mean by_class(A: 1, B: 0.5); node b random mean by_class(A: 0.4, B: 0.9);
    route p, q -> a -> b; route A: b -> p; route B: b -> q;",
    // A pool with priorities.
    "class A, B; priority B > A; arrivals A: rate 0.05; arrivals B: rate 0.1; pool p size 1 priority;
    node a fcfs mean by_class(A: 1, B: 0.5); route p -> a -> p;",
    // Several pools around the same nodes.
    "class A, B, C; arrivals A: rate 0.5 at p; arrivals B: rate 0.3 at q; arrivals C: rate 0.2 at q;
    pool p size 1 backlog 0; pool q size 2 backlog 0; node a fcfs mean by_class(A: 1, B: 0.5, C: 2);
    route p, q -> a; route A: a -> p; route B, C: a -> q;",
    // Second resources, with a switch inside one.
    "class A, B; arrivals A: saturated; pool p size 4; pool r size 2 over a, b; pool s size 1 over c;
    node z delay mean 3; node a, b, c delay mean 1; route p -> z -> a -> b as B; route b -> c 0.5, p 0.5; route c -> p;",
    "arrivals rate 0.2; pool p size unlimited; pool r size 2 backlog 0 over b; node a fcfs mean 0.5; node b fcfs mean 4;
    route p -> a -> b -> p;",
    // Dispatch.
    "arrivals saturated; pool p size 4; node z delay mean 1; node a fcfs mean 1; node b fcfs servers 2 mean 3;
    route p -> z -> a, b by shortest_queue; route a, b -> p;",
    "arrivals rate 1; pool p size 3 backlog 0; node a fcfs mean 0.5; node b fcfs mean 2; route p -> a, a, b by round_robin; route a, b -> p;",
    "class A, B; arrivals A: rate 0.6; arrivals B: rate 0.4; pool p size 3 backlog 0; node a, b, c fcfs mean 1;
    route A: p -> a, b by shortest_queue; route B: p -> b, c by round_robin; route a, b, c -> p;",
    "arrivals rate 0.3; pool p size 2; node a fcfs mean 0.5; node b fcfs mean 2; route p -> a, b by shortest_queue; route a, b -> p;",
    // The same, with the choice made before a customer is lost.
    "arrivals rate 1; pool p size unlimited; pool r size 3 backlog 0 over a, b; node a fcfs mean 0.5; node b fcfs mean 2;
    route p -> a, b by round_robin; route a, b -> p;",
    // Losses and patience.
    "class A, B; arrivals A: rate 0.6; arrivals B: rate 0.4; pool p size unlimited;
    node a fcfs mean 1 buffer 2 overflow lost patience by_class(A: 2); node b ps servers 2 mean 2 buffer 1 overflow lost;
    route p -> a -> b -> p;",
    // Forks: nested, with several parts, with chances, and with parts of another class.
    "arrivals saturated; pool p size 2; fork f join j; fork g join k parts 2; node a, b fcfs mean 1; node z delay mean 1;
    route p -> z -> f -> a, g; route g -> b -> k -> j; route a -> j -> p;",
    "class A, B; arrivals A: saturated; pool p size 2; fork f join j; node a fcfs mean by_class(A: 1, B: 0.3); node b fcfs mean 0.4;
    route p -> f -> a 0.6, a 0.5 as B; route a -> j -> b -> p;",
    "arrivals saturated; pool p size 2; pool r size 2 over a; fork f join j parts [0.5, 0.2, 0.3]; node a, z delay mean 1;
    route p -> z -> f -> a -> j -> p;",
    // A pool around a fork.
    "arrivals rate 0.1; pool p size 1; fork f join j; node a, b fcfs mean 1; route p -> f -> a, b -> j -> p;",
];

/// Models whose figures differ in JMT itself, with the warning that says so. They come back as they were.
const DIFFERING: &[(&str, &str)] = &[
    (
        "arrivals saturated; pool p size 4; node a fcfs mean 1; node b fcfs mean 1.5 buffer 1; route p -> a -> b -> p;",
        "blocked by `b` count among its own",
    ),
    (
        "arrivals rate 0.6; pool p size 4 backlog 0; node a fcfs mean 1 buffer 1; route p -> a -> p;",
        "blocked by `a` count among its own",
    ),
    (
        "arrivals saturated; pool p size 3; node x, y delay mean 1; node a, b fcfs mean 1;
        route p -> x, y by shortest_queue; route x -> a -> p; route y -> b -> p;",
        "only the customers at the very next station",
    ),
    (
        "arrivals saturated; pool p size 1; fork f join j parts [0.5, 0.5]; node a, b fcfs mean 1; route p -> f -> a, b -> j -> p;",
        "each branch of `f` draws its own number",
    ),
    (
        "class A, B; arrivals A: rate 0.4; pool p size 2 backlog 0; node a fcfs mean 1; route p -> a -> p 0.5, p 0.5 as B;",
        "customers who end in it",
    ),
    (
        "arrivals rate 1; pool p size 3 backlog 0; node a fcfs mean 1 patience 2; route p -> a -> p;",
        "may keep its resource of `p`",
    ),
];

/// Models that a `.jmva` file holds.
pub const PRODUCT_FORMS: &[&str] = &[
    "class A, B; arrivals A: saturated at p; arrivals B: saturated at q; pool p size 3; pool q size 2;
    node a fcfs servers 2 mean 1; node b ps mean by_class(A: 0.4, B: 0.9); node z delay mean by_class(A: 2, B: 1);
    route p, q -> z -> a; route A: a -> b 0.3, p 0.7; route B: a -> b; route b -> z 0.25, a 0.75;
    route B: b -> z 0.5, q 0.5;",
    "class A, B; arrivals A: rate 0.2; arrivals B: rate 0.1; pool p size unlimited;
    node a fcfs servers 2 mean 1; node b ps mean by_class(A: 0.4, B: 0.9);
    route A: p -> a; route B: p -> b; route a -> b 0.5, p 0.5; route b -> b 0.2, p 0.8;",
    "class A, B; arrivals A: rate 0.2 at p; arrivals B: saturated at q; pool p size unlimited; pool q size 3;
    node a fcfs mean 1; node z delay mean 2; route p -> a; route q -> z -> a; route A: a -> p; route B: a -> z 0.5, q 0.5;",
    "class A, B; arrivals A, B: saturated; pool p size 3; node a ps mean by_class(A: 1, B: 0.3); node b fcfs mean 2 speedup [1, 1.5];
    route p -> b -> a; route A: a -> p 0.4 as B, p 0.6; route B: a -> p as A;",
];

/// The exact figures that do not depend on how the places are ordered, each under a name.
fn figures(model: &Model, by_class: bool, of_delays: bool) -> Vec<(String, f64)> {
    let (solution, mut found) = (solution(model), Vec::new());
    let scopes = model.scopes().filter(|scope| by_class || *scope == Scope::WHOLE);
    for scope in scopes {
        let class = scope.class.map_or("", |class: ClassId| &model.classes[class].name);
        let mut add = |name: String, path| {
            let Some(figure) = solution.get(FigureKey { path, scope }).filter(|figure| figure.value > 1e-12) else {
                return;
            };
            assert_eq!(figure.basis, Basis::Exact, "{name}");
            found.push((format!("{class} {name}"), figure.value));
        };
        if scope.class.is_none_or(|class| {
            model.routing.iter().any(|table| matches!(table.from, Place::Pool(_)) && table.class == class)
        }) {
            [SystemFigure::Throughput, SystemFigure::Response]
                .into_iter()
                .for_each(|figure| add(figure.path().into(), figure.into()));
        }
        for (index, node) in model.nodes.iter().enumerate() {
            let per_visit = (of_delays || node.discipline != Discipline::Delay).then_some(NodeFigure::Throughput);
            for figure in per_visit.into_iter().chain([NodeFigure::Population]) {
                add(format!("{} {}", node.name, figure.path()), FigurePath::Node(index, figure));
            }
        }
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    found
}

/// Gives what the export said.
#[track_caller]
fn assert_comes_back(source: &str, format: JmtFormat) -> String {
    let (file, said) = attempt(source, format);
    let imported = text(file.unwrap_or_else(|| panic!("{source}\n{said}")));
    let (original, back) = (lower(source).0, lower(&imported).0);
    let by_class = back.classes.len() == original.classes.len();
    assert!(by_class || format == JmtFormat::Jmva, "{imported}");
    let [expected, found] = [&original, &back].map(|model| figures(model, by_class, format == JmtFormat::Jsimg));
    assert!(expected.len() >= 4 && expected.len() == found.len(), "{source}\n{imported}\n{expected:?}\n{found:?}");
    for (expected, found) in expected.iter().zip(&found) {
        let agrees = expected.0 == found.0 && (found.1 / expected.1 - 1.0).abs() < 1e-6;
        assert!(agrees, "{source}\n{imported}\n{expected:?} became {found:?}");
    }
    said
}

#[test]
fn jsimg_keeps_the_figures_of_every_feature() {
    for source in KEPT {
        let said = assert_comes_back(source, JmtFormat::Jsimg);
        let is_chain = source.contains("A, B: saturated");
        assert_eq!(said.lines().count(), usize::from(is_chain), "{source}\n{said}");
    }
}

#[test]
fn a_rule_that_differs_in_jmt_earns_a_warning() {
    for (source, words) in DIFFERING {
        let said = assert_comes_back(source, JmtFormat::Jsimg);
        assert!(said.contains(words), "{source}\n{said}");
    }
}

#[test]
fn jmva_keeps_the_figures_of_several_classes() {
    PRODUCT_FORMS.iter().for_each(|source| drop(assert_comes_back(source, JmtFormat::Jmva)));
}
