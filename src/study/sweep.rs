//! A model at every point of a grid, in parallel and as far as can be by one method, so that a curve does not
//! jump where the method would change.

use std::mem::discriminant;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::evaluation::{Compiled, Evaluation, Inner, Point, Study};
use super::family::Family;
use super::grid::Grid;
use crate::ir::{FigureKey, FigurePath, Model, Node, Pool, Term};
use crate::lower::Value;
use crate::solve::{Message, Method, Solver};
use crate::source::{Code, Diagnostic, limits, wording};

/// Node figures held in memory at once. Points are handed on in batches of about this many.
const BATCH_NODES: usize = 100_000;
/// Seconds of `exact` that `auto` may spend on a whole sweep.
const EXACT_BUDGET: f64 = 10.0;
/// A sweep expected to take longer than this many seconds is refused.
const LONGEST: f64 = 4.0 * 3600.0;

#[derive(Clone)]
pub struct Sweep {
    pub grid: Grid,
    pub method: Method,
    /// Every figure that some point has.
    pub columns: Columns,
    /// The first point that compiles.
    pub first: Compiled,
    /// The axis that is the pool's size, with the size at each of its values that is one.
    sizes: Option<(usize, Vec<Option<usize>>)>,
    batch: usize,
}

/// What the points need between them.
#[derive(Default)]
struct Needs {
    /// The position in `LADDER` of the most general method.
    method: usize,
    exact_seconds: f64,
    /// Whether `refined` cannot stand in for `exact` somewhere.
    unrefined: bool,
    /// Nodes, summed over the points.
    nodes: usize,
}

/// From the most exact to the most general.
const LADDER: [Method; 4] = [Method::ProductForm, Method::Exact, Method::Refined, Method::Sim];

impl Sweep {
    /// Looks over the points to choose the method and the columns. Fails if none of them compiles.
    pub fn plan(study: Study, grid: Grid) -> Result<Self, Diagnostic> {
        if let Some(axis) = grid.axes.iter().find(|axis| axis.list().is_some()) {
            let message = format!("a sweep cannot vary every entry of a list, as {} asks", wording::quoted(&axis.name));
            let help = format!("vary one entry, such as `{}[1]`, or whole lists", axis.list().unwrap_or_default());
            return Err(Diagnostic::new(Code::Setting, message).help(help));
        }
        let as_size =
            |size: f64| (size.fract() == 0.0 && (1.0..=limits::COUNT as f64).contains(&size)).then_some(size as usize);
        let sizes = grid.axes.iter().position(|axis| study.program.is_size(&axis.name)).map(|axis| {
            let plain = |value: &Value| matches!(value, Value::Number(quantity) if quantity.bare);
            (
                axis,
                grid.axes[axis].values.iter().map(|value| as_size(value.number().filter(|_| plain(value))?)).collect(),
            )
        });
        let first = first_valid(study, &grid)?;
        let batch = (BATCH_NODES / first.model.nodes.len()).clamp(2, 8192);
        let mut sweep = Self { grid, method: study.options.method, columns: Columns::default(), first, sizes, batch };
        sweep.columns.add(&sweep.first);
        sweep.check_effort(
            study,
            &Needs { nodes: sweep.grid.points() * sweep.first.model.nodes.len(), ..Needs::default() },
        )?;
        let same_network = sweep.grid.axes.len() == 1 && sweep.sizes.is_some() && study.program.size_stands_alone();
        if !same_network || matches!(sweep.method, Method::Auto | Method::Exact) {
            let needs = sweep.survey(study)?;
            if sweep.method == Method::Auto {
                sweep.method = match LADDER[needs.method] {
                    Method::Exact if needs.exact_seconds <= EXACT_BUDGET => Method::Exact,
                    Method::Exact | Method::Refined if needs.unrefined => Method::Sim,
                    Method::Exact => Method::Refined,
                    method => method,
                };
                if sweep.method != Method::Sim && sweep.lacks_figures(study) {
                    sweep.method = Method::Sim;
                }
            }
            sweep.check_effort(study, &needs)?;
        }
        Ok(sweep)
    }

    /// Whether the method gives no value for a quantile or a probability that the model asks for.
    fn lacks_figures(&self, study: Study) -> bool {
        let model = &self.first.model;
        if model.quantiles.is_empty() && model.probabilities.is_empty() {
            return false;
        }
        let (options, last) = (study.options_for(self.method, 0), self.grid.points() - 1);
        let solve = |point| study.solve(study.compile(&self.grid.settings(point)).ok()?, None, &options).ok();
        let stable = [last / 2, last, 0].into_iter().filter_map(solve).find(|evaluation| evaluation.solution.stable);
        stable.is_some_and(|Evaluation { model, solution, .. }| {
            let is_spread = |path| matches!(path, FigurePath::Quantile(_) | FigurePath::Probability(_));
            let is_wanted = |key: FigureKey| key.scope.step.is_none() && is_spread(key.path);
            model
                .terms
                .iter()
                .any(|term| matches!(*term, Term::Figure(key) if is_wanted(key) && solution.get(key).is_none()))
                || solution.requirements.iter().any(|outcome| outcome.left.is_none())
        })
    }

