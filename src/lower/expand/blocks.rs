//! Statements, loops and branches, and the declaring of names.

use super::draft::{Declared, Key, Role};
use super::measures::{Captured, Deferred};
use crate::lower::lowering::{Lowering, with_stack};
use crate::lower::names::declared_twice;
use crate::lower::trail::indexed;
use crate::lower::values::Binding;
use crate::lower::{Amount, Value};
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{Branch, Index, Kind, Loop, Segment, Statement};

/// What to do with each statement that is neither a loop nor a branch.
pub type Visit<'a> = fn(&mut Lowering<'a>, &'a Statement);

impl<'a> Lowering<'a> {
    /// Expands the main file or a layout's inside. Routes and measures wait until all its names are declared.
    pub fn body(&mut self, statements: impl IntoIterator<Item = &'a Statement>) {
        let outer = std::mem::take(&mut self.draft.deferred);
        self.visit_all(statements, Self::statement);
        let trail = self.trail;
        for deferred in std::mem::replace(&mut self.draft.deferred, outer) {
            match deferred {
                _ if self.halted => break,
                Deferred::Route(route) => self.link(route),
                Deferred::Measure(measure) => drop(self.measure_value(measure)),
                Deferred::Require(condition, captured) => self.require(condition, captured),
                Deferred::Doubt(name) => self.doubt(name),
            }
        }
        self.trail = trail;
    }

