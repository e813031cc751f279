//! `size` against brute force, which solves every design exactly, on seeded random models; and against Erlang's formulas.

mod rosters;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;
use soqn::{Evaluation, Method, Model, Objective, Options, Point, SizeRequest, Value, Vary};

use crate::support::{Folder, compile};

const KINDS: u64 = 8;
const MOST: usize = 14;

/// A question for `size`. The model's measure `goal` is what it makes small, or large.
#[derive(Debug)]
struct Question {
    text: String,
    /// The inputs to vary, with their first and last values.
    vary: Vec<(&'static str, usize, usize)>,
    /// Whether `size` is to vary `fleet` of its own accord.
    has_free_fleet: bool,
    objective: Option<Objective>,
}

fn question(seed: u64) -> Question {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = |low: f64, high: f64| (100.0 * random.random_range(low..high)).round() / 100.0;
    let (trip, dock) = (draw(1.0, 4.0), draw(0.3, 0.8));
    let yard = |size: &str, servers: &str| {
        format!(
            "param fleet = 6; param docks = 1; param stock = 0; param demand = 10;
             arrivals rate demand / 10; pool p size {size}; route p -> trip -> dock -> p;
             node trip delay mean {trip}; node dock fcfs servers {servers} mean {dock};"
        )
    };
    let (least, most) = (Some(Objective::Minimize("goal".into())), Some(Objective::Maximize("goal".into())));
    let (text, vary, has_free_fleet, objective) = match seed % KINDS {
        0 => {
            let (wait, busy) = (draw(0.05, 2.0), draw(0.3, 0.75));
            let window = format!("require external.wait <= {wait}; require pool.utilization >= {busy};");
            (format!("{} {window} measure goal = fleet;", yard("fleet", "docks")), vec![], true, None)
        }
        1 => {
            let cost = format!("fleet + {} * docks + {} * external.queue", draw(0.5, 4.0), draw(0.5, 8.0));
            (format!("{} measure goal = {cost};", yard("fleet", "docks")), vec![("docks", 1, 3)], true, least)
        }
        2 => {
            let asks = format!(
                "require external.p_wait <= {}; measure goal = stock + {} * docks;",
                draw(0.02, 0.4),
                draw(0.6, 3.0)
            );
            (yard("3 + 2 * stock", "docks") + &asks, vec![("stock", 0, 5), ("docks", 1, 3)], false, least)
        }
        3 => {
            let asks = format!(
                "require fleet + 3 * docks <= {}; require external.wait <= {}; measure goal = demand;",
                draw(10.0, 17.0),
                draw(0.1, 1.0)
            );
            (yard("fleet", "docks") + &asks, vec![("demand", 8, 13), ("docks", 1, 2)], true, most)
        }
        4 => {
            let text = format!(
                "param a = 1; param b = 1; arrivals rate 3; pool p size unlimited; route p -> x -> y -> p;
                 node x fcfs servers a mean {dock}; node y fcfs servers b mean {};
                 require nodes.x.wait + nodes.y.wait <= {}; measure goal = a + {} * b;",
                draw(0.5, 1.5),
                draw(0.03, 1.0),
                draw(0.3, 3.0)
            );
            (text, vec![("a", 1, 7), ("b", 1, 9)], false, least)
        }
        5 => {
            let text = format!(
                "param fleet = 3; arrivals saturated; pool p size fleet; route p -> trip -> lane -> p;
                 node trip delay mean {trip}; node lane ps mean 1 speedup(n) n * exp(-n / {});
                 measure goal = system.throughput;",
                draw(2.0, 5.0)
            );
            (text, vec![], true, most)
        }
        6 => {
            // A dock comes with every five vehicles, which makes the cost saw-toothed.
            let cost =
                format!("0.3 * fleet + {} * ceil(fleet / 5) + {} * system.response", draw(0.5, 3.0), draw(0.5, 4.0));
            (format!("{} measure goal = {cost};", yard("fleet", "ceil(fleet / 5)")), vec![], true, least)
        }
        _ => {
            // Two windows: the sizes in the middle are forbidden.
            let asks = format!(
                "require abs(pool.utilization - {}) >= 0.12; require external.p_wait <= {}; measure goal = fleet;",
                draw(0.45, 0.7),
                draw(0.3, 0.9)
            );
            (yard("fleet", "docks") + &asks, vec![], true, None)
        }
    };
    Question { text, vary, has_free_fleet, objective }
}

impl Question {
    fn sign(&self) -> f64 {
        if matches!(self.objective, Some(Objective::Maximize(_))) { -1.0 } else { 1.0 }
    }

    fn solve(model: &Model, design: &[(String, Value)]) -> Evaluation {
        let mut options = Options::default();
        options.method = Method::Exact;
        model.with_all(design.iter().cloned()).unwrap().evaluate(&options).unwrap()
    }

    fn cost(&self, evaluation: &Evaluation) -> f64 {
        self.sign() * evaluation.figure("measures.goal").map_or(f64::NAN, |goal| goal.value)
    }

