//! Evaluating one design, no more precisely than it takes to decide about it.

use super::design::{Cost, Design, Score};
use super::interval::Interval;
use crate::ir::{FigureKey, FigurePath, NodeFigure, PoolFigure, SystemFigure};
use crate::solve::{Engine, Evidence, Failure, Figure, Goal, Method, Options, Solver};
use crate::source::{Code, Diagnostic};
use crate::study::evaluation::{Compiled, Evaluation, Inner, Study};

/// Under `auto`, `exact` comes before simulation if it is expected within this many seconds,
const QUICK: f64 = 0.25;
/// and settles what was too close to call if it is expected within this many.
const AFFORDABLE: f64 = 2.0;
/// A design is too close to call once its gap is within this share of the precision asked for.
pub const TIE: f64 = 0.25;
/// The share of a simulation's usual cap that one design gets,
const EFFORT: f64 = 0.4;
/// that a side result gets,
const SIDE_EFFORT: f64 = 0.01;
/// and how many designs may use up their share before the rest get a fifth of it.
const MOST_CLOSE_CALLS: usize = 3;
/// The visits to nodes that the usual cap pays for.
const USUAL_VISITS: f64 = 1e9;
/// A visit costs the general engine about this many times what it costs the others.
const GENERAL_COST: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    Decide,
    /// Simulate this many customers, to tell two costs apart.
    Lengthen(u64),
    /// Decide again, from a run of at least this many customers.
    Confirm(u64),
    /// Side results: a row of the table, and the verdict on stability alone.
    Show,
    Stability,
}

pub struct Trial {
    pub evaluation: Evaluation,
    pub score: Score,
    cost: Cost,
}

/// Why a design has no trial.
pub struct Refusal {
    pub kind: Failure,
    pub error: Diagnostic,
}

/// Runs the trials of one search, all on the same random numbers.
pub struct Runner<'a> {
    pub study: Study<'a>,
    runs: usize,
    close_calls: usize,
    /// The least expected seconds of a design for which `exact` was tried in vain.
    beyond_exact: f64,
}

impl<'a> Runner<'a> {
    pub fn new(study: Study<'a>) -> Self {
        Self { study, runs: 0, close_calls: 0, beyond_exact: f64::INFINITY }
    }

    pub fn run(&mut self, compiled: &Compiled, design: &Design, purpose: Purpose) -> Result<Trial, Refusal> {
        self.runs += 1;
        self.study.monitor.progress("sizing", 1.0 - 0.85f64.powf((self.runs as f64).powf(0.8)));
        let trial = |evaluation| Trial::new(evaluation, design.cost);
        let asked = self.study.options.method;
        if !matches!(asked, Method::Auto | Method::Sim) {
            return self.solve(compiled, &self.study.options_for(asked, 0)).map(trial);
        }
        let seconds = (asked == Method::Auto).then(|| Solver::exact_cost(&compiled.model)).flatten();
        if let Some(exact) = self.exact(compiled, design, seconds.filter(|&seconds| seconds <= QUICK))? {
            return Ok(trial(exact));
        }
        let simulated = self.simulate(compiled, design, purpose).map(trial);
        let is_open = simulated.as_ref().map_or_else(|refusal| refusal.kind == Failure::TooLarge, Trial::is_close);
        if is_open && matches!(purpose, Purpose::Decide | Purpose::Confirm(_)) {
            self.close_calls += 1;
            if let Some(exact) = self.exact(compiled, design, seconds.filter(|&seconds| seconds <= AFFORDABLE))? {
                return Ok(trial(exact));
            }
        }
        match simulated {
            // A model too large to simulate is left to the approximation, which the answer then owns up to.
            Err(refusal) if is_open && asked == Method::Auto => {
                self.solve(compiled, &self.study.options_for(Method::Refined, 0)).map(trial).map_err(|_| refusal)
            }
            simulated => simulated,
        }
    }

    /// The exact solution, if it is expected within some `seconds` and gives all that the design is judged by.
    fn exact(
        &mut self,
        compiled: &Compiled,
        design: &Design,
        seconds: Option<f64>,
    ) -> Result<Option<Evaluation>, Refusal> {
        let Some(seconds) = seconds.filter(|&seconds| seconds < self.beyond_exact) else { return Ok(None) };
        match self.solve(compiled, &self.study.options_for(Method::Exact, 0)) {
            Ok(exact) if design.is_exact_in(&exact.solution) => return Ok(Some(exact)),
            Err(refusal) if matches!(refusal.kind, Failure::Deadlock | Failure::Interrupted) => return Err(refusal),
            Ok(_) | Err(_) => self.beyond_exact = seconds,
        }
        Ok(None)
    }

