//! Small models that each add one feature to a plain queue, and models that grow in one direction.

const STREAM: &str = "arrivals rate 0.7;";
const CLASSES: &str = "class x, y; priority x > y; arrivals x: rate 0.3; arrivals y: rate 0.4;";
const OPEN: &str = "pool p size unlimited;";

/// One server at a load of 70%.
pub fn plain() -> String {
    queue(STREAM, OPEN, "fcfs mean 1")
}

fn queue(arrivals: &str, pool: &str, node: &str) -> String {
    format!("{arrivals} {pool} node a {node}; route p -> a -> p;")
}

/// Two servers side by side, and the routes that lead to them.
fn pair(rate: f64, first: &str, routes: &str) -> String {
    format!("arrivals rate {rate}; {OPEN} node a fcfs mean 1 {first}; node b fcfs mean 1; {routes}")
}

/// Every repair takes a mean of 1 s, by which the benchmark counts the failures.
pub fn features() -> Vec<(&'static str, String)> {
    let at_node = |node| queue(STREAM, OPEN, node);
    let with = |more: &str| format!("{} {more}", plain());
    let day = "schedule(100s, [0.5/s, 0.9/s])";
    vec![
        ("Classes and `priority`", queue(CLASSES, OPEN, "priority mean 1")),
        ("`preemptive`", queue(CLASSES, OPEN, "preemptive mean 1")),
        ("`lcfs`", at_node("lcfs mean 1")),
        ("`random`", at_node("random mean 1")),
        ("`ps`", at_node("ps mean 1")),
        ("`speedup`", at_node("fcfs mean 1.5 speedup [1, 1.5, 2]")),
        ("Constant times, which can tie", at_node("fcfs mean 1 cv 0")),
        ("A pool with `priority`", queue(CLASSES, "pool p size 2 priority;", "delay mean 2")),
        ("A closed pool", queue("arrivals saturated;", "pool p size 4;", "fcfs mean 1 servers 2")),
        ("A second pool", queue(STREAM, "pool p size unlimited; pool s size 2 over a;", "delay mean 2")),
        ("`shortest_queue`", pair(1.4, "", "route p -> a, b by shortest_queue; route a, b -> p;")),
        ("`round_robin`", pair(1.4, "", "route p -> a, b by round_robin; route a, b -> p;")),
        ("`buffer` that blocks", pair(0.55, "buffer 1", "route p -> b -> a -> p;")),
        ("`buffer` that overflows", pair(1.2, "buffer 1 overflow b", "route p -> a; route a, b -> p;")),
        ("`buffer` that loses", at_node("fcfs mean 1 buffer 2 overflow lost")),
        ("`fork` and `join`", pair(0.7, "", "fork f join j; route p -> f -> a, b; route a, b -> j -> p;")),
        ("Breakdowns", at_node("fcfs mean 0.8 mtbf 4 mttr 1")),
        ("`patience` at a node", at_node("fcfs mean 1.4 patience 3")),
        ("`patience` at a pool", queue(STREAM, "pool p size 2 patience 3;", "delay mean 2.8")),
        ("`batch`", queue("arrivals rate 0.35 batch [30%, 40%, 30%];", OPEN, "fcfs mean 1")),
        ("A scheduled rate", queue(&format!("arrivals rate {day};"), OPEN, "fcfs mean 1")),
        ("Scheduled servers", at_node("fcfs mean 2 servers schedule(100s, [1, 3])")),
        ("`horizon`", with("horizon 1000s step 100s;")),
        ("`probability` of a node's wait", with("measure m = probability(nodes.a.wait <= 2s);")),
        ("`quantile` of a node's wait", with("measure m = quantile(nodes.a.wait, 90%);")),
    ]
}

/// Twice as many come as can be served, so about this many wait, each with a timer for its patience.
pub fn impatient(waiting: u64) -> String {
    queue("arrivals rate 2;", OPEN, &format!("fcfs mean 1 patience {waiting}"))
}

/// A fleet that never rests, with two robots for each station, which go to the shortest queue.
pub fn dispatch(targets: u64) -> String {
    format!(
        "arrivals saturated; pool p size {}; node travel delay mean 1; for i in 1..{targets} {{ node s[i] fcfs mean 1; }}
         route p -> travel -> s[*] by shortest_queue; route s[*] -> p;",
        2 * targets
    )
}

/// Classes that each have a rank of their own, at a line of three queues.
pub fn classes(count: u64) -> String {
    let ranks: Vec<_> = (1..=count).map(|class| format!("c[{class}]")).collect();
    format!(
        "for i in 1..{count} {{ class c[i]; arrivals c[i]: rate 0.5 / {count}; }} priority {};
         {OPEN} node a, b, d priority mean 1; route p -> a -> b -> d -> p;",
        ranks.join(" > ")
    )
}

/// Two classes that each go to one of many queues, at a load of 70%.
pub fn stations(count: u64) -> String {
    format!(
        "{CLASSES} {OPEN} for i in 1..{count} {{ node n[i] priority mean {count}; route p -> n[i] 1 / {count}; }}
         route n[*] -> p;"
    )
}

/// Two classes that go to all of them in turn.
pub fn line(count: u64) -> String {
    format!(
        "{CLASSES} {OPEN} for i in 1..{count} {{ node n[i] priority mean 0.5; }}
         for i in 2..{count} {{ route n[i - 1] -> n[i]; }} route p -> n[1]; route n[{count}] -> p;"
    )
}
