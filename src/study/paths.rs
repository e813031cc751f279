//! The paths by which people name figures, such as `classes.rush.nodes.pick.wait`.

use unicode_normalization::UnicodeNormalization;

use crate::ir::{
    ClassId, FigureKey, FigurePath, ForkFigure, ForkId, Model, NodeFigure, PoolFigure, PoolId, Scope, SystemFigure,
};

/// The figure at a path such as `external.wait`, `nodes.p1.queue`, `pools.lifts.wait` or `measures.turnover`,
/// perhaps after `classes.C.` or `timeline[k].`.
pub fn figure_key(model: &Model, path: &str) -> Option<FigureKey> {
    let path: String = path.nfc().collect();
    let (mut rest, mut scope) = (&*path, Scope::WHOLE);
    loop {
        if let Some(tail) = rest.strip_prefix("classes.").filter(|_| scope.class.is_none()) {
            let (name, tail) = tail.split_once('.').filter(|(name, _)| !name.is_empty())?;
            scope.class = Some(ClassId(model.classes.iter().position(|class| class.name == name)?));
            rest = tail;
        } else if let Some(tail) = rest.strip_prefix("timeline[").filter(|_| scope.step.is_none()) {
            let (number, tail) = tail.split_once("].")?;
            let (step, steps) = (number.parse::<usize>().ok()?.checked_sub(1)?, model.timeline?.steps);
            scope.step = Some((step < steps).then_some(step)?);
            rest = tail;
        } else {
            return unscoped(model, rest).map(|path| scope.key(path));
        }
    }
}

fn unscoped(model: &Model, path: &str) -> Option<FigurePath> {
    let (group, rest) = path.split_once('.')?;
    // The name of a node may hold dots itself.
    let (name, metric) = rest.rsplit_once('.').unwrap_or(("", rest));
    Some(match group {
        "measures" => FigurePath::Measure(model.measures.iter().position(|measure| measure.name == rest)?),
        "nodes" => {
            FigurePath::Node(model.nodes.iter().position(|node| node.name == name)?, NodeFigure::from_path(metric)?)
        }
        "pools" => {
            let pool = PoolId(model.pools.iter().position(|pool| pool.name == name)?);
            FigurePath::Pool(pool, PoolFigure::from_path(metric)?)
        }
        "forks" => {
            let fork = ForkId(model.forks.iter().position(|fork| fork.name == name)?);
            FigurePath::Fork(fork, ForkFigure::from_path(metric)?)
        }
        _ => SystemFigure::from_path(path)?.into(),
    })
}

/// The name of the node, pool, fork or measure that a figure is about, if the model has one at that index.
pub fn subject(model: &Model, path: FigurePath) -> Option<&str> {
    match path {
        FigurePath::Node(node, _) => model.nodes.get(node).map(|node| &*node.name),
        FigurePath::Pool(pool, _) => model.pools.get(pool.0).map(|pool| &*pool.name),
        FigurePath::Fork(fork, _) => model.forks.get(fork.0).map(|fork| &*fork.name),
        FigurePath::Measure(index) => model.measures.get(index).map(|measure| &*measure.name),
        FigurePath::System(_) | FigurePath::Passage(_) | FigurePath::Quantile(_) | FigurePath::Probability(_) => None,
    }
}

/// The path of a figure of the whole. The parts of measures have none.
pub fn path_of(model: &Model, path: FigurePath) -> Option<String> {
    let name = subject(model, path);
    Some(match path {
        FigurePath::System(figure) => figure.path().to_owned(),
        FigurePath::Node(_, figure) => format!("nodes.{}.{}", name?, figure.path()),
        FigurePath::Pool(_, figure) => format!("pools.{}.{}", name?, figure.path()),
        FigurePath::Fork(_, figure) => format!("forks.{}.{}", name?, figure.path()),
        FigurePath::Measure(_) => format!("measures.{}", name?),
        FigurePath::Passage(_) | FigurePath::Quantile(_) | FigurePath::Probability(_) => return None,
    })
}
