//! Turns a sound draft into the model, in seconds and without ports, and notes where its parts were written.

mod nodes;
mod routing;
mod sites;
mod timeline;

use super::check::Checked;
use super::evaluate::Evaluator;
use super::expand::{Draft, Pace, PoolDraft, SourceDraft, VertexId};
use super::reporter::Reporter;
use crate::ir::{Arrivals, Class, Fork, Model, Pool, Source, WhenFull};
use routing::Routing;
pub use sites::source_map;
pub use timeline::Clock;

/// A model that has no measures yet.
pub struct Network {
    pub model: Model,
    /// The vertex behind each junction that remains.
    pub junctions: Vec<VertexId>,
}

/// `None` after an error. All that can still show a mistake is worked out even then.
pub fn network<'a>(checked: &Checked<'_, 'a>, clock: Option<&Clock>, values: &mut Evaluator<'a>) -> Option<Network> {
    let draft = checked.states.graph.draft;
    let population = draft.population().map(|customers| customers.saturating_mul(checked.most_parts));
    let nodes = nodes::nodes(draft, population, clock, values);
    let log = &mut values.log;
    if log.has_errors() || draft.has_holes() || draft.sources.is_empty() {
        return None;
    }
    let (mut nodes, Routing { tables, junctions, overflows }) = (nodes?, routing::routing(&checked.states, log)?);
    for (node, place) in overflows {
        nodes[node].buffer.as_mut()?.when_full = WhenFull::Overflow(place);
    }
    let forks = draft.forks.iter().map(|fork| {
        Some(Fork { name: draft.name(fork.vertex), join: draft.name(fork.join), parts: fork.parts.clone()?.values })
    });
    let model = Model {
        classes: classes(draft).into(),
        sources: draft.sources.iter().map(|own| source(own, clock, log)).collect::<Option<_>>()?,
        pools: draft.pools.iter().map(|own| pool(own, clock, log)).collect::<Option<_>>()?,
        nodes: nodes.into(),
        forks: forks.collect::<Option<_>>()?,
        junctions: junctions.iter().map(|&vertex| draft.name(vertex)).collect(),
        routing: tables.into(),
        timeline: clock.map(|clock| clock.timeline),
        passages: [].into(),
        quantiles: [].into(),
        probabilities: [].into(),
        terms: [].into(),
        measures: [].into(),
        requirements: [].into(),
    };
    Some(Network { model, junctions })
}

/// Checks the `speedup` formulas of a layout that nobody places.
pub fn try_formulas<'a>(draft: &Draft<'a>, values: &mut Evaluator<'a>) {
    nodes::nodes(draft, Some(1), None, values);
}

fn classes(draft: &Draft) -> Vec<Class> {
    if draft.classes.is_empty() {
        return vec![Class { name: String::new(), rank: 0 }];
    }
    let rank = |class: usize| draft.priority.as_ref().map_or(0, |(_, ranks)| ranks[class]);
    draft.classes.iter().enumerate().map(|(class, name)| Class { name: name.clone(), rank: rank(class) }).collect()
}

fn source(source: &SourceDraft, clock: Option<&Clock>, log: &mut Reporter) -> Option<Source> {
    let arrivals = match source.pace.as_ref()? {
        Pace::Saturated => Arrivals::Saturated { classes: source.classes.clone() },
        Pace::Stream { rate, gap, batch, unit: _ } => Arrivals::Stream {
            class: *source.classes.first()?,
            rate: timeline::scheduled(rate, clock, log)?,
            gap: gap.clone(),
            batch: batch.clone(),
        },
    };
    Some(Source { pool: source.pool?, arrivals })
}

fn pool(pool: &PoolDraft, clock: Option<&Clock>, log: &mut Reporter) -> Option<Pool> {
    let options = pool.options.as_ref()?;
    Some(Pool {
        name: pool.name.clone(),
        size: match &options.size {
            Some(size) => Some(timeline::scheduled(size, clock, log)?),
            None => None,
        },
        backlog: options.backlog,
        priority: options.priority.is_some(),
        patience: options.patience.clone().map(|patience| patience.values),
        over: pool.over.as_deref().map(Into::into),
    })
}