    /// Every design, solved exactly.
    fn brute_force(&self, model: &Model) -> Vec<Evaluation> {
        let mut designs = vec![Vec::new()];
        for &(name, first, last) in self.vary.iter().chain(self.has_free_fleet.then_some(&("fleet", 1, MOST))) {
            let with =
                |design: &Vec<_>, value: usize| [&design[..], &[(name.into(), Value::Number(value as f64))]].concat();
            designs = designs.iter().flat_map(|design| (first..=last).map(move |value| with(design, value))).collect();
        }
        designs.iter().map(|design| Self::solve(model, design)).collect()
    }

    /// The answer of `size`, and whether it says that this is confirmed.
    fn size(&self, model: &Model, options: &Options) -> (Option<Point>, bool) {
        let mut request = SizeRequest::default();
        request.vary =
            self.vary.iter().map(|(name, first, last)| Vary::new(*name, format!("{first}..{last}"))).collect();
        request.objective = self.objective.clone();
        request.max = self.has_free_fleet.then_some(MOST);
        let sizing = model.size(&request, options, &()).unwrap_or_else(|error| panic!("{self:?}: {error}"));
        (sizing.best(), sizing.is_confirmed())
    }
}

/// The least share of its sides by which a design meets its requirements; negative if it misses one.
fn slack(evaluation: &Evaluation) -> f64 {
    let share = |requirement: &soqn::Requirement| match requirement.left.zip(requirement.right) {
        Some((left, right)) if left.value == right.value => f64::INFINITY,
        Some((left, right)) => (left.value / right.value - 1.0).abs() * if requirement.is_met { 1.0 } else { -1.0 },
        None => -1.0,
    };
    evaluation.requirements().iter().map(share).fold(if evaluation.is_stable() { 1.0 } else { -1.0 }, f64::min)
}

/// Holds the answers to some questions against brute force, and counts those that were confirmed. An answer that is
/// not confirmed may be off by `leeway`, in a requirement and in its cost.
fn count_confirmed(seeds: std::ops::Range<u64>, options: &Options, leeway: f64) -> usize {
    let mut confirmed = 0;
    for seed in seeds {
        let question = question(seed);
        let model = compile(&question.text);
        let (best, is_confirmed) = question.size(&model, options);
        let leeway = if is_confirmed { 0.0 } else { leeway };
        let designs = question.brute_force(&model);
        let good = designs.iter().filter(|design| design.meets_requirements() && slack(design) >= leeway);
        let least = good.map(|design| question.cost(design)).reduce(f64::min);
        let context = format!("seed {seed}, {question:?}: chose {:?}", best.as_ref().map(|best| &best.at));
        match best.map(|best| Question::solve(&model, &best.at)) {
            None => assert_eq!(least, None, "{context}"),
            Some(chosen) => {
                assert!(slack(&chosen) >= -leeway, "{context}, which misses");
                let is_least = |least: f64| question.cost(&chosen) <= least + (leeway + 1e-9) * least.abs();
                assert!(least.is_none_or(is_least), "{context}, but {least:?} is possible");
            }
        }
        confirmed += usize::from(is_confirmed);
    }
    confirmed
}

#[test]
fn size_equals_brute_force() {
    assert_eq!(count_confirmed(0..6 * KINDS, &Options::default(), 0.0), 6 * KINDS as usize);
}

#[test]
fn size_by_simulation_equals_brute_force_or_says_that_it_is_close() {
    let mut options = Options::default();
    (options.method, options.precision) = (Method::Sim, 0.05);
    let confirmed = count_confirmed(100..100 + 3 * KINDS, &options, 0.03);
    assert!(confirmed >= 2 * KINDS as usize, "only {confirmed} answers were confirmed");
}

pub fn size(folder: &Folder, options: &str) -> serde_json::Value {
    folder.run(&format!("size model.soqn {options} --format json")).exits(0).json()
}

/// The mean wait in an M/M/c queue, in service times.
pub fn erlang_wait(servers: usize, load: f64) -> f64 {
    let blocking = (1..=servers).fold(1.0, |b, n| load * b / (n as f64 + load * b));
    blocking / (1.0 - load / servers as f64 * (1.0 - blocking)) / (servers as f64 - load)
}

#[test]
fn an_unlimited_pool_stays_unlimited() {
    let folder = Folder::with_model(
        "param agents = 20; arrivals rate 10; pool calls size unlimited;
         node talk fcfs servers agents mean 1; route calls -> talk -> calls;",
    );
    let found = size(&folder, "--vary agents=5..30 --require 'nodes.talk.wait <= 0.05'");
    assert_eq!(found["best"]["at"], json!({"agents": (11..).find(|&n| erlang_wait(n, 10.0) <= 0.05)}));
    assert_eq!(found["certainty"], "exact");
}

#[test]
fn the_headline_gives_the_range_over_an_input_that_nobody_chooses() {
    let folder = Folder::with_model(
        "param calls = 2; arrivals rate calls; pool agents size 3; node a delay mean 1; route agents -> a -> agents;",
    );
    let options = "--vary calls=9,4,16 --require 'external.wait <= 0.02'";
    let needed = [9, 4, 16].map(|load| (load + 1..).find(|&n| erlang_wait(n, load as f64) <= 0.02).unwrap());
    let found = size(&folder, options);
    let sizes: Vec<_> = found["designs"].as_array().unwrap().iter().map(|row| &row["at"]["pool.size"]).collect();
    assert_eq!(json!(sizes), json!(needed));
    let table = folder.run(&format!("size model.soqn {options}")).stdout;
    assert!(
        table.starts_with(&format!("Answer: from {} to {} agents, depending on `calls`.", needed[1], needed[2])),
        "{table}"
    );
}

#[test]
fn a_threshold_that_a_design_just_touches_is_too_close_to_call() {
    let folder = Folder::with_model("arrivals rate 2; pool p size 3; node a delay mean 1; route p -> a -> p;");
    let ask = |wait: f64| size(&folder, &format!("--require 'external.wait <= {wait}' --method sim --precision 10%"));
    let (touching, clear) = (ask(erlang_wait(4, 2.0)), ask(1.5 * erlang_wait(4, 2.0)));
    assert_eq!(touching["certainty"], "too_close");
    assert!(touching["notes"][0].as_str().unwrap().starts_with("Too close to call between 4 and 5"), "{touching}");
    assert_eq!((&clear["certainty"], &clear["best"]["at"]["pool.size"]), (&json!("confirmed"), &json!(4)));
}

#[test]
fn a_formula_that_the_search_replaces_is_reported() {
    let folder = Folder::with_model(
        "param spare = 1; arrivals rate 2; pool p size 3 + spare; node a delay mean 1; route p -> a -> p;
         measure cost = 5 * spare;",
    );
    assert!(size(&folder, "")["notes"].to_string().contains("--vary spare="));
}

#[test]
fn several_pools_are_sized_by_name() {
    let folder = Folder::with_model(
        "arrivals rate 1; pool orders size unlimited; pool lifts size 2 over ride;
         node pick, ride delay mean 3; route orders -> pick -> ride -> orders;",
    );
    folder.run("size model.soqn").exits(2).says("--vary pools.lifts.size=");
    let found = size(&folder, "--vary pools.lifts.size=1..12 --require 'pools.lifts.wait <= 0.2' --method sim");
    assert_eq!(found["best"]["at"], json!({"pools.lifts.size": (4..).find(|&n| 3.0 * erlang_wait(n, 3.0) <= 0.2)}));
}

#[test]
fn a_let_that_is_a_formula_of_the_decisions_keeps_the_pool() {
    let folder = Folder::with_model(
        "param spare = 1; let fleet = 4 + 2 * spare; arrivals rate 6; pool p size fleet;
         node a delay mean 1; route p -> a -> p; require external.wait <= 0.01;",
    );
    let spare = (2..).find(|spare| erlang_wait(4 + 2 * spare, 6.0) <= 0.01);
    assert_eq!(size(&folder, "--vary spare=0..9 --minimize spare")["best"]["at"], json!({"spare": spare}));
}

#[test]
fn a_short_run_that_saw_no_long_queue_confirms_nothing() {
    // Few wait, and those who do wait long. The threshold is a fifth under the true wait with 4 servers.
    let folder = Folder::with_model(
        "arrivals rate 1.2; pool p size 3; route p -> a -> p;
         node a delay dist hyperexponential(p: 0.95, mean1: 0.4, mean2: 12.4);",
    );
    let truth = folder.run("eval model.soqn --set pool.size=4 --method exact --format json").exits(0).json();
    let threshold = 0.8 * truth["external"]["wait"]["value"].as_f64().unwrap();
    for seed in 1..=12 {
        let found = size(&folder, &format!("--require 'external.wait <= {threshold}' --method sim --seed {seed}"));
        assert_eq!(found["best"]["at"]["pool.size"], 5, "seed {seed}");
    }
}

#[test]
fn an_objective_that_nothing_limits_says_so() {
    let folder = Folder::with_model(
        "param users = 5; arrivals saturated; pool p size users; node a fcfs mean 1 cv 2; route p -> a -> p;",
    );
    let found = size(&folder, "--maximize users");
    assert_eq!(found["best"]["at"]["pool.size"], found["max"]);
    assert!(found["notes"].to_string().contains("Nothing limits the pool"), "{found}");
}

#[test]
fn a_speedup_is_sized_under_an_unlimited_pool() {
    // Up to k customers are served side by side, which is an M/M/k queue.
    let folder = Folder::with_model(
        "param k = 1; arrivals rate 3.5; pool p size unlimited; node a ps mean 1 speedup(n) min(n, k); route p -> a -> p;",
    );
    let fewest = (4..).find(|&k| erlang_wait(k, 3.5) <= 0.1);
    for method in ["auto", "sim"] {
        let found = size(&folder, &format!("--vary k=1..12 --require 'system.response <= 1.1' --method {method}"));
        assert_eq!(found["best"]["at"], json!({"k": fewest}), "by {method}");
    }
}
