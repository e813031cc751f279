//! Files with several classes, sources and forks, in forms that only JMT writes. Each is an edit of an export.

use super::{assert_imports, assert_near, assert_refused, edit, exact, jsimg, object, text, value, written};
use crate::interop::JmtFormat;
use crate::ir::{ClassId, FigureKey, Scope, SystemFigure};

const TWO: &str = "class A, B; arrivals A: rate 0.25; arrivals B: rate 0.125;";
const STATION: &str = "<node name=\"a\"";

fn two_classes(pool: &str, node: &str) -> String {
    jsimg(&format!("{TWO} pool p size {pool}; node a {node}; route p -> a -> p;"))
}

fn response(xml: &str, class: usize) -> f64 {
    exact(xml, FigureKey { path: SystemFigure::Response.into(), scope: Scope::of_class(ClassId(class)) })
}

/// `xml` with the first element of this Java class after `landmark` replaced, which must have no content.
fn with_strategy(xml: &str, landmark: &str, class: &str, new: &str) -> String {
    let at = xml.find(landmark).unwrap();
    let at = at + xml[at..].find(class).unwrap();
    format!("{}{new}{}", &xml[..xml[..at].rfind('<').unwrap()], &xml[at + xml[at..].find("/>").unwrap() + 2..])
}

#[test]
fn the_larger_priority_number_goes_first() {
    let plain = two_classes("unlimited", "fcfs mean by_class(A: 1, B: 2)");
    let ranked =
        edit(&plain, "name=\"B\"", "priority=\"0", "priority=\"7").replace("TailStrategy", "TailStrategyPriority");
    // Cobham's waits, with 3/4 of work in service and loads of 1/4 each.
    assert_near(response(&ranked, 1), 2.0 + 0.75 / 0.75);
    assert_near(response(&ranked, 0), 1.0 + 0.75 / 0.75 / 0.5);
    assert_imports(&plain.replace("TailStrategy", "SEPTStrategy"), &["priority A > B;", "a priority"], "");
    assert_imports(&plain.replace("TailStrategy", "LEPTStrategy"), &["priority B > A;", "a priority"], "");
    assert_imports(&plain.replace("TailStrategy", "HeadStrategyPriority"), &["a lcfs"], "");
    assert_imports(
        &ranked.replace("TailStrategy", "RandStrategy"),
        &["a priority"],
        "equal priority in order of arrival",
    );
    assert_refused(&edit(&plain, STATION, "TailStrategy\"", "HeadStrategy\""), "different disciplines", "TailStrategy");
}

#[test]
fn a_region_serves_by_priority_and_one_order_holds_everywhere() {
    let pooled =
        edit(&two_classes("2", "fcfs mean by_class(A: 1, B: 2)"), "name=\"B\"", "priority=\"0", "priority=\"7");
    assert_imports(&pooled, &["priority B > A;", "pool p size 2 priority;", "a fcfs"], "");
    assert_refused(&pooled.replace("TailStrategy", "SEPTStrategy"), "in different orders", "");
}

#[test]
fn the_limits_of_a_region_may_go_by_class() {
    let pooled = two_classes("3 backlog 0", "delay mean 4");
    let limited = edit(&pooled, "<classConstraint", "-1", "1");
    assert_imports(&limited, &["pool A_pool size 1 backlog 0;", "pool p size 3 backlog 0 over a;"], "");
    // Erlang's loss formula at loads of 1 and 1/2, with one place for the first class and no limit on the second.
    assert_near(exact(&limited.replace("maxJobs=\"3", "maxJobs=\"-1"), SystemFigure::Throughput), 0.25 / 2.0 + 0.125);
    assert_refused(&edit(&pooled, "<classWeight", "\"1\"", "\"2\""), "different weights", "globalConstraint");
    assert_refused(&edit(&pooled, "<dropRules", "true", "false"), "drops some classes", "blockingRegion");
}

