//! Placing a layout: its arguments, its two standard ports and its inside.

use std::sync::Arc;

use super::draft::{Declared, Instance, Key, Role};
use crate::ir::Distribution;
use crate::lower::lowering::Lowering;
use crate::lower::trail::Trail;
use crate::lower::values::Binding;
use crate::lower::{Amount, Quantity, SymbolId, SymbolKind, Value};
use crate::source::{Span, limits, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Kind, Layout, Parameter, Placement, Type};

impl<'a> Lowering<'a> {
    pub fn place(&mut self, placement: &'a Placement) {
        let span = placement.name.name.span;
        let symbol = self.program.symbols.at(placement.layout.span);
        let layout = symbol.and_then(|symbol| self.layout(symbol));
        let arguments = layout.map(|layout| self.arguments(layout, placement));
        let Some(key) = self.declare(&placement.name, Declared::Instance(self.draft.instances.len())) else { return };
        let trail = self.trail;
        self.trail = self.trails.placement(trail, key.1, span, key.2.clone());
        self.placed.extend(symbol);
        self.enter(key, span, trail, layout.zip(arguments));
        self.trail = trail;
    }

    /// Places a layout in an empty draft, where anything may lead to it and from it.
    pub fn trial_placement(&mut self, symbol: SymbolId, layout: &'a Layout) {
        let argument = |parameter: &'a Parameter| match parameter.default {
            Some(_) => Binding::Default(parameter),
            None => Binding::Done(unknown(&parameter.ty)),
        };
        let arguments = layout.parameters.iter().map(argument).collect();
        self.draft.instances[0].incomplete = true;
        let inside = self.layout(symbol).map(|layout| (layout, arguments));
        self.enter((0, &layout.name.text, Vec::new()), layout.name.span, self.trail, inside);
    }

    /// The layout, unless it places itself.
    fn layout(&self, symbol: SymbolId) -> Option<&'a Layout> {
        let declared = self.program.symbols.get(symbol);
        let SymbolKind::Layout(index) = declared.kind else { return None };
        let Kind::Layout(layout) = &self.program.statements(declared.span.file())[index].kind else { return None };
        (!self.program.symbols.recursive.contains(&symbol)).then_some(layout)
    }

    fn arguments(&mut self, layout: &'a Layout, placement: &'a Placement) -> Vec<Binding<'a>> {
        let parameters: Vec<_> = layout.parameters.iter().map(|p| (&*p.name.text, p.default.is_some())).collect();
        let (given, complete) = self.match_arguments(&placement.layout, &parameters, &placement.arguments);
        let bindings = layout.parameters.iter().zip(given).map(|(parameter, given)| match given {
            Some(at) => {
                let what = wording::quoted(&parameter.name.text);
                Binding::Done(self.evaluate(at).and_then(|value| self.convert(value, &parameter.ty, at, &what)))
            }
            None if complete => Binding::Default(parameter),
            None => Binding::Done(None),
        });
        bindings.collect()
    }

    /// Makes the instance that `key` names, and expands `inside` in it. `outer` is the trail that led to it.
    fn enter(&mut self, key: Key<'a>, span: Span, outer: Trail, inside: Option<(&'a Layout, Vec<Binding<'a>>)>) {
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
            self.halt("layouts inside one another", limits::NESTING, span);
        }
        self.spend(16, span);
        let Some((layout, arguments)) = inside.filter(|_| self.count_expansion(span)) else { return };
        let symbols = layout.parameters.iter().filter_map(|parameter| self.program.symbols.at(parameter.name.span));
        let mut symbols: Vec<_> = symbols.collect();
        symbols.iter().zip(arguments).for_each(|(&symbol, argument)| self.bindings[symbol] = argument);
        symbols.extend(self.bind_definitions(&layout.body));
        let locals = std::mem::take(&mut self.locals);
        self.draft.current = id;
        symbols.into_iter().for_each(|symbol| drop(self.value_of(symbol)));
        self.body(&layout.body);
        self.draft.current = parent;
        self.locals = locals;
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
        // Any distribution will do: nothing can be asked of one but to be the time of a node.
        Type::Timing => Some(Value::Timing(Arc::new((Distribution::Exponential { mean: 1.0 }, None)))),
        Type::List(_) => None,
    }
}
