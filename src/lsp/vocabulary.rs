//! What the words of the language mean, in a line each, for hover and completion.

use crate::api::editing::{BaseUnit, ForkFigure, NodeFigure, PoolFigure, SystemFigure};

pub const TYPES: &[&str] =
    &["timing", "time", "rate", "length", "speed", "count", "probability", "number", "bool", "list"];

/// What the path of a figure can start with.
pub const FIGURE_GROUPS: &[(&str, &str)] = &[
    ("external", "The figures of the queue that customers wait in on arrival."),
    ("system", "The figures of the model as a whole."),
    ("pool", "The figures of the pool that all customers arrive at."),
    ("nodes", "The figures of one node, as in `nodes.pick.wait`."),
    ("pools", "The figures of one pool, as in `pools.lifts.wait`."),
    ("forks", "The figures of one fork with its join, as in `forks.split.response`."),
    ("measures", "The measures of the model."),
    ("classes", "A figure for one class, as in `classes.rush.system.response`."),
    ("timeline", "A figure in one step, counted from 1, as in `timeline[2].external.wait`."),
];

pub fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "param" => "`param NAME = VALUE;` names a value that `--set` and `--vary` can override.",
        "let" => "`let NAME = VALUE;` names a value that cannot be overridden.",
        "arrivals" => "`arrivals rate R;` says how customers arrive. It takes any timing, or `saturated`.",
        "pool" => "`pool NAME size N;` declares resources. Customers wait when none is free.",
        "node" => "`node NAME DISCIPLINE TIMING;` declares a place where a customer spends time.",
        "class" => "`class rush, normal;` declares kinds of customer.",
        "priority" => {
            "`priority rush > normal;` says who goes first. A node or a pool that is marked `priority` serves in that \
             order, and interrupts nobody."
        }
        "horizon" => "`horizon 8h;` makes the figures describe one run of this length, from empty.",
        "step" => "The length of the steps that figures are reported for.",
        "fork" => "`fork NAME join NAME;` declares two places. Every route out of the first sends a part.",
        "join" => "The place where a customer goes on once all its parts are there.",
        "parts" => "The parts that each route sends: a count, or a list of the probabilities of 1, 2, 3 and so on.",
        "junction" => "`junction NAME;` declares a routing point that takes no time.",
        "route" => "`route A -> B 20%, C rest;` sends customers from each name on the left to each on the right.",
        "measure" => "`measure NAME = EXPR;` works out a figure of your own from the solution.",
        "require" => "`require EXPR <= LIMIT;` states a service level, which `eval` reports and `size` searches for.",
        "layout" => "`layout NAME(ARGUMENTS) { … }` defines a part that can be placed many times.",
        "place" => "`place NAME = LAYOUT(ARGUMENTS);` puts a copy of a layout into the network.",
        "entry" => "`entry NAME;` gives a layout a way in besides `in`.",
        "exit" => "`exit NAME;` gives a layout a way out besides `out`.",
        "import" => "`import \"FILE\";` or `import std.NAME;` brings in layouts and `let` values.",
        "as" => "In a route, the class that the customer changes to. In an import, a prefix for what it brings in.",
        "by" => "`route A -> B, C by POLICY;` chooses the target by a rule, in place of probabilities.",
        "shortest_queue" => "The target with the fewest customers, counting those on the way to it.",
        "round_robin" => "Each target in turn, as written.",
        "at" => "The pool that these customers arrive at. It is needed only where there are several.",
        "batch" => "Customers arrive in groups: a count, or a list of the probabilities of 1, 2, 3 and so on.",
        "over" => "Makes the pool a second resource, which a customer holds while it is at these nodes.",
        "patience" => "How long a customer waits before it abandons. A plain time is exponential.",
        "buffer" => "Places to wait, besides the servers. A customer bound for a full node is blocked where it is.",
        "overflow" => "Where a customer goes, in place of being blocked, when the buffer is full: a place, or `lost`.",
        "lost" => "The customer leaves unserved, and gives back all that it holds.",
        "mtbf" => "The busy time after which a server fails. A plain time is exponential.",
        "mttr" => "The time to repair a server, which then resumes the same service.",
        "preemptive" => {
            "A queue in which a more urgent class displaces the least urgent in service, who later resumes."
        }
        "lcfs" => "A queue that serves the latest arrival next, and interrupts nobody.",
        "random" => "A queue that serves any of those waiting next, all being equally likely.",
        "for" => "`for NAME in 1..K { … }` repeats statements for each entry of a range or a list.",
        "if" | "then" | "else" => "`if C { … } else { … }` chooses statements; `if C then A else B` chooses a value.",
        "saturated" => "A customer is always waiting: a closed network.",
        "size" => "The number of resources, or `unlimited`.",
        "unlimited" => "No limit. With an unlimited pool the network is open.",
        "backlog" => "At most this many customers wait outside; later ones are lost.",
        "fcfs" => "A queue, served first come, first served.",
        "ps" => "Processor sharing: those present share the servers.",
        "delay" => "No queue: every customer is served at once, as in travel.",
        "servers" => "The number of identical servers; 1 if left out.",
        "speedup" => "One server whose speed depends on how many are present: a list, or `speedup(n)` and a formula.",
        "mean" => "The mean time. It is exponential unless `cv` is given.",
        "rate" => "Events per unit of time, as in `468/h`: the inverse of the mean time.",
        "cv" => "The standard deviation over the mean: 0 is constant, 1 exponential.",
        "dist" => "A distribution of times, such as `gamma(mean: 10s, cv: 0.5)`, or a plain time.",
        "rest" => "The probability that the source's other routes leave.",
        "timing" => "A distribution of times. A plain time stands for an exponential one.",
        "time" => "A duration, such as `90s`.",
        "length" => "A distance, such as `30m`.",
        "speed" => "A length per time, such as `1.3 m/s`.",
        "count" => "A whole number.",
        "probability" => "A number from 0 to 1, such as `20%`.",
        "number" => "A number without a unit.",
        "bool" => "`true` or `false`.",
        "list" => "`list<time>` holds values of one type, counted from 1.",
        _ => return None,
    })
}