#[test]
fn an_entry_belongs_to_each_class_named_before_it() {
    let xml = two_classes("unlimited", "fcfs mean 1");
    let start = xml.rfind("<refClass>A</refClass>").unwrap() + "<refClass>A</refClass>".len();
    let end = xml.rfind("<refClass>B</refClass>").unwrap();
    assert_eq!(text(format!("{}{}", &xml[..start], &xml[end..])), text(&xml));
}

#[test]
fn a_class_that_a_source_does_not_list_does_not_arrive() {
    let xml = jsimg(
        "class A, B; arrivals A: rate 1; pool p size unlimited; node a, b delay mean 1;
        route p -> a -> b as B; route b -> p as A;",
    );
    let start = xml.find("<refClass>B</refClass>").unwrap();
    let end = start + xml[start..].find("</parameter>").unwrap();
    assert_eq!(text(format!("{}{}", &xml[..start], &xml[end..])), text(&xml));
}

#[test]
fn a_class_without_time_queues_or_passes_by() {
    let timeless = |discipline| {
        let xml = jsimg(&format!(
            "{TWO} pool p size unlimited; node a {discipline} mean 2; node z delay mean 1; route p -> a -> z -> p;"
        ));
        edit(&xml, STATION, ".ServiceTimeStrategy", ".ZeroServiceTimeStrategy")
    };
    assert_imports(&timeless("ps"), &["route A: customers -> z;"], "");
    let disabled = timeless("ps").replace("ZeroServiceTime", "DisabledServiceTime");
    assert_imports(&disabled, &["route A: customers -> z;"], "where its service is disabled");
    assert_imports(&timeless("fcfs"), &["mean by_class(A: 2e-9s, B: 2s)"], "zero time of `A` at `a`");
}

#[test]
fn a_class_may_have_several_sources() {
    let twice = |arrivals| {
        let xml = jsimg(&format!("arrivals {arrivals}; pool p size unlimited; node a fcfs mean 1; route p -> a -> p;"));
        let source = &xml[xml.find("<node").unwrap()..xml.find("</node>").unwrap()];
        let second = source.replace("Source 1", "Door") + "</node><connection source=\"Door\" target=\"a\"/><";
        edit(&xml, "<measure", "<", &second)
    };
    assert_near(exact(&twice("rate 0.25"), SystemFigure::Response), 2.0);
    let lines = ["arrivals p_from_Door: mean 4s cv 2;", "route p_from_Door: customers -> a as p;"];
    assert_imports(&twice("rate 0.25 cv 2"), &lines, "arrivals at `Door` start in a class of their own");
}

#[test]
fn each_class_has_its_own_turn_and_weights_are_turns() {
    let routes = "pool p size unlimited; node a, b fcfs mean 1; route p -> a, b by round_robin; route a, b -> p;";
    let lines =
        ["route A: customers -> first_turn_of_A;", "route first_turn_of_A, first_turn_of_B -> a, b by round_robin;"];
    assert_imports(&jsimg(&format!("{TWO} {routes}")), &lines, "");
    let weight =
        |name, weight| object("WeightEntry", "WeightEntry", &(value("stationName", name) + &value("weight", weight)));
    let weights = object("WeightEntry", "WeightEntryArray", &(weight("a", 2) + &weight("b", 6)));
    let single = jsimg(&format!("arrivals rate 0.5; {routes}"));
    let routed =
        |class, content: &str| with_strategy(&single, "<node", "RoundRobinStrategy", &object(class, class, content));
    assert_imports(&routed("WeightedRoundRobinStrategy", &weights), &["-> b, b, a, b by round_robin;"], "");
    assert_imports(&routed("PowerOfKRoutingStrategy", &value("k", 2)), &["-> a, b by shortest_queue;"], "");
    assert_refused(&routed("PowerOfKRoutingStrategy", &value("k", 1)), "power of k", "PowerOfK");
}

