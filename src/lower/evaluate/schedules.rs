//! `schedule`, and how the steps of several schedules fit together.

use std::sync::Arc;

use super::data::{Given, is_multiple};
use super::evaluator::{Evaluator, Figures};
use crate::lower::quantity::Quantity;
use crate::lower::reporter::Reporter;
use crate::lower::value::{Schedule, Step, Value};
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Argument, Expr, Name};

const FROM_LIST: &[&str] = &["step", "values"];
const FROM_FILE: &[&str] =
    &["file", "column?", "step", "unit?", "instants?", "cycle?", "where?", "equals?", "sheet?", "dates?", "zone?"];

/// Equal steps that repeat.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub step: Step,
    pub steps: usize,
}

impl Cycle {
    fn length(self) -> f64 {
        self.step.seconds * self.steps as f64
    }

    /// The step of a coarser or shorter cycle that holds during one of this.
    pub fn position(self, step: usize, other: Cycle) -> usize {
        step / (other.step.seconds / self.step.seconds).round() as usize % other.steps
    }
}

/// The longest of the cycles in the shortest of their steps, or in `asked` if that is shorter still.
pub fn common_steps(cycles: &[Cycle], asked: Option<Step>, log: &mut Reporter) -> Option<Cycle> {
    let all = || cycles.iter().map(|cycle| cycle.step).chain(asked);
    let step = all().min_by(|a, b| a.seconds.total_cmp(&b.seconds))?;
    if let Some(other) = all().find(|other| !is_multiple(other.seconds, step.seconds)) {
        let (long, short) = (other.shown(other.seconds), step.shown(step.seconds));
        let error =
            Diagnostic::new(Code::Steps, format!("a step of {long} is no multiple of the shortest step, {short}"))
                .label(other.origin, format!("steps of {long}"))
                .label(step.origin, format!("steps of {short}"));
        return log.report(error.help("use a shorter step in one of them, and repeat its values"));
    }
    let Some(longest) = cycles.iter().max_by(|a, b| a.length().total_cmp(&b.length())) else {
        return Some(Cycle { step, steps: 1 });
    };
    if let Some(other) = cycles.iter().find(|other| !is_multiple(longest.length(), other.length())) {
        let (short, long) = (other.step.shown(other.length()), longest.step.shown(longest.length()));
        let error =
            Diagnostic::new(Code::Steps, format!("a schedule of {short} does not divide the longest, of {long}"))
                .label(other.step.origin, format!("repeats after {short}"))
                .label(longest.step.origin, format!("repeats after {long}"));
        return log.report(error.help("look for a value too many or too few; schedules repeat together"));
    }
    let steps = (longest.length() / step.seconds).round();
    if steps > limits::STEPS as f64 {
        log.halt("steps", limits::STEPS, step.origin);
        return None;
    }
    Some(Cycle { step, steps: steps as usize })
}

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn schedule(&mut self, name: &Name, arguments: &'a [Argument], span: Span) -> Option<Value> {
        let first = match arguments.first() {
            Some(Argument { name: None, value, .. }) => Some(self.evaluate(value)?),
            _ => None,
        };
        let is_named = |name: &str| arguments.iter().flat_map(|argument| &argument.name).any(|own| own.text == name);
        let (step, list, at) = if matches!(first, Some(Value::Text(..))) || is_named("file") {
            let given = self.given(name, FROM_FILE, arguments)?;
            let given = Given { parameters: FROM_FILE, arguments: &given };
            let step = self.step(given.get("step")?, None, span)?;
            (Some(step), self.steps_in_file(given, step), given.get("file")?)
        } else {
            let given = self.given(name, FROM_LIST, arguments)?;
            (self.step(given[0]?, first, span), self.evaluate(given[1]?), given[1]?)
        };
        let (step, list) = (step?, self.hoisted(list?, at.span)?);
        if let Value::Schedule(_) = list {
            return self.constant(list, at.span, "a step of a schedule");
        }
        self.lifted(&[list], span, &mut |this, list| {
            Some(Value::Schedule(Arc::new(Schedule { values: this.steps(&list[0], at.span)?, step })))
        })
    }

    /// The length of a step. `known` is the value of `at`, if that has been worked out already.
    pub fn step(&mut self, at: &'a Expr, known: Option<Value>, origin: Span) -> Option<Step> {
        let value = known.or_else(|| self.evaluate(at))?;
        if value.length().is_some() {
            let error = self.wrong_kind(&value, at.span, "a step", "a time");
            return self
                .log
                .report(error.help("the length of a step comes first, as in `schedule(1h, [120/h, 200/h])`"));
        }
        let time = self.as_dimension(value, Dimension::TIME, at, "a step")?;
        if time.amount.known() == Some(0.0) {
            return self.out_of_range(
                at.span,
                "a step",
                "above zero",
                time,
                "say how long each value holds, as in `1h`",
            );
        }
        Some(Step { seconds: self.positive(time, at.span, "a step")?, unit: time.unit, origin })
    }

    /// The entries of a list as numbers of one kind.
    fn steps(&mut self, list: &Value, span: Span) -> Option<Vec<Value>> {
        match list.length() {
            Some(1..=limits::STEPS) => self.log.spend(8 * list.length()?, span)?,
            Some(0) | None => {
                let error = Diagnostic::new(Code::WrongKind, "a schedule needs a list with a value for each step");
                return self.log.report(error.label(span, "").help("write it as `schedule(1h, [120/h, 200/h, 90/h])`"));
            }
            Some(length) => {
                let (length, limit) = (wording::grouped(length), wording::grouped(limits::STEPS));
                let error = Diagnostic::new(
                    Code::Limit,
                    format!("this schedule has {length} steps, past the limit of {limit}"),
                );
                return self.log.report(error.label(span, "").help("use longer steps, or a shorter cycle"));
            }
        }
        let numbers: Vec<Quantity> =
            list.entries().map(|entry| self.as_quantity(entry, span, "a step of a schedule")).collect::<Option<_>>()?;
        let like = *numbers.iter().find(|number| !number.bare).unwrap_or(&numbers[0]);
        let alike = |number| Some(Value::Number(self.alike("combine", (number, span), (like, span))?.0));
        numbers.into_iter().map(alike).collect()
    }
}
