//! What JMT's concepts become.

use std::f64::consts::PI;

use super::{
    QUEUE, REPAIR, SHOP, YARD, assert_imports, assert_near, distribution, edit, exact, import, messages, network,
    object, text, value, with_bound, with_distribution, with_ranges, with_strategy,
};
use crate::ir::SystemFigure;
use crate::ir::single_class::{Capacity, Place};
use crate::solve::{Options, Solver, Unwatched, solve};
use crate::source::Encoding;

fn figure(xml: &str, figure: SystemFigure) -> f64 {
    solve(&network(xml), &Options::default(), &Unwatched).unwrap().value(figure).unwrap()
}

#[test]
fn a_region_becomes_the_pool_at_its_tightest_limit() {
    for (edits, size) in [
        (&[][..], Some(4)),
        (&[("maxJobsPerClass=\"-1", "maxJobsPerClass=\"3")], Some(3)),
        (&[("maxJobs=\"4", "maxJobs=\"7.0"), ("weight=\"1", "weight=\"2")], Some(3)),
        (&[("maxMemory=\"-1", "maxMemory=\"10"), (" size=\"1", " size=\"4")], Some(2)),
        (&[("maxMemoryPerClass=\"-1", "maxMemoryPerClass=\"1")], Some(1)),
        (&[("maxJobs=\"4", "maxJobs=\"-1")], None),
    ] {
        let pool =
            network(edits.iter().fold(YARD.into(), |xml: String, (old, new)| edit(&xml, "<blocking", old, new))).pool;
        assert_eq!((pool.size, pool.backlog), (size, None));
    }
    assert_eq!(network(edit(YARD, "<dropRules", "false", "true")).pool.backlog, Some(0));
}

#[test]
fn a_single_bounded_queue_becomes_the_pool() {
    // M/M/1/3 at a load of 1/2 is full for 1/15 of the time.
    assert_near(figure(&with_bound(QUEUE, "\"Dock\"", 3, "drop"), SystemFigure::Throughput), 14.0 / 15.0);
}

#[test]
fn a_waiting_queue_is_no_limit_unless_it_changes_the_order() {
    let bounded = with_bound(QUEUE, "\"Dock\"", 3, "waiting queue");
    assert_eq!(text(&bounded), text(QUEUE));
    let lines = ["pool Dock_places size 3 over Dock;", "node Dock lcfs"];
    assert_imports(
        &bounded.replace("TailStrategy", "HeadStrategy"),
        &lines,
        "waiting queue of `Dock` becomes that of a pool",
    );
}

#[test]
fn a_capacity_counts_those_in_service() {
    let bounded = |station, size, rule| with_bound(YARD, station, size, rule);
    assert_imports(&bounded("\"Dock B\"", 3, "drop"), &["servers 2 mean 2.5s buffer 1 overflow lost;"], "");
    assert_imports(&bounded("\"Dock B\"", 1, "drop"), &["Dock_B fcfs mean 2.5s buffer 0 overflow lost;"], "");
    assert_imports(
        &bounded("\"Drive in\"", 2, "drop"),
        &["Drive_in fcfs servers 2 mean 1s buffer 0 overflow lost;"],
        "",
    );
    assert_imports(
        &bounded("\"Dock A\"", 2, "BAS blocking"),
        &["rate 2/s buffer 1;"],
        "count at the node that they are leaving",
    );
    assert_imports(
        &with_bound(QUEUE, "\"Dock\"", 2, "BAS blocking"),
        &["buffer 1;"],
        "arrivals wait outside while `Dock` is full",
    );
}