    pub fn visit_all(&mut self, statements: impl IntoIterator<Item = &'a Statement>, visit: Visit<'a>) {
        for statement in statements {
            if self.spend(1, statement.span).is_none() {
                return;
            }
            match &statement.kind {
                Kind::For(repeat) => with_stack(|| self.repeat(repeat, visit)),
                Kind::If(branches) => with_stack(|| self.choose(branches, visit)),
                _ => visit(self, statement),
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        let in_layout = self.draft.current > 0;
        match &statement.kind {
            Kind::Node(node) => self.nodes(node, statement.span),
            Kind::Junction(names) => self.points(names, Role::Junction),
            Kind::Entry(names) => self.points(names, if in_layout { Role::Entry } else { Role::Unknown }),
            Kind::Exit(names) => self.points(names, if in_layout { Role::Exit } else { Role::Unknown }),
            Kind::Route(route) => self.route(route),
            Kind::Place(placement) => with_stack(|| self.place(placement)),
            Kind::Measure(..) | Kind::Require(_) if self.tentative => {}
            Kind::Measure(name, value) => self.measure(name, value),
            Kind::Require(condition) => self.draft.deferred.push(Deferred::Require(condition, self.capture())),
            Kind::Pool(_) if in_layout => self.draft.instances[self.draft.current].incomplete = true,
            Kind::Broken(words) => {
                self.spend(words.len(), statement.span);
                self.draft.deferred.extend(words.iter().map(|word| Deferred::Doubt(&word.text)));
                if words.first().is_some_and(|word| word.text == "route") {
                    self.excuse_open_ends(words, statement.span);
                }
            }
            _ => {}
        }
    }

    /// Works out the `let` values of a block, whose other names are bound already, and visits it.
    fn block(&mut self, statements: &'a [Statement], visit: Visit<'a>) {
        let outer = self.locals.len();
        let symbols = self.bind_definitions(statements);
        symbols.iter().for_each(|&symbol| drop(self.value_of(symbol)));
        self.locals.extend(symbols);
        self.visit_all(statements, visit);
        self.locals.truncate(outer);
    }

    /// Checks a block that an unknown value may or may not lead into.
    fn tentatively(&mut self, statements: &'a [Statement], visit: Visit<'a>) {
        self.draft.instances[self.draft.current].incomplete = true;
        let outer = std::mem::replace(&mut self.tentative, true);
        self.block(statements, visit);
        self.tentative = outer;
    }

    fn repeat(&mut self, Loop { variable, over, body }: &'a Loop, visit: Visit<'a>) {
        let Some(symbol) = self.program.symbols.at(variable.span) else { return };
        let values = self.evaluate(over).and_then(|values| match values.length() {
            Some(_) => Some(values),
            None => self.report(
                Diagnostic::new(
                    Code::WrongKind,
                    format!("`for` needs a range or a list, but this is {}", values.kind()),
                )
                .label(over.span, "")
                .help(format!("to count from 1, write `1..{}`", self.quote(over.span).trim_matches('`'))),
            ),
        });
        let Some(values) = values else {
            self.bindings[symbol] = Binding::Done(None);
            return self.tentatively(body, visit);
        };
        let trail = self.trail;
        self.locals.push(symbol);
        for value in values.entries() {
            if !self.count_expansion(over.span) {
                break;
            }
            self.trail = self.trails.pass(trail, &variable.text, variable.span, Some(value.clone()));
            self.bindings[symbol] = Binding::Done(Some(value));
            self.block(body, visit);
        }
        self.locals.pop();
        self.trail = trail;
    }

    fn choose(&mut self, branches: &'a [Branch], visit: Visit<'a>) {
        let mut certain = true;
        for Branch { condition, body } in branches {
            let truth = condition.as_ref().map_or(Some(Amount::Known(1.0)), |condition| self.truth(condition, "`if`"));
            match truth.and_then(Amount::known) {
                Some(0.0) => {}
                Some(_) if certain => return self.block(body, visit),
                _ => {
                    certain = false;
                    self.tentatively(body, visit);
                }
            }
        }
    }

    /// Counts a loop pass or a placement, and says whether to go on.
    pub fn count_expansion(&mut self, span: Span) -> bool {
        self.expansions += 1;
        if self.expansions > limits::EXPANSIONS {
            self.halt("loop passes and placements", limits::EXPANSIONS, span);
        }
        !self.halted
    }

    fn points(&mut self, names: &'a [Segment], role: Role) {
        for name in names {
            if let Some(key) = self.declare(name, Declared::Vertex(self.draft.vertices.len())) {
                self.draft.add_vertex(key, role, name.name.span, self.trail);
            }
        }
    }

    /// Enters a name in the current instance, unless it is taken or its indices are unknown.
    pub fn declare(&mut self, segment: &'a Segment, declared: Declared) -> Option<Key<'a>> {
        let span = segment.name.span;
        let indices = segment.indices.iter().map(|index| match index {
            Index::At(at) => self.whole(at, "an index"),
            Index::Every(star) => self.report(
                Diagnostic::new(Code::WrongKind, "a declaration needs a number for its index")
                    .label(*star, "")
                    .help("declare them in a loop: `for i in 1..3 { … }`"),
            ),
        });
        let Some(indices) = indices.collect::<Option<Vec<_>>>().filter(|_| !self.tentative) else {
            self.draft.instances[self.draft.current].incomplete = true;
            return None;
        };
        // A name costs memory for as long as the lowering lasts, far more than an operation does.
        self.spend(8, span)?;
        let key = (self.draft.current, &*segment.name.text, indices);
        let table = if matches!(declared, Declared::Measure(_)) {
            &mut self.draft.measure_names
        } else {
            &mut self.draft.places
        };
        let &mut (first, first_span) = table.entry(key.clone()).or_insert((declared, span));
        if first == declared {
            return Some(key);
        }
        // The routes written for the second would be blamed on the first.
        self.draft.deferred.push(Deferred::Doubt(key.1));
        if matches!(key.1, "in" | "out") {
            None
        } else {
            self.report(declared_twice(&indexed(key.1, &key.2), first_span, span))
        }
    }

    /// The values that only the current pass or branch has.
    pub fn capture(&self) -> Captured {
        let value = |&symbol: &usize| -> (usize, Option<Value>) {
            (symbol, if let Binding::Done(value) = &self.bindings[symbol] { value.clone() } else { None })
        };
        Captured { trail: self.trail, values: self.locals.iter().map(value).collect() }
    }
}
