//! All that the report shows: the model as it is, and how it fares with other pools and other demand.

use super::evaluation::{Compiled, Evaluation, Study, with_prepared};
use super::family::Family;
use super::{Axis, Grid, Remedy, Sweep};
use crate::ir::SystemFigure;
use crate::ir::single_class::Shape;
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Quantity, Value};
use crate::solve::{Figure, Method, Options, Outcome, Prepared, keeps_up};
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

pub struct Dossier {
    pub evaluation: Evaluation,
    pub remedy: Option<Remedy>,
    /// The stability limit at some pool sizes.
    pub limits: Vec<(f64, Figure)>,
    pub by_size: Curve,
    pub by_demand: Curve,
}

/// The model along one input. It has no samples where the model has no such input.
#[derive(Default)]
pub struct Curve {
    pub method: Method,
    pub samples: Vec<Sample>,
    /// Whether a formula stood in for a simulation that would have taken too long.
    pub is_rough: bool,
    /// Why a point, or all of them, could not be evaluated.
    pub failure: Option<String>,
}

/// What is kept of an evaluation: nothing that grows with the model.
pub struct Sample {
    pub at: f64,
    system: Vec<Option<Figure>>,
    pub requirements: Vec<Outcome>,
}

impl Sample {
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

pub fn dossier(study: Study, compiled: Compiled) -> Result<Dossier, Diagnostic> {
    let evaluation = study.evaluate(compiled)?;
    let remedy = evaluation.remedy(study);
    let points = (NODE_BUDGET / evaluation.network.nodes.len()).clamp(4, MOST_POINTS);
    let mut dossier =
        Dossier { evaluation, remedy, limits: Vec::new(), by_size: Curve::default(), by_demand: Curve::default() };
    let network = dossier.evaluation.network.clone();
    if let Some(size) = network.pool.size {
        let needed = if let Some(Remedy::Size { size: stable, .. }) = remedy { stable.max(size) } else { size };
        let most = (needed + (needed / 2).min(4 * needed.isqrt()) + 3).min(limits::COUNT);
        if let Shape::SemiOpen { .. } = network.shape() {
            dossier.limits = stability_limits(study, &sizes(1, most, 2 * points, size, 1.0), most);
        }
        dossier.by_size = dossier.curve(study, POOL_SIZE, points, |count, load| {
            let least = match network.shape() {
                Shape::SemiOpen { rate, backlog: None, .. } => {
                    let own = (dossier.evaluation.solution.stable && load >= Dossier::HIGHEST_LOAD).then_some(size);
                    let eased = dossier.first_size(rate / load).into_iter().chain(own).min();
                    eased.or(dossier.first_size(rate).filter(|_| load >= Dossier::HIGHEST_LOAD))
                }
                Shape::SemiOpen { .. } => Some(size.div_ceil(2)),
                _ => Some(size.div_ceil(8)),
            };
            // Waits change fastest at the small end.
            let sizes = least.map_or(Vec::new(), |least| sizes(least, most, count, size, 1.5));
            sizes.into_iter().map(Value::count).collect()
        });
    }
    if let Shape::Open { rate } | Shape::SemiOpen { rate, .. } = network.shape() {
        let limit = dossier.evaluation.solution.value(SystemFigure::MaxArrivalRate);
        dossier.by_demand = dossier.curve(study, ARRIVAL_RATE, points, |count, load| {
            let (least, most) = match limit {
                Some(limit) if network.pool.backlog.is_some() => (0.5 * rate.min(limit), 1.3 * rate.max(limit)),
                Some(limit) => (0.6 * rate.min(limit), load * limit),
                None => (0.5 * rate, 2.0 * rate),
            };
            let rates = (0..count).map(|index| least + (most - least) * index as f64 / (count - 1) as f64);
            // A model that is past the end of the curve, but stable, extends it.
            let is_past = rate > most && dossier.evaluation.solution.stable && load >= Dossier::HIGHEST_LOAD;
            let rates = rates.chain(is_past.then_some(rate));
            rates.map(|rate| Value::Number(Quantity::of(Amount::Known(rate), Dimension::RATE))).collect()
        });
    }
    study.check_interrupted().map(|()| dossier)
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
    let shared = family.compile(family.last_valid(most)).ok().and_then(|largest| Prepared::new(&largest.network).ok());
    let limit = |&size: &usize| {
        study.check_interrupted().ok()?;
        let network = family.compile(size).ok()?.network;
        Some((size as f64, with_prepared(&network, shared.as_ref(), |prepared| Ok(prepared.limit(Some(size)))).ok()??))
    };
    sizes.iter().filter_map(limit).collect()
}

impl Dossier {
    /// Curves end at this share of the stability limit, past which a wait would dwarf the rest.
    pub const HIGHEST_LOAD: f64 = 0.98;

    /// The smallest of the sizes tried whose limit is above `rate`.
    fn first_size(&self, rate: f64) -> Option<usize> {
        self.limits.iter().find(|(_, limit)| keeps_up(rate, limit.value)).map(|&(size, _)| size as usize)
    }

    /// `values` gives so many values of the input, at which the load is at most so high.
    fn curve(&self, study: Study, input: &str, points: usize, values: impl Fn(usize, f64) -> Vec<Value>) -> Curve {
        let grid = |values: Vec<Value>| Grid { axes: vec![Axis { name: input.into(), values }] };
        let (grid, sparse) =
            (grid(values(points, Self::HIGHEST_LOAD)), grid(values(SIMULATED_POINTS.min(points), SIMULATED_LOAD)));
        if grid.points() == 0 {
            return Curve::default();
        }
        let Evaluation { network, solution, visits, .. } = &self.evaluation;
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
        let work: f64 = network.nodes.iter().zip(visits).map(|(node, visits)| visits * node.timing.mean()).sum();
        if sparse.points() == 0 || customers < CUSTOMERS_EACH * (flow.unwrap_or(0.0) * work).max(5.0) {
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
                        curve.samples.push(Sample::new(point.at[0].value.number().unwrap_or(0.0), &evaluation));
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
