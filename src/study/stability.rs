//! What holds an unstable model back, and how to mend it.

use super::evaluation::{Compiled, Evaluation, Study};
use super::family::Family;
use super::load::{self, Load, Strain};
use super::remedy::Remedy;
use crate::ir::{Capacity, Model, NodeFigure, NodeId};
use crate::lower::{Lowered, Program, Setting};
use crate::solve::{Basis, Figure, Options, Solver, Unwatched, keeps_up};
use crate::source::{Code, Diagnostic, limits, wording};
use crate::syntax::Unit;

/// Nodes times pool sizes that the search for a stable size may take, so that `check` stays quick.
const EFFORT: usize = 4_000_000;

/// All diagnostics of a model: those of the compiler, and a warning if the model is certainly unstable.
pub fn check(program: &Program, settings: &[Setting]) -> Lowered {
    let mut lowered = program.lower(settings);
    // No warning on stability mentions an option.
    let spelling = |name: &str, _: Option<&str>| name.into();
    let study = Study { program, settings, options: &Options::default(), monitor: &Unwatched, spelling };
    if let Some(model) = lowered.model.clone() {
        let compiled = Compiled { model, source_map: lowered.source_map.clone().into() };
        lowered.diagnostics.extend(stability_warnings(study, &compiled));
    }
    lowered
}

/// The warnings of [`check`] that take a solver to find.
pub fn stability_warnings(study: Study, compiled: &Compiled) -> Vec<Diagnostic> {
    instability(study, compiled).into_iter().collect()
}

fn instability(study: Study, compiled: &Compiled) -> Option<Diagnostic> {
    let Compiled { model, source_map, .. } = compiled;
    let rate = load::required_rate(model)?;
    let solver = Solver::new(model).ok()?;
    let (load, demands) = (Load::of(model, &solver), solver.demands());
    let overload = overload(model, &demands).filter(|_| load::is_strain_certain(model));
    let limit = match (load, overload) {
        (Some(load), _) if load.is_below_limit() => return None,
        (Some(load), _) if load.is_exact || overload.is_some() => rate / load.share,
        (None, Some(Remedy::Node { load, .. } | Remedy::SecondPool { load, .. })) => rate / load,
        (None, _) if load::is_strain_certain(model) => rate / pool_overload(model, &demands)?.1,
        _ => return None,
    };
    if !keeps_up(rate, limit) && !keeps_up(limit, rate) && is_clockwork(study, model, &solver) {
        return None;
    }
    let remedy = remedy(study, compiled, &demands);
    let shown = |rate: f64| written_rate(rate, source_map.units.rate);
    let at_most = if load.is_none() { "at most " } else { "" };
    let message = format!("the model is unstable: {} arrive, and its limit is {at_most}{}", shown(rate), shown(limit));
    let span = if let Remedy::Node { node, .. } = remedy { source_map.nodes[node].span } else { source_map.pool? };
    Some(Diagnostic::new(Code::Unstable, message).label(span, "the queue grows without end").help(remedy.advice(model)))
}

/// Whether a model at a load of exactly 1 is stable all the same, as it is when nothing in it is random.
fn is_clockwork(study: Study, model: &Model, solver: &Solver) -> bool {
    let is_constant = model.nodes.iter().flat_map(|node| node.service.values()).all(|service| service.scv() == 0.0);
    is_constant && solver.solve(model, &Options::default(), study.monitor).is_ok_and(|solution| solution.stable)
}

fn written_rate(rate: f64, unit: Unit) -> String {
    format!("{}{unit}", wording::number(format!("{:.3e}", unit.express(rate)).parse().unwrap_or(rate)))
}

/// A node or a second resource that is offered more work than it can do.
fn overload(model: &Model, demands: &[f64]) -> Option<Remedy> {
    let rate = load::offered_rate(model)?;
    let excess = |seconds: f64| (!keeps_up(rate, 1.0 / seconds)).then_some(rate * seconds);
    let node = load::busiest_node(model, demands)
        .and_then(|Strain { at: NodeId(node), seconds }| Some(Remedy::Node { node, load: excess(seconds)? }));
    node.or_else(|| {
        let Strain { at: pool, seconds } = load::busiest_second_pool(model, demands)?;
        Some(Remedy::SecondPool { pool, load: excess(seconds)? })
    })
}

/// The resources of the main pool that the service times alone keep in use, and their share of its mean size, if
/// that is too much.
fn pool_overload(model: &Model, demands: &[f64]) -> Option<(f64, f64)> {
    let (in_use, size) =
        (load::least_in_use(model, demands)?, load::mean(model.pools[model.main_pool()?].size.as_ref()?));
    (!keeps_up(in_use, size)).then_some((in_use, in_use / size))
}

