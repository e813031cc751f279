//! What holds an unstable model back, and how to mend it.

use super::evaluation::{Evaluation, Study};
use super::family::Family;
use super::size::boundary;
use crate::ir::single_class::{Capacity, Node, Shape};
use crate::ir::{NodeFigure, SingleClass};
use crate::lower::{Lowered, Program, Setting, SourceMap};
use crate::solve::{Basis, Figure, Options, Prepared, Unwatched, keeps_up};
use crate::source::{Code, Diagnostic, limits, wording};
use crate::syntax::Unit;

/// Nodes times pool sizes that the search for a stable size may take, so that `check` stays quick.
const EFFORT: usize = 4_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    /// The smallest pool that is stable; an estimate where times at a queue are not exponential.
    Size { size: usize, certain: bool },
    /// A node that is offered `load` times the work it can do, whatever the pool.
    Node { node: usize, load: f64 },
    /// No pool up to this size is stable.
    FewerArrivals { tried: usize },
}

/// The diagnostics of `soqnc check`: those of the compiler, and a warning if the model is certainly unstable.
pub fn check(program: &Program, settings: &[Setting]) -> Lowered {
    let mut lowered = program.lower(settings);
    let study =
        Study { program, settings, options: &Options::default(), monitor: &Unwatched, spelling: super::as_flag };
    let warning = lowered.network.as_ref().and_then(|network| instability(study, network, &lowered.source_map));
    lowered.diagnostics.extend(warning);
    lowered
}

/// The warnings of [`check`] that take a solver to find.
pub fn stability_warnings(study: Study, compiled: &super::Compiled) -> Vec<Diagnostic> {
    instability(study, &compiled.network, &compiled.source_map).into_iter().collect()
}

fn instability(study: Study, network: &SingleClass, source_map: &SourceMap) -> Option<Diagnostic> {
    let (Shape::Open { rate } | Shape::SemiOpen { rate, backlog: None, .. }) = network.shape() else { return None };
    let prepared = Prepared::new(network).ok()?;
    let limit = prepared.limit(network.pool.size).filter(|limit| !keeps_up(rate, limit.value))?;
    let remedy = remedy(study, network, source_map, prepared.visits());
    if limit.basis != Basis::Exact && !matches!(remedy, Remedy::Node { .. }) {
        return None;
    }
    let shown = |rate: f64| written_rate(rate, source_map.units.rate);
    let message = format!("the model is unstable: {} arrive, and its limit is {}", shown(rate), shown(limit.value));
    let span = if let Remedy::Node { node, .. } = remedy { source_map.nodes[node].span } else { source_map.pool? };
    Some(
        Diagnostic::new(Code::Unstable, message)
            .label(span, "the queue grows without end")
            .help(remedy.advice(network)),
    )
}

fn written_rate(rate: f64, unit: Unit) -> String {
    format!("{}{unit}", wording::number(format!("{:.3e}", unit.express(rate)).parse().unwrap_or(rate)))
}

/// The queueing node with the most work for its top speed, and that work per customer in seconds.
fn slowest(network: &SingleClass, visits: &[f64]) -> Option<(usize, f64)> {
    let demand = |(index, (node, visits)): (usize, (&Node, &f64))| {
        let top = match &node.capacity {
            Capacity::Unlimited => return None,
            Capacity::Servers(servers) => *servers as f64,
            // Without a bound on the pool, the queue that an overload builds runs at the last speed.
            Capacity::Speedup(speeds) if network.pool.size.is_none() => *speeds.last()?,
            Capacity::Speedup(speeds) => speeds.iter().copied().fold(0.0, f64::max),
        };
        Some((index, visits * node.timing.mean() / top))
    };
    let demands = network.nodes.iter().zip(visits).enumerate().filter_map(demand).filter(|&(_, demand)| demand > 0.0);
    demands.reduce(|first, other| if other.1 > first.1 * (1.0 + 1e-9) { other } else { first })
}

