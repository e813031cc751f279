//! One design: what can be said of it before it is evaluated, and what is kept of it afterwards.

use std::sync::Arc;

use super::interval::{self, Interval};
use super::request::Objective;
use crate::ir::{FigureKey, FigurePath, Model, Pool, PoolFigure, PoolId, Requirement, SystemFigure, Term};
use crate::solve::{Basis, Evidence, Outcome, Solution};
use crate::study::evaluation::Compiled;

/// What a design costs. A search minimises this.
#[derive(Debug, Clone, Copy)]
pub enum Cost {
    Fixed(f64),
    /// A measure and its term, times a sign.
    Measure {
        index: usize,
        term: usize,
        sign: f64,
    },
}

impl Cost {
    pub fn of(compiled: &Compiled, objective: Objective) -> Option<Self> {
        let index = compiled.source_map.measures.iter().position(|site| site.question == Some(objective.question))?;
        let (term, sign) = (compiled.model.measures[index].term, objective.sense.sign());
        Some(match compiled.model.terms[term] {
            Term::Constant(value) => Self::Fixed(sign * value),
            Term::Figure(_) | Term::Apply(..) => Self::Measure { index, term, sign },
        })
    }

    pub fn value(self, solution: &Solution) -> Option<f64> {
        match self {
            Self::Fixed(cost) => Some(cost),
            Self::Measure { index, sign, .. } => Some(sign * solution.value(FigurePath::Measure(index))?),
        }
    }
}

/// The formulas by which a design is judged.
#[derive(Clone)]
pub struct Design {
    terms: Arc<[Term]>,
    requirements: Arc<[Requirement]>,
    pools: Arc<[Pool]>,
    main_pool: Option<PoolId>,
    pub cost: Cost,
}

/// What the ranges of its figures allow a design.
pub struct Prospect {
    pub may_meet: bool,
    pub cost: Interval,
}

impl Design {
    pub fn new(model: &Model, cost: Cost) -> Self {
        let (terms, requirements, pools) = (model.terms.clone(), model.requirements.clone(), model.pools.clone());
        Self { terms, requirements, pools, main_pool: model.main_pool(), cost }
    }

    /// The figures that its requirements and its cost depend on, but for those that the model itself gives.
    pub fn figures(&self) -> Vec<FigureKey> {
        let mut is_used = vec![false; self.terms.len()];
        for requirement in self.requirements.iter() {
            (is_used[requirement.left], is_used[requirement.right]) = (true, true);
        }
        if let Cost::Measure { term, .. } = self.cost {
            is_used[term] = true;
        }
        let mut keys = Vec::new();
        for (index, term) in self.terms.iter().enumerate().rev() {
            match term {
                Term::Figure(key) if is_used[index] && self.given(*key).is_none() => keys.push(*key),
                Term::Apply(_, arguments) if is_used[index] => arguments.iter().for_each(|&used| is_used[used] = true),
                Term::Constant(_) | Term::Figure(_) | Term::Apply(..) => {}
            }
        }
        keys
    }

    /// The value of a figure that is a constant size of a pool.
    fn given(&self, key: FigureKey) -> Option<f64> {
        let pool = match key.path {
            FigurePath::System(SystemFigure::PoolSize) => self.main_pool?,
            FigurePath::Pool(pool, PoolFigure::Size) => pool,
            _ => return None,
        };
        Some(self.pools[pool].size.as_ref()?.constant()? as f64)
    }

    pub fn prospect(&self, figure: impl Fn(FigureKey) -> Interval) -> Prospect {
        let ranges = interval::terms(&self.terms, |key| self.given(key).map_or_else(|| figure(key), Interval::point));
        let may_hold = |own: &Requirement| interval::may_hold(ranges[own.left], own.comparison, ranges[own.right]);
        let cost = match self.cost {
            Cost::Fixed(cost) => Interval::point(cost),
            Cost::Measure { term, sign, .. } => ranges[term].times(Interval::point(sign)),
        };
        Prospect { may_meet: self.requirements.iter().all(may_hold), cost }
    }

    /// Whether a solution gives exactly all that the design is judged by.
    pub fn is_exact_in(&self, solution: &Solution) -> bool {
        let is_exact = |key: FigureKey| match solution.get(key) {
            Some(figure) => figure.basis == Basis::Exact,
            // A step that nobody arrives in has no wait, whatever the method.
            None => key.scope.step.is_some() && solution.requirements.iter().all(|outcome| outcome.left.is_some()),
        };
        solution.evidence == Evidence::Exact && (!solution.stable || self.figures().into_iter().all(is_exact))
    }
}

/// How a design fared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    /// By what share the worst requirement is missed: 0 if all are met, and infinite if the design is unstable.
    pub shortfall: f64,
    /// Infinite if it has no value.
    pub cost: f64,
}

impl Score {
    pub const UNSTABLE: Self = Self { shortfall: f64::INFINITY, cost: f64::INFINITY };

    pub fn of(solution: &Solution, cost: Cost) -> Self {
        if !solution.stable {
            return Self::UNSTABLE;
        }
        let share = |outcome: &Outcome| match outcome.left.zip(outcome.right) {
            Some((left, right)) => {
                ((left.value - right.value).abs() / right.value.abs().max(1e-300)).clamp(f64::MIN_POSITIVE, 1e300)
            }
            None => f64::MAX,
        };
        let shortfall = solution.requirements.iter().filter(|outcome| !outcome.met).map(share).fold(0.0, f64::max);
        match cost.value(solution) {
            Some(cost) => Self { shortfall, cost },
            None => Self { shortfall: f64::MAX, cost: f64::INFINITY },
        }
    }

    pub fn is_met(self) -> bool {
        self.shortfall == 0.0
    }

    /// Whether it comes closer to the requirements, or meets them at a lower cost.
    pub fn beats(self, other: Self) -> bool {
        if self.is_met() && other.is_met() { self.cost < other.cost } else { self.shortfall < other.shortfall }
    }
}