    fn simulate(&self, compiled: &Compiled, design: &Design, purpose: Purpose) -> Result<Evaluation, Refusal> {
        let usual = self.study.options_for(Method::Sim, 0);
        let share = if self.close_calls < MOST_CLOSE_CALLS { EFFORT } else { EFFORT / 5.0 };
        let full =
            Options { goal: Goal::Decision, effort: share * usual.effort, precision: TIE * usual.precision, ..usual };
        let side = Options { effort: SIDE_EFFORT * usual.effort, precision: usual.precision, ..full.clone() };
        let stability = Options { goal: Goal::Stability, customers: None, ..full.clone() };
        match purpose {
            Purpose::Lengthen(customers) => self.solve(compiled, &Options { customers: Some(customers), ..full }),
            Purpose::Confirm(mut customers) => loop {
                let evaluation = self.solve(compiled, &Options { customers: Some(customers), ..full.clone() })?;
                let trial = Trial::new(evaluation, design.cost);
                customers *= 4;
                let is_spent = customers as f64 * trial.visits_per_customer() > USUAL_VISITS * full.effort;
                if is_spent || !trial.is_close() || trial.is_tied(full.precision) {
                    return self.with_stability(trial.evaluation, compiled, &stability);
                }
            },
            Purpose::Show => self.solve(compiled, &Options { effort: 5.0 * side.effort, ..side }),
            Purpose::Stability => self.solve(compiled, &Options { effort: side.effort, ..stability }),
            Purpose::Decide if compiled.model.requirements.is_empty() && design.figures().is_empty() => {
                self.solve(compiled, &stability)
            }
            Purpose::Decide => self.with_stability(self.solve(compiled, &full)?, compiled, &stability),
        }
    }

    /// Measures the stability of a design that meets its requirements, if its own run left that open.
    fn with_stability(
        &self,
        mut evaluation: Evaluation,
        compiled: &Compiled,
        options: &Options,
    ) -> Result<Evaluation, Refusal> {
        if evaluation.solution.is_satisfactory() && evaluation.solution.evidence == Evidence::Undecided {
            let verdict = self.solve(compiled, options)?;
            if !verdict.solution.stable {
                return Ok(verdict);
            }
            evaluation.solution.evidence = verdict.solution.evidence;
        }
        Ok(evaluation)
    }

    pub fn solve(&self, compiled: &Compiled, options: &Options) -> Result<Evaluation, Refusal> {
        let study = Study { monitor: &Inner(self.study.monitor), ..self.study };
        let mut kind = Failure::TooLarge;
        let solve = |solver: &Solver| {
            let solution =
                solver.solve(&compiled.model, options, study.monitor).inspect_err(|error| kind = error.kind)?;
            Ok(study.evaluation(compiled.clone(), solver, solution))
        };
        let result = study.with_solver(&compiled.model, None, solve);
        study.check_interrupted().map_err(|error| Refusal { kind: Failure::Interrupted, error })?;
        result.map_err(|error| Refusal { kind, error })
    }
}

impl Refusal {
    /// For a design whose requirements are not those of the others.
    pub fn of_shape() -> Self {
        let error = Diagnostic::new(Code::Setting, "the requirements or the timeline change with the values varied")
            .help("keep them the same for every roster");
        Self { kind: Failure::NotApplicable, error }
    }
}

/// The share of its usual budget that a search gets. A finer precision than the usual one buys more.
pub fn effort_for(options: &Options) -> f64 {
    options.effort * (Options::default().precision / options.precision).powi(2).max(1.0)
}

impl Trial {
    pub fn new(evaluation: Evaluation, cost: Cost) -> Self {
        Self { score: Score::of(&evaluation.solution, cost), evaluation, cost }
    }

    /// Whether the noise leaves it open if the design meets the requirements.
    pub fn is_close(&self) -> bool {
        let solution = &self.evaluation.solution;
        let outcomes = || solution.requirements.iter().filter(|_| solution.stable);
        let surely_misses = outcomes().any(|outcome| outcome.decided && !outcome.met);
        let is_noisy = outcomes().any(|outcome| !outcome.decided && outcome.margin_of_error() > 0.0);
        !surely_misses && (is_noisy || solution.evidence == Evidence::Undecided || self.is_unmeasured())
    }

