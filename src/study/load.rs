//! The work that a model is offered, from its rates and mean times alone.

use crate::ir::{Arrivals, Capacity, Model, Node, NodeId, Policy, PoolId, Scheduled, Source, WhenFull};
use crate::solve::{Basis, Solver, keeps_up};

/// Customers offered a second in one step, over all streams.
pub fn rate_in_step(model: &Model, step: usize) -> f64 {
    let rates = model.sources.iter().map(|source| match &source.arrivals {
        Arrivals::Stream { rate, batch, .. } => rate.at(step) * batch.mean(),
        Arrivals::Saturated { .. } => 0.0,
    });
    rates.sum()
}

/// Customers offered a second, on average over the timeline; `None` if a class is closed.
pub fn offered_rate(model: &Model) -> Option<f64> {
    let steps = steps(model);
    let is_open = model.sources.iter().all(|source| matches!(source.arrivals, Arrivals::Stream { .. }));
    is_open.then(|| (0..steps).map(|step| rate_in_step(model, step)).sum::<f64>() / steps as f64)
}

/// The rate that the model must keep up with to be stable; `None` if it may shed customers, or ends.
pub fn required_rate(model: &Model) -> Option<f64> {
    let sheds =
        |node: &Node| node.patience.is_some() || node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block);
    let may_shed = model.pools.iter().any(|pool| pool.backlog.is_some() || pool.patience.is_some())
        || model.nodes.iter().any(sheds);
    let ends = model.timeline.is_some_and(|timeline| timeline.horizon.is_some());
    offered_rate(model).filter(|_| !may_shed && !ends)
}

/// Whether customers have a finite pool to themselves, or meet no queue without bound, whatever its size.
fn is_always_stable(model: &Model) -> bool {
    let is_bounded = |source: &Source| {
        let pool = &model.pools[source.pool];
        pool.size.is_some() && (pool.backlog.is_some() || matches!(source.arrivals, Arrivals::Saturated { .. }))
    };
    model.timeline.is_some_and(|timeline| timeline.horizon.is_some()) || model.sources.iter().all(is_bounded)
}

/// What a formula says about a model's stability.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    /// The arrival rate over the limit; 0 where no rate could make the model unstable.
    pub share: f64,
    pub is_exact: bool,
}

impl Load {
    /// `None` where no formula gives the limit.
    pub fn of(model: &Model, solver: &Solver) -> Option<Self> {
        if is_always_stable(model) {
            return Some(Self { share: 0.0, is_exact: true });
        }
        let pool = &model.pools[model.main_pool()?];
        let size = if let Some(size) = &pool.size { Some(size.constant()?) } else { None };
        let (rate, limit) = (required_rate(model)?, solver.limit(size)?);
        Some(Self { share: rate / limit.value, is_exact: limit.basis == Basis::Exact })
    }

    pub fn is_below_limit(self) -> bool {
        keeps_up(self.share, 1.0)
    }

    /// Whether the rate equals the limit but for rounding. Only the solver can judge that: with constant
    /// times it is stable.
    pub fn is_at_limit(self) -> bool {
        (self.share - 1.0).abs() <= 1e-9
    }
}

/// A node or a pool, with the seconds that each customer takes of all its capacity.
#[derive(Debug, Clone, Copy)]
pub struct Strain<T> {
    pub at: T,
    pub seconds: f64,
}

fn heaviest<T>(strains: impl Iterator<Item = Strain<T>>) -> Option<Strain<T>> {
    let strains = strains.filter(|strain| strain.seconds > 0.0);
    strains.reduce(|first, other| if other.seconds > first.seconds * (1.0 + 1e-9) { other } else { first })
}

pub fn mean(count: &Scheduled<usize>) -> f64 {
    count.values().iter().sum::<usize>() as f64 / count.values().len() as f64
}

/// The queue with the most work for its top speed.
pub fn busiest_node(model: &Model, demands: &[f64]) -> Option<Strain<NodeId>> {
    let is_unlimited = model.sources.iter().any(|source| model.pools[source.pool].size.is_none());
    heaviest(model.nodes.iter().zip(demands).enumerate().filter_map(|(index, (node, demand))| {
        let top = match &node.capacity {
            Capacity::Unlimited => return None,
            Capacity::Servers(servers) => mean(servers),
            // Without a bound on the pool, the queue that an overload builds runs at the last speed.
            Capacity::Speedup(speeds) if is_unlimited => *speeds.last()?,
            Capacity::Speedup(speeds) => speeds.iter().copied().fold(0.0, f64::max),
        };
        Some(Strain { at: NodeId(index), seconds: demand / top })
    }))
}

/// The second resource with the most work for its size, if nobody had to wait while holding one.
pub fn busiest_second_pool(model: &Model, demands: &[f64]) -> Option<Strain<PoolId>> {
    heaviest(model.pools.iter().enumerate().filter_map(|(index, pool)| {
        let is_plain = |node: &&NodeId| !matches!(model.nodes[**node].capacity, Capacity::Speedup(_));
        let held: f64 = pool.over.as_ref()?.iter().filter(is_plain).map(|&node| demands[node]).sum();
        Some(Strain { at: PoolId(index), seconds: held / mean(pool.size.as_ref()?) })
    }))
}

/// The fewest resources of the main pool that are in use on average, if nobody is lost: each customer holds one
/// for at least its service times. `None` where parts work side by side, or a node may work faster than that.
pub fn least_in_use(model: &Model, demands: &[f64]) -> Option<f64> {
    let is_plain =
        model.forks.is_empty() && !model.nodes.iter().any(|node| matches!(node.capacity, Capacity::Speedup(_)));
    model.main_pool().filter(|_| is_plain)?;
    Some(required_rate(model)? * demands.iter().sum::<f64>())
}

/// Whether a strain above 1 proves the model unstable. Dispatch sends work where there is room, parts work
/// side by side, and those who are busy when a shift ends work on.
pub fn is_strain_certain(model: &Model) -> bool {
    let is_constant = |node: &Node| !matches!(node.capacity, Capacity::Servers(Scheduled::Steps(_)));
    model.routing.iter().all(|table| table.policy == Policy::Random)
        && model.nodes.iter().all(is_constant)
        && model.pools.iter().all(|pool| !matches!(pool.size, Some(Scheduled::Steps(_))))
}

/// The resources of the main pool that would be in use at the peak if nobody waited at a node. A closed class
/// comes as fast as the busiest node can serve it.
pub fn unhindered(model: &Model, demands: &[f64]) -> f64 {
    let ceiling = busiest_node(model, demands).map(|strain| 1.0 / strain.seconds);
    let flow = if offered_rate(model).is_some() { Some(peak_rate(model)) } else { ceiling };
    flow.unwrap_or(0.0) * demands.iter().sum::<f64>()
}

fn peak_rate(model: &Model) -> f64 {
    (0..steps(model)).map(|step| rate_in_step(model, step)).fold(0.0, f64::max)
}

pub fn steps(model: &Model) -> usize {
    model.timeline.map_or(1, |timeline| timeline.steps)
}

/// The highest share of its mean capacity that the peak rate asks of any node or pool.
pub fn peak_strain(model: &Model, demands: &[f64]) -> f64 {
    let node = busiest_node(model, demands).map(|strain| strain.seconds);
    let second = busiest_second_pool(model, demands).map(|strain| strain.seconds);
    let size = model.main_pool().and_then(|pool| model.pools[pool].size.as_ref());
    let main = size.map(|size| demands.iter().sum::<f64>() / mean(size));
    peak_rate(model) * [node, second, main].into_iter().flatten().fold(0.0, f64::max)
}
