//! The figures of the whole, of a class or of a step, grouped as their paths are.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::document::{Array, Object};
use crate::ir::{ClassId, FigurePath, ForkFigure, ForkId, NodeFigure, PoolFigure, PoolId, Scope, SystemFigure};
use crate::render::scopes::Scopes;
use crate::study::Evaluation;

#[derive(Clone, Copy)]
pub struct Groups<'a> {
    pub evaluation: &'a Evaluation,
    pub scopes: &'a Scopes,
    pub scope: Scope,
}

impl Serialize for Groups<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if let (Scope { class: None, step: Some(step) }, Some(timeline)) = (self.scope, self.evaluation.model.timeline)
        {
            let (from, to) = timeline.span(step);
            map.serialize_entry("from", &from)?;
            map.serialize_entry("to", &to)?;
        }
        self.write(&mut map)?;
        map.end()
    }
}

impl Groups<'_> {
    /// Adds each group to an object that has been begun.
    pub fn write<M: SerializeMap>(self, map: &mut M) -> Result<(), M::Error> {
        let Self { evaluation, scopes, scope } = self;
        let model = &evaluation.model;
        let get = move |path: FigurePath| evaluation.solution.get(scope.key(path));
        for (group, prefix) in [("system", "system."), ("external", "external."), ("pool", "pool.")] {
            let figure = |&figure: &SystemFigure| Some((figure.path().strip_prefix(prefix)?, get(figure.into())?));
            map.serialize_entry(group, &Object(|| SystemFigure::ALL.iter().filter_map(figure)))?;
        }
        let pool = |index: usize| {
            let figure =
                move |&figure: &PoolFigure| Some((figure.path(), get(FigurePath::Pool(PoolId(index), figure))?));
            (&model.pools[index].name, Object(move || PoolFigure::ALL.iter().filter_map(figure)))
        };
        map.serialize_entry("pools", &Object(|| scopes.subjects(scope).pools.iter().copied().map(pool)))?;
        let node = |index: usize| {
            let figure = move |&figure: &NodeFigure| Some((figure.path(), get(FigurePath::Node(index, figure))?));
            (&model.nodes[index].name, Object(move || NodeFigure::ALL.iter().filter_map(figure)))
        };
        map.serialize_entry("nodes", &Object(|| scopes.subjects(scope).nodes.iter().copied().map(node)))?;
        if !model.forks.is_empty() {
            let fork = |index: usize| {
                let figure =
                    move |&figure: &ForkFigure| Some((figure.path(), get(FigurePath::Fork(ForkId(index), figure))?));
                (&model.forks[index].name, Object(move || ForkFigure::ALL.iter().filter_map(figure)))
            };
            map.serialize_entry("forks", &Object(|| scopes.subjects(scope).forks.iter().copied().map(fork)))?;
        }
        let measure = |(name, path): (_, FigurePath)| Some((name, get(path)?));
        map.serialize_entry("measures", &Object(|| evaluation.measures().filter_map(measure)))?;
        self.write_narrower(map)
    }

    /// The whole has every class and every step. A step has the classes that were measured in it.
    fn write_narrower<M: SerializeMap>(self, map: &mut M) -> Result<(), M::Error> {
        let Self { evaluation, scopes, scope } = self;
        let model = &evaluation.model;
        if model.has_classes() && scope.class.is_none() {
            let classes = || {
                let class = move |class: ClassId| {
                    (&model.classes[class].name, Self { scope: Scope { class: Some(class), ..scope }, ..self })
                };
                model.class_ids().map(class).filter(move |(_, groups)| scope.step.is_none() || scopes.has(groups.scope))
            };
            if classes().next().is_some() {
                map.serialize_entry("classes", &Object(classes))?;
            }
        }
        if let Some(timeline) = model.timeline.filter(|_| scope == Scope::WHOLE) {
            let step = |step| Self { scope: Scope::of_step(step), ..self };
            map.serialize_entry("timeline", &Array(|| (0..timeline.steps).map(step)))?;
        }
        Ok(())
    }
}
