//! Runs through the statements, with every loop unrolled and every layout placed, to build a draft
//! of the network. After it, every name refers to one declaration.

mod arrivals;
mod blocks;
mod bulk;
mod classes;
mod completion;
mod draft;
mod expander;
mod header;
mod lookup;
mod nodes;
mod options;
mod parts;
mod placements;
mod pools;
mod routes;

use super::evaluate::Evaluator;
use super::resolve::SymbolId;
use crate::syntax::ast::Layout;
pub use draft::{Declared, Draft, InstanceId, Link, Role, Share, VertexId};
use expander::Expander;
pub use lookup::{Address, Namespace};
pub use parts::{CapacityDraft, Formula, NodeDraft, NodeOptions, Pace, PoolDraft, SourceDraft};

/// Declares the classes to the evaluator, before any value that depends on them is worked out.
pub fn classes(values: &mut Evaluator) {
    Expander::new(values).declare_classes();
}

/// The draft of the main file.
pub fn model<'a>(values: &mut Evaluator<'a>) -> Draft<'a> {
    let program = values.program;
    let mut expander = Expander::new(values);
    expander.arrival_pools();
    expander.body(program.top_level());
    expander.check_header();
    expander.finish()
}

/// The draft of a layout on its own, with the arguments that have no default unknown.
pub fn layout<'a>(values: &mut Evaluator<'a>, symbol: SymbolId, layout: &'a Layout) -> Draft<'a> {
    let mut expander = Expander::new(values);
    expander.trial_placement(symbol, layout);
    expander.finish()
}
