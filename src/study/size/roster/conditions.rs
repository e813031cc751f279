//! The requirements of a model, split into conditions on single steps where they allow it.

use crate::ir::{Model, Operation, Requirement, Term};

/// One comparison that must hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Condition {
    /// The requirement that it is part of; `None` for the condition that the model is stable.
    pub requirement: Option<usize>,
    /// The step that all its figures belong to, if there is one.
    pub step: Option<usize>,
    /// Whether the figure of the step is on its left.
    pub is_left: bool,
    /// Whether it needs no figures.
    pub is_limit: bool,
}

/// The first is that the model is stable.
pub struct Conditions(pub Vec<Condition>);

/// The steps whose figures a term uses.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Constant,
    Step(usize),
    Wide,
}

impl Extent {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, own) | (own, Self::Constant) => own,
            _ if self == other => self,
            _ => Self::Wide,
        }
    }
}

impl Conditions {
    pub fn of(model: &Model) -> Self {
        let stable = Condition { requirement: None, step: None, is_left: true, is_limit: false };
        Self([stable].into_iter().chain(split(model).into_iter().map(|(condition, _)| condition)).collect())
    }

    /// Each condition after the first as a requirement of `model`; `None` if that model has other conditions.
    pub fn requirements(&self, model: &Model) -> Option<Vec<Requirement>> {
        let (conditions, requirements): (Vec<_>, Vec<_>) = split(model).into_iter().unzip();
        (conditions == self.0[1..]).then_some(requirements)
    }
}

/// The two sides of a requirement that needs no figures.
pub fn constant_sides(model: &Model, requirement: &Requirement) -> Option<[f64; 2]> {
    match (&model.terms[requirement.left], &model.terms[requirement.right]) {
        (&Term::Constant(left), &Term::Constant(right)) => Some([left, right]),
        _ => None,
    }
}

fn split(model: &Model) -> Vec<(Condition, Requirement)> {
    let mut extents: Vec<Extent> = Vec::with_capacity(model.terms.len());
    for term in model.terms.iter() {
        extents.push(match term {
            Term::Constant(_) => Extent::Constant,
            Term::Figure(key) => key.scope.step.map_or(Extent::Wide, Extent::Step),
            Term::Apply(_, arguments) => arguments.iter().fold(Extent::Constant, |all, &own| all.join(extents[own])),
        });
    }
    let mut conditions = Vec::new();
    for (index, requirement) in model.requirements.iter().enumerate() {
        let (left, right) = (requirement.left, requirement.right);
        let is_left = extents[right] == Extent::Constant;
        let is_upper_bound = match requirement.comparison {
            Operation::Less | Operation::LessOrEqual => Some(is_left),
            Operation::Greater | Operation::GreaterOrEqual => Some(!is_left),
            _ => None,
        };
        let (own, other) = if is_left { (left, right) } else { (right, left) };
        let mut parts = vec![own];
        while let Some(part) = parts.pop() {
            match (&model.terms[part], is_upper_bound.filter(|_| extents[other] == Extent::Constant)) {
                (Term::Apply(Operation::Worst | Operation::Max, arguments), Some(true))
                | (Term::Apply(Operation::Least | Operation::Min, arguments), Some(false)) => {
                    parts.extend(arguments.iter().rev());
                }
                _ => {
                    let step =
                        if let Extent::Step(step) = extents[part].join(extents[other]) { Some(step) } else { None };
                    let (left, right) = if is_left { (part, other) } else { (other, part) };
                    let is_limit = constant_sides(model, requirement).is_some();
                    let condition = Condition { requirement: Some(index), step, is_left, is_limit };
                    conditions.push((condition, Requirement { left, right, ..requirement.clone() }));
                }
            }
        }
    }
    conditions
}