/// For the arguments of functions whose names do not say enough.
pub fn argument(function: &str, name: &str) -> Option<&'static str> {
    Some(match (function, name) {
        ("by_class", "rest") => "The value for the classes that are not named.",
        ("schedule", "step") => "How long each value holds.",
        ("schedule", "values") => "A list with a value for each step.",
        ("schedule", "column") => "The heading of a column with a row for each step.",
        ("schedule", "instants") => "A column of arrival instants. Each step gets their mean rate.",
        ("schedule", "cycle") => "With `instants`, the time after which the steps repeat, such as `1d`.",
        ("empirical", "column") => "The heading of a column of durations.",
        ("empirical", "from") => "A column of instants at which the times start.",
        ("empirical", "to") => "A column of instants at which the times end.",
        ("empirical", "instants") => "A column of instants. The times are the gaps between them.",
        ("empirical" | "schedule", name) => match name {
            "file" => "A CSV file or a workbook, relative to this file.",
            "unit" => "What a plain `1` in the file stands for.",
            "where" => "With `equals`, the column by which rows are chosen.",
            "equals" => "Only the rows with this value in the column `where` are read.",
            "sheet" => "The sheet of a workbook.",
            "dates" => "`\"day first\"` or `\"month first\"`, if no row settles the order.",
            "zone" => "The zone of instants that have no offset, such as `\"Europe/Berlin\"`.",
            _ => return None,
        },
        _ => return None,
    })
}

pub fn unit(unit: BaseUnit) -> &'static str {
    match unit {
        BaseUnit::Nanosecond => "nanoseconds",
        BaseUnit::Microsecond => "microseconds",
        BaseUnit::Millisecond => "milliseconds",
        BaseUnit::Second => "seconds",
        BaseUnit::Minute => "minutes",
        BaseUnit::Hour => "hours",
        BaseUnit::Day => "days",
        BaseUnit::Week => "weeks",
        BaseUnit::Millimetre => "millimetres",
        BaseUnit::Centimetre => "centimetres",
        BaseUnit::Metre => "metres",
        BaseUnit::Kilometre => "kilometres",
        BaseUnit::Foot => "feet",
        BaseUnit::Percent => "per cent",
    }
}

