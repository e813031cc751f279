//! Values that depend on the class or on the time of day. Work on them is done once for each class and step.
//!
//! A value for each class may hold schedules, but never the other way round.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use super::schedules::{Cycle, common_steps};
use crate::ir::PerClass;
use crate::lower::reporter::Case;
use crate::lower::value::{ByClass, Schedule, Step, Value};
use crate::source::{Code, Diagnostic, Span};

/// The operations that a value for one class or step is counted as, for the memory that it takes.
const CASE_COST: usize = 8;

/// What a value that may depend on the class has become.
#[derive(Clone)]
pub struct Classed<T> {
    pub values: PerClass<T>,
    /// The call of `by_class` behind it, if there is one.
    pub origin: Option<Span>,
}

/// What a value that may follow a schedule has become.
#[derive(Clone)]
pub enum Timed<T> {
    Constant(T),
    Steps(Arc<[T]>, Step),
}

impl<T> Timed<T> {
    pub fn values(&self) -> &[T] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::Steps(values, _) => values,
        }
    }

    pub fn cycle(&self) -> Option<Cycle> {
        if let Self::Steps(values, step) = self { Some(Cycle { step: *step, steps: values.len() }) } else { None }
    }
}

fn by_class(value: &Value) -> Option<&ByClass> {
    if let Value::ByClass(by_class) = value { Some(by_class) } else { None }
}

fn cycle(value: &Value) -> Option<Cycle> {
    let Value::Schedule(schedule) = value else { return None };
    Some(Cycle { step: schedule.step, steps: schedule.values.len() })
}

impl Value {
    /// Its value for a class, if it has one.
    pub fn for_class(&self, class: usize) -> Option<&Value> {
        by_class(self).map_or(Some(self), |by_class| by_class.values[class].as_ref())
    }

