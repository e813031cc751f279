//! What both engines add up, where each sum lies in a tally, and the figures that are ratios of them.

use crate::ir::single_class::Capacity;
use crate::ir::{Duration, FigurePath, NodeFigure, Operation, SingleClass, SystemFigure};
use crate::solve::sampling::sample::Sums;
use crate::solve::sampling::tally::Tally;

/// Sums over the whole system. Times are in seconds, added over customers or resources.
#[derive(Debug, Clone, Copy)]
pub enum SystemSum {
    Time,
    /// Customers that arrived.
    Offered,
    /// Those that found no free resource.
    Blocked,
    Lost,
    /// Those that were given a resource.
    Admitted,
    /// The external waits of the admitted.
    Wait,
    /// Time with somebody in the external queue.
    Queued,
    /// Customers served. The vector engine counts them on a scale of its own, which cancels in ratios.
    Served,
    /// The response times of the served.
    Response,
    /// Time that resources spent in use.
    Held,
    /// Time that they spent in the pool.
    Idle,
}

/// Sums over the visits to one node.
#[derive(Debug, Clone, Copy)]
pub enum NodeSum {
    Visits,
    Wait,
    /// Time from the start of service to its end.
    Service,
    /// Time that servers were busy.
    Work,
    /// Time with somebody at the node.
    Occupied,
}

pub const SYSTEM_SUMS: usize = SystemSum::Idle as usize + 1;
pub const NODE_SUMS: usize = NodeSum::Occupied as usize + 1;

/// The positions of a mean over customers: the sum of their values, and their number.
#[derive(Debug, Clone, Copy)]
pub struct Mean {
    pub total: usize,
    pub count: usize,
}

/// The system's sums come first, then those of the passages and the probabilities, then those of the nodes.
fn mean(index: usize) -> Mean {
    Mean { total: SYSTEM_SUMS + 2 * index, count: SYSTEM_SUMS + 2 * index + 1 }
}

/// The times of a passage.
pub fn passage(passage: usize) -> Mean {
    mean(passage)
}

/// The times beyond the threshold of a probability.
pub fn beyond(network: &SingleClass, probability: usize) -> Mean {
    mean(network.passages.len() + probability)
}

/// The position of a node's first sum.
pub fn node(network: &SingleClass, node: usize) -> usize {
    mean(network.passages.len() + network.probabilities.len()).total + NODE_SUMS * node
}

pub fn histogram(duration: Duration) -> usize {
    match duration {
        Duration::ExternalWait => 0,
        Duration::Response => 1,
        Duration::Passage(passage) => 2 + passage,
        Duration::NodeWait(_) | Duration::NodeResponse(_) | Duration::PoolWait(_) => {
            unreachable!("the single-class view has no such times")
        }
    }
}

/// How many histograms there are. Each stays empty unless a quantile asks for it.
pub fn histograms(network: &SingleClass) -> usize {
    histogram(Duration::Passage(network.passages.len()))
}

pub fn new_tally(network: &SingleClass, controls: usize) -> Tally {
    Tally::new(node(network, network.nodes.len()), histograms(network), controls)
}

/// A figure that is a ratio of sums; not finite if nothing was seen to measure it by. The ends of a run can
/// put a share a little outside 0 to 1.
pub fn figure(network: &SingleClass, path: FigurePath, sums: Sums) -> Option<f64> {
    let mean = |Mean { total, count }| sums.get(total) / sums.get(count);
    match path {
        FigurePath::System(figure) => of_system(network, figure, sums),
        FigurePath::Node(node, figure) => of_node(network, node, figure, sums),
        FigurePath::Passage(index) => Some(mean(passage(index))),
        FigurePath::Probability(index) => {
            let (share, comparison) = (mean(beyond(network, index)), network.probabilities[index].comparison);
            Some(if matches!(comparison, Operation::Greater | Operation::GreaterOrEqual) { share } else { 1.0 - share })
        }
        FigurePath::Quantile(_) | FigurePath::Pool(..) | FigurePath::Fork(..) | FigurePath::Measure(_) => None,
    }
}

fn of_system(network: &SingleClass, figure: SystemFigure, sums: Sums) -> Option<f64> {
    use SystemSum::*;
    let sum = |sum: SystemSum| sums.get(sum as usize);
    Some(match figure {
        SystemFigure::Throughput => sum(Served) / sum(Time),
        SystemFigure::Response => sum(Response) / sum(Served),
        SystemFigure::PLost => sum(Lost) / sum(Offered),
        SystemFigure::ExternalQueue => sum(Wait) / sum(Time),
        SystemFigure::ExternalWait => sum(Wait) / sum(Admitted),
        SystemFigure::PWait => sum(Blocked) / sum(Offered),
        SystemFigure::PEmpty => 1.0 - sum(Queued) / sum(Time),
        SystemFigure::PoolIdle => network.pool.size? as f64 * sum(Idle) / (sum(Held) + sum(Idle)),
        SystemFigure::PoolUtilization => sum(Held) / (sum(Held) + sum(Idle)),
        SystemFigure::ArrivalRate
        | SystemFigure::MaxArrivalRate
        | SystemFigure::AdjustedArrivalRate
        | SystemFigure::PoolSize
        | SystemFigure::PAbandoned
        | SystemFigure::MaxLoad => return None,
    })
}

fn of_node(network: &SingleClass, index: usize, figure: NodeFigure, sums: Sums) -> Option<f64> {
    use NodeSum::*;
    let sum = |sum: NodeSum| sums.get(node(network, index) + sum as usize);
    let time = sums.get(SystemSum::Time as usize);
    Some(match figure {
        NodeFigure::Throughput => sum(Visits) / time,
        NodeFigure::Utilization => match network.nodes[index].capacity {
            Capacity::Unlimited => return None,
            Capacity::Servers(servers) => sum(Work) / time / servers as f64,
            Capacity::Speedup(_) => sum(Occupied) / time,
        },
        NodeFigure::PIdle => 1.0 - sum(Occupied) / time,
        NodeFigure::Population => (sum(Wait) + sum(Service)) / time,
        NodeFigure::Queue => sum(Wait) / time,
        NodeFigure::Response => (sum(Wait) + sum(Service)) / sum(Visits),
        NodeFigure::Wait => sum(Wait) / sum(Visits),
        NodeFigure::Visits | NodeFigure::Blocked | NodeFigure::Down | NodeFigure::PLost | NodeFigure::PAbandoned => {
            return None;
        }
    })
}