#[test]
fn a_region_over_a_part_is_a_second_resource() {
    let part = YARD.replace("<regionNode nodeName=\"Dock B\"/>", "");
    assert_imports(&part, &["pool Trucks size unlimited;", "pool Yard size 4 over Drive_in, Dock_A;"], "");
    let detour = "<node name=\"Turn\"><section className=\"Queue\"/><section className=\"ServiceTunnel\"/>\
        <section className=\"Router\"><parameter classPath=\"RoutingStrategy\"><subParameter classPath=\"RandomStrategy\"/>\
        </parameter></section></node><connection source=\"Dock A\" target=\"Turn\"/><connection source=\"Turn\" target=\"Dock A\"/><";
    assert_imports(&edit(YARD, "<connection", "<", detour), &["pool Yard size 4 over"], "come back by way of `Turn`");
    let around = |node| {
        let region = format!(
            "<blockingRegion name=\"Shop\"><regionNode nodeName=\"{node}\"/><globalConstraint maxJobs=\"1\"/></blockingRegion><"
        );
        edit(REPAIR, "<preload", "<", &region)
    };
    // Only one runs at a time, so 0, 1 and 2 are under repair in the proportions 16 : 4 : 1.
    assert_near(exact(&around("Running"), SystemFigure::Throughput), 5.0 / 21.0);
}

#[test]
fn a_way_past_every_station_takes_next_to_no_time() {
    let bypassed = edit(QUEUE, "<connection", "<", "<connection source=\"Gate\" target=\"Exit\"/><");
    assert_imports(&bypassed, &["route Trucks -> Dock 0.5, no_time 0.5;"], "without any service");
    assert_near(figure(&bypassed, SystemFigure::Response), 0.5 / (2.0 - 0.5));
}

#[test]
fn a_closed_class_has_its_customers_whatever_is_preloaded() {
    let preloaded = edit(REPAIR, "<preload", "population=\"2", "population=\"5");
    assert_imports(&preloaded, &["size 2;"], "has 2 customers, though the file's `preload` places 5");
}

#[test]
fn limits_that_cannot_be_reached_change_nothing() {
    assert_eq!(text(with_bound(YARD, "\"Dock A\"", 4, "BAS blocking")), text(YARD));
    assert_eq!(text(with_bound(REPAIR, "\"Repair\"", 2, "drop")), text(REPAIR));
    assert_eq!(text(QUEUE.replace("RandomStrategy", "RoundRobinStrategy")), text(QUEUE));
}

#[test]
fn a_closed_class_cycles_at_its_reference_station() {
    // With 0, 1 and 2 under repair in the proportions 8 : 4 : 1.
    assert_near(figure(REPAIR, SystemFigure::Throughput), 5.0 / 13.0);
    let retrying = edit(REPAIR, "<connection", "<", "<connection source=\"Repair\" target=\"Repair\"/><");
    assert_near(figure(&retrying, SystemFigure::Throughput), 0.3);
    assert_near(figure(&edit(&retrying, "referenceSource", "Running", "Repair"), SystemFigure::Throughput), 0.6);
}

#[test]
fn any_visit_counts_are_kept_by_the_routing() {
    let set = |counts: [f64; 4]| {
        let landmarks = ["Transport", "Lathe", "Mill", "Paint"].into_iter().zip(["1.0", "3.0", "0.4", "0.5"]);
        landmarks.zip(counts).fold(SHOP.into(), |xml: String, ((station, old), count)| {
            edit(&xml, station, &format!("{old}</visit>"), &format!("{count}</visit>"))
        })
    };
    for counts in [[1.0; 4], [1.0, 3.0, 0.4, 0.5], [0.25; 4], [0.9, 0.8, 0.7, 1e-9], [1e6, 7.5, 0.7, 0.7]] {
        let visits = Solver::new(&(&network(set(counts))).into()).unwrap().visits().to_vec();
        visits.into_iter().zip(counts).for_each(|(found, count)| assert_near(found, count));
    }
    let rare = set([0.1, 0.3, 0.04, 0.05]);
    assert!(messages(&import(&rare)).contains("add up to only 0.49"));
    assert_near(figure(&rare, SystemFigure::Throughput), 10.0 * figure(SHOP, SystemFigure::Throughput));
    assert!(messages(&import(set([1.0, 0.0, 1.0, 1.0]))).contains("`Lathe` is left out, since it has no visits"));
}

