//! All that the report shows: the model as it is, and how it fares with other pools and other demand.

use super::evaluation::{Compiled, Evaluation, Study};
use super::family::Family;
use super::grid::{Axis, Grid};
use super::load;
use super::remedy::Remedy;
use super::size::{SizeRequest, Sizing, size};
use super::sweep::Sweep;
use crate::ir::{Arrivals, Count, Model, Source, SystemFigure};
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Quantity, SizeDefinition, Value};
use crate::solve::{Figure, Method, Options, Outcome, Solver, keeps_up};
use crate::source::{Diagnostic, limits};
use crate::syntax::Dimension;

const MOST_POINTS: usize = 20;
/// Nodes solved for one curve, over all its points.
const NODE_BUDGET: usize = 400_000;
const SIMULATED_POINTS: usize = 9;
/// Visits to nodes that one simulated point may take.
const SIMULATED_VISITS: f64 = 4e6;
/// Simulation settles too slowly above this share of the limit.
const SIMULATED_LOAD: f64 = 0.95;
/// A point needs so many customers for each resource at work, or simulating it tells nothing.
const CUSTOMERS_EACH: f64 = 200.0;
/// The share of its usual effort that the search for the smallest pool gets.
const SIZING_EFFORT: f64 = 0.2;

pub struct ReportData {
    pub evaluation: Evaluation,
    pub remedy: Option<Remedy>,
    /// The smallest pool that meets the model's own requirements, if it has some and its size is free.
    pub answer: Option<Sizing>,
    /// The stability limit at some pool sizes.
    pub limits: Vec<(f64, Figure)>,
    pub by_size: Curve,
    pub by_demand: Curve,
}

/// The model along one input. It has no samples where the model has no such input.
#[derive(Default)]
pub struct Curve {
    pub method: Method,
    pub samples: Vec<CurvePoint>,
    /// Whether a formula stood in for a simulation that would have taken too long.
    pub is_rough: bool,
    /// Why a point, or all of them, could not be evaluated.
    pub failure: Option<String>,
}

/// What is kept of an evaluation: nothing that grows with the model.
pub struct CurvePoint {
    pub at: f64,
    system: Vec<Option<Figure>>,
    pub requirements: Vec<Outcome>,
}

impl CurvePoint {
    /// How many requirements are followed along a curve.
    pub const REQUIREMENTS: usize = 3;

    pub fn new(at: f64, Evaluation { solution, .. }: &Evaluation) -> Self {
        let system = SystemFigure::ALL.iter().map(|&figure| solution.get(figure)).collect();
        Self { at, system, requirements: solution.requirements.iter().copied().take(Self::REQUIREMENTS).collect() }
    }

    pub fn get(&self, figure: SystemFigure) -> Option<Figure> {
        self.system[figure as usize]
    }
}

pub fn report_data(study: Study, compiled: Compiled) -> Result<ReportData, Diagnostic> {
    let evaluation = study.evaluate(compiled)?;
    let (remedy, model) = (evaluation.remedy(study), evaluation.model.clone());
    let points = (NODE_BUDGET / model.nodes.len()).clamp(4, MOST_POINTS);
    let mut report = ReportData {
        evaluation,
        remedy,
        answer: answer(study, &model),
        limits: Vec::new(),
        by_size: Curve::default(),
        by_demand: Curve::default(),
    };
    if let Some(size) = model.pool_size() {
        let found =
            report.answer.as_ref().and_then(|answer| answer.best.as_ref()?.result.as_ref().ok()?.model.pool_size());
        let stable = if let Some(Remedy::Size { size, .. }) = remedy { size } else { 0 };
        let needed = size.max(stable).max(found.unwrap_or(0));
        let most = (needed + (needed / 2).min(4 * needed.isqrt()) + 3).min(limits::COUNT);
        if load::offered_rate(&model).is_some() {
            report.limits = stability_limits(study, &sizes(1, most, 2 * points, size, 1.0), most);
        }
        report.by_size = report.curve(study, POOL_SIZE, points, |count, load| {
            // Waits change fastest at the small end.
            let sizes = report.least_size(size, load).map_or(Vec::new(), |least| sizes(least, most, count, size, 1.5));
            sizes.into_iter().map(Value::count).collect()
        });
    }
    if let Some(rate) = sole_rate(&model) {
        report.by_demand = report.curve(study, ARRIVAL_RATE, points, |count, load| report.rates(rate, count, load));
    }
    study.check_interrupted().map(|()| report)
}

