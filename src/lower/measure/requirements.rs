//! The `require` statements.

use super::measurer::Measurer;
use crate::ir::{Operation, Requirement, Term};
use crate::lower::evaluate::{Comparison, Evaluator, comparison};
use crate::lower::quantity::{Amount, Quantity};
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::{TokenKind, tokens};

impl<'a> Evaluator<'a, Measurer<'_, 'a>> {
    pub fn require(&mut self, index: usize) {
        let condition = self.figures.draft.pending[index].expression;
        self.at_statement(index, |this| {
            let Some(comparison) = comparison(condition) else {
                let error =
                    Diagnostic::new(Code::WrongKind, "a requirement is one comparison with `<`, `<=`, `>` or `>=`");
                let help = "write one `require` for each, as in `require external.wait <= 30s;`";
                return this.log.report(error.label(condition.span, "").help(help));
            };
            let (left, right) = this.sides(&comparison, "a requirement")?;
            let (left_span, right_span) = (comparison.left_span, comparison.right.span);
            this.check_share(left.amount, right.amount, right_span);
            this.check_share(right.amount, left.amount, left_span);
            let text = this.requirement_text(condition.span);
            this.log.spend(text.len(), left_span)?;
            let terms = (this.term_of(left.amount, left_span)?, this.term_of(right.amount, right_span)?);
            let measured = &mut this.figures.measured;
            measured.requirements.push(Requirement {
                text,
                left: terms.0,
                comparison: comparison.operation,
                right: terms.1,
            });
            measured.requirement_units.push(left.reading());
            Some(())
        });
    }

    /// Both sides of a comparison, in one dimension.
    pub fn sides(&mut self, comparison: &Comparison<'a>, what: &str) -> Option<(Quantity, Quantity)> {
        let &Comparison { first, links, left_span, right: at, .. } = comparison;
        let left = self.chain(first, links).and_then(|value| self.as_quantity(value, left_span, what));
        let right = self.quantity(at, what);
        self.alike("compare", (left?, left_span), (right?, at.span))
    }

    fn is_share(&self, term: usize) -> bool {
        match &self.terms[term] {
            Term::Figure(key) => key.path.is_share(),
            Term::Apply(Operation::Worst | Operation::Least, steps) => {
                matches!(self.terms[steps[0]], Term::Figure(key) if key.path.is_share())
            }
            Term::Apply(..) | Term::Constant(_) => false,
        }
    }

    /// `pool.utilization <= 90` holds for every pool, so `size` would answer another question than the one meant.
    fn check_share(&mut self, figure: Amount, bound: Amount, span: Span) {
        if let (Amount::Term(term), Amount::Known(bound)) = (figure, bound)
            && self.is_share(term)
            && bound > 1.0
        {
            let bound = wording::number(bound);
            let message = format!("a share is compared with {bound}, which it never reaches");
            let help = format!("shares run from 0 to 1; for a percentage, write `{bound}%`");
            self.log.note(Diagnostic::new(Code::ShareAboveOne, message).label(span, "").help(help));
        }
    }

    /// As written but on one line, with the placement and loop values that tell it from its copies.
    fn requirement_text(&self, span: Span) -> String {
        let mut text = String::new();
        let mut end = 0;
        for token in tokens(self.program.sources.text(span)).iter().filter(|token| token.kind != TokenKind::Comment) {
            text.extend([if token.start > end { " " } else { "" }, token.text]);
            end = token.end();
        }
        let placement = self.figures.draft.placement_name(self.figures.instance).map(|name| format!("in {name}"));
        let context: Vec<_> = placement.into_iter().chain(self.log.backtraces.passes(self.log.here)).collect();
        if context.is_empty() { text } else { format!("{text} ({})", context.join(", ")) }
    }
}