    fn survey(&mut self, study: Study) -> Result<Needs, Diagnostic> {
        let (mut needs, mut columns, mut last) =
            (Needs::default(), std::mem::take(&mut self.columns), self.first.clone());
        let mut families = FxHashMap::default();
        for start in (0..self.grid.points()).step_by(self.batch) {
            study.check_interrupted()?;
            let points = start..self.grid.points().min(start + self.batch);
            self.renew(&mut families, points.clone(), study);
            let compile = |point| match self.member(&families, point) {
                Some((family, size)) => family.compile(size).ok(),
                None => study.compile(&self.grid.settings(point)).ok(),
            };
            for compiled in points.into_par_iter().filter_map(compile).collect::<Vec<_>>() {
                self.note_needs(&compiled, &mut needs);
                if !same_figures(&last, &compiled) {
                    columns.add(&compiled);
                    last = compiled;
                }
            }
        }
        self.columns = columns;
        Ok(needs)
    }

    fn note_needs(&self, Compiled { model, .. }: &Compiled, needs: &mut Needs) {
        needs.nodes += model.nodes.len();
        let is_open = self.method == Method::Auto && LADDER[needs.method] != Method::Sim;
        if is_open {
            let method = Solver::choose(model);
            needs.method = needs.method.max(LADDER.iter().position(|&rung| rung == method).unwrap_or(0));
            needs.unrefined = needs.unrefined || method == Method::Exact && !suits_refined(model);
        }
        if self.method == Method::Exact || is_open && LADDER[needs.method] == Method::Exact {
            needs.exact_seconds += Solver::exact_cost(model).unwrap_or(0.0);
        }
    }

    fn check_effort(&self, study: Study, needs: &Needs) -> Result<(), Diagnostic> {
        let points = self.grid.points() as f64;
        let largest = self.largest_size().or(self.first.model.pool_size()).unwrap_or(1) as f64;
        let is_shared = self.sizes.is_some() && study.program.size_stands_alone();
        let seconds = match self.method {
            Method::Sim => points * study.options.customers.map_or(1.0, |customers| customers as f64 * 1e-7 + 0.01),
            Method::Exact => needs.exact_seconds,
            _ => needs.nodes as f64 * (1e-6 + 2e-9 * if is_shared { largest.sqrt() } else { largest }),
        };
        if seconds <= LONGEST {
            return Ok(());
        }
        let message = format!(
            "{} by `{}` would take some {:.0} hours",
            wording::counted(self.grid.points(), "point"),
            self.method,
            seconds / 3600.0
        );
        let mut help = Message::from("take fewer points");
        if matches!(self.method, Method::Sim | Method::Exact)
            && Solver::methods(&self.first.model).contains(&Method::Refined)
        {
            help = help.text(", or ").option("method", Method::Refined);
        }
        Err(Diagnostic::new(Code::Limit, message).help(help.spell(study.spelling)))
    }

