//! Measures and requirements. They wait for the end of their placement, when all its nodes exist.

use std::rc::Rc;

use super::draft::Declared;
use super::routes::PendingRoute;
use crate::ir::{Measure, Requirement, Term};
use crate::lower::lowering::Lowering;
use crate::lower::source_map::MeasureSite;
use crate::lower::trail::Trail;
use crate::lower::values::{Binding, operation};
use crate::lower::{Amount, Quantity, SymbolId, Value};
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::ast::{Expr, ExprKind, Index, Operator, Path, Segment};
use crate::syntax::{TokenKind, tokens};

pub enum Deferred<'a> {
    Route(PendingRoute<'a>),
    Measure(usize),
    Require(&'a Expr, Captured),
    /// A name in a statement that did not parse.
    Doubt(&'a str),
}

/// The loop pass or branch that a waiting statement stands in.
#[derive(Clone)]
pub struct Captured {
    pub trail: Trail,
    pub values: Rc<[(SymbolId, Option<Value>)]>,
}

pub struct MeasureDraft<'a> {
    name: String,
    span: Span,
    state: State<'a>,
}

enum State<'a> {
    Waiting(&'a Expr, Captured),
    Busy,
    Done(Option<Quantity>),
}

impl<'a> Lowering<'a> {
    pub fn measure(&mut self, segment: &'a Segment, value: &'a Expr) {
        let (index, span) = (self.draft.measures.len(), segment.name.span);
        let name = match self.program.modules[span.file()].is_question {
            true => Some(self.program.sources.text(value.span).to_owned()),
            false => self.declare(segment, Declared::Measure(index)).map(|key| self.draft.full_name(&key)),
        };
        let Some(name) = name else { return };
        self.spend(32 + name.len() + 4 * self.locals.len(), span);
        self.draft.measures.push(MeasureDraft { name, span, state: State::Waiting(value, self.capture()) });
        self.draft.deferred.push(Deferred::Measure(index));
    }

    pub fn measure_value(&mut self, index: usize) -> Option<Quantity> {
        let span = self.draft.measures[index].span;
        let value = match std::mem::replace(&mut self.draft.measures[index].state, State::Busy) {
            State::Busy => return self.circle(span),
            State::Done(value) => value,
            State::Waiting(at, captured) => self.measuring(captured, |this| {
                let value = this.awaiting(span, at)?;
                this.as_quantity(value, at.span, "a measure")
            }),
        };
        self.draft.measures[index].state = State::Done(value);
        value
    }

    /// Runs `work` back in the pass or branch that was captured, with figures allowed.
    fn measuring<T>(&mut self, captured: Captured, work: impl FnOnce(&mut Self) -> T) -> T {
        let swap = |(symbol, value): &(SymbolId, Option<Value>)| {
            (*symbol, std::mem::replace(&mut self.bindings[*symbol], Binding::Done(value.clone())))
        };
        let bindings: Vec<_> = captured.values.iter().map(swap).collect();
        let outer =
            (std::mem::replace(&mut self.trail, captured.trail), std::mem::replace(&mut self.draft.measuring, true));
        let result = work(self);
        (self.trail, self.draft.measuring) = outer;
        bindings.into_iter().for_each(|(symbol, binding)| self.bindings[symbol] = binding);
        result
    }

    /// `turnover`, `w.turnover` or `measures.st[*].load`.
    pub fn measures_at(&mut self, path: &'a Path) -> Option<Value> {
        let prefixed = path.segments.len() > 1 && path.segments[0].name.text == "measures";
        let address = self.address(&path.segments[usize::from(prefixed)..])?;
        let found = self.find(&address, true)?.into_iter().map(|declared| match declared {
            Declared::Measure(index) => self.measure_value(index).map(Value::Number),
            _ => None,
        });
        one_or_all(found.collect::<Option<_>>()?, path)
    }

    pub fn require(&mut self, condition: &'a Expr, captured: Captured) {
        self.measuring(captured, |this| {
            let ExprKind::Chain(first, rest) = &condition.kind else { return this.not_a_comparison(condition.span) };
            let ((operator, last), before) = rest.split_last()?;
            let compares = |operator: &Operator| {
                matches!(
                    operator,
                    Operator::Less | Operator::LessOrEqual | Operator::Greater | Operator::GreaterOrEqual
                )
            };
            if !compares(operator) || before.iter().any(|(operator, _)| compares(operator)) {
                return this.not_a_comparison(condition.span);
            }
            let span = first.span.to(before.last().map_or(first.span, |(_, operand)| operand.span));
            let left = this.chain(first, before).and_then(|value| this.as_quantity(value, span, "a requirement"));
            let right = this.quantity(last, "a requirement");
            let (left, right) = this.alike("compare", (left?, span), (right?, last.span))?;
            this.check_share(left.amount, right.amount, last.span);
            this.check_share(right.amount, left.amount, span);
            let text = this.requirement_text(condition.span);
            this.spend(32 + text.len(), span)?;
            let terms = (this.term_of(left.amount, span)?, this.term_of(right.amount, last.span)?);
            this.draft.requirements.push(Requirement {
                text,
                left: terms.0,
                comparison: operation(*operator)?,
                right: terms.1,
            });
            this.source_map.requirements.push(left.reading());
            Some(())
        });
    }

    /// `pool.utilization <= 90` holds for every pool, so `size` would answer another question than the one meant.
    fn check_share(&mut self, figure: Amount, bound: Amount, span: Span) {
        if let (Amount::Term(term), Amount::Known(bound)) = (figure, bound)
            && matches!(self.draft.terms[term], Term::Figure(key) if key.path.is_share())
            && bound > 1.0
        {
            let bound = wording::number(bound);
            let warning = Diagnostic::new(
                Code::ShareAboveOne,
                format!("a share is compared with {bound}, which it never reaches"),
            );
            self.note(
                warning.label(span, "").help(format!("shares run from 0 to 1; for a percentage, write `{bound}%`")),
            );
        }
    }

    fn not_a_comparison(&mut self, span: Span) -> Option<()> {
        let error = Diagnostic::new(Code::WrongKind, "a requirement is one comparison with `<`, `<=`, `>` or `>=`");
        self.report(error.label(span, "").help("write one `require` for each, as in `require external.wait <= 30s;`"))
    }

    /// As written but on one line, with the placement and loop values that tell it from its copies.
    fn requirement_text(&self, span: Span) -> String {
        let mut text = String::new();
        let mut end = 0;
        for token in tokens(self.program.sources.text(span)).iter().filter(|token| token.kind != TokenKind::Comment) {
            text.extend([if token.start > end { " " } else { "" }, token.text]);
            end = token.end();
        }
        let instance = &self.draft.instances[self.draft.current];
        let placement =
            instance.parent.map(|outer| self.draft.full_name(&(outer, instance.name, instance.indices.clone())));
        let context: Vec<_> =
            placement.map(|name| format!("in {name}")).into_iter().chain(self.trails.passes(self.trail)).collect();
        if context.is_empty() { text } else { format!("{text} ({})", context.join(", ")) }
    }

    pub fn term(&mut self, term: Term, span: Span) -> Option<usize> {
        if self.draft.terms.len() >= limits::TERMS {
            self.halt("operations on figures", limits::TERMS, span);
            return None;
        }
        self.draft.terms.push(term);
        Some(self.draft.terms.len() - 1)
    }

    pub fn term_of(&mut self, amount: Amount, span: Span) -> Option<usize> {
        match amount {
            Amount::Known(value) => self.term(Term::Constant(value), span),
            Amount::Term(term) => Some(term),
            Amount::Unknown => None,
        }
    }

    /// The measures of the network, entered in the source map too.
    pub fn finished_measures(&mut self) -> Vec<Measure> {
        let drafts = std::mem::take(&mut self.draft.measures);
        let finish = |MeasureDraft { name, span, state }| {
            let State::Done(Some(quantity)) = state else { return None };
            let term = self.term_of(quantity.amount, span)?;
            let is_probe = self.program.modules[span.file()].is_question;
            self.source_map.measures.push(MeasureSite {
                span,
                reading: quantity.reading(),
                is_probe,
                question: self.program.modules[span.file()].question,
            });
            Some(Measure { name, term })
        };
        drafts.into_iter().filter_map(finish).collect()
    }
}

/// A path with `[*]` in it stands for a list, however many it finds.
pub fn one_or_all(mut values: Vec<Value>, path: &Path) -> Option<Value> {
    let has_wildcard =
        path.segments.iter().flat_map(|segment| &segment.indices).any(|index| matches!(index, Index::Every(_)));
    if has_wildcard { Some(Value::List(values.into())) } else { values.pop() }
}
