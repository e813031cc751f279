//! The sources, pools, nodes, forks and measures of a draft. The options of one are `None` after a mistake in them.

use std::rc::Rc;
use std::sync::Arc;

use crate::ir::{Breakdowns, ClassId, Count, Discipline, Distribution, NodeId, PoolId};
use crate::lower::backtrace::Backtrace;
use crate::lower::evaluate::{Captured, Classed, Timed};
use crate::lower::value::Step;
use crate::source::Span;
use crate::syntax::Unit;
use crate::syntax::ast::{Expr, Name};

pub struct SourceDraft {
    /// Empty after a mistake in them.
    pub classes: Vec<ClassId>,
    pub pool: Option<PoolId>,
    pub pace: Option<Pace>,
    pub statement: Span,
    pub backtrace: Backtrace,
}

pub enum Pace {
    Saturated,
    Stream { rate: Timed<f64>, gap: Distribution, batch: Count, unit: Option<Unit> },
}

pub struct PoolDraft {
    pub name: String,
    pub vertex: usize,
    pub statement: Span,
    pub options: Option<PoolOptions>,
    /// The nodes at which it is held, sorted; `None` for a pool that customers arrive at.
    pub over: Option<Vec<NodeId>>,
}

pub struct PoolOptions {
    /// `None` is unlimited.
    pub size: Option<Timed<usize>>,
    pub backlog: Option<usize>,
    /// The word `priority`, if it is given.
    pub priority: Option<Span>,
    pub patience: Option<Classed<Distribution>>,
}

pub struct NodeDraft<'a> {
    pub name: String,
    pub vertex: usize,
    pub discipline: Discipline,
    pub discipline_span: Span,
    /// Shared by the nodes of one statement.
    pub options: Option<Rc<NodeOptions<'a>>>,
}

pub struct NodeOptions<'a> {
    pub capacity: CapacityDraft<'a>,
    pub service: Classed<Distribution>,
    pub service_span: Span,
    pub unit: Option<Unit>,
    pub buffer: Option<usize>,
    /// The `lost` of `overflow lost`. An overflow to a place is a link.
    pub loses: Option<Span>,
    pub breakdowns: Option<Breakdowns>,
    pub patience: Option<Classed<Distribution>>,
}

pub enum CapacityDraft<'a> {
    Unlimited,
    Servers(Timed<usize>),
    Speedup(Arc<[f64]>),
    Formula(Formula<'a>),
}

/// A `speedup` formula, to be tabulated once it is known how many customers can be present.
pub struct Formula<'a> {
    pub variable: &'a Name,
    pub speed: &'a Expr,
    pub captured: Captured,
}

pub struct ForkDraft {
    pub vertex: usize,
    pub join: usize,
    pub parts: Option<Classed<Count>>,
    pub parts_span: Span,
}

pub struct HorizonDraft {
    pub statement: Span,
    pub length: Option<Step>,
    pub step: Option<Step>,
}

/// A measure or a requirement, which waits until the network stands.
pub struct Pending<'a> {
    pub expression: &'a Expr,
    pub instance: usize,
    pub captured: Captured,
    /// A measure's full name, and its name in its declaration.
    pub measure: Option<(String, Span)>,
}

impl SourceDraft {
    pub fn is_saturated(&self) -> bool {
        matches!(self.pace, Some(Pace::Saturated))
    }
}