/// A path, given by its names without indices, less the class and the step that it starts with.
pub fn unnarrowed<'a>(path: &'a [&'a str]) -> &'a [&'a str] {
    let mut path = path;
    while let ["classes", _, rest @ ..] | ["timeline", rest @ ..] = path {
        path = rest;
    }
    path
}

/// The figures that can follow a path, given by its names without indices, each with its meaning.
pub fn figures_after(path: &[&str]) -> Vec<(&'static str, &'static str)> {
    match unnarrowed(path) {
        ["nodes", _, ..] => NodeFigure::ALL.iter().map(|&figure| (figure.path(), node_figure(figure))).collect(),
        ["pools", _, ..] => PoolFigure::ALL.iter().map(|&figure| (figure.path(), pool_figure(figure))).collect(),
        ["forks", _, ..] => ForkFigure::ALL.iter().map(|&figure| (figure.path(), fork_figure(figure))).collect(),
        [group] => {
            let named = |figure: SystemFigure| figure.path().strip_prefix(group)?.strip_prefix('.');
            SystemFigure::ALL.iter().filter_map(|&figure| Some((named(figure)?, system_figure(figure)))).collect()
        }
        _ => Vec::new(),
    }
}

fn pool_figure(figure: PoolFigure) -> &'static str {
    match figure {
        PoolFigure::Size => "The number of resources.",
        PoolFigure::Idle => "Mean number of free resources.",
        PoolFigure::Utilization => "The share of the resources in use.",
        PoolFigure::Throughput => "The rate at which resources are taken.",
        PoolFigure::Queue => "Mean number waiting for a resource of this pool.",
        PoolFigure::Wait => "Mean wait for a resource of this pool.",
        PoolFigure::PWait => "The probability of finding no resource free.",
        PoolFigure::PLost => "The share that finds the backlog full, and is lost.",
        PoolFigure::PAbandoned => "The share that runs out of patience while waiting for a resource.",
    }
}

fn fork_figure(figure: ForkFigure) -> &'static str {
    match figure {
        ForkFigure::Throughput => "The rate at which customers go on from the join.",
        ForkFigure::Response => "Mean time from the fork until the customer goes on from the join.",
        ForkFigure::Wait => "Mean time that a part waits at the join for the others.",
    }
}

fn system_figure(figure: SystemFigure) -> &'static str {
    match figure {
        SystemFigure::ArrivalRate => "The rate at which customers arrive.",
        SystemFigure::Throughput => "The rate at which customers are served.",
        SystemFigure::MaxArrivalRate => "The stability limit.",
        SystemFigure::Response => "Mean time from arrival until the resource is back in the pool.",
        SystemFigure::PLost => "The share of customers who are turned away, by a full backlog or a full buffer.",
        SystemFigure::AdjustedArrivalRate => "The lost-customers rate of method `lc`.",
        SystemFigure::ExternalQueue => "Mean number of customers waiting for a resource.",
        SystemFigure::ExternalWait => "Mean wait for a resource.",
        SystemFigure::PWait => "The chance that an arrival finds no free resource.",
        SystemFigure::PEmpty => "The chance that nobody is waiting for a resource.",
        SystemFigure::PoolSize => "The number of resources.",
        SystemFigure::PoolIdle => "Mean number of free resources.",
        SystemFigure::PoolUtilization => "The share of the resources in use.",
        SystemFigure::PAbandoned => "The share of customers who run out of patience.",
        SystemFigure::MaxLoad => "The factor by which all arrival rates could grow before the model is unstable.",
    }
}

fn node_figure(figure: NodeFigure) -> &'static str {
    match figure {
        NodeFigure::Visits => "Visits per customer.",
        NodeFigure::Throughput => "The rate of visits.",
        NodeFigure::Utilization => "The share of the time that each server is busy.",
        NodeFigure::PIdle => "The chance that the node is empty.",
        NodeFigure::Population => "Mean number present.",
        NodeFigure::Queue => "Mean number not yet in service.",
        NodeFigure::Response => "Mean time of a whole visit.",
        NodeFigure::Wait => "Mean time before service starts.",
        NodeFigure::Blocked => "The share of the time that each server is blocked.",
        NodeFigure::Down => "The share of the time that each server is under repair.",
        NodeFigure::PLost => "The share of those bound for the node who find it full and are turned away.",
        NodeFigure::PAbandoned => "The share of those bound for the node who run out of patience there.",
    }
}