    /// Evaluates the points, and hands them to `take` in order, a batch at a time. An interruption
    /// ends the sweep after the points that were finished in a row. A point's random numbers depend on the
    /// seed and its index in the whole grid alone, so a sweep may be run in parts.
    pub fn run<E>(
        &self,
        study: Study,
        points: Range<usize>,
        mut take: impl FnMut(Vec<Point>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (monitor, total, done) = (study.monitor, points.len(), AtomicUsize::new(0));
        let end = points.end.min(self.grid.points());
        let study = Study { monitor: &Inner(monitor), ..study };
        // Points that differ only in their arrivals or measures share the first one's convolution.
        let shared = if self.sizes.is_none() { Solver::new(&self.first.model).ok() } else { None };
        let mut families = FxHashMap::default();
        for start in (points.start..end).step_by(self.batch) {
            let points = start..end.min(start + self.batch);
            self.renew(&mut families, points.clone(), study);
            let evaluate = |point: usize| {
                if monitor.interrupted() {
                    return None;
                }
                let at = self.grid.settings(point);
                let (compiled, shared) = match self.member(&families, point) {
                    Some((family, size)) => (family.compile(size), family.solver.as_ref()),
                    None => (study.compile(&at), shared.as_ref()),
                };
                let result = compiled.and_then(|compiled| self.solve(study, compiled, shared, point));
                monitor.progress("sweeping", (done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / total as f64);
                (!monitor.interrupted()).then_some(Point { at, result })
            };
            take(
                points.into_par_iter().map(evaluate).collect::<Vec<_>>().into_iter().map_while(|point| point).collect(),
            )?;
            if monitor.interrupted() {
                break;
            }
        }
        Ok(())
    }

    /// Under `auto`, a point that the sweep's method turns out not to suit gets another. The size of a chain, and
    /// the kind of model that decides the error of `refined`, are known only once it is solved.
    fn solve(
        &self,
        study: Study,
        compiled: Compiled,
        shared: Option<&Solver>,
        point: usize,
    ) -> Result<Evaluation, Diagnostic> {
        let (model, options) = (compiled.model.clone(), |method| study.options_for(method, point as u64));
        study.with_solver(&model, shared, |solver| {
            let by = |method| solver.solve(&model, &options(method), study.monitor);
            let solution = match (study.options.method, self.method) {
                (Method::Auto, Method::Exact) => by(Method::Exact).or_else(|error| by(Method::Sim).map_err(|_| error)),
                (Method::Auto, Method::Refined) => {
                    solver.solve_preferring_refined(&model, &options(Method::Refined), study.monitor)
                }
                (_, method) => by(method),
            };
            Ok(study.evaluation(compiled, solver, solution?))
        })
    }

    fn largest_size(&self) -> Option<usize> {
        self.sizes.as_ref()?.1.iter().flatten().max().copied()
    }

    /// The first point of the family that a point belongs to.
    fn family_of(&self, point: usize, axis: usize) -> usize {
        point - self.grid.position(point, axis) * self.grid.stride(axis + 1)
    }

    fn member<'f, 's>(
        &self,
        families: &'f FxHashMap<usize, Family<'s>>,
        point: usize,
    ) -> Option<(&'f Family<'s>, usize)> {
        let (axis, sizes) = self.sizes.as_ref()?;
        Some((families.get(&self.family_of(point, *axis))?, sizes[self.grid.position(point, *axis)]?))
    }

    /// Makes `families` those of `points`, keeping the ones it has.
    fn renew<'s>(&self, families: &mut FxHashMap<usize, Family<'s>>, points: Range<usize>, study: Study<'s>) {
        let (Some((axis, _)), Some(most)) = (&self.sizes, self.largest_size()) else { return };
        let mut wanted: Vec<_> = points.map(|point| self.family_of(point, *axis)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        families.retain(|first, _| wanted.binary_search(first).is_ok());
        wanted.retain(|first| !families.contains_key(first));
        let family = |first| {
            let mut at = self.grid.settings(first);
            at.remove(*axis);
            (first, Family::new(study, at, most))
        };
        families.extend(wanted.into_par_iter().map(family).collect::<Vec<_>>());
    }
}

/// Whether `refined` is known to come close to `exact`, as it does where all times are exponential.
fn suits_refined(model: &Model) -> bool {
    let is_exponential = model.nodes.iter().flat_map(|node| node.service.values()).all(|time| time.is_exponential());
    is_exponential && Solver::methods(model).contains(&Method::Refined)
}

fn first_valid(study: Study, grid: &Grid) -> Result<Compiled, Diagnostic> {
    let mut first_error = None;
    for point in 0..grid.points() {
        study.check_interrupted()?;
        match study.compile(&grid.settings(point)) {
            Ok(compiled) => return Ok(compiled),
            // A name or a unit that is wrong is wrong at every point.
            Err(error) if error.code == Code::Setting => return Err(error),
            Err(error) => drop(first_error.get_or_insert(error)),
        }
    }
    Err(first_error.expect("a grid has at least one point"))
}

/// Whether two models surely have the same figures. Each feature that brings figures is compared.
fn same_figures(Compiled { model: a, .. }: &Compiled, Compiled { model: b, .. }: &Compiled) -> bool {
    fn all<T>(a: &Arc<[T]>, b: &Arc<[T]>, same: impl Fn(&T, &T) -> bool) -> bool {
        Arc::ptr_eq(a, b) || a.len() == b.len() && a.iter().zip(&**b).all(|(a, b)| same(a, b))
    }
    let node = |node: &Node| {
        let when_full = node.buffer.map(|buffer| buffer.when_full);
        (node.discipline, when_full, node.breakdowns.is_some(), node.patience.is_some())
    };
    let pool = |pool: &Pool| (pool.size.is_some(), pool.backlog.is_some(), pool.patience.is_some());
    a.timeline.map(|timeline| timeline.steps) == b.timeline.map(|timeline| timeline.steps)
        && all(&a.sources, &b.sources, |a, b| discriminant(&a.arrivals) == discriminant(&b.arrivals))
        && all(&a.classes, &b.classes, |a, b| a.name == b.name)
        && all(&a.pools, &b.pools, |a, b| a.name == b.name && pool(a) == pool(b))
        && all(&a.nodes, &b.nodes, |a, b| a.name == b.name && node(a) == node(b))
        && all(&a.forks, &b.forks, |a, b| a.name == b.name)
        && all(&a.routing, &b.routing, |a, b| (a.from, a.class) == (b.from, b.class))
        && all(&a.measures, &b.measures, |a, b| a.name == b.name)
}
