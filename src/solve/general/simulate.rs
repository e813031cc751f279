//! The course of a simulation: first the verdict on stability, then the figures.

use super::engine::too_many_figures;
use super::figures::estimate::Estimator;
use super::figures::given;
use super::forecast::Forecast;
use super::layout::endless::Endless;
use super::layout::parts::Layout;
use super::pilot::{Course, Dynamics, Pilot};
use super::setup::Setup;
use super::stability::load_test::LoadTest;
use super::stability::throttle::{FINEST, Throttled};
use crate::ir::{FigurePath, Model, SystemFigure, Term};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::{Goal, Monitor, Options};
use crate::solve::sampling::experiment;
use crate::solve::sampling::formulas::Formulas;
use crate::solve::sampling::limit::Limit;
use crate::solve::sampling::words::{count, load};
use crate::solve::solution::{Evidence, Figure, Solution};
use crate::solve::stability::keeps_up;

/// The share of the cap that measuring the limit may take on top of the run itself.
const LIMIT_EFFORT: f64 = 0.3;

/// Simulates any model, and gives its figures, measures and requirements.
pub fn simulate(model: &Model, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
    let layout = Layout::new(model, options.control_variates)?;
    if !layout.fits(2) {
        return Err(too_many_figures());
    }
    let forecast = Forecast::new(&layout)?;
    let endless = Endless::new(&layout, &forecast.flows.origins);
    let study = Simulation { layout: &layout, forecast: &forecast, endless: &endless, options, monitor };
    let mut solution = given::solution(&layout, &forecast);
    let verdict = study.judge_stability(&mut solution)?;
    let is_open_question = matches!(verdict, Verdict::Unknown);
    if !solution.stable
        || solution.evidence == Evidence::Undecided
        || (options.goal == Goal::Stability && !is_open_question)
    {
        return Ok(solution);
    }
    let dynamics = study.dynamics(verdict)?;
    if is_open_question {
        judge_by_pilot(dynamics, &mut solution);
        if dynamics.course != Course::Settled || options.goal == Goal::Stability {
            return Ok(solution);
        }
    }
    study.measure(dynamics, solution)
}

/// What is known of stability before the model has run at its own load.
#[derive(Clone, Copy)]
enum Verdict {
    /// It holds at any load.
    Bounded,
    /// The arrival rate is at most this share of the limit.
    Load(f64),
    Unknown,
}

struct Simulation<'a> {
    layout: &'a Layout,
    forecast: &'a Forecast,
    endless: &'a Endless,
    options: &'a Options,
    monitor: &'a dyn Monitor,
}

