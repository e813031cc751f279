//! Pools: those that customers arrive at, and those that are held over some nodes.

use super::blocks::holds;
use super::draft::{Declared, Role};
use super::expander::{Deferred, Expander, Named};
use super::parts::{PoolDraft, PoolOptions};
use crate::ir::{NodeId, PoolId};
use crate::lower::imports::MAIN;
use crate::lower::inputs::{POOL_SIZE, size_setting};
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{self, Keyword, Kind};

fn is_arrival_pool(kind: &Kind) -> bool {
    matches!(kind, Kind::Pool(pool) if !pool.is_held())
}

impl<'a> Expander<'a, '_> {
    /// Declares the pools that customers arrive at. They come first, wherever in the file they stand.
    pub fn arrival_pools(&mut self) {
        let statements = self.program.statements(MAIN).iter().filter(|statement| holds(statement, is_arrival_pool));
        self.visit_all(statements, |this, statement| match &statement.kind {
            Kind::Pool(pool) if !pool.is_held() => this.pool(pool, statement.span),
            _ => {}
        });
    }

    pub fn pool(&mut self, pool: &'a ast::Pool, statement: Span) {
        let id = PoolId(self.draft.pools.len());
        if id.0 >= limits::POOLS {
            return self.values.log.halt("pools", limits::POOLS, pool.name.span);
        }
        let role = if pool.is_held() { Role::Held(id) } else { Role::Pool(id) };
        let Some(vertex) = self.declare_vertex(&pool.name, role) else { return };
        let name = self.draft.name(vertex);
        let options = self.pool_options(pool, &name, statement);
        self.draft.pools.push(PoolDraft { name, vertex, statement, options, over: pool.is_held().then(Vec::new) });
        if let Some(Some(over)) = self.at_most_one(&pool.options, &[Keyword::Over]) {
            let places = over.places.iter().map(|place| self.named(place)).collect();
            self.defer(Deferred::Over(id, places));
        }
    }

    fn pool_options(&mut self, pool: &'a ast::Pool, name: &str, statement: Span) -> Option<PoolOptions> {
        let own = size_setting(name);
        let setting = self.values.setting(&[&own, if pool.is_held() { &own } else { POOL_SIZE }]);
        let size = match (setting, &pool.size) {
            (Some(setting), _) => Some((Some(setting.value.located(statement)), statement)),
            (None, size) => size.as_ref().map(|size| (self.values.evaluate(size), size.span)),
        };
        let size = size.map_or(Some(None), |(value, span)| self.headcount(value?, span, "the pool's size").map(Some));
        let backlog = self.optional(&pool.options, Keyword::Backlog, |values, value, at| {
            values.as_count(value, 0, at.span, "the backlog")
        });
        let (priority, patience) =
            (self.at_most_one(&pool.options, &[Keyword::Priority]), self.patience(&pool.options));
        Some(PoolOptions {
            size: size?,
            backlog: backlog?,
            priority: priority?.map(|option| option.word.span),
            patience: patience?,
        })
    }

    pub fn hold_over(&mut self, pool: PoolId, places: &[Named<'a>]) {
        let mut nodes = Vec::new();
        for named in places {
            let span = named.path.span;
            for declared in self.find(named).unwrap_or_default() {
                let inside = match declared {
                    Declared::Instance(instance) => self.draft.instances[instance].nodes.clone(),
                    Declared::Vertex(vertex) => {
                        self.held_node(self.draft.vertices[vertex].role, span).map_or(0..0, |node| node.0..node.0 + 1)
                    }
                    Declared::Measure(_) => 0..0,
                };
                if self.values.log.spend(inside.len(), span).is_none() {
                    return;
                }
                nodes.extend(inside.map(NodeId));
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        self.draft.pools[pool].over = Some(nodes);
    }

    fn held_node(&mut self, role: Role, span: Span) -> Option<NodeId> {
        match role {
            Role::Node(node) => Some(node),
            Role::Unknown => None,
            Role::Pool(_)
            | Role::Held(_)
            | Role::Fork(_)
            | Role::Join(_)
            | Role::Junction
            | Role::Entry
            | Role::Exit => {
                let message = format!("a pool is held over nodes and placements, and {} is neither", self.quote(span));
                let help = "name the nodes only: a customer keeps its resource on the way between them";
                self.report(Diagnostic::new(Code::WrongKind, message).label(span, "").help(help))
            }
        }
    }
}
