//! Counts what a layout holds before it is expanded, so that one which doubles at every level is refused at once.

use super::expander::{Bulk, Expander};
use crate::lower::reporter::with_stack;
use crate::lower::resolve::SymbolId;
use crate::source::{Span, limits};
use crate::syntax::ast::{Expr, ExprKind, Kind, Operator, Statement};

impl Bulk {
    const ONE_EXPANSION: Self = Self { nodes: 0, expansions: 1 };

    fn plus(self, other: Self) -> Self {
        Self {
            nodes: self.nodes.saturating_add(other.nodes),
            expansions: self.expansions.saturating_add(other.expansions),
        }
    }

    fn times(self, passes: usize) -> Self {
        Self { nodes: self.nodes.saturating_mul(passes), expansions: self.expansions.saturating_mul(passes) }
    }

    fn least(self, other: Self) -> Self {
        Self { nodes: self.nodes.min(other.nodes), expansions: self.expansions.min(other.expansions) }
    }
}

/// The passes of a loop whose range is written out. Any other may have none.
fn passes(over: &Expr) -> usize {
    match &over.kind {
        ExprKind::List(entries, indices) if indices.is_empty() => entries.len(),
        ExprKind::Chain(first, rest) => match (first.as_number(), &rest[..]) {
            (Some(first), [(Operator::Range, last)]) => {
                last.as_number().map_or(0, |last| (last - first + 1.0) as usize)
            }
            _ => 0,
        },
        _ => 0,
    }
}

impl Expander<'_, '_> {
    pub fn check_bulk(&mut self, layout: SymbolId, span: Span) {
        let Bulk { nodes, expansions } = self.layout_bulk(layout);
        if nodes.saturating_add(self.draft.nodes.len()) > limits::NODES {
            self.values.log.halt("nodes", limits::NODES, span);
        } else if expansions.saturating_add(self.expansions) > limits::EXPANSIONS {
            self.values.log.halt("loop passes and placements", limits::EXPANSIONS, span);
        }
    }

    fn layout_bulk(&mut self, symbol: SymbolId) -> Bulk {
        if let Some(&known) = self.bulks.get(&symbol) {
            return known;
        }
        let bulk = self.program.layout(symbol).map_or_else(Bulk::default, |layout| self.bulk(&layout.body));
        self.bulks.insert(symbol, bulk);
        bulk
    }

    fn bulk(&mut self, statements: &[Statement]) -> Bulk {
        let of = |statement: &Statement| match &statement.kind {
            Kind::Node(node) => Bulk { nodes: node.names.len(), expansions: 0 },
            Kind::Place(placement) => match self.program.symbols.at(placement.layout.span) {
                Some(layout) => self.layout_bulk(layout).plus(Bulk::ONE_EXPANSION),
                None => Bulk::default(),
            },
            Kind::For(repeat) => self.bulk(&repeat.body).plus(Bulk::ONE_EXPANSION).times(passes(&repeat.over)),
            Kind::If(branches) if branches.last().is_some_and(|last| last.condition.is_none()) => {
                branches.iter().map(|branch| self.bulk(&branch.body)).reduce(Bulk::least).unwrap_or_default()
            }
            // Nothing is a safe lower bound for any statement.
            _ => Bulk::default(),
        };
        with_stack(|| statements.iter().map(of).fold(Bulk::default(), Bulk::plus))
    }
}
