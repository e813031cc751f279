//! What the words of the language mean, in a line each, for hover and completion.

use crate::api::editing::{BaseUnit, ForkFigure, NodeFigure, PoolFigure, SystemFigure};

pub const TYPES: &[&str] =
    &["timing", "time", "rate", "length", "speed", "count", "probability", "number", "bool", "list"];

pub fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "param" => "`param NAME = VALUE;` names a value that `--set` and `--vary` can override.",
        "let" => "`let NAME = VALUE;` names a value that cannot be overridden.",
        "arrivals" => "`arrivals rate R;` says how customers arrive. It takes any timing, or `saturated`.",
        "pool" => "`pool NAME size N;` declares the resources. Customers wait outside when none is free.",
        "node" => "`node NAME fcfs|ps|delay TIMING;` declares a place where a resource spends time.",
        "junction" => "`junction NAME;` declares a routing point that takes no time.",
        "route" => "`route A -> B 20%, C rest;` sends resources from each name on the left to each on the right.",
        "measure" => "`measure NAME = EXPR;` works out a figure of your own from the solution.",
        "require" => "`require EXPR <= LIMIT;` states a service level, which `eval` reports and `size` searches for.",
        "layout" => "`layout NAME(ARGUMENTS) { … }` defines a part that can be placed many times.",
        "place" => "`place NAME = LAYOUT(ARGUMENTS);` puts a copy of a layout into the network.",
        "entry" => "`entry NAME;` gives a layout a way in besides `in`.",
        "exit" => "`exit NAME;` gives a layout a way out besides `out`.",
        "import" => "`import \"FILE\";` or `import std.NAME;` brings in layouts and `let` values.",
        "as" => "Keeps what is imported under a prefix.",
        "for" => "`for NAME in 1..K { … }` repeats statements for each entry of a range or a list.",
        "if" | "then" | "else" => "`if C { … } else { … }` chooses statements; `if C then A else B` chooses a value.",
        "saturated" => "A customer is always waiting: a closed network.",
        "size" => "The number of resources, or `unlimited`.",
        "unlimited" => "No limit. With an unlimited pool the network is open.",
        "backlog" => "At most this many customers wait outside; later ones are lost.",
        "fcfs" => "A queue, served first come, first served.",
        "ps" => "Processor sharing: those present share the servers.",
        "delay" => "No queue: every resource is served at once, as in travel.",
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

/// The figures that can follow a path, given by its names without indices, each with its meaning.
pub fn figures_after(path: &[&str]) -> Vec<(&'static str, &'static str)> {
    match path {
        ["classes", _, rest @ ..] | ["timeline", rest @ ..] => figures_after(rest),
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

pub fn system_figure(figure: SystemFigure) -> &'static str {
    match figure {
        SystemFigure::ArrivalRate => "The rate at which customers arrive.",
        SystemFigure::Throughput => "The rate at which customers are served.",
        SystemFigure::MaxArrivalRate => "The stability limit.",
        SystemFigure::Response => "Mean time from arrival until the resource is back in the pool.",
        SystemFigure::PLost => "The share of customers lost to a full backlog.",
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

pub fn node_figure(figure: NodeFigure) -> &'static str {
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
