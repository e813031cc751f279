//! A model's timeline: the resource that it is about, and the names of its steps.

use super::numbers::Numbers;
use super::shape::is_saturated;
use crate::ir::{Capacity, FigurePath, Model, NodeFigure, PoolFigure, PoolId, Scheduled, Scope, Timeline};
use crate::solve::Figure;
use crate::study::Evaluation;

const MINUTE: f64 = 60.0;
pub const HOUR: f64 = 3600.0;

/// A finite pool or a queue with servers, whose capacity is set against the demand.
#[derive(Clone, Copy)]
pub struct Resource<'a> {
    pub name: &'a str,
    /// Resources in the pool, or servers at the node.
    pub count: &'a Scheduled<usize>,
    pub utilization: FigurePath,
    pub queue: FigurePath,
    pub wait: FigurePath,
}

impl<'a> Resource<'a> {
    fn pool(model: &'a Model, pool: PoolId) -> Option<Self> {
        let [utilization, queue, wait] =
            [PoolFigure::Utilization, PoolFigure::Queue, PoolFigure::Wait].map(|figure| (pool, figure).into());
        Some(Self { name: &model.pools[pool].name, count: model.pools[pool].size.as_ref()?, utilization, queue, wait })
    }

    fn node(model: &'a Model, node: usize) -> Option<Self> {
        let Capacity::Servers(count) = &model.nodes[node].capacity else { return None };
        let [utilization, queue, wait] =
            [NodeFigure::Utilization, NodeFigure::Queue, NodeFigure::Wait].map(|figure| (node, figure).into());
        Some(Self { name: &model.nodes[node].name, count, utilization, queue, wait })
    }

    /// As it follows "wait": "for robots", or "at desk".
    pub fn place(&self) -> String {
        format!("{} {}", if matches!(self.wait, FigurePath::Pool(..)) { "for" } else { "at" }, self.name)
    }

    /// The one that a planner watches over the day: of those that follow a schedule, the one with the longest
    /// queue; failing that, the pool that customers wait at; failing that, the longest queue of all.
    pub fn watched(Evaluation { model, solution, .. }: &'a Evaluation) -> Option<Self> {
        let all = || {
            let pools = (0..model.pools.len()).filter_map(|pool| Self::pool(model, PoolId(pool)));
            pools.chain((0..model.nodes.len()).filter_map(|node| Self::node(model, node)))
        };
        let queue = |resource: Self| solution.value(resource.queue).unwrap_or(0.0);
        let longer = |first: Self, other: Self| if queue(other) > queue(first) { other } else { first };
        let main = || Self::pool(model, model.main_pool().filter(|&pool| !is_saturated(model, pool))?);
        let scheduled = all().filter(|resource| resource.count.constant().is_none());
        scheduled.reduce(longer).or_else(main).or_else(|| all().reduce(longer))
    }
}

/// The step in which a figure is highest, and its value there.
pub fn peak(evaluation: &Evaluation, path: FigurePath) -> Option<(usize, Figure)> {
    let steps = 0..evaluation.model.timeline?.steps;
    let figures = steps.filter_map(|step| Some((step, evaluation.solution.get(Scope::of_step(step).key(path))?)));
    figures.reduce(|first, other| if other.1.value > first.1.value { other } else { first })
}

/// Whether times on a timeline read best in hours and minutes.
pub fn is_in_hours(timeline: Timeline) -> bool {
    let is_whole = |time: f64| (time / MINUTE - (time / MINUTE).round()).abs() < 1e-9;
    is_whole(timeline.step) && is_whole(timeline.length()) && timeline.step < 24.0 * HOUR && timeline.length() > HOUR
}

/// A time since the start of the timeline: "13:30", or "20 s".
pub fn clock(timeline: Timeline, time: f64, numbers: Numbers) -> String {
    if is_in_hours(timeline) {
        let minutes = (time / MINUTE).round() as u64;
        format!("{}:{:02}", minutes / 60, minutes % 60)
    } else {
        numbers.time(time)
    }
}

/// The length of a step, a cycle or a run: "30 min", "8 h" or "20 s".
pub fn length(timeline: Timeline, time: f64, numbers: Numbers) -> String {
    match (time / MINUTE).round() as u64 {
        _ if !is_in_hours(timeline) => numbers.time(time),
        minutes if minutes.is_multiple_of(60) => format!("{} h", minutes / 60),
        minutes => format!("{minutes} min"),
    }
}
