//! Adds a solution to a diagram: how busy each item is, and what goes wrong there.

use super::diagram::{Diagram, Item, Kind, Shade};
use crate::ir::{FigurePath, ForkFigure, NodeFigure, Place, PoolFigure};
use crate::render::describe::rounded_share;
use crate::render::load;
use crate::render::numbers::Numbers;
use crate::render::shape::is_saturated;
use crate::solve::{Basis, Figure};
use crate::study::Evaluation;

/// The members of a stack count as equal if their shares are this close.
const EVEN: f64 = 0.005;

impl Diagram {
    /// Colours the items by their load in an evaluation of the model that the diagram was made from.
    pub fn shade(&mut self, evaluation: &Evaluation) {
        let bottleneck = evaluation.bottleneck().map(|(node, _)| node);
        for item in &mut self.items {
            let nodes: Vec<_> = item.nodes().collect();
            let is_bottleneck = bottleneck.is_some_and(|slowest| load::includes(evaluation, &nodes, slowest));
            let lines = lines(evaluation, item);
            let busy = load::busiest(evaluation, &nodes).map_or(0.0, |(_, load)| load.value);
            item.shade = (!lines.is_empty()).then_some(Shade { busy, lines, is_bottleneck });
        }
    }
}

fn lines(evaluation: &Evaluation, item: &Item) -> Vec<String> {
    let Evaluation { model, solution, .. } = evaluation;
    let of_nodes = |figure: NodeFigure| highest(item.nodes().map(|node| solution.value((node, figure))));
    let of_pools = |figure: PoolFigure| highest(item.pools().map(|pool| solution.value((pool, figure))));
    let pool_losses = || joined([(of_pools(PoolFigure::PLost), "lost"), (of_pools(PoolFigure::PAbandoned), "abandon")]);
    let in_use = || of_pools(PoolFigure::Utilization).map(|share| format!("{} in use", share.text));
    let lines = match item.kind {
        Kind::Source => vec![pool_losses()],
        Kind::Pool => vec![in_use().filter(|_| !item.pools().all(|pool| is_saturated(model, pool)))],
        Kind::SecondPool => vec![in_use(), pool_losses()],
        Kind::Queue | Kind::Delay | Kind::Folded => {
            let load = highest(item.nodes().map(|node| Some(load::of(evaluation, node)?.value)));
            vec![
                load.map(|load| format!("{} {}", load.text, if solution.stable { "busy" } else { "load" })),
                joined([(of_nodes(NodeFigure::Blocked), "blocked"), (of_nodes(NodeFigure::Down), "down")]),
                joined([(of_nodes(NodeFigure::PLost), "find it full"), (of_nodes(NodeFigure::PAbandoned), "abandon")]),
            ]
        }
        Kind::Join => {
            let wait = |&place: &Place| {
                let Place::Join(fork) = place else { return None };
                solution.value(FigurePath::Fork(fork, ForkFigure::Wait))
            };
            let (numbers, longest) =
                (Numbers(evaluation.source_map.units), item.places.iter().filter_map(wait).reduce(f64::max));
            let time = |wait| numbers.figure(Figure::new(wait, Basis::Approximate), Numbers::TIME);
            vec![longest.map(|wait| format!("a part waits {}", time(wait)))]
        }
        Kind::Fork | Kind::Junction | Kind::Exit => Vec::new(),
    };
    lines.into_iter().flatten().collect()
}

/// The highest of a share over the members of an item.
struct Highest {
    share: f64,
    text: String,
}

fn highest(shares: impl Iterator<Item = Option<f64>> + Clone) -> Option<Highest> {
    let share = shares.clone().flatten().reduce(f64::max)?;
    let is_even = shares.into_iter().all(|own| own.is_some_and(|own| own > share - EVEN));
    Some(Highest { share, text: format!("{}{}", if is_even { "" } else { "up to " }, rounded_share(share)) })
}

/// "12% blocked, 5% down", without the shares that are 0.
fn joined(shares: [(Option<Highest>, &str); 2]) -> Option<String> {
    let part = |(highest, word): (Option<Highest>, &str)| {
        highest.filter(|highest| highest.share > 0.0).map(|highest| format!("{} {word}", highest.text))
    };
    shares.into_iter().filter_map(part).reduce(|first, second| format!("{first}, {second}"))
}
