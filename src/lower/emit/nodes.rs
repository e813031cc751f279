//! The nodes of the model, with their `speedup` formulas tabulated.

use std::rc::Rc;

use super::timeline::{Clock, scheduled};
use crate::ir::{Buffer, Capacity, Node, WhenFull};
use crate::lower::backtrace::Frame;
use crate::lower::evaluate::{Binding, Evaluator};
use crate::lower::expand::{CapacityDraft, Draft, Formula, NodeDraft, NodeOptions};
use crate::lower::value::Value;
use crate::source::limits;

/// `population` is the most that can be at one node, if the pools set a bound. An overflow to a place is left to
/// the routing, which knows the places.
pub fn nodes<'a>(
    draft: &Draft<'a>,
    population: Option<usize>,
    clock: Option<&Clock>,
    values: &mut Evaluator<'a>,
) -> Option<Vec<Node>> {
    let is_same_statement =
        |a: &NodeDraft, b: &NodeDraft| a.options.as_ref().map(Rc::as_ptr) == b.options.as_ref().map(Rc::as_ptr);
    let mut nodes = Vec::with_capacity(draft.nodes.len());
    for alike in draft.nodes.chunk_by(|a, b| is_same_statement(a, b)) {
        let Some(options) = &alike[0].options else { continue };
        let Some(capacity) = capacity(options, population, clock, values) else { continue };
        let when_full = if options.loses.is_some() { WhenFull::Lose } else { WhenFull::Block };
        nodes.extend(alike.iter().map(|node| Node {
            name: node.name.clone(),
            discipline: node.discipline,
            capacity: capacity.clone(),
            service: options.service.values.clone(),
            buffer: options.buffer.map(|places| Buffer { places, when_full }),
            breakdowns: options.breakdowns.clone(),
            patience: options.patience.clone().map(|patience| patience.values),
        }));
    }
    (nodes.len() == draft.nodes.len()).then_some(nodes)
}

fn capacity<'a>(
    options: &NodeOptions<'a>,
    population: Option<usize>,
    clock: Option<&Clock>,
    values: &mut Evaluator<'a>,
) -> Option<Capacity> {
    Some(match &options.capacity {
        CapacityDraft::Unlimited => Capacity::Unlimited,
        CapacityDraft::Servers(servers) => Capacity::Servers(scheduled(servers, clock, &mut values.log)?),
        CapacityDraft::Speedup(speeds) => Capacity::Speedup(speeds.clone()),
        CapacityDraft::Formula(formula) => {
            let bounds = population.into_iter().chain(options.buffer.map(|places| places + 1));
            let most = bounds.min().map_or(limits::SPEEDS, |most| most.min(limits::COUNT));
            Capacity::Speedup(tabulated(formula, most.max(1), values)?.into())
        }
    })
}

/// The formula's values from 1 to `most`, without those that only repeat the last.
fn tabulated<'a>(formula: &Formula<'a>, most: usize, values: &mut Evaluator<'a>) -> Option<Vec<f64>> {
    let Formula { variable, speed, captured } = formula;
    let symbol = values.program.symbols.at(variable.span)?;
    let pass = |present| Frame::Pass { variable: &variable.text, value: Value::count(present) };
    let mut speeds: Vec<f64> = values.restored(captured, |values| {
        values.log.spend(8 * most, speed.span)?;
        values.log.enter(variable.span, pass(1));
        let at = |present| {
            values.log.backtraces.replace(values.log.here, pass(present));
            values.bindings[symbol] = Binding::Done(Some(Value::count(present)));
            let value = values.evaluate(speed)?;
            values.as_speed(value, speed)
        };
        (1..=most).map(at).collect::<Option<_>>()
    })?;
    while matches!(speeds[..], [.., before, last] if before == last) {
        speeds.pop();
    }
    Some(speeds)
}
