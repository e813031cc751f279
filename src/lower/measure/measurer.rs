//! The state of the measuring: each measure is worked out when it is first needed.

use rustc_hash::FxHashMap;

use crate::ir::{FigureKey, Measure, Passage, Probability, Quantile, Requirement, Scope, Term};
use crate::lower::backtrace::Backtrace;
use crate::lower::display::DisplayUnit;
use crate::lower::evaluate::Evaluator;
use crate::lower::expand::{Draft, InstanceId};
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::reporter::with_stack;
use crate::lower::source_map::MeasureSite;
use crate::source::Span;

pub struct Measurer<'d, 'a> {
    pub draft: &'d Draft<'a>,
    pub steps: Option<usize>,
    /// The placement whose statement is being worked out.
    pub instance: InstanceId,
    pub measured: Measured,
    pub passage_ids: FxHashMap<Passage, usize>,
    /// By position in [`Draft::pending`].
    progress: Vec<Progress>,
    /// Each term that has been narrowed to a class or a step.
    narrowed: FxHashMap<(usize, Scope), usize>,
}

#[derive(Default)]
pub struct Measured {
    pub passages: Vec<Passage>,
    pub quantiles: Vec<Quantile>,
    pub probabilities: Vec<Probability>,
    pub terms: Vec<Term>,
    pub measures: Vec<Measure>,
    pub sites: Vec<MeasureSite>,
    pub requirements: Vec<Requirement>,
    pub requirement_units: Vec<DisplayUnit>,
    pub uses: Vec<Use>,
}

/// A figure where it is written. Whether the model has it is checked once that stands.
pub struct Use {
    pub key: FigureKey,
    pub span: Span,
    pub backtrace: Backtrace,
}

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    Busy,
    Done(Option<Quantity>),
}

impl<'d, 'a> Measurer<'d, 'a> {
    pub fn new(draft: &'d Draft<'a>, steps: Option<usize>) -> Self {
        let (measured, passage_ids, narrowed) = Default::default();
        let progress = vec![Progress::Waiting; draft.pending.len()];
        Self { draft, steps, instance: 0, measured, passage_ids, progress, narrowed }
    }
}

impl<'a> Evaluator<'a, Measurer<'_, 'a>> {
    /// Runs `work` back where a pending statement stands.
    pub fn at_statement<T>(&mut self, index: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let pending = &self.figures.draft.pending[index];
        let outer = std::mem::replace(&mut self.figures.instance, pending.instance);
        let result = self.restored(&pending.captured, work);
        self.figures.instance = outer;
        result
    }

    pub fn measure_value(&mut self, index: usize) -> Option<Quantity> {
        let pending = &self.figures.draft.pending[index];
        let (span, at) = (pending.measure.as_ref()?.1, pending.expression);
        let value = match std::mem::replace(&mut self.figures.progress[index], Progress::Busy) {
            Progress::Busy => return self.circle(span),
            Progress::Done(value) => value,
            Progress::Waiting => self.at_statement(index, |this| {
                let value = this.awaiting(span, at)?;
                this.as_quantity(value, at.span, "a measure")
            }),
        };
        self.figures.progress[index] = Progress::Done(value);
        value
    }

    /// The term for a figure.
    pub fn used(&mut self, key: FigureKey, span: Span) -> Option<Quantity> {
        let (DisplayUnit { dimension, unit }, term) = (DisplayUnit::of(key.path), self.term(Term::Figure(key), span)?);
        self.figures.measured.uses.push(Use { key, span, backtrace: self.log.here });
        Some(Quantity { unit, ..Quantity::of(Amount::Term(term), dimension) })
    }

    /// The same arithmetic on the figures of one class or one step. A figure that names its own keeps it.
    pub fn narrowed(&mut self, amount: Amount, scope: Scope, span: Span) -> Option<Amount> {
        let (Amount::Term(term), false) = (amount, scope == Scope::WHOLE) else { return Some(amount) };
        if let Some(&known) = self.figures.narrowed.get(&(term, scope)) {
            return Some(Amount::Term(known));
        }
        self.log.spend(8, span)?;
        let narrowed = match self.terms[term].clone() {
            Term::Constant(_) => amount,
            Term::Figure(key) if key.within(scope) == key => amount,
            Term::Figure(key) => self.used(key.within(scope), span)?.amount,
            Term::Apply(operation, arguments) => {
                let own = |argument| with_stack(|| self.narrowed(Amount::Term(argument), scope, span));
                let arguments: Vec<Amount> = arguments.into_iter().map(own).collect::<Option<_>>()?;
                self.apply(operation, &arguments, span)?
            }
        };
        let id = self.term_of(narrowed, span)?;
        self.figures.narrowed.insert((term, scope), id);
        Some(narrowed)
    }

    pub fn finished(&mut self) -> Measured {
        let mut measured = std::mem::take(&mut self.figures.measured);
        for (index, pending) in self.figures.draft.pending.iter().enumerate() {
            if let (Some((name, span)), Progress::Done(Some(quantity))) =
                (&pending.measure, self.figures.progress[index])
                && let Some(term) = self.term_of(quantity.amount, *span)
            {
                let question = self.program.modules[span.file()].question;
                measured.sites.push(MeasureSite { span: *span, reading: quantity.reading(), question });
                measured.measures.push(Measure { name: name.clone(), term });
            }
        }
        Measured { terms: std::mem::take(&mut self.terms), ..measured }
    }
}