fn remedy(study: Study, compiled: &Compiled, demands: &[f64]) -> Remedy {
    let Compiled { model, source_map, .. } = compiled;
    let (overload, stands_alone) = (overload(model, demands), study.program.size_stands_alone());
    let may_help = overload.is_none() || source_map.has_formula || !stands_alone;
    let search = pool_overload(model, demands).map_or(Remedy::Search, |(in_use, _)| Remedy::Pool { in_use });
    let Some(size) = model.pool_size().filter(|_| may_help) else {
        let has_pool = model.pools.iter().any(|pool| pool.size.is_some());
        return overload.unwrap_or(if has_pool { search } else { Remedy::FewerArrivals { tried: 0 } });
    };
    if !Solver::new(model).is_ok_and(|solver| Load::of(model, &solver).is_some()) {
        return overload.unwrap_or(search);
    }
    if !stands_alone {
        let most = (8 * size + 64).min(limits::COUNT);
        return stable_size_above(study, size, most).or(overload).unwrap_or(Remedy::FewerArrivals { tried: 0 });
    }
    // A formula makes the convolution quadratic in the size.
    let affordable = EFFORT / model.nodes.len();
    let affordable = if source_map.has_formula { affordable.isqrt() } else { affordable };
    let (mut tried, affordable) = (0, affordable.max(size).min(limits::COUNT));
    let rate = load::offered_rate(model).unwrap_or(0.0);
    while tried < affordable && !study.monitor.interrupted() {
        let most = (8 * tried).max(2 * size).min(affordable);
        let solver = match source_map.has_formula {
            true => Family::new(study, Vec::new(), most).solver,
            false => Solver::new(&compiled.with_pool_size(most).model).ok(),
        };
        let Some(solver) = solver else { break };
        let stable = |size| Some((size, solver.limit(Some(size)).filter(|limit| keeps_up(rate, limit.value))?));
        if let Some((size, limit)) = (tried + 1..=most).find_map(stable) {
            return Remedy::Size { size, certain: limit.basis == Basis::Exact };
        }
        tried = most;
    }
    overload.unwrap_or(Remedy::FewerArrivals { tried })
}

/// Where more than the pool depends on its size, each size is a model of its own, so few are tried: steps
/// that grow, and then bisection.
fn stable_size_above(study: Study, size: usize, most: usize) -> Option<Remedy> {
    let load = |size| Family::new(study, Vec::new(), size).load(size).ok().flatten();
    let (mut unstable, mut stable) = (size - 1, size);
    while !load(stable)?.is_below_limit() {
        if stable == most || study.monitor.interrupted() {
            return None;
        }
        (unstable, stable) = (stable, (stable + 1 + (stable - size) / 2).min(most));
    }
    while stable - unstable > 1 {
        let middle = unstable.midpoint(stable);
        *(if load(middle).is_some_and(Load::is_below_limit) { &mut stable } else { &mut unstable }) = middle;
    }
    Some(Remedy::Size { size: stable, certain: load(stable)?.is_exact })
}

impl Evaluation {
    /// The node that caps the throughput as the pool grows, and its utilization if it has one.
    pub fn bottleneck(&self) -> Option<(usize, Option<Figure>)> {
        let utilization = |node: usize| self.solution.get((node, NodeFigure::Utilization));
        let mut node = load::busiest_node(&self.model, &self.demands)?.at.0;
        if !load::is_strain_certain(&self.model) || load::required_rate(&self.model).is_none() {
            // The traffic equations only estimate such a model's flows, so a node that is surely busier wins.
            let busy = |node, side: f64| utilization(node).map(|own| own.value + side * own.half_width.unwrap_or(1e-9));
            let is_plain = |node: usize| matches!(self.model.nodes[node].capacity, Capacity::Servers(_));
            for other in (0..self.model.nodes.len()).filter(|&other| is_plain(other)) {
                if is_plain(node) && busy(other, -1.0) > busy(node, 1.0) {
                    node = other;
                }
            }
        }
        Some((node, utilization(node)))
    }

    /// How to make the model stable, if it is not. `study` has the settings that it was compiled with.
    pub fn remedy(&self, study: Study) -> Option<Remedy> {
        (!self.solution.stable).then(|| remedy(study, &self.compiled(), &self.demands))
    }

    /// A remedy in words, without a capital and a full stop.
    pub fn advice(&self, remedy: Remedy) -> String {
        remedy.advice(&self.model)
    }
}