    fn in_step(&self, step: usize, common: Cycle) -> &Value {
        let Self::Schedule(schedule) = self else { return self };
        &schedule.values[common.position(step, Cycle { step: schedule.step, steps: schedule.values.len() })]
    }
}

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// The value, if it is the same for all classes and at all times, as `what` must be.
    pub fn constant(&mut self, value: Value, span: Span, what: &str) -> Option<Value> {
        let (message, origin, help) = match &value {
            Value::ByClass(by_class) => (
                format!("{what} cannot depend on the class"),
                by_class.origin,
                "`by_class` may end up in a time, a cv, a patience, a route's probability, a batch or a number of parts",
            ),
            Value::Schedule(schedule) => (
                format!("{what} cannot follow a schedule"),
                schedule.step.origin,
                "a schedule may end up in an arrival rate, a pool's size or a node's servers",
            ),
            Value::Number(_)
            | Value::Bool(_)
            | Value::Timing(_)
            | Value::List(_)
            | Value::Range { .. }
            | Value::Text(..) => {
                return Some(value);
            }
        };
        let error = Diagnostic::new(Code::Varying, message).label(span, format!("this is {}", value.kind())).help(help);
        self.log.report(if origin == span { error } else { error.label(origin, "it comes from here") })
    }

    /// Applies `work` to the values, once for each class and step in which they differ.
    pub fn lifted(
        &mut self,
        values: &[Value],
        span: Span,
        work: &mut dyn FnMut(&mut Self, &[Value]) -> Option<Value>,
    ) -> Option<Value> {
        if let Some(first) = values.iter().find_map(by_class) {
            let each = self.each_class(first, span, |this, class| {
                let Some(own) = values.iter().map(|value| value.for_class(class).cloned()).collect::<Option<Vec<_>>>()
                else {
                    return Some(None);
                };
                // An entry of a list may depend on the class in turn.
                Some(this.lifted(&own, span, work)?.for_class(class).cloned())
            })?;
            return Some(Value::ByClass(Arc::new(ByClass {
                values: each,
                names: first.names.clone(),
                origin: first.origin,
            })));
        }
        if !values.iter().any(Value::varies) {
            return work(self, values);
        }
        let cycles: Vec<Cycle> = values.iter().filter_map(cycle).collect();
        let common = common_steps(&cycles, None, &mut self.log)?;
        let each = self.each_step(common, span, |this, step| {
            let value =
                work(this, &values.iter().map(|value| value.in_step(step, common).clone()).collect::<Vec<_>>())?;
            this.constant(value, span, "a step of a schedule")
        })?;
        Some(Value::Schedule(Arc::new(Schedule { values: each, step: common.step })))
    }

    /// An `if` whose condition varies. A class needs a value only in the branch that it takes.
    pub fn chosen(&mut self, condition: &Value, [then, otherwise]: [&Value; 2], span: Span) -> Option<Value> {
        let pick =
            |this: &mut Self, condition: &Value| Some(this.as_truth(condition.clone(), span, "`if`")?.known()? != 0.0);
        let Some(first) = by_class(condition) else {
            return self.lifted(&[condition, then, otherwise].map(Value::clone), span, &mut |this, values| {
                Some(values[if pick(this, &values[0])? { 1 } else { 2 }].clone())
            });
        };
        let values = self.each_class(first, span, |this, class| {
            let value = match &first.values[class] {
                None => return Some(None),
                Some(own) if own.varies() => this.chosen(own, [then, otherwise], span)?,
                Some(own) => if pick(this, own)? { then } else { otherwise }.clone(),
            };
            Some(value.for_class(class).cloned())
        })?;
        Some(Value::ByClass(Arc::new(ByClass { values, names: first.names.clone(), origin: first.origin })))
    }

    /// A list whose entries vary, turned inside out: a list for each class and step.
    pub fn hoisted(&mut self, value: Value, span: Span) -> Option<Value> {
        match &value {
            Value::List(entries) if entries.iter().any(Value::varies) => {
                self.lifted(entries, span, &mut |this, own| {
                    this.log.spend(own.len(), span)?;
                    Some(Value::List(own.into()))
                })
            }
            _ => Some(value),
        }
    }

    /// Converts the values for each class that has them all.
    pub fn per_class<T>(
        &mut self,
        values: &[Value],
        span: Span,
        mut convert: impl FnMut(&mut Self, &[Value]) -> Option<T>,
    ) -> Option<Classed<T>> {
        let Some(first) = values.iter().find_map(by_class) else {
            return Some(Classed { values: PerClass::All(convert(self, values)?), origin: None });
        };
        let each = self.each_class(first, span, |this, class| {
            match values.iter().map(|value| value.for_class(class).cloned()).collect::<Option<Vec<_>>>() {
                Some(own) => convert(this, &own).map(Some),
                None => Some(None),
            }
        })?;
        Some(Classed { values: PerClass::ByClass(each.into()), origin: Some(first.origin) })
    }

    /// Converts the value in each step. `convert` is told whether it is one of a schedule, where 0 is ordinary.
    pub fn per_step<T>(
        &mut self,
        value: Value,
        span: Span,
        mut convert: impl FnMut(&mut Self, Value, bool) -> Option<T>,
    ) -> Option<Timed<T>> {
        let Some(own) = cycle(&value) else { return convert(self, value, false).map(Timed::Constant) };
        let each = self.each_step(own, span, |this, step| convert(this, value.in_step(step, own).clone(), true))?;
        Some(Timed::Steps(each.into(), own.step))
    }

    fn each_class<T>(
        &mut self,
        like: &ByClass,
        span: Span,
        mut work: impl FnMut(&mut Self, usize) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.log.spend(CASE_COST * like.values.len(), span)?;
        let one = |class| self.in_case(like.origin, Case::Class(like.names.clone(), class), |this| work(this, class));
        (0..like.values.len()).map(one).collect()
    }

    fn each_step<T>(
        &mut self,
        cycle: Cycle,
        span: Span,
        mut work: impl FnMut(&mut Self, usize) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.log.spend(CASE_COST * cycle.steps, span)?;
        (0..cycle.steps)
            .map(|step| self.in_case(cycle.step.origin, Case::Step(step), |this| work(this, step)))
            .collect()
    }

    fn in_case<T>(&mut self, origin: Span, case: Case, work: impl FnOnce(&mut Self) -> T) -> T {
        self.log.cases.push((origin, case));
        let result = work(self);
        self.log.cases.pop();
        result
    }
}