/// The size that the model's own requirements ask for, on a share of the usual effort.
fn answer(study: Study, model: &Model) -> Option<Sizing> {
    let is_free = matches!(study.program.pool_sizing(), SizeDefinition::Literal | SizeDefinition::Name(_));
    if !is_free || model.pools.len() > 1 || model.pool_size().is_none() || model.requirements.is_empty() {
        return None;
    }
    let options = Options { effort: SIZING_EFFORT * study.options.effort, ..study.options.clone() };
    size(Study { options: &options, ..study }, &SizeRequest::default()).ok()
}

/// The rate of a model's one stream, if that is constant and customers come one by one.
fn sole_rate(model: &Model) -> Option<f64> {
    match &*model.sources {
        [Source { arrivals: Arrivals::Stream { rate, batch: Count::Fixed(1), .. }, .. }] => rate.constant(),
        _ => None,
    }
}

/// About `count` sizes from `least` to `most`, with `own` if it is between them. A `bias` above 1 crowds
/// them at the small end.
fn sizes(least: usize, most: usize, count: usize, own: usize, bias: f64) -> Vec<usize> {
    let share = |index: usize| (index as f64 / (count - 1) as f64).powf(bias);
    let mut sizes: Vec<_> = match most - least {
        span if span < count => (least..=most).collect(),
        span => (0..count).map(|index| least + (span as f64 * share(index)).round() as usize).collect(),
    };
    sizes.extend((least..most).contains(&own).then_some(own));
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

fn stability_limits(study: Study, sizes: &[usize], most: usize) -> Vec<(f64, Figure)> {
    let family = Family::new(study, Vec::new(), most);
    let limit = |&size: &usize| {
        study.check_interrupted().ok()?;
        let model = family.compile(size).ok()?.model;
        let limit = study.with_solver(&model, family.solver.as_ref(), |solver| Ok(solver.limit(Some(size))));
        Some((size as f64, limit.ok()??))
    };
    sizes.iter().filter_map(limit).collect()
}

impl ReportData {
    /// Curves end at this share of the stability limit, past which a wait would dwarf the rest.
    pub const HIGHEST_LOAD: f64 = 0.98;

    /// The smallest of the sizes tried whose limit is above `rate`.
    fn first_size(&self, rate: f64) -> Option<usize> {
        self.limits.iter().find(|(_, limit)| keeps_up(rate, limit.value)).map(|&(size, _)| size as usize)
    }

    /// The smallest size on a curve along which the load is at most `load`. The model's own is `size`.
    fn least_size(&self, size: usize, load: f64) -> Option<usize> {
        let Evaluation { model, solution, .. } = &self.evaluation;
        match (load::offered_rate(model), load::required_rate(model)) {
            (None, _) => Some(size.div_ceil(8)),
            (_, None) => Some(size.div_ceil(2)),
            // With no formula for the limit, the resources in use say where it roughly is.
            (_, Some(_)) if self.limits.is_empty() => {
                let in_use = solution.value(SystemFigure::PoolUtilization).filter(|_| solution.stable);
                Some(((in_use.unwrap_or(1.0) * size as f64 / load).ceil() as usize).clamp(1, size))
            }
            (_, Some(rate)) => {
                let own = (solution.stable && load >= Self::HIGHEST_LOAD).then_some(size);
                let eased = self.first_size(rate / load).into_iter().chain(own).min();
                eased.or(self.first_size(rate).filter(|_| load >= Self::HIGHEST_LOAD))
            }
        }
    }

    /// `count` arrival rates around the model's own, at which the load is at most `load`.
    fn rates(&self, own: f64, count: usize, load: f64) -> Vec<Value> {
        let Evaluation { model, solution, .. } = &self.evaluation;
        let (least, most) = match (solution.value(SystemFigure::MaxArrivalRate), load::required_rate(model)) {
            (Some(limit), None) => (0.5 * own.min(limit), 1.3 * own.max(limit)),
            (Some(limit), Some(_)) => (0.6 * own.min(limit), load * limit),
            (None, _) => (0.5 * own, 2.0 * own),
        };
        let rates = (0..count).map(|index| least + (most - least) * index as f64 / (count - 1) as f64);
        // A model that is past the end of the curve, but stable, extends it.
        let is_past = own > most && solution.stable && load >= Self::HIGHEST_LOAD;
        let rates = rates.chain(is_past.then_some(own));
        rates.map(|rate| Value::Number(Quantity::of(Amount::Known(rate), Dimension::RATE))).collect()
    }

    /// `values` gives so many values of the input, at which the load is at most so high.
    fn curve(&self, study: Study, input: &str, points: usize, values: impl Fn(usize, f64) -> Vec<Value>) -> Curve {
        let grid = |values: Vec<Value>| Grid { axes: vec![Axis { name: input.into(), values }] };
        let (grid, sparse) =
            (grid(values(points, Self::HIGHEST_LOAD)), grid(values(SIMULATED_POINTS.min(points), SIMULATED_LOAD)));
        if grid.points() == 0 {
            return Curve::default();
        }
        let Evaluation { model, solution, visits, demands, .. } = &self.evaluation;
        // `auto` takes `exact` only where a whole curve of it is quick.
        let method = match (study.options.method, solution.method) {
            (Method::Exact, _) => Method::Auto,
            (Method::Auto, Method::Refined) if solution.stable => Method::Refined,
            (asked, _) => asked,
        };
        let options = Options { method, ..study.options.clone() };
        match Sweep::plan(Study { options: &options, ..study }, grid.clone()) {
            Ok(sweep) if sweep.method == Method::Sim => {}
            plan => return sample(Study { options: &options, ..study }, plan),
        }
        let customers = SIMULATED_VISITS / (1.0 + visits.iter().sum::<f64>());
        let flow = solution.value(SystemFigure::Throughput).or(solution.value(SystemFigure::MaxArrivalRate));
        let work: f64 = demands.iter().sum();
        let has_formula =
            Solver::methods(model).iter().any(|method| matches!(method, Method::Lc | Method::ProductForm));
        let is_too_slow = sparse.points() == 0 || customers < CUSTOMERS_EACH * (flow.unwrap_or(0.0) * work).max(5.0);
        if is_too_slow && !has_formula {
            return Curve { failure: Some("simulating every point would take too long".into()), ..Curve::default() };
        }
        if is_too_slow {
            let options = Options { method: Method::Refined, ..options };
            return Curve {
                is_rough: true,
                ..sample(Study { options: &options, ..study }, Sweep::plan(Study { options: &options, ..study }, grid))
            };
        }
        let customers = Some(options.customers.unwrap_or(u64::MAX).min(customers as u64));
        let options = Options { customers, ..study.options_for(Method::Sim, 0) };
        sample(Study { options: &options, ..study }, Sweep::plan(Study { options: &options, ..study }, sparse))
    }
}

fn sample(study: Study, plan: Result<Sweep, Diagnostic>) -> Curve {
    let mut curve = Curve { method: Method::ProductForm, ..Curve::default() };
    let run = plan.and_then(|sweep| {
        sweep.run(study, 0..sweep.grid.points(), |points| {
            for point in points {
                match point.result {
                    Ok(evaluation) => {
                        curve.samples.push(CurvePoint::new(point.at[0].value.number().unwrap_or(0.0), &evaluation));
                        if evaluation.solution.method != Method::ProductForm {
                            curve.method = evaluation.solution.method;
                        }
                    }
                    Err(error) => drop(curve.failure.get_or_insert(error.message)),
                }
            }
            Ok(())
        })
    });
    Curve { failure: run.err().map(|error| error.message).or(curve.failure), ..curve }
}
