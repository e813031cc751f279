//! `size` against brute force, which solves every design exactly, on seeded random models.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use soqn::{Evaluation, Method, Model, Objective, Options, Point, SizeRequest, Value, Vary};

use crate::support::compile;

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
