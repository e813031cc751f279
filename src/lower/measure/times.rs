//! The functions of figures: passages, quantiles, probabilities and the extremes over the steps.

use super::measurer::Measurer;
use crate::ir::{
    Duration, FigurePath, NodeFigure, NodeId, Operation, Passage, PoolFigure, Probability, Quantile, Scope,
    SystemFigure, Term, Until,
};
use crate::lower::evaluate::{Evaluator, comparison};
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::resolve::node_path;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{Expr, ExprKind};

const DURATIONS: &str = "takes `external.wait`, `system.response`, the `wait` or `response` of a node, the `wait` of a \
                         pool, or a measure that is just `time_to_start(…)` or `time_to_finish(…)`";

/// The position of an entry, which is added if it is new.
fn position<T: PartialEq>(list: &mut Vec<T>, entry: T) -> usize {
    list.iter().position(|other| *other == entry).unwrap_or_else(|| {
        list.push(entry);
        list.len() - 1
    })
}

impl<'a> Evaluator<'a, Measurer<'_, 'a>> {
    pub fn passage(&mut self, until: Until, given: &[&'a Expr], span: Span) -> Option<Value> {
        let nodes = given.iter().map(|at| match &at.kind {
            ExprKind::Path(path) => self.nodes_at(node_path(&path.segments)),
            _ => {
                let error = Diagnostic::new(Code::WrongKind, "the name of a node is needed here").label(at.span, "");
                self.log.report(
                    error.help("list the nodes, as in `time_to_start(p1, p2)` or `time_to_start(st[*].picker)`"),
                )
            }
        });
        let nodes = nodes.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?;
        let mut targets: Vec<usize> = nodes.into_iter().flatten().map(|node| node.0).collect();
        targets.sort_unstable();
        targets.dedup();
        let (passage, passages) = (Passage { targets, until }, &mut self.figures.measured.passages);
        let index = *self.figures.passage_ids.entry(passage.clone()).or_insert(passages.len());
        if index == passages.len() {
            passages.push(passage);
        }
        self.used(FigurePath::Passage(index).into(), span).map(Value::Number)
    }

    /// The time that a figure is the mean of, if each customer has its own.
    fn duration(&self, amount: Amount) -> Option<(Duration, Scope)> {
        let Amount::Term(term) = amount else { return None };
        let Term::Figure(key) = self.terms[term] else { return None };
        let duration = match key.path {
            FigurePath::System(SystemFigure::ExternalWait) => Duration::ExternalWait,
            FigurePath::System(SystemFigure::Response) => Duration::Response,
            FigurePath::Passage(passage) => Duration::Passage(passage),
            FigurePath::Node(node, NodeFigure::Wait) => Duration::NodeWait(NodeId(node)),
            FigurePath::Node(node, NodeFigure::Response) => Duration::NodeResponse(NodeId(node)),
            FigurePath::Pool(pool, PoolFigure::Wait) => Duration::PoolWait(pool),
            _ => return None,
        };
        Some((duration, key.scope))
    }

    pub fn quantile(&mut self, of: &'a Expr, level: &'a Expr, span: Span) -> Option<Value> {
        let (time, share, what) = (self.quantity(of, "`quantile`"), self.evaluate(level), "the level of a quantile");
        let share = self.as_probability(share?, level.span, what)?;
        if share == 0.0 || share == 1.0 {
            return self.out_of_range(level.span, what, "above 0 and below 1", share, "write `95%` or `99.9%`");
        }
        let Some((duration, scope)) = self.duration(time?.amount) else {
            let error = Diagnostic::new(Code::NoSuchFigure, format!("{} has no quantiles", self.log.quote(of.span)));
            return self.log.report(error.label(of.span, "").help(format!("`quantile` {DURATIONS}")));
        };
        self.log.spend(self.figures.measured.quantiles.len(), span)?;
        let index = position(&mut self.figures.measured.quantiles, Quantile { of: duration, level: share });
        self.used(scope.key(FigurePath::Quantile(index)), span).map(Value::Number)
    }

    pub fn probability(&mut self, condition: &'a Expr, span: Span) -> Option<Value> {
        let Some(written) = comparison(condition) else {
            let error =
                Diagnostic::new(Code::WrongKind, "`probability` needs one comparison with `<`, `<=`, `>` or `>=`");
            return self
                .log
                .report(error.label(condition.span, "").help("write it as `probability(external.wait <= 20s)`"));
        };
        let (left, right) = self.sides(&written, "`probability`")?;
        let (mut time, mut bound, mut comparison) =
            ((left, written.left_span), (right, written.right.span), written.operation);
        if !matches!(left.amount, Amount::Term(_)) && matches!(right.amount, Amount::Term(_)) {
            (time, bound, comparison) = (bound, time, mirrored(comparison));
        }
        let Some((duration, scope)) = self.duration(time.0.amount) else {
            let message = format!("{} is not a time that each customer has", self.log.quote(time.1));
            let error = Diagnostic::new(Code::NoSuchFigure, message).label(time.1, "");
            return self.log.report(error.help(format!("`probability` {DURATIONS}")));
        };
        let threshold = self.not_negative(bound.0, bound.1, "the bound of a probability")?;
        self.log.spend(self.figures.measured.probabilities.len(), span)?;
        let index =
            position(&mut self.figures.measured.probabilities, Probability { of: duration, comparison, threshold });
        self.used(scope.key(FigurePath::Probability(index)), span).map(Value::Number)
    }

    /// A model without a timeline is the same at all times, so a figure is its own extreme.
    pub fn over_steps(&mut self, operation: Operation, figure: &'a Expr, span: Span) -> Option<Value> {
        let quantity = self.quantity(figure, if operation == Operation::Worst { "`worst`" } else { "`least`" })?;
        let Some(steps) = self.figures.steps else { return Some(Value::Number(quantity)) };
        let in_step = |step| self.narrowed(quantity.amount, Scope::of_step(step), figure.span);
        let amounts: Vec<Amount> = (0..steps).map(in_step).collect::<Option<_>>()?;
        self.log.spend(steps, span)?;
        Some(Value::Number(Quantity { amount: self.apply(operation, &amounts, span)?, ..quantity }))
    }
}

/// The comparison with its sides exchanged.
fn mirrored(comparison: Operation) -> Operation {
    match comparison {
        Operation::Less => Operation::Greater,
        Operation::LessOrEqual => Operation::GreaterOrEqual,
        Operation::Greater => Operation::Less,
        Operation::GreaterOrEqual => Operation::LessOrEqual,
        symmetric => symmetric,
    }
}
