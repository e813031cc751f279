//! What is refused, by name and at its place in the file.

use super::{
    QUEUE, REPAIR, SHOP, YARD, assert_refused, edit, object, value, with_bound, with_distribution, with_ranges,
};

#[test]
fn what_would_change_the_answer_is_refused_by_name() {
    let routing = |class| edit(YARD, "\"Drive in\"", "RandomStrategy", class);
    let server = |class| edit(QUEUE, "\"Dock\"", "\"Server\"", class);
    let option = |name, content: &str| edit(QUEUE, "\"Server\"", ">", &format!(">{}", object("X", name, content)));
    let impatient = |kind| {
        let entry = object(kind, kind, "");
        edit(QUEUE, "\"Queue\"", ">", &format!(">{}", object("Impatience", "Impatience", &entry)))
    };
    for (xml, words, at) in [
        (server("\"Cache\""), "is a cache", "Cache"),
        (server("\"Semaphore\""), "is a semaphore", "Semaphore"),
        (server("\"Timing\""), "Petri net", "Timing"),
        (server("\"GatedPollingServer\""), "polling", "Gated"),
        (routing("FastestServiceRoutingStrategy"), "fastest service", "Fastest"),
        (routing("LoadDependentRoutingStrategy"), "load-dependent routing", "LoadDependent"),
        (routing("NovelStrategy"), "`NovelStrategy`", "Novel"),
        (QUEUE.replace("TailStrategy", "SJFStrategy"), "shortest job first", "SJF"),
        (impatient("Balking"), "balking", "Balking"),
        (option("classParallelism", &value("serverParallelism", 2)), "parallelism", "classParallelism"),
        (option("setUpTime", &object("X", "distrPar", "")), "`setUpTime`", "setUpTime"),
        (with_bound(REPAIR, "\"Repair\"", 1, "drop"), "drops customers of a closed class", "size"),
        (with_bound(QUEUE, "\"Dock\"", 2, "retrial"), "retrials", "size"),
        (with_distribution("MMPP2Distr", &[]), "`MMPP2` times of `Dock` are correlated", "MMPP2"),
        (with_distribution("Replayer", &[]), "replay a trace", "Replayer"),
        (with_distribution("Pareto", &[("alpha", 1.0), ("k", 1.0)]), "no finite mean and variance", "Pareto"),
        (with_ranges(&[(1, "1); node x delay mean (1")]), "is not understood", "function"),
    ] {
        assert_refused(&xml, words, at);
    }
}

#[test]
fn a_model_that_is_wrong_is_refused_where_it_is_wrong() {
    for (xml, words, at) in [
        (YARD.replace(">0.8<", ">0.7<"), "add up to 0.9, not 1", "EmpiricalStrategy"),
        (QUEUE.replace(">2.0<", ">NaN<"), "`lambda` is `NaN`", "lambda"),
        (QUEUE.replace("target=\"Exit\"", "target=\"Nowhere\""), "no station `Nowhere`", "connection"),
        (QUEUE.replace("<connection source=\"Dock\" target=\"Exit\"/>", ""), "no route leads on", "Dock"),
        (QUEUE.replace("target=\"Exit\"", "target=\"Dock\""), "no valid model", "Dock"),
        (
            edit(QUEUE, "<node", "<", "<userClass name=\"Vans\" type=\"open\"/><"),
            "no `ServiceStrategy` for the class `Vans`",
            "Gate",
        ),
        (edit(SHOP, "</classes", "<", "<openclass name=\"Rush\" rate=\"1\"/><"), "`Rush` has no entry", "visits"),
        (with_bound(QUEUE, "\"Dock\"", 2, "bounce"), "drop rule `bounce`", "size"),
        (YARD.replace("<node name=\"Dock B\"", "<node name=\"Dock A\""), "two stations are called", "Dock A"),
        (SHOP.replace("population=\"2\"", "population=\"2.5\""), "not a whole number", "closedclass"),
        (SHOP.replace("population=\"2\"", "population=\"1e15\""), "no valid model", "closedclass"),
        (SHOP.replace(">3.0<", ">3,0<"), "`3,0`", "visit"),
    ] {
        assert_refused(&xml, words, at);
    }
}

#[test]
fn speeds_that_would_outgrow_a_model_are_refused() {
    let long = vec!["1"; 499].join("+");
    let xml = with_ranges(&[(1, &long), (1000, "1")]);
    let start = xml.find("<node name=\"Dock\"").unwrap();
    let station = &xml[start..xml.rfind("</node>").unwrap() + "</node>".len()];
    let copy = |index: usize| {
        let name = format!("Dock {index}");
        let routes =
            format!("<connection source=\"Gate\" target=\"{name}\"/><connection source=\"{name}\" target=\"Exit\"/>");
        station.replace("Dock", &name) + &routes
    };
    let copies: String = (0..10).map(copy).collect();
    assert_refused(&edit(&xml, "<connection", "<", &(copies + "<")), "larger than the limit of 16 MiB", "Trucks");
}

#[test]
fn damaged_and_hostile_xml_is_refused() {
    let entities: String = (1..30).map(|level| format!("<!ENTITY e{level} \"&e{0};&e{0};\">", level - 1)).collect();
    let attributes: String = (0..100_000).map(|index| format!(" a{index}=\"\"")).collect();
    for (xml, words) in [
        (format!("<!DOCTYPE model [<!ENTITY e0 \"ha\">{entities}]><model>&e29;</model>"), "entities are not read"),
        ("<!DOCTYPE model [<!ENTITY e SYSTEM \"other.txt\">]><model>&e;</model>".into(), "entities are not read"),
        ("<model>&e;</model>".into(), "the XML is damaged"),
        ("<a>".repeat(200_000), "deeper than the limit of 128"),
        (format!("<model{attributes}/>"), "more than 64 attributes"),
        ("<model></parameters>".into(), "the XML is damaged"),
        (SHOP.to_owned() + "<model/>", "more XML follows"),
        ("<html/>".into(), "not a JMT model"),
        ("arrivals rate 1; require external.wait <= 1; route a -> b;".into(), "not XML"),
        (String::new(), "empty"),
    ] {
        assert_refused(&xml, words, "");
    }
    for length in SHOP.find("<model").unwrap() + 1..SHOP.trim_end().len() {
        assert_refused(&SHOP[..length], "ends in the middle", "");
    }
}