fn remedy(study: Study, network: &SingleClass, source_map: &SourceMap, visits: &[f64]) -> Remedy {
    let (Shape::Open { rate } | Shape::SemiOpen { rate, .. }) = network.shape() else {
        return Remedy::FewerArrivals { tried: 0 };
    };
    let overloaded = slowest(network, visits).filter(|&(_, demand)| !keeps_up(rate, 1.0 / demand));
    let overloaded = overloaded.map(|(node, demand)| Remedy::Node { node, load: rate * demand });
    let stands_alone = study.program.size_stands_alone();
    let Some(size) = network.pool.size.filter(|_| overloaded.is_none() || source_map.has_formula || !stands_alone)
    else {
        return overloaded.unwrap_or(Remedy::FewerArrivals { tried: 0 });
    };
    if !stands_alone {
        let most = (8 * size + 64).min(limits::COUNT);
        return stable_size_near(study, size, most).or(overloaded).unwrap_or(Remedy::FewerArrivals { tried: 0 });
    }
    // A formula makes the convolution quadratic in the size.
    let affordable =
        if source_map.has_formula { (EFFORT / network.nodes.len()).isqrt() } else { EFFORT / network.nodes.len() };
    let (mut tried, affordable) = (0, affordable.max(size).min(limits::COUNT));
    while tried < affordable {
        let most = (8 * tried).max(2 * size).min(affordable);
        let larger = if source_map.has_formula { tabulated(study, most) } else { Some(network.with_size(most)) };
        let Some(prepared) = larger.and_then(|larger| Prepared::new(&larger).ok()) else { break };
        let stable = |size| Some((size, prepared.limit(Some(size)).filter(|limit| keeps_up(rate, limit.value))?));
        if let Some((size, limit)) = (tried + 1..=most).find_map(stable) {
            return Remedy::Size { size, certain: limit.basis == Basis::Exact };
        }
        tried = most;
    }
    overloaded.unwrap_or(Remedy::FewerArrivals { tried })
}

/// The network with its speedup formulas worked out up to `most`, or as far as they stay positive.
fn tabulated(study: Study, most: usize) -> Option<SingleClass> {
    let family = Family::new(study, Vec::new(), most);
    Some(family.compile(family.last_valid(most)).ok()?.network)
}

/// Where more than the pool depends on its size, each size is a model of its own, so few are tried.
fn stable_size_near(study: Study, size: usize, most: usize) -> Option<Remedy> {
    let stability = |size| Family::new(study, Vec::new(), size).stability(size);
    let size = 1 + boundary(most, size - 1, |below| Ok(stability(below + 1).ok().map(|(stable, _)| stable))).ok()??;
    Some(Remedy::Size { size, certain: stability(size).ok()?.1 })
}

impl Remedy {
    /// A sentence without its capital and full stop.
    pub fn advice(self, network: &SingleClass) -> String {
        match self {
            Self::Size { size, certain }
                if Some(size) == network.pool.size || !certain && Some(size) < network.pool.size =>
            {
                "the times vary too much for this pool; `soqnc size` finds by simulation one that is stable".into()
            }
            Self::Size { size, .. } if Some(size) < network.pool.size => {
                format!(
                    "a pool this large congests the network; the smallest that is stable has {size} {}",
                    network.pool.name
                )
            }
            Self::Size { size, certain: true } => {
                format!("the smallest pool that is stable has {size} {}", network.pool.name)
            }
            Self::Size { size, .. } => {
                format!("about {size} {} would be stable; `soqnc size` checks that by simulation", network.pool.name)
            }
            Self::Node { node, load } => format!(
                "{} is offered {:.0}% of the work it can do, which no pool size mends; add servers or speed there, or send it less",
                wording::quoted(&network.nodes[node].name),
                100.0 * load
            ),
            Self::FewerArrivals { tried: 0 } => "lower the arrival rate, or speed up the nodes".into(),
            Self::FewerArrivals { tried } => {
                format!(
                    "no pool of up to {} is stable; lower the arrival rate, or speed up the nodes",
                    wording::grouped(tried)
                )
            }
        }
    }
}

impl Evaluation {
    /// The node that caps the throughput as the pool grows, and its utilization if it has one.
    pub fn bottleneck(&self) -> Option<(usize, Option<Figure>)> {
        slowest(&self.network, &self.visits).map(|(node, _)| (node, self.solution.get((node, NodeFigure::Utilization))))
    }

    /// How to make the model stable, if it is not. `study` has the settings that it was compiled with.
    pub fn remedy(&self, study: Study) -> Option<Remedy> {
        (!self.solution.stable).then(|| remedy(study, &self.network, &self.source_map, &self.visits))
    }
}
