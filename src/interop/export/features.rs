//! What each format cannot hold at all.
//!
//! The model is taken apart without `..`, so that a new field does not compile until it is written or refused.

use super::context::Export;
use crate::ir::{
    Arrivals, Buffer, Class, ClassId, Count, Fork, Model, Node, NodeId, Place, Policy, Pool, PoolId, Route,
    RoutingTable, Source, Timeline, WhenFull,
};
use crate::source::{Span, wording};

pub const SIMULATE: &str = "use `--to jsimg`, for JMT's simulator";

/// A kind of file of Java Modelling Tools.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum JmtFormat {
    /// For its simulator.
    Jsimg,
    /// For its solver of open and closed networks.
    Jmva,
}

struct Check<'e, 'a> {
    export: &'e mut Export<'a>,
    format: JmtFormat,
}

pub fn check(export: &mut Export, format: JmtFormat) {
    let Model {
        classes,
        sources,
        pools,
        nodes,
        forks,
        junctions: _,
        routing,
        timeline,
        passages: _,
        quantiles: _,
        probabilities: _,
        terms: _,
        measures,
        requirements,
    } = export.model;
    if !measures.is_empty() || !requirements.is_empty() {
        let help = "JMT has no formulas on figures; work them out from its results";
        export.warn(None, "the model's measures and requirements are left out".into(), help);
    }
    let mut check = Check { export, format };
    // Every schedule has a timeline.
    match timeline {
        Some(Timeline { horizon: Some(_), step: _, steps: _ }) => {
            check.lacks(None, "a horizon", "JMT describes the long run; export a model without one, at constant rates");
        }
        Some(_) => check.lacks(None, "a schedule", "export the model with the values of one step, such as the peak"),
        None => {}
    }
    for (Class { name, rank: _ }, origins) in classes.iter().zip(&check.export.journeys.pools) {
        if origins.len() > 1 && origins.iter().any(|&pool| pools[pool].size.is_some()) {
            let what = format!("the class {}, which the customers of several pools switch to", wording::quoted(name));
            check.lacks(None, &what, "give the customers of each pool classes of their own");
        }
    }
    sources.iter().for_each(|source| check.source(source));
    pools.iter().enumerate().for_each(|(index, pool)| check.pool(PoolId(index), pool));
    nodes.iter().enumerate().for_each(|(index, node)| check.node(NodeId(index), node));
    for Fork { name, join: _, parts: _ } in forks.iter() {
        check.solver_lacks(None, &format!("the fork {}", wording::quoted(name)));
    }
    routing.iter().for_each(|table| check.table(table));
}

impl Check<'_, '_> {
    fn lacks(&mut self, span: Option<Span>, what: &str, help: &str) {
        self.export.refuse(span, format!("JMT cannot hold {what}"), help);
    }

    fn solver_lacks(&mut self, span: Option<Span>, what: &str) {
        if self.format == JmtFormat::Jmva {
            self.export.refuse(span, format!("a .jmva file cannot hold {what}"), SIMULATE);
        }
    }

    /// JMT would not start such a customer's next cycle.
    fn check_loss(&mut self, span: Option<Span>, nodes: &[NodeId], what: &str, loses: impl Fn(ClassId) -> bool) {
        let Export { model, journeys, .. } = *self.export;
        let mut visitors = nodes.iter().flat_map(|&node| journeys.visitors(model, Place::Node(node)));
        if visitors.any(|class| journeys.is_closed(class) && loses(class)) {
            let help = "in JMT a closed class loses such a customer for good, and would soon be empty";
            self.lacks(span, &format!("{what} for the customers of a saturated pool"), help);
        }
    }

    fn source(&mut self, Source { pool: _, arrivals }: &Source) {
        let span = self.export.source_map.arrivals.filter(|_| self.export.model.sources.len() == 1);
        match arrivals {
            Arrivals::Stream { class: _, rate: _, gap, batch } => {
                if batch.outcomes().ne(Count::Fixed(1).outcomes()) {
                    self.lacks(
                        span,
                        "arrivals in batches",
                        "its sources make one customer at a time; remove the `batch`",
                    );
                }
                if !gap.is_exponential() && self.format == JmtFormat::Jmva {
                    self.export.refuse(span, "a .jmva file can hold only Poisson arrivals".into(), SIMULATE);
                }
            }
            Arrivals::Saturated { classes: _ } => {}
        }
    }

    fn pool(&mut self, id: PoolId, Pool { name, size, backlog, priority: _, patience, over }: &Pool) {
        let span = self.export.source_map.pool.filter(|_| self.export.model.pools.len() == 1);
        let name = wording::quoted(name);
        if over.is_some() && size.is_some() {
            self.solver_lacks(span, &format!("the second resource {name}"));
        } else if size.is_some() && self.export.journeys.closed[id].is_empty() && self.format == JmtFormat::Jmva {
            let help = format!("{SIMULATE}; JMVA takes `arrivals saturated` or `size unlimited`");
            let message = format!("a .jmva file cannot hold a pool that limits a stream of arrivals, as {name} does");
            self.export.refuse(span, message, &help);
        }
        match (backlog, over) {
            (Some(places @ 1..), _) => self.lacks(
                span,
                &format!("a backlog of {places} at {name}: before a full region, either all customers wait or none"),
                "export the model with `backlog 0` or without a backlog",
            ),
            (Some(0), Some(nodes)) => self.check_loss(span, nodes, &format!("the `backlog 0` of {name}"), |_| true),
            _ => {}
        }
        if patience.is_some() && *backlog != Some(0) {
            let help = "nobody gives up while waiting for one of its regions; remove the `patience`";
            self.lacks(span, &format!("the patience at the pool {name}"), help);
        }
    }

    fn node(&mut self, id: NodeId, node: &Node) {
        let Node { name, discipline: _, capacity: _, service: _, buffer, breakdowns, patience } = node;
        let (span, name) = (self.export.node_span(id.0), wording::quoted(name));
        if breakdowns.is_some() {
            let help = "its servers never fail; add the repairs to the service time, as its mean and cv";
            self.lacks(span, &format!("the breakdowns of {name}"), help);
        }
        if let Some(Buffer { places: _, when_full }) = buffer {
            self.solver_lacks(span, &format!("the buffer at {name}"));
            match when_full {
                WhenFull::Block => {}
                WhenFull::Lose => self.check_loss(span, &[id], &format!("the `overflow lost` of {name}"), |_| true),
                WhenFull::Overflow(_) => {
                    let help = "a full queue of JMT's blocks or drops; export the model with one of those";
                    self.lacks(span, &format!("the overflow of {name} to another place"), help);
                }
            }
        }
        if let Some(patience) = patience {
            let what = format!("the patience at {name}");
            self.solver_lacks(span, &what);
            self.check_loss(span, &[id], &what, |class| patience.get(class).is_some());
        }
    }

    fn table(&mut self, RoutingTable { from, class: _, policy, routes }: &RoutingTable) {
        let differs = |&Route { to, class, probability: _ }: &Route| (to, class) != (routes[0].to, routes[0].class);
        match policy {
            Policy::ShortestQueue | Policy::RoundRobin if routes.iter().any(differs) => {
                let place = wording::quoted(self.export.model.place_name(*from));
                self.solver_lacks(None, &format!("the dispatching out of {place}"));
            }
            Policy::ShortestQueue | Policy::RoundRobin | Policy::Random | Policy::Fork => {}
        }
    }
}
