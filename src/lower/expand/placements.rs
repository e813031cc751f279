//! Placing a layout: its arguments, its two standard ports and its inside.

use super::draft::{Declared, Instance, Key, Role};
use super::expander::Expander;
use crate::ir::Distribution;
use crate::lower::backtrace::{Backtrace, Frame};
use crate::lower::evaluate::Binding;
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::resolve::SymbolId;
use crate::lower::value::Value;
use crate::source::{Span, limits, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Layout, Parameter, Placement, Type};

impl<'a> Expander<'a, '_> {
    pub fn place(&mut self, placement: &'a Placement) {
        let span = placement.name.name.span;
        let symbol = self.program.symbols.at(placement.layout.span);
        let layout = symbol.and_then(|symbol| self.program.layout(symbol));
        let arguments = layout.map(|layout| self.arguments(layout, placement));
        let Some(key) = self.declare(&placement.name, Declared::Instance(self.draft.instances.len())) else { return };
        if let Some(symbol) = symbol {
            self.draft.placed.insert(symbol);
            self.check_bulk(symbol, span);
        }
        let outer = self.values.log.enter(span, Frame::Placement { name: key.1, indices: key.2.clone() });
        self.enter(key, span, outer, layout.zip(arguments));
        self.values.log.here = outer;
    }

    /// Places a layout in an empty draft, where anything may lead to it and from it.
    pub fn trial_placement(&mut self, symbol: SymbolId, layout: &'a Layout) {
        let argument = |parameter: &'a Parameter| match parameter.default {
            Some(_) => Binding::Default(parameter),
            None => Binding::Done(unknown(&parameter.ty)),
        };
        let arguments = layout.parameters.iter().map(argument).collect();
        self.poison_instance();
        self.check_bulk(symbol, layout.name.span);
        let inside = self.program.layout(symbol).map(|layout| (layout, arguments));
        self.enter((0, &layout.name.text, Vec::new()), layout.name.span, self.values.log.here, inside);
    }

    fn arguments(&mut self, layout: &'a Layout, placement: &'a Placement) -> Vec<Binding<'a>> {
        let parameters: Vec<_> = layout.parameters.iter().map(|p| (&*p.name.text, p.default.is_some())).collect();
        let (given, complete) = self.values.match_arguments(&placement.layout, &parameters, &placement.arguments);
        let bindings = layout.parameters.iter().zip(given).map(|(parameter, given)| match given {
            Some(at) => {
                let what = wording::quoted(&parameter.name.text);
                Binding::Done(
                    self.values.evaluate(at).and_then(|value| self.values.convert(value, &parameter.ty, at, &what)),
                )
            }
            None if complete => Binding::Default(parameter),
            None => Binding::Done(None),
        });
        bindings.collect()
    }

    /// Makes the instance that `key` names, and expands `inside` in it. `outer` is the backtrace that led to it.
    fn enter(&mut self, key: Key<'a>, span: Span, outer: Backtrace, inside: Option<(&'a Layout, Vec<Binding<'a>>)>) {
        let (parent, name, indices) = key;
        let id = self.draft.instances.len();
        let layout = inside.as_ref().map_or("", |(layout, _)| &layout.name.text);
        let depth = self.draft.instances[parent].depth + 1;
        let instance = Instance { parent: Some(parent), name, indices, layout, depth, ..Instance::default() };
        self.draft.instances.push(Instance { incomplete: inside.is_none(), ..instance });
        for (port, role) in [("in", Role::Entry), ("out", Role::Exit)] {
            let vertex = self.draft.add_vertex((id, port, Vec::new()), role, span, outer);
            self.draft.places.insert((id, port, Vec::new()), (Declared::Vertex(vertex), span));
        }
        if depth > limits::NESTING {
            self.values.log.halt("layouts inside one another", limits::NESTING, span);
        }
        self.values.log.spend(16, span);
        let Some((layout, arguments)) = inside.filter(|_| self.count_expansion(span)) else { return };
        let symbols = layout.parameters.iter().filter_map(|parameter| self.program.symbols.at(parameter.name.span));
        let mut symbols: Vec<_> = symbols.collect();
        symbols.iter().zip(arguments).for_each(|(&symbol, argument)| self.values.bindings[symbol] = argument);
        symbols.extend(self.values.bind_definitions(&layout.body));
        symbols.iter().for_each(|&symbol| drop(self.values.value_of(symbol)));
        let locals = std::mem::replace(&mut self.values.locals, symbols);
        let first_node = self.draft.nodes.len();
        self.current = id;
        self.body(&layout.body);
        self.current = parent;
        self.draft.instances[id].nodes = first_node..self.draft.nodes.len();
        self.values.locals = locals;
    }
}

/// A value of this type that could be any. Its dimension can still be checked.
fn unknown(ty: &Type) -> Option<Value> {
    match ty {
        Type::Quantity(Dimension::NONE) | Type::Count | Type::Probability => {
            Some(Value::Number(Quantity { amount: Amount::Unknown, ..Quantity::bare(0.0) }))
        }
        Type::Quantity(dimension) => Some(Value::Number(Quantity::of(Amount::Unknown, *dimension))),
        Type::Bool => Some(Value::Bool(Amount::Unknown)),
        // Any distribution will do: no value can be taken out of one.
        Type::Timing => Some(Value::timing(Distribution::Exponential { mean: 1.0 }, None)),
        Type::List(_) => None,
    }
}