#[test]
fn distributions_keep_their_mean_and_variance() {
    // JMT's class and parameters, the mean, the variance, and whether only these two are kept.
    type Case<'a> = (&'a str, &'a [(&'a str, f64)], f64, f64, bool);
    let cases: [Case; 13] = [
        ("DeterministicDistr", &[("t", 0.25)], 0.25, 0.0, false),
        ("Uniform", &[("min", 1.0), ("max", 3.0)], 2.0, 1.0 / 3.0, false),
        ("Erlang", &[("alpha", 8.0), ("r", 4.0)], 0.5, 1.0 / 16.0, false),
        ("HyperExp", &[("p", 0.25), ("lambda1", 0.5), ("lambda2", 2.0)], 0.875, 2.375 - 0.875 * 0.875, false),
        ("CoxianDistr", &[("lambda0", 1.0), ("lambda1", 0.5), ("phi0", 0.75)], 1.5, 2.75, false),
        ("GammaDistr", &[("alpha", 4.0), ("beta", 0.5)], 2.0, 1.0, false),
        ("Lognormal", &[("mu", -0.5), ("sigma", 1.0)], 1.0, 1f64.exp_m1(), false),
        ("Normal", &[("mean", 20.0), ("standardDeviation", 2.0)], 20.0, 4.0, false),
        ("Normal", &[("mean", 0.0), ("standardDeviation", 1.0)], (2.0 / PI).sqrt(), 1.0 - 2.0 / PI, true),
        ("Pareto", &[("alpha", 3.0), ("k", 2.0)], 3.0, 3.0, false),
        ("Weibull", &[("alpha", 3.0), ("r", 0.5)], 6.0, 180.0, false),
        ("Poisson", &[("mean", 4.0)], 4.0, 4.0, true),
        ("StudentT", &[("freedom", 4.0)], 1.0, 1.0, true),
    ];
    let vector = |name, entries: &[f64]| {
        object("Object", name, &entries.iter().map(|entry| value("entry", entry)).collect::<String>())
    };
    let with_phases = |start: &[f64], rates: &[f64]| {
        let matrices = vector("alpha", start) + &vector("T", rates);
        let phases = object("random.PhaseTypeDistr", "", "") + &object("random.PhaseTypePar", "distrPar", &matrices);
        with_strategy("ServiceTimeStrategy", &phases)
    };
    assert!(messages(&import(with_phases(&[1.0, 0.0], &[-1.0, -0.25, 0.0, -0.5]))).contains("negative rate"));
    let phased = [
        (with_phases(&[1.0, 0.0], &[-1.0, 0.25, 0.0, -0.5]), 1.5, 2.75, false),
        // A geometric number of rounds of mean 2, each of two phases of mean 1.
        (with_phases(&[1.0, 0.0], &[-1.0, 1.0, 0.5, -1.0]), 4.0, 12.0, false),
        (with_phases(&[1.0, 0.0, 0.0], &[-1.0, 1.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0, -0.5]), 4.0, 6.0, true),
    ];
    let cases = cases.map(|(class, parameters, mean, variance, warns)| {
        (with_distribution(class, parameters), mean, variance, warns)
    });
    for (xml, mean, variance, warns) in cases.into_iter().chain(phased) {
        let timing = network(&xml).nodes[0].timing.clone();
        assert_near(timing.mean(), mean);
        assert_near(timing.scv() * mean * mean, variance);
        assert_eq!(messages(&import(&xml)).contains("same mean and variance"), warns);
    }
}

#[test]
fn load_dependent_times_become_a_speedup() {
    let times = |xml: &str| {
        let node = network(xml).nodes[0].clone();
        [1, 2, 3, 4].map(|present| node.timing.mean() / node.speed(present))
    };
    let bounded = |xml: String| with_bound(&xml, "\"Dock\"", 4, "drop");
    let two_servers = |xml: String| edit(&xml, "maxJobs", ">1<", ">2<");
    for (xml, expected) in [
        (with_ranges(&[(3, "0.25"), (1, "0.5")]), [0.5, 0.5, 0.25, 0.25]),
        (with_ranges(&[(1, "1/N"), (3, "1/4")]), [1.0, 0.5, 0.25, 0.25]),
        (two_servers(with_ranges(&[(1, "2"), (4, "1")])), [2.0, 1.0, 1.0, 0.5]),
        (bounded(two_servers(with_ranges(&[(1, "3"), (2, "1 + n^2")]))), [3.0, 2.5, 5.0, 8.5]),
    ] {
        times(&xml).into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected));
        assert!(messages(&import(&xml)).contains("become a `speedup`"));
    }
    let constant = network(with_ranges(&[(1, "0.5")])).nodes[0].clone();
    assert_eq!((constant.capacity, constant.timing.mean()), (Capacity::Servers(1), 0.5));
}