#[test]
fn closed_classes_that_switch_are_one_chain() {
    let xml = jsimg(
        "class A, B; arrivals A, B: saturated; pool p size 2; node a delay mean by_class(A: 1, B: 3);
        route p -> a; route A: a -> p as B; route B: a -> p as A;",
    );
    let more = edit(&xml, "name=\"B\"", "customers=\"0", "customers=\"4");
    assert_near(exact(&more, SystemFigure::Throughput), 6.0 / 2.0);
    // A row is divided by its sum.
    assert_eq!(text(edit(&xml, "\"matrix\"", ">1.0<", ">5.0<")), text(&xml));
    assert_refused(&edit(&xml, "name=\"B\"", "\"closed\"", "\"open\""), "between open and closed classes", "\"B\"");
}

#[test]
fn forks_are_read_as_far_as_the_language_goes() {
    let xml = jsimg(
        "arrivals rate 0.25; pool p size unlimited; fork f join j; node a, b fcfs mean 1; route p -> f -> a, b -> j -> p;",
    );
    let advanced = edit(&xml, "isSimplifiedFork", "true", "false");
    assert_imports(&edit(&xml, "jobsPerLink", ">1<", ">3<"), &["fork f join j parts 3;"], "");
    assert_eq!(text(edit(&advanced, "jobsPerLink", ">1<", ">3<")), text(&xml));
    assert_imports(&edit(&advanced, "\"numbers\"", ">1<", ">2<"), &["f -> a, part_2_for_a, b;"], "");
    assert_imports(&edit(&xml, "\"block\"", "-1", "2"), &["pool p size 2;"], "");
    let unsure = (0..2).fold(advanced.clone(), |xml, _| {
        let at = xml
            .match_indices("outUnitProbability")
            .map(|(at, _)| at)
            .find(|&at| xml[at..].find(">1.0<") < xml[at..].find("JobsPerLinkDis"));
        let (before, after) = xml.split_at(at.unwrap());
        before.to_owned() + &after.replacen(">1.0<", ">0.5<", 1)
    });
    assert_imports(&unsure, &["f -> a 0.5, b 0.5;"], "sends no part goes on from the join");
    let quorum = |parts| edit(&xml.replace("NormalJoin", "PartialJoin"), "numRequired", "-1", parts);
    assert_eq!(text(quorum("2")), text(&xml));
    assert_refused(&quorum("1"), "a quorum", "PartialJoin");
    let combination = |branches| {
        let outcome =
            object("E", "outUnitProbability", &(value("Number of Branches", branches) + &value("probability", 1)));
        edit(&advanced.replace("ProbabilitiesFork", "CombFork"), "EmpiricalEntryArray", ">", &format!(">{outcome}"))
    };
    assert_eq!(text(combination(2)), text(&xml));
    assert_refused(&combination(1), "a random subset", "CombFork");
    assert_refused(
        &xml.replace("source=\"b\" target=\"j\"", "source=\"b\" target=\"Sink 1\""),
        "leave without a join",
        "\"f\"",
    );
    assert_refused(
        &edit(&xml, "<connection", "<", "<connection source=\"Source 1\" target=\"a\"/><"),
        "`a` serves both",
        "\"a\"",
    );
}

#[test]
fn patience_is_refused_where_it_would_mean_something_else() {
    let impatient = two_classes("unlimited", "fcfs mean 1 patience by_class(B: deterministic(2))");
    assert_imports(&impatient, &["patience by_class(B: deterministic(2s));"], "");
    assert_refused(&impatient.replace("\"Server\"", "\"PSServer\""), "during processor sharing", "Reneging");
}

#[test]
fn jmva_priorities_and_empty_classes_are_read() {
    let model = format!("{TWO} priority B > A; pool p size unlimited; node a preemptive mean 1; route p -> a -> p;");
    let xml = written(&model, JmtFormat::Jmva);
    assert_imports(&xml, &["priority B > A;", "a preemptive"], "depend on the routing");
    assert_imports(&xml.replace("prsstation", "holstation"), &["a priority"], "depend on the routing");
    assert_imports(&xml.replace("rate=\"0.25\"", "rate=\"0\""), &["class B;", "a fcfs"], "`A` is left out");
}
