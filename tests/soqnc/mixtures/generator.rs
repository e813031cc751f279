//! Small random models that mix the features at will, with times that `exact` can take.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Generator {
    random: Xoshiro256PlusPlus,
    text: String,
    has_classes: bool,
    has_timeline: bool,
    /// The nodes so far, each with whether only parts of a fork go there.
    nodes: Vec<(String, bool)>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            has_classes: random.random_bool(0.55),
            random,
            text: String::new(),
            has_timeline: false,
            nodes: Vec::new(),
        }
    }

    /// A model with any of the features.
    pub fn mixture(seed: u64) -> String {
        let mut this = Self::new(seed);
        this.has_timeline = this.chance(0.25);
        let pools = this.customers();
        let mut last = pools.to_owned();
        for stage in 0..this.random.random_range(1..=2) {
            last = this.stage(&last, stage);
        }
        this.node("z", false);
        this.say(format!("route {last} -> z;"));
        let again = this.sometimes(
            0.3,
            if this.has_classes && pools == "p" {
                &["z 0.2,", "a0 0.2 as y,", "z 0.3 as x,"]
            } else {
                &["z 0.2,", "a0 0.2,"]
            },
        );
        let again = if this.nodes[0].1 && again.starts_with("a0") { "" } else { again };
        if pools == "p" {
            this.say(format!("route z -> {again} p rest;"));
        } else {
            this.say(format!("route x: z -> {again} p rest; route y: z -> q;"));
        }
        this.second_pools();
        this.measures();
        this.text
    }

    /// A closed or mixed network of BCMP form, with two classes.
    pub fn product_form(seed: u64) -> String {
        let mut this = Self::new(seed);
        let first = this.pick(&[
            "arrivals x: saturated at p; pool p size 2;",
            "arrivals x: rate 0.04 at p; pool p size unlimited;",
        ]);
        this.say(format!("class x, y, w; {first} arrivals y: saturated at q; pool q size 2;"));
        for name in ["a", "b"] {
            let (x, rest) = (this.mean(), this.mean());
            let node = match this.pick(&["fcfs", "ps", "ps servers 2", "delay"]) {
                "fcfs" => format!("fcfs mean {x} {}", this.pick(&["servers 3", "servers 2", "speedup [1, 1.7]"])),
                kind => format!("{kind} mean by_class(x: {x}, rest: {rest})"),
            };
            // An open class in order of arrival has too many states, unless it is alone in that queue.
            let node = if first.contains("rate") { node.replace("fcfs", "ps") } else { node };
            this.say(format!("node {name} {node};"));
        }
        let share = this.pick(&["0.2", "0.5"]);
        this.say(format!("route p, q -> a; route x: a -> b {share}, p rest; route x: b -> p;"));
        this.say(format!("route y, w: a -> b; route y: b -> a {share} as w, q rest; route w: b -> q;"));
        this.text
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.random.random_range(0..options.len())]
    }

    fn sometimes<'a>(&mut self, probability: f64, options: &[&'a str]) -> &'a str {
        if self.chance(probability) { self.pick(options) } else { "" }
    }

    fn say(&mut self, line: String) {
        self.text += &(line + "\n");
    }

    fn mean(&mut self) -> f64 {
        f64::from(self.random.random_range(4..16)) / 10.0
    }

    /// Declares the classes, the arrivals and their pools, and gives the names of those.
    fn customers(&mut self) -> &'static str {
        if self.has_classes {
            let priority = self.pick(&["x > y", "y > x"]);
            self.say(format!("class x, y; priority {priority};"));
        }
        if self.has_timeline && self.chance(0.4) {
            let horizon = self.pick(&["12s step 4s", "6s step 4s"]);
            self.say(format!("horizon {horizon};"));
        }
        let (first, second, pool) = (self.stream(), self.stream(), self.open_pool());
        let closed = if self.has_timeline { "schedule(4s, [3, 1])" } else { self.pick(&["2", "3"]) };
        let (text, pools) = match (self.has_classes, self.random.random_range(0..8)) {
            (false, 0 | 1) => (format!("arrivals saturated; pool p size {closed};"), "p"),
            (false, _) => (format!("arrivals {first}; pool p {pool};"), "p"),
            (true, 0) => (format!("arrivals x: saturated; pool p size {closed};"), "p"),
            (true, 1) => (format!("arrivals x, y: saturated; pool p size {closed};"), "p"),
            (true, 2) => (
                format!("arrivals x: saturated at p; arrivals y: saturated at q; pool p size {closed}; pool q size 1;"),
                "p, q",
            ),
            (true, 3) => {
                (format!("arrivals x: {first} at p; arrivals y: saturated at q; pool p {pool}; pool q size 1;"), "p, q")
            }
            (true, _) => (format!("arrivals x: {first}; arrivals y: {second}; pool p {pool};"), "p"),
        };
        self.say(text);
        pools
    }

    fn stream(&mut self) -> String {
        let rate = if self.has_timeline {
            self.pick(&["schedule(4s, [0.5/s, 0.1/s])", "schedule(4s, [0.4/s, 0/s])"])
        } else {
            self.pick(&["0.2", "0.35"])
        };
        let (cv, batch) =
            (self.sometimes(0.1, &["cv sqrt(0.5)"]), self.sometimes(0.2, &["batch 2", "batch [60%, 0, 40%]"]));
        format!("rate {rate} {cv} {batch}")
    }

    fn open_pool(&mut self) -> String {
        let is_scheduled = self.has_timeline && self.chance(0.5);
        let size = if is_scheduled {
            self.pick(&["schedule(4s, [3, 1])", "schedule(4s, [0, 2])"])
        } else {
            self.pick(&["2", "3"])
        };
        let queue = self.pick(&["backlog 0", "backlog 1", "backlog 2", "backlog 2 patience 2"]);
        let queue = if !self.has_classes && self.chance(0.2) { "patience 1" } else { queue };
        format!("size {size} {queue} {}", if self.has_classes { self.sometimes(0.4, &["priority"]) } else { "" })
    }

    /// Adds some nodes after the places `from`, and gives the last of them.
    fn stage(&mut self, from: &str, stage: usize) -> String {
        let (a, b, shape) = (format!("a{stage}"), format!("b{stage}"), self.random.random_range(0..8));
        let is_fork = shape == 0 || (shape == 1 && stage == 0);
        self.node(&a, is_fork);
        if shape >= 5 {
            self.say(format!("route {from} -> {a};"));
            return a;
        }
        self.node(&b, is_fork);
        if is_fork {
            let (parts, share) = (self.sometimes(0.15, &["parts [70%, 30%]"]), self.sometimes(0.3, &["0.5"]));
            self.say(format!("fork f{stage} join j{stage} {parts};"));
            self.say(format!(
                "route {from} -> f{stage}; route f{stage} -> {a} {share}, {b}; route {a}, {b} -> j{stage};"
            ));
            return format!("j{stage}");
        }
        let route = match self.pick(&["", "shortest_queue", "round_robin"]) {
            "" => format!("{a} 0.4, {b} rest"),
            policy => format!("{a}, {b} by {policy}"),
        };
        self.say(format!("route {from} -> {route};"));
        format!("{a}, {b}")
    }

    fn node(&mut self, name: &str, holds_parts: bool) {
        let (mean, other) = (self.mean(), self.mean());
        let time = match self.random.random_range(0..12) {
            0 => format!("dist erlang(mean: {mean}, phases: 2)"),
            1 => format!("dist hyperexponential(p: 0.3, mean1: {}, mean2: {})", 2.0 * mean, other / 2.0),
            2..7 if self.has_classes => format!("mean by_class(x: {mean}, y: {other})"),
            _ => format!("mean {mean}"),
        };
        let kinds = ["delay", "ps", "fcfs", "fcfs", "fcfs", "lcfs", "random", "priority", "preemptive"];
        let kind = self.pick(&kinds[..if self.has_classes { 9 } else { 7 }]);
        let mut options = Vec::new();
        if kind != "delay" {
            let is_scheduled = self.has_timeline && self.chance(0.3);
            let servers = ["servers schedule(4s, [2, 1])", "servers schedule(4s, [0, 2])"];
            let capacity = if is_scheduled {
                self.pick(&servers)
            } else {
                self.sometimes(0.3, &["servers 2", "servers 2", "speedup [1, 1.6]"])
            };
            options.push(if capacity.starts_with("speedup") && !matches!(kind, "fcfs" | "ps") { "" } else { capacity });
            let buffers =
                ["buffer 0", "buffer 1", "buffer 0 overflow lost", "buffer 1 overflow lost", "buffer 0 overflow z"];
            options.push(self.sometimes(
                0.3,
                &buffers[..if holds_parts {
                    2
                } else if name == "z" {
                    4
                } else {
                    5
                }],
            ));
            if kind != "ps" && !holds_parts {
                options.push(self.sometimes(0.2, &["patience 1.5"]));
            }
            if !matches!(kind, "ps" | "preemptive") && !capacity.starts_with("speedup") {
                options.push(self.sometimes(0.15, &["mtbf 3 mttr 1", "mtbf erlang(mean: 2, phases: 2) mttr 0.5"]));
            }
        }
        self.say(format!("node {name} {kind} {time} {};", options.join(" ")));
        self.nodes.push((name.into(), holds_parts));
    }

    fn second_pools(&mut self) {
        for pool in ["r", "s"] {
            if !self.chance(0.25) {
                continue;
            }
            let first = self.random.random_range(0..self.nodes.len());
            let over = self.nodes[first..].iter().take(self.random.random_range(1..=2)).cloned().collect::<Vec<_>>();
            let may_lose = over.iter().all(|(_, holds_parts)| !holds_parts);
            let queue = if may_lose { self.sometimes(0.4, &["backlog 1", "patience 2"]) } else { "" };
            let priority = if self.has_classes { self.sometimes(0.3, &["priority"]) } else { "" };
            let size = self.pick(&["1", "2", "schedule(4s, [1, 2])"][..if self.has_timeline { 3 } else { 2 }]);
            let over: Vec<_> = over.into_iter().map(|(name, _)| name).collect();
            self.say(format!("pool {pool} size {size} {queue} {priority} over {};", over.join(", ")));
        }
    }

    fn measures(&mut self) {
        let measures = [
            "probability(system.response <= 3s)",
            "probability(nodes.z.wait > 0s)",
            "probability(nodes.a0.response < 1s)",
            "probability(nodes.a0.wait <= 0.5s)",
            "quantile(system.response, 70%)",
            "time_to_start(z)",
            "time_to_finish(z)",
        ];
        let mut measure = self.pick(&measures);
        if !self.text.contains("saturated") && self.chance(0.2) {
            measure = "probability(external.wait <= 1s)";
        }
        // A quantile in every step takes long.
        if !(self.has_timeline && measure.starts_with("quantile")) {
            self.say(format!("measure m = {measure};"));
        }
    }
}
