//! Figures by name, for tables whose rows are different networks.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::evaluation::Compiled;
use crate::ir::{FigurePath, NodeFigure, SingleClass, SystemFigure};
use crate::lower::{DisplayUnit, absence};
use crate::source::{Code, Diagnostic, wording};

#[derive(Debug, Clone)]
pub struct Column {
    /// In full: `nodes.st[2].picker.wait`.
    pub path: String,
    pub reading: DisplayUnit,
    /// Where it is in the network it was first seen in, and so probably in the others.
    first: FigurePath,
}

/// The figures that any of some networks has, in the order they are reported.
#[derive(Debug, Clone, Default)]
pub struct Columns {
    pub list: Vec<Column>,
    seen: FxHashSet<String>,
}

/// The figure at a path such as `external.wait`, `nodes.p1.queue` or `measures.turnover`.
pub fn figure_path(network: &SingleClass, path: &str) -> Option<FigurePath> {
    let path: String = path.nfc().collect();
    match parts(&path) {
        Some((name, Some(figure))) => Some((network.nodes.iter().position(|node| node.name == name)?, figure).into()),
        Some((name, None)) => network.measures.iter().position(|measure| measure.name == name).map(FigurePath::Measure),
        None => SystemFigure::from_path(&path).map(Into::into),
    }
}

/// The name in the path of a node's figure or of a measure.
fn parts(path: &str) -> Option<(&str, Option<NodeFigure>)> {
    if let Some(name) = path.strip_prefix("measures.") {
        return Some((name, None));
    }
    let (name, figure) = path.strip_prefix("nodes.")?.rsplit_once('.')?;
    Some((name, Some(NodeFigure::from_path(figure)?)))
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

impl Columns {
    pub fn add(&mut self, Compiled { network, source_map, .. }: &Compiled) {
        let system = SystemFigure::ALL.iter().map(|&figure| (figure.path().to_owned(), figure.into()));
        let measures = network.measures.iter().enumerate().filter(|&(index, _)| !source_map.measures[index].is_probe);
        let measures =
            measures.map(|(index, measure)| (format!("measures.{}", measure.name), FigurePath::Measure(index)));
        let nodes = network.nodes.iter().enumerate().flat_map(|(index, node)| {
            NodeFigure::ALL
                .iter()
                .map(move |&figure| (format!("nodes.{}.{}", node.name, figure.path()), (index, figure).into()))
        });
        for (path, first) in system.chain(measures).chain(nodes) {
            if absence(network, first).is_none() && self.seen.insert(path.clone()) {
                let reading = if let FigurePath::Measure(index) = first {
                    source_map.measures[index].reading
                } else {
                    DisplayUnit::of(first)
                };
                self.list.push(Column { path, reading, first });
            }
        }
    }

    /// The columns that `patterns` name, in their order. A measure may go without `measures.`.
    pub fn select(&self, patterns: &[String]) -> Result<Self, Diagnostic> {
        let mut selected = Self::default();
        for pattern in patterns {
            let pattern: String = pattern.trim().nfc().collect();
            let as_measure = format!("measures.{pattern}");
            let found: Vec<_> =
                self.list.iter().filter(|c| matches(&pattern, &c.path) || matches(&as_measure, &c.path)).collect();
            if found.is_empty() {
                let paths =
                    self.list.iter().map(|column| column.path.strip_prefix("measures.").unwrap_or(&column.path));
                let near = paths
                    .clone()
                    .find(|path| path.ends_with(&format!(".{pattern}")))
                    .or_else(|| wording::nearest(&pattern, paths));
                let help = near.map_or("`soqnc eval --format csv` lists the figures".into(), |near| {
                    format!("did you mean `{near}`?")
                });
                return Err(Diagnostic::new(
                    Code::Setting,
                    format!("the model has no figure {}", wording::quoted(&pattern)),
                )
                .help(help));
            }
            selected.list.extend(found.into_iter().filter(|column| selected.seen.insert(column.path.clone())).cloned());
        }
        Ok(selected)
    }

    /// The few that a person looks at first.
    pub fn headline(&self) -> Self {
        use SystemFigure as S;
        let has = |figure: S| self.seen.contains(figure.path());
        let leading = [
            if has(S::ArrivalRate) { S::MaxArrivalRate } else { S::Throughput },
            S::PLost,
            S::ExternalWait,
            S::Response,
        ];
        let system = leading.into_iter().chain(has(S::ExternalWait).then_some(S::PoolUtilization));
        let system = system.filter_map(|figure| self.list.iter().find(|column| column.first == figure.into()));
        let measures = self.list.iter().filter(|column| matches!(column.first, FigurePath::Measure(_))).take(4);
        let list: Vec<_> = system.chain(measures).cloned().collect();
        Self { seen: list.iter().map(|column| column.path.clone()).collect(), list }
    }

    /// Where each column is in `network`.
    pub fn locate(&self, network: &SingleClass) -> Vec<Option<FigurePath>> {
        let (mut nodes, mut measures) = (None::<FxHashMap<_, _>>, None::<FxHashMap<_, _>>);
        let locate = |column: &Column| match column.first {
            FigurePath::Node(hint, figure) => {
                let name = &column.path["nodes.".len()..column.path.len() - figure.path().len() - 1];
                if network.nodes.get(hint).is_some_and(|node| node.name == name) {
                    return Some(column.first);
                }
                let nodes =
                    nodes.get_or_insert_with(|| network.nodes.iter().map(|node| &*node.name).zip(0..).collect());
                Some((*nodes.get(name)?, figure).into())
            }
            FigurePath::Measure(_) => {
                let measures =
                    measures.get_or_insert_with(|| network.measures.iter().map(|m| &*m.name).zip(0..).collect());
                measures.get(&column.path["measures.".len()..]).copied().map(FigurePath::Measure)
            }
            first => Some(first),
        };
        self.list.iter().map(locate).collect()
    }
}
