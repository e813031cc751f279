//! Figures by name, for tables whose rows are different models.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::evaluation::{Compiled, Evaluation};
use super::paths::{path_of, subject};
use crate::ir::{
    ClassId, FigureKey, FigurePath, ForkFigure, ForkId, Model, NodeFigure, NodeId, Place, PoolFigure, PoolId, Scope,
    SystemFigure,
};
use crate::lower::{Availability, DisplayUnit};
use crate::source::{Code, Diagnostic, wording};

/// The measures, and the classes or pools, that a table shows unasked.
const MOST_IN_HEADLINE: usize = 4;

#[derive(Debug, Clone)]
pub struct Column {
    /// In full: `nodes.st[2].picker.wait`.
    pub path: String,
    pub reading: DisplayUnit,
    /// Where it is in the model that it was first seen in, and so probably in the others.
    pub key: FigureKey,
    /// The names behind the indices of `key`.
    subject: Option<String>,
    class: Option<String>,
}

/// The figures that any of some models has, in the order they are reported.
#[derive(Debug, Clone, Default)]
pub struct Columns {
    pub list: Vec<Column>,
    /// Shown only when asked for: the `pools.*` of a model with one pool, which repeat `pool.*`.
    spare: Vec<Column>,
    /// The most steps of any timeline. Their figures, too, are shown only when asked for.
    steps: usize,
    seen: FxHashSet<String>,
}

impl Column {
    /// Whether the first release had such a column, which therefore keeps its place in a CSV file.
    pub fn is_released(&self) -> bool {
        use {NodeFigure as N, SystemFigure as S};
        self.key.scope == Scope::WHOLE
            && match self.key.path {
                FigurePath::System(figure) => !matches!(figure, S::PAbandoned | S::MaxLoad),
                FigurePath::Node(_, figure) => !matches!(figure, N::Blocked | N::Down | N::PLost | N::PAbandoned),
                FigurePath::Measure(_) | FigurePath::Passage(_) | FigurePath::Quantile(_) => true,
                FigurePath::Pool(..) | FigurePath::Fork(..) | FigurePath::Probability(_) => false,
            }
    }

    /// Whether `pattern` names it. A measure may go without `measures.`.
    fn is_named(&self, pattern: &str) -> bool {
        matches(pattern, &self.path)
            || matches!(self.key.path, FigurePath::Measure(_)) && matches(pattern, &self.short_path())
    }

    /// The path, without the `measures.` of a measure.
    pub fn short_path(&self) -> String {
        match (self.key.path, &self.subject) {
            (FigurePath::Measure(_), Some(name)) => {
                format!("{}{name}", &self.path[..self.path.len() - name.len() - "measures.".len()])
            }
            _ => self.path.clone(),
        }
    }

    fn in_step(&self, step: usize) -> Self {
        let key = self.key.within(Scope::of_step(step));
        Self { path: format!("timeline[{}].{}", step + 1, self.path), key, ..self.clone() }
    }
}

/// Whether `path` is `pattern`, in which each `*` stands for any text.
fn matches(pattern: &str, path: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (Some(rest), Some(last)) = (pieces.next().and_then(|first| path.strip_prefix(first)), pieces.next_back())
    else {
        return pattern == path;
    };
    pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)).is_some_and(|rest| rest.ends_with(last))
}

/// The figures of the whole, in the order they are reported.
fn paths(compiled: &Compiled) -> Vec<FigurePath> {
    let Compiled { model, source_map, .. } = compiled;
    let mut paths: Vec<FigurePath> = SystemFigure::ALL.iter().map(|&figure| figure.into()).collect();
    let own_measures = (0..model.measures.len()).filter(|&index| source_map.measures[index].question.is_none());
    paths.extend(own_measures.map(FigurePath::Measure));
    for node in 0..model.nodes.len() {
        paths.extend(NodeFigure::ALL.iter().map(|&figure| FigurePath::Node(node, figure)));
    }
    for pool in (0..model.pools.len()).map(PoolId) {
        paths.extend(PoolFigure::ALL.iter().map(|&figure| FigurePath::Pool(pool, figure)));
    }
    for fork in (0..model.forks.len()).map(ForkId) {
        paths.extend(ForkFigure::ALL.iter().map(|&figure| FigurePath::Fork(fork, figure)));
    }
    let availability = Availability::of(model);
    paths.retain(|&path| availability.absence(path.into()).is_none());
    paths
}

/// Whether one class has a figure that the whole has. Limits and idle resources belong to no class.
fn has_figure(model: &Model, class: ClassId, path: FigurePath) -> bool {
    use {NodeFigure as N, SystemFigure as S};
    match path {
        FigurePath::System(figure) => !matches!(
            figure,
            S::MaxArrivalRate | S::MaxLoad | S::AdjustedArrivalRate | S::PEmpty | S::PoolSize | S::PoolIdle
        ),
        FigurePath::Node(node, figure) => {
            !matches!(figure, N::PIdle | N::Down) && model.table(Place::Node(NodeId(node)), class).is_some()
        }
        FigurePath::Measure(_) => true,
        FigurePath::Pool(..)
        | FigurePath::Fork(..)
        | FigurePath::Passage(_)
        | FigurePath::Quantile(_)
        | FigurePath::Probability(_) => false,
    }
}

