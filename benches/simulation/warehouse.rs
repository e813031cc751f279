//! The warehouse with 20 robots, written from one description for soqnc and for LDES.

use serde_json::{Map, Value, json};

const ARRIVAL_RATE: f64 = 0.13;
const ROBOTS: usize = 20;
/// LDES counts a run in events: one arrival and 4.4 services for each task.
pub const EVENTS_PER_TASK: f64 = 5.4;

/// Name, whether it is a single server, mean time, and where robots go next.
type Node = (&'static str, bool, f64, &'static [(&'static str, f64)]);

const NODES: [Node; 11] = [
    ("sp", false, 18.4, &[("pp1", 0.5), ("pp2", 0.5)]),
    ("pp1", false, 34.5, &[("p1", 1.0)]),
    ("pp2", false, 34.5, &[("p2", 1.0)]),
    ("p1", true, 10.0, &[("p1s", 0.8), ("p1r", 0.2)]),
    ("p2", true, 10.0, &[("p2s", 0.8), ("p2r", 0.2)]),
    ("p1s", false, 34.5, &[("robots", 1.0)]),
    ("p2s", false, 34.5, &[("robots", 1.0)]),
    ("p1r", false, 34.5, &[("r", 1.0)]),
    ("p2r", false, 34.5, &[("r", 1.0)]),
    ("r", true, 30.0, &[("rs", 1.0)]),
    ("rs", false, 34.5, &[("robots", 1.0)]),
];

/// The model in our language, with these coefficients of variation.
pub fn soqn(travel_cv: f64, service_cv: f64) -> String {
    let mut text = format!("arrivals rate {ARRIVAL_RATE}; pool robots size {ROBOTS}; route robots -> sp;\n");
    for (name, queues, mean, routes) in NODES {
        let (discipline, cv) = if queues { ("fcfs", service_cv) } else { ("delay", travel_cv) };
        text += &format!("node {name} {discipline} mean {mean} cv {cv};\n");
        text.extend(routes.iter().map(|(to, probability)| format!("route {name} -> {to} {probability};\n")));
    }
    text + "measure turnover = time_to_start(p1, p2);\n"
}

/// The exponential model in LINE's format: an open network whose nodes form a region that holds 20 tasks.
pub fn line() -> Value {
    let exponential = |rate: f64| json!({"task": {"type": "Exp", "params": {"lambda": rate}}});
    let mut nodes = vec![json!({"name": "source", "type": "Source", "service": exponential(ARRIVAL_RATE)})];
    let mut matrix = json!({"source": {"sp": 1.0}});
    for (name, queues, mean, routes) in NODES {
        let (kind, scheduling) = if queues { ("Queue", "FCFS") } else { ("Delay", "INF") };
        nodes.push(json!({"name": name, "type": kind, "scheduling": scheduling, "service": exponential(1.0 / mean)}));
        matrix[name] =
            routes.iter().map(|&(to, probability)| (to.into(), probability.into())).collect::<Map<_, _>>().into();
    }
    nodes.push(json!({"name": "robots", "type": "Sink"}));
    json!({"format": "line-model", "version": "1.0", "model": {
        "type": "Network",
        "name": "warehouse",
        "nodes": nodes,
        "classes": [{"name": "task", "type": "Open"}],
        "routing": {"type": "matrix", "matrix": {"task,task": matrix}},
        "finiteCapacityRegions": [{
            "name": "fleet",
            "stations": NODES.map(|(name, ..)| json!({"node": name})),
            "globalMaxJobs": ROBOTS,
            "dropRule": {"task": "waitingQueue"},
        }],
    }})
}
