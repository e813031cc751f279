//! Which pools, nodes and forks have figures for a class or in a step.
//!
//! Most classes of a large model reach few of its nodes, so asking for every pair would take too long.

use rustc_hash::FxHashMap;

use crate::ir::{FigurePath, Scope};
use crate::study::Evaluation;

/// Sorted indices into the model's lists.
#[derive(Default)]
pub struct Subjects {
    pub pools: Vec<usize>,
    pub nodes: Vec<usize>,
    pub forks: Vec<usize>,
}

pub struct Scopes {
    /// Everything in the model, with figures or without.
    whole: Subjects,
    narrower: FxHashMap<Scope, Subjects>,
    none: Subjects,
}

impl Scopes {
    pub fn new(Evaluation { model, solution, .. }: &Evaluation) -> Self {
        let [pools, nodes, forks] =
            [model.pools.len(), model.nodes.len(), model.forks.len()].map(|count| (0..count).collect());
        let mut narrower = FxHashMap::<Scope, Subjects>::default();
        if model.has_classes() || model.timeline.is_some() {
            for (key, _) in solution.figures().filter(|(key, _)| key.scope != Scope::WHOLE) {
                let subjects = narrower.entry(key.scope).or_default();
                match key.path {
                    FigurePath::Pool(pool, _) => subjects.pools.push(pool.0),
                    FigurePath::Node(node, _) => subjects.nodes.push(node),
                    FigurePath::Fork(fork, _) => subjects.forks.push(fork.0),
                    FigurePath::System(_)
                    | FigurePath::Passage(_)
                    | FigurePath::Quantile(_)
                    | FigurePath::Probability(_)
                    | FigurePath::Measure(_) => {}
                }
            }
        }
        for Subjects { pools, nodes, forks } in narrower.values_mut() {
            for list in [pools, nodes, forks] {
                list.sort_unstable();
                list.dedup();
            }
        }
        Self { whole: Subjects { pools, nodes, forks }, narrower, none: Subjects::default() }
    }

    /// Whether a class or a step has any figure.
    pub fn has(&self, scope: Scope) -> bool {
        self.narrower.contains_key(&scope)
    }

    pub fn subjects(&self, scope: Scope) -> &Subjects {
        if scope == Scope::WHOLE { &self.whole } else { self.narrower.get(&scope).unwrap_or(&self.none) }
    }
}