impl Columns {
    pub fn of<'a>(evaluations: impl IntoIterator<Item = &'a Evaluation>) -> Self {
        let mut columns = Self::default();
        evaluations.into_iter().for_each(|evaluation| columns.add(&evaluation.compiled()));
        columns
    }

    pub fn add(&mut self, compiled: &Compiled) {
        let (model, paths) = (&compiled.model, paths(compiled));
        self.steps = self.steps.max(model.timeline.map_or(0, |timeline| timeline.steps));
        for scope in model.scopes().take_while(|scope| scope.step.is_none()) {
            let class = scope.class.map(|class| &model.classes[class].name);
            for &path in paths.iter().filter(|&&path| scope.class.is_none_or(|class| has_figure(model, class, path))) {
                let Some(text) = path_of(model, path) else { continue };
                let text = if let Some(class) = class { format!("classes.{class}.{text}") } else { text };
                if self.seen.insert(text.clone()) {
                    let is_spare = model.pools.len() == 1 && matches!(path, FigurePath::Pool(..));
                    if is_spare { &mut self.spare } else { &mut self.list }.push(Column {
                        path: text,
                        reading: compiled.reading(path),
                        key: scope.key(path),
                        subject: subject(model, path).map(String::from),
                        class: class.cloned(),
                    });
                }
            }
        }
    }

    /// The columns that `patterns` name, in their order.
    pub fn select(&self, patterns: &[String]) -> Result<Self, Diagnostic> {
        let mut selected = Self::default();
        for pattern in patterns {
            let pattern: String = pattern.trim().nfc().collect();
            let found = self.named(&pattern);
            if found.is_empty() {
                return Err(self.unknown(&pattern));
            }
            selected.list.extend(found.into_iter().filter(|column| selected.seen.insert(column.path.clone())));
        }
        Ok(selected)
    }

    fn named(&self, pattern: &str) -> Vec<Column> {
        if let Some((steps, rest)) = pattern.strip_prefix("timeline[").and_then(|rest| rest.split_once("].")) {
            let columns: Vec<_> =
                self.named(rest).into_iter().filter(|column| column.key.scope.step.is_none()).collect();
            let steps = (0..self.steps).filter(|step| matches(steps.trim(), &(step + 1).to_string()));
            return steps.flat_map(|step| columns.iter().map(move |column| column.in_step(step))).collect();
        }
        let spare = self.spare.iter().filter(|_| pattern.starts_with("pools."));
        self.list.iter().chain(spare).filter(|column| column.is_named(pattern)).cloned().collect()
    }

    fn unknown(&self, pattern: &str) -> Diagnostic {
        let paths: Vec<_> = self.list.iter().chain(&self.spare).map(Column::short_path).collect();
        let paths = || paths.iter().map(String::as_str);
        let near =
            paths().find(|path| path.ends_with(&format!(".{pattern}"))).or_else(|| wording::nearest(pattern, paths()));
        let help = match near {
            _ if pattern.starts_with("timeline[") && self.steps > 0 => {
                format!("the steps are 1 to {}, as in `timeline[1].system.response`", self.steps)
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => "an evaluation as CSV lists the figures".into(),
        };
        Diagnostic::new(Code::Setting, format!("the model has no figure {}", wording::quoted(pattern))).help(help)
    }

    /// The few that a person looks at first.
    pub fn headline(&self) -> Self {
        use SystemFigure as S;
        let has = |figure: S| self.seen.contains(figure.path());
        let leading = [
            if has(S::MaxArrivalRate) { S::MaxArrivalRate } else { S::Throughput },
            S::PLost,
            S::PAbandoned,
            S::ExternalWait,
            S::Response,
        ];
        let system = leading.into_iter().chain(has(S::ExternalWait).then_some(S::PoolUtilization));
        let system = system.filter_map(|figure| self.list.iter().find(|column| column.key == figure.into()));
        let some = |wanted: fn(FigureKey) -> bool| {
            self.list.iter().filter(move |column| wanted(column.key)).take(MOST_IN_HEADLINE)
        };
        let classes = some(|key| key.scope.class.is_some() && key.path == S::Response.into());
        let pools = some(|key| matches!(key.path, FigurePath::Pool(_, PoolFigure::Utilization)));
        let pools = pools.skip(usize::from(has(S::PoolUtilization) && has(S::ExternalWait)));
        let measures = some(|key| key.scope == Scope::WHOLE && matches!(key.path, FigurePath::Measure(_)));
        let list: Vec<_> = system.chain(classes).chain(pools).chain(measures).cloned().collect();
        Self { seen: list.iter().map(|column| column.path.clone()).collect(), list, ..Self::default() }
    }

    /// Where each column is in `model`.
    pub fn keys(&self, model: &Model) -> Vec<Option<FigureKey>> {
        let mut nodes = None::<FxHashMap<&str, usize>>;
        let key = |column: &Column| {
            let FigureKey { mut path, mut scope } = column.key;
            if let (Some(class), Some(name)) = (&mut scope.class, &column.class)
                && model.classes.get(class.0).is_none_or(|own| own.name != *name)
            {
                *class = ClassId(model.classes.iter().position(|own| own.name == *name)?);
            }
            let Some(name) = column.subject.as_deref().filter(|&name| subject(model, path) != Some(name)) else {
                return Some(scope.key(path));
            };
            match &mut path {
                FigurePath::Node(node, _) => {
                    let by_name = || model.nodes.iter().map(|node| &*node.name).zip(0..).collect();
                    *node = *nodes.get_or_insert_with(by_name).get(name)?;
                }
                FigurePath::Pool(pool, _) => pool.0 = model.pools.iter().position(|own| own.name == name)?,
                FigurePath::Fork(fork, _) => fork.0 = model.forks.iter().position(|own| own.name == name)?,
                FigurePath::Measure(index) => *index = model.measures.iter().position(|own| own.name == name)?,
                FigurePath::System(_)
                | FigurePath::Passage(_)
                | FigurePath::Quantile(_)
                | FigurePath::Probability(_) => {}
            }
            Some(scope.key(path))
        };
        self.list.iter().map(key).collect()
    }
}
