//! The placements and loop passes that led to a statement, for the errors inside them.

use super::Value;
use crate::source::{Diagnostic, Span};

/// A point in the expansion. The default is the top level.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Trail(u32);

enum Step {
    Placement(Vec<i64>),
    Pass(Option<Value>),
}

/// Every step taken, each with the one before it and the name that it binds.
#[derive(Default)]
pub struct Trails<'a>(Vec<(Trail, &'a str, Span, Step)>);

/// `st[2]`.
pub fn indexed(name: &str, indices: &[i64]) -> String {
    indices.iter().fold(name.to_owned(), |name, index| format!("{name}[{index}]"))
}

impl<'a> Trails<'a> {
    pub fn placement(&mut self, before: Trail, name: &'a str, span: Span, indices: Vec<i64>) -> Trail {
        self.0.push((before, name, span, Step::Placement(indices)));
        Trail(self.0.len() as u32)
    }

    pub fn pass(&mut self, before: Trail, variable: &'a str, span: Span, value: Option<Value>) -> Trail {
        self.0.push((before, variable, span, Step::Pass(value)));
        Trail(self.0.len() as u32)
    }

    /// Reuses a pass that nothing else refers to for its next value.
    pub fn repass(&mut self, pass: Trail, value: Value) {
        self.0[pass.0 as usize - 1].3 = Step::Pass(Some(value));
    }

    /// Adds a label for each step, innermost first.
    pub fn explain(&self, trail: Trail, diagnostic: Diagnostic) -> Diagnostic {
        self.steps(trail).fold(diagnostic, |diagnostic, (_, name, span, step)| match step {
            Step::Placement(indices) => diagnostic.label(*span, format!("placed here as `{}`", indexed(name, indices))),
            Step::Pass(Some(value)) => diagnostic.label(*span, format!("when {name} = {value}")),
            Step::Pass(None) => diagnostic,
        })
    }

    /// The loop values since the last placement, outermost first: `i = 2`.
    pub fn passes(&self, trail: Trail) -> Vec<String> {
        let passes = self.steps(trail).map_while(|(_, name, _, step)| match step {
            Step::Pass(value) => Some(format!("{name} = {}", value.as_ref()?)),
            Step::Placement(_) => None,
        });
        passes.collect::<Vec<_>>().into_iter().rev().collect()
    }

    fn steps(&self, trail: Trail) -> impl Iterator<Item = &(Trail, &'a str, Span, Step)> {
        let step = |trail: Trail| self.0.get((trail.0 as usize).checked_sub(1)?);
        std::iter::successors(step(trail), move |last| step(last.0))
    }
}
