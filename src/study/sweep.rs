//! A model at every point of a grid, in parallel and by one method, so that curves have no seams.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::evaluation::{Compiled, Inner, Point, Study};
use super::family::Family;
use super::{Columns, Grid};
use crate::lower::Value;
use crate::solve::{self, Method, Prepared};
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
    method: usize,
    exact_seconds: f64,
    /// Whether `refined` would ignore an assumption somewhere.
    unrefined: bool,
    /// Nodes, summed over the points.
    nodes: usize,
}

/// From the most exact to the most general.
const LADDER: [Method; 4] = [Method::ProductForm, Method::Exact, Method::Refined, Method::Sim];

impl Sweep {
    /// Looks over the points to choose the method and the columns. Fails if none of them compiles.
    pub fn plan(study: Study, grid: Grid) -> Result<Self, Diagnostic> {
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
        let batch = (BATCH_NODES / first.network.nodes.len()).clamp(2, 8192);
        let mut sweep = Self { grid, method: study.options.method, columns: Columns::default(), first, sizes, batch };
        sweep.columns.add(&sweep.first);
        sweep.check_effort(
            study,
            &Needs { nodes: sweep.grid.points() * sweep.first.network.nodes.len(), ..Needs::default() },
        )?;
        let same_network = sweep.grid.axes.len() == 1 && sweep.sizes.is_some() && study.program.size_stands_alone();
        if !same_network || matches!(sweep.method, Method::Auto | Method::Exact) {
            let needs = sweep.survey(study)?;
            if sweep.method == Method::Auto {
                sweep.method = match LADDER[needs.method] {
                    Method::Exact if needs.exact_seconds <= EXACT_BUDGET => Method::Exact,
                    Method::Exact | Method::Refined => {
                        if needs.unrefined {
                            Method::Sim
                        } else {
                            Method::Refined
                        }
                    }
                    method => method,
                };
            }
            sweep.check_effort(study, &needs)?;
        }
        Ok(sweep)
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

    fn note_needs(&self, Compiled { network, .. }: &Compiled, needs: &mut Needs) {
        needs.nodes += network.nodes.len();
        let is_open = self.method == Method::Auto && LADDER[needs.method] != Method::Sim;
        if is_open {
            let method = solve::choose(network);
            needs.method = needs.method.max(LADDER.iter().position(|&rung| rung == method).unwrap_or(0));
            needs.unrefined |= method == Method::Exact && !solve::methods(network).contains(&Method::Refined);
        }
        if self.method == Method::Exact || is_open && LADDER[needs.method] == Method::Exact {
            needs.exact_seconds += solve::exact_cost(network).unwrap_or(0.0);
        }
    }

    fn check_effort(&self, study: Study, needs: &Needs) -> Result<(), Diagnostic> {
        let points = self.grid.points() as f64;
        let largest = self.largest_size().or(self.first.network.pool.size).unwrap_or(1) as f64;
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
        let help = match self.method {
            Method::Sim | Method::Exact => "take fewer points, or `--method refined`",
            _ => "take fewer points",
        };
        Err(Diagnostic::new(Code::Limit, message).help(help))
    }

    /// Evaluates the points, and hands them to `take` in order, a batch at a time. An interruption
    /// ends the sweep after the points that were finished in a row.
    pub fn run<E>(
        &self,
        study: Study,
        points: std::ops::Range<usize>,
        mut take: impl FnMut(Vec<Point>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (monitor, total, done) = (study.monitor, points.len(), AtomicUsize::new(0));
        let end = points.end.min(self.grid.points());
        let study = Study { monitor: &Inner(monitor), ..study };
        // Points that differ only in their arrivals or measures share the first one's convolution.
        let shared = if self.sizes.is_none() { Prepared::new(&self.first.network).ok() } else { None };
        let mut families = FxHashMap::default();
        for start in (points.start..end).step_by(self.batch) {
            let points = start..end.min(start + self.batch);
            self.renew(&mut families, points.clone(), study);
            let evaluate = |point: usize| {
                let (at, options) = (self.grid.settings(point), study.options_for(self.method, point as u64));
                let result = match self.member(&families, point) {
                    _ if monitor.interrupted() => return None,
                    Some((family, size)) => family.evaluate(size, &options),
                    None => study.compile(&at).and_then(|compiled| study.solve(compiled, shared.as_ref(), &options)),
                };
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
    fn renew<'s>(&self, families: &mut FxHashMap<usize, Family<'s>>, points: std::ops::Range<usize>, study: Study<'s>) {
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

fn same_figures(Compiled { network: a, .. }: &Compiled, Compiled { network: b, .. }: &Compiled) -> bool {
    std::mem::discriminant(&a.shape()) == std::mem::discriminant(&b.shape())
        && a.pool.backlog.is_some() == b.pool.backlog.is_some()
        && a.nodes.len() == b.nodes.len()
        && a.nodes.iter().zip(&*b.nodes).all(|(a, b)| a.name == b.name && a.discipline == b.discipline)
        && a.measures.iter().map(|measure| &measure.name).eq(b.measures.iter().map(|measure| &measure.name))
}