#[test]
fn stations_without_time_or_traffic_are_no_obstacle() {
    let instant = network(edit(YARD, "\"Drive in\"", ".ServiceTimeStrategy", ".ZeroServiceTimeStrategy"));
    assert_eq!(instant.routes_from(Place::Pool).iter().map(|route| route.probability).collect::<Vec<_>>(), [0.5, 0.5]);
    let spare =
        "<node name=\"Spare\"><section className=\"Fork\"/></node><connection source=\"Dock B\" target=\"Spare\"/><";
    let entry = object("E", "EmpiricalEntry", &(value("stationName", "Spare") + &value("probability", 0)));
    let xml = edit(&edit(YARD, "<connection", "<", spare), "EmpiricalEntryArray", ">", &format!(">{entry}"));
    assert_eq!(network(&xml), network(YARD));
    assert!(messages(&import(&xml)).contains("`Spare` is left out"));
}

#[test]
fn preemptive_lcfs_is_read_only_where_the_means_stay() {
    assert_imports(&QUEUE.replace("TailStrategy", "LCFSPRStrategy"), &["Dock fcfs"], "and becomes `fcfs`");
    let constant = with_strategy("ServiceTimeStrategy", &distribution("DeterministicDistr", &[("t", 0.5)]));
    let constant = constant.replace("TailStrategy", "LCFSPRStrategy");
    assert_imports(&constant, &["Dock ps"], "and becomes `ps`");
    let regular =
        constant.replacen("random.Exponential\"", "random.DeterministicDistr\"", 1).replacen("\"lambda\"", "\"t\"", 1);
    assert!(messages(&import(regular)).contains("(LCFS-PR), which a .soqn model cannot express"));
}

#[test]
fn any_names_stay_valid_and_distinct() {
    for (originals, expected) in [
        (["a b", "a/b", "a_b"], ["a_b_2", "a_b_3", "a_b"]),
        (["&quot;x&quot; &lt; y", "in", "1"], ["x_y", "in_2", "station_1"]),
        (["*/ &#10;; node", "", "?"], ["node", "station", "station_2"]),
        (["Prüfung", "Pru\u{308}fung", "检验 ①"], ["Prüfung", "Prüfung_2", "检验"]),
        (["rest", "delay", "Trucks"], ["rest", "delay", "Trucks"]),
        (["s", "h", "min"], ["s", "h", "min"]),
    ] {
        let xml = ["Drive in", "Dock A", "Dock B"]
            .into_iter()
            .zip(originals)
            .fold(YARD.into(), |xml: String, (old, new)| xml.replace(old, new));
        let renamed = network(xml);
        assert_eq!(renamed.nodes.iter().map(|node| &*node.name).collect::<Vec<_>>(), expected);
        assert_eq!(renamed.routes, network(YARD).routes);
    }
}

#[test]
fn a_file_reads_the_same_however_it_is_saved() {
    let xml = QUEUE.replace("Dock", "Prüfung");
    for encoding in
        [Encoding::Windows1252, Encoding::Utf8 { marked: true }, Encoding::Utf16 { marked: true, big_endian: false }]
    {
        for ending in ["\r\n", "\r", ""] {
            assert_eq!(text(encoding.encode(&xml.replace('\n', ending))), text(&xml));
        }
    }
    let cyrillic = QUEUE.replace("Dock", "Склад").replace("ISO-8859-1", "windows-1251");
    assert_eq!(network(encoding_rs::WINDOWS_1251.encode(&cyrillic).0).nodes[0].name, "Склад");
}
