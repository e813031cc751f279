//! All that the report shows: the model as it is, and how it fares with other pools and other demand.

use rayon::prelude::*;

use super::curve::Curve;
use super::evaluation::{Compiled, Evaluation, Study};
use super::family::Family;
use super::grid::{Axis, Grid};
use super::load;
use super::remedy::Remedy;
use super::size::{SizeRequest, Sizing, size};
use super::sweep::Sweep;
use crate::ir::{Arrivals, Count, Model, Scheduled, Source, SystemFigure};
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Quantity, SizeDefinition, Value};
use crate::solve::{Figure, Method, Options, Solver, keeps_up};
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
    } else if let Some(rate) = load::offered_rate(&model).filter(|&rate| rate > 0.0) {
        report.by_demand = report.scaled_curve(study, rate, points);
    }
    study.check_interrupted().map(|()| report)
}

/// The size that the model's own requirements ask for, on a share of the usual effort.
fn answer(study: Study, model: &Model) -> Option<Sizing> {
    let own = model.pool_size().filter(|_| !model.requirements.is_empty())?;
    let axes = match study.program.pool_sizing() {
        SizeDefinition::Literal | SizeDefinition::Name(_) => Vec::new(),
        // Second pools keep their sizes.
        SizeDefinition::Several => {
            let most = (4 * own).clamp(50, limits::COUNT);
            vec![Axis { name: POOL_SIZE.into(), values: (1..=most).map(Value::count).collect() }]
        }
        SizeDefinition::Formula { .. } | SizeDefinition::Unlimited => return None,
    };
    let options = Options { effort: SIZING_EFFORT * study.options.effort, ..study.options.clone() };
    size(Study { options: &options, ..study }, &SizeRequest { designs: Grid { axes }, ..SizeRequest::default() }).ok()
}

/// The rate of a model's one stream, if that is constant and customers of one kind come one by one.
fn sole_rate(model: &Model) -> Option<f64> {
    match &*model.sources {
        [Source { arrivals: Arrivals::Stream { rate, batch: Count::Fixed(1), .. }, .. }] if !model.has_classes() => {
            rate.constant()
        }
        _ => None,
    }
}

fn scaled(model: &Model, factor: f64) -> Model {
    let mut sources = model.sources.to_vec();
    for source in &mut sources {
        match &mut source.arrivals {
            Arrivals::Stream { rate: Scheduled::Constant(rate), gap, .. } => {
                (*rate, *gap) = (factor * *rate, gap.with_mean(gap.mean() / factor));
            }
            Arrivals::Stream { rate: Scheduled::Steps(rates), .. } => {
                *rates = rates.iter().map(|rate| factor * rate).collect()
            }
            Arrivals::Saturated { .. } => {}
        }
    }
    Model { sources: sources.into(), ..model.clone() }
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

    /// The model with all its arrival rates scaled together, which add up to `own`. Its params keep their values.
    fn scaled_curve(&self, study: Study, own: f64, points: usize) -> Curve {
        let Evaluation { solution, visits, .. } = &self.evaluation;
        let is_simulated = solution.method == Method::Sim;
        let (count, load) =
            if is_simulated { (SIMULATED_POINTS, SIMULATED_LOAD) } else { (points, Self::HIGHEST_LOAD) };
        let most = (SIMULATED_VISITS / (1.0 + visits.iter().sum::<f64>())) as u64;
        let customers = Some(study.options.customers.map_or(most, |own| own.min(most)));
        let solve = |rate: f64| {
            let compiled = self.evaluation.compiled();
            let compiled = Compiled { model: scaled(&compiled.model, rate / own), ..compiled };
            let by = |method| Options { customers, has_fallback: true, ..study.options_for(method, 0) };
            let first = study.solve(compiled.clone(), None, &by(solution.method));
            let may_simulate = !is_simulated && matches!(study.options.method, Method::Auto | Method::Exact);
            (
                rate,
                first.or_else(
                    |error| if may_simulate { study.solve(compiled, None, &by(Method::Sim)) } else { Err(error) },
                ),
            )
        };
        let rates: Vec<f64> = self.rates(own, count.min(points), load).iter().filter_map(Value::number).collect();
        let mut curve = Curve::new();
        let results: Vec<_> = rates.into_par_iter().map(solve).collect();
        results.into_iter().for_each(|(rate, result)| curve.add(rate, result));
        curve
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
        // `auto` may simulate some points of a curve that it plans by formula, so the budget holds for every method.
        let customers = SIMULATED_VISITS / (1.0 + visits.iter().sum::<f64>());
        let budget = Some(study.options.customers.unwrap_or(u64::MAX).min(customers as u64));
        let options = Options { method, customers: budget, ..study.options.clone() };
        match Sweep::plan(Study { options: &options, ..study }, grid.clone()) {
            Ok(sweep) if sweep.method == Method::Sim || solution.method == Method::Sim => {}
            plan => return Curve::of(Study { options: &options, ..study }, plan),
        }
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
                ..Curve::of(
                    Study { options: &options, ..study },
                    Sweep::plan(Study { options: &options, ..study }, grid),
                )
            };
        }
        let options = Options { customers: budget, ..study.options_for(Method::Sim, 0) };
        Curve::of(Study { options: &options, ..study }, Sweep::plan(Study { options: &options, ..study }, sparse))
    }
}