    /// Whether every requirement that is still open has sides that are known to within a share of each other.
    fn is_tied(&self, share: f64) -> bool {
        self.evaluation.solution.requirements.iter().filter(|outcome| !outcome.decided).all(|outcome| {
            let size = [outcome.left, outcome.right].into_iter().flatten().map(|side| side.value.abs());
            outcome.margin_of_error() <= share * size.fold(0.0, f64::max)
        })
    }

    /// Whether it needs figures to be judged, and is too near its limit for a simulation to give any.
    pub fn is_unmeasured(&self) -> bool {
        let solution = &self.evaluation.solution;
        let is_blank = solution.method == Method::Sim && solution.get(SystemFigure::Response).is_none();
        solution.stable && is_blank && self.score.shortfall == f64::MAX
    }

    /// Whether the run got past its warm-up, so that its figures describe the steady state.
    pub fn is_settled(&self) -> bool {
        self.evaluation.solution.simulation.is_none_or(|run| run.settled)
    }

    pub fn customers(&self) -> u64 {
        self.evaluation.solution.simulation.map_or(0, |run| run.customers)
    }

    /// The effort of simulating one customer, in visits to a node.
    pub fn visits_per_customer(&self) -> f64 {
        let is_general = self.evaluation.solution.simulation.is_some_and(|run| run.engine == Engine::General);
        (1.0 + self.evaluation.visits.iter().sum::<f64>()) * if is_general { GENERAL_COST } else { 1.0 }
    }

    /// The range of a figure, as so many half-widths around its value.
    pub fn range(&self, key: FigureKey, half_widths: f64) -> Option<Interval> {
        let figure = self.evaluation.solution.get(key)?;
        let spread = half_widths * figure.half_width.unwrap_or(0.0);
        let range = Interval { low: figure.value - spread, high: figure.value + spread };
        if self.is_settled() || figure.half_width.is_none() {
            return Some(range.within(Interval::natural(key)));
        }
        grows_from_empty(key.path).then(|| Interval { high: f64::INFINITY, ..range }.within(Interval::natural(key)))
    }

    /// The cost, if it is simulated, with its pseudo-value in each replication.
    fn noisy_cost(&self) -> Option<(Figure, &[f64])> {
        let (Cost::Measure { index, term, .. }, solution) = (self.cost, &self.evaluation.solution) else { return None };
        let figure = solution.get(FigurePath::Measure(index)).filter(|figure| figure.half_width.is_some())?;
        Some((figure, solution.replicates.get(term).map_or(&[], Vec::as_slice)))
    }

    pub fn has_noisy_cost(&self) -> bool {
        self.noisy_cost().is_some()
    }
}

/// Whether a start from empty can only make a figure too low.
fn grows_from_empty(path: FigurePath) -> bool {
    use {NodeFigure as N, PoolFigure as P, SystemFigure as S};
    matches!(
        path,
        FigurePath::System(S::Response | S::ExternalWait | S::ExternalQueue | S::PWait)
            | FigurePath::Node(_, N::Wait | N::Response | N::Queue | N::Population)
            | FigurePath::Pool(_, P::Wait | P::Queue | P::PWait)
            | FigurePath::Passage(_)
            | FigurePath::Quantile(_)
    )
}

/// The half-width of the 95% interval for the difference between two costs. A design without a trial is exact.
pub fn noise_between(a: Option<&Trial>, b: Option<&Trial>) -> f64 {
    let costs = [a, b].map(|trial| trial.and_then(Trial::noisy_cost));
    match costs {
        [Some((_, a)), Some((_, b))] if a.len() == b.len() && a.len() > 1 => {
            half_width(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
        }
        _ => costs.iter().flatten().filter_map(|(figure, _)| figure.half_width).sum(),
    }
}

/// The half-width of the 95% interval for the mean of some independent values; 0 for fewer than two.
pub fn half_width(values: &[f64]) -> f64 {
    let (count, freedom) = (values.len() as f64, values.len() as f64 - 1.0);
    if freedom < 1.0 {
        return 0.0;
    }
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / freedom;
    // The Cornish–Fisher series for Student's quantile, within 1% from three degrees of freedom.
    let quantile = 1.96 + 2.372 / freedom + 2.823 / freedom.powi(2) + 2.556 / freedom.powi(3);
    quantile * (variance / count).sqrt()
}