impl Simulation<'_> {
    fn judge_stability(&self, solution: &mut Solution) -> Result<Verdict, SolveError> {
        let Self { layout, forecast, options, .. } = *self;
        if layout.has_horizon() || self.endless.is_empty() || forecast.rate == 0.0 {
            solution.trust = "The model is stable at any load, because no queue can grow for ever.".into();
            return Ok(Verdict::Bounded);
        }
        let test = LoadTest::of(layout, forecast);
        // Where nothing is random, nobody falls behind at a load of exactly 100%.
        let passes = keeps_up(forecast.load, 1.0) || (forecast.variability == 0.0 && !keeps_up(1.0, forecast.load));
        let is_proven = test == LoadTest::Sharp || (test == LoadTest::Sufficient && passes);
        if is_proven {
            solution.stable = passes;
            solution.trust = format!("The verdict is exact: the busiest place has a load of {}.", load(forecast.load));
            if test == LoadTest::Sharp {
                self.enter_limit(
                    Some(Figure::exact(1.0 / forecast.load)).filter(|limit| limit.value.is_finite()),
                    solution,
                );
            }
            if test == LoadTest::Sharp || (options.goal != Goal::Precision && !uses_limit(&layout.model)) {
                return Ok(Verdict::Load(forecast.load));
            }
        }
        let Some(limit) = self.measure_limit(solution)? else {
            return Ok(if is_proven { Verdict::Load(forecast.load) } else { Verdict::Unknown });
        };
        self.enter_limit(Some(limit.figure), solution);
        if is_proven {
            return Ok(Verdict::Load(forecast.load.min(1.0 / limit.figure.value)));
        }
        if forecast.variability == 0.0 && (limit.figure.value - 1.0).abs() <= FINEST {
            return Ok(Verdict::Unknown);
        }
        limit.judge(1.0, solution);
        if limit.figure.value == 0.0 {
            solution.trust =
                "In a simulation some customers were starved: their queue grew however slowly they came.".into();
        }
        Ok(Verdict::Load(1.0 / limit.figure.value))
    }

    fn measure_limit(&self, solution: &mut Solution) -> Result<Option<Limit>, SolveError> {
        let Self { layout, forecast, endless, monitor, .. } = *self;
        let share = if self.options.goal == Goal::Stability { 1.0 } else { LIMIT_EFFORT };
        let mut options = Options { effort: share * self.options.effort, ..self.options.clone() };
        if options.goal == Goal::Decision && uses_limit(&layout.model) {
            // No later run can narrow a requirement on the limit.
            (options.goal, options.precision) = (Goal::Precision, options.precision / 2.0);
        }
        match (Throttled { layout, endless, forecast, options: &options, monitor }).measure() {
            // Whether it happens at the model's own load is for the run to find.
            Err(error) if error.kind == Failure::Deadlock => {
                solution
                    .warn(format!("the model has no stability limit, since a heavier load ends in {}", error.message));
                Ok(None)
            }
            result => result,
        }
    }

    fn enter_limit(&self, factor: Option<Figure>, solution: &mut Solution) {
        solution.set(SystemFigure::MaxLoad, factor);
        solution.set(SystemFigure::MaxArrivalRate, factor.map(|factor| factor.times(self.forecast.rate)));
    }

    fn dynamics(&self, verdict: Verdict) -> Result<Dynamics, SolveError> {
        let Self { layout, forecast, endless, options, monitor } = *self;
        if layout.has_horizon() || (layout.timeline.is_some() && forecast.rate + layout.closed_population() == 0.0) {
            return Ok(Setup::dynamics_to_horizon(layout, forecast));
        }
        let load = if let Verdict::Load(load) = verdict { Some(load) } else { None };
        Pilot { layout, endless, forecast, load, options, monitor }.dynamics()
    }

    /// Adds the measured figures of a stable model to the `given` ones.
    fn measure(&self, dynamics: Dynamics, mut given: Solution) -> Result<Solution, SolveError> {
        let Self { layout, forecast, options, monitor, .. } = *self;
        let setup = Setup::new(layout, forecast, dynamics, options)?;
        let (formulas, estimator) = (Formulas::of(&layout.model), Estimator::new(&setup, self.endless));
        let limit = given.value(SystemFigure::MaxLoad).filter(|&limit| limit < 1.1);
        let reason = limit.map_or("its queues take very long to settle".into(), |limit| {
            format!("its load is {} of its limit", load(1.0 / limit))
        });
        if let Some(refusal) = setup.plan.refusal(&reason) {
            // A load this high is a matter of design, and a search should hear of it as a miss.
            if options.goal != Goal::Decision || limit.is_none() {
                return Err(refusal);
            }

            let watching = Setup { plan: setup.plan.for_watching(), ..setup };
            let missed = experiment::rule_out(watching.run(monitor), &formulas, options, |sample| {
                estimator.solution(sample, &formulas, &given)
            })?;
            given.warn(refusal.message);
            return Ok(missed.unwrap_or(given));
        }
        let conduct = |setup: &Setup| {
            let mut seconds = 0.0;
            let solution = experiment::conduct(setup.run(monitor), &formulas, options, |sample| {
                seconds = estimator.seconds(sample);
                estimator.solution(sample, &formulas, &given)
            });
            solution.map(|solution| (solution, seconds))
        };
        let (mut solution, mut seconds) = conduct(&setup)?;
        if let Some(plan) = setup.plan_for_classes(&solution, seconds, estimator.roughest_class_time(&solution)) {
            (solution, seconds) = conduct(&Setup { plan, ..setup })?;
        }
        if let Some(simulation) = &mut solution.simulation {
            setup.restate(seconds, simulation, &mut solution.trust);
        }
        if solution.evidence == Evidence::Simulated {
            solution.trust += match given.get(SystemFigure::MaxLoad) {
                Some(_) => " Stability was measured too, by keeping the model saturated.",
                None => " The model is taken as stable because its queues settled.",
            };
        }
        Ok(solution)
    }
}

/// The verdict where no limit was found, from how the model fared at its own load.
fn judge_by_pilot(dynamics: Dynamics, solution: &mut Solution) {
    solution.evidence = Evidence::Simulated;
    match dynamics.course {
        Course::Settled => {
            solution.trust = "The model is taken as stable because its queues settled in a simulation.".into()
        }
        Course::Growing(rate) => {
            solution.stable = false;
            solution.trust = format!(
                "In a simulation the queues grew steadily, by about {} for every 1,000 customers that finished.",
                count((1e3 * rate / dynamics.throughput).max(1.0))
            );
        }
        Course::Unsettled => {
            solution.evidence = Evidence::Undecided;
            solution.trust = "In a simulation the queues neither settled nor grew steadily.".into();
            solution
                .warn("stability is too close to call within the cap on effort; either way, expect very long waits");
        }
    }
}

/// Whether a measure or a requirement mentions the stability limit.
fn uses_limit(model: &Model) -> bool {
    let is_limit = |path| matches!(path, FigurePath::System(SystemFigure::MaxArrivalRate | SystemFigure::MaxLoad));
    model.terms.iter().any(|term| matches!(term, Term::Figure(key) if is_limit(key.path)))
}
