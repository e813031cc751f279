//! The solved figures of a declaration, as the rows of a table for hover.

use super::analysis::View;
use super::search::namesakes;
use super::subjects::made_by;
use crate::api::editing::{
    ClassId, FigureKey, FigurePath, Figures, FlatModel, ForkFigure, ForkId, NodeFigure, PoolFigure, PoolId, Scope,
    Span, SymbolId, SymbolKind, SystemFigure, wording,
};

/// Of the things that one declaration makes, or one placement holds.
const MOST_ROWS: usize = 12;

type Rows = Vec<Vec<String>>;

struct Tables<'a> {
    view: &'a View,
    model: &'a FlatModel,
    figures: &'a Figures,
}

/// For the symbol that is written at `span`. `None` if its kind has no figures, or the model is not solved yet.
pub fn rows(view: &View, span: Span, id: SymbolId) -> Option<Rows> {
    let (model, figures) = view.analysis.solved()?;
    let (tables, program, source_map) =
        (Tables { view, model, figures }, view.program(), &view.analysis.lowered.source_map);
    let symbol = program.symbols.get(id);
    // A node that is declared in both branches of an `if` has the figures of whichever was taken.
    let own = if span == symbol.span { vec![id] } else { namesakes(program, id) };
    let is_own = |site: Span| program.symbols.at(site).is_some_and(|symbol| own.binary_search(&symbol).is_ok());
    let nodes = model.nodes.iter().map(|node| &*node.name).enumerate();
    Some(match symbol.kind {
        SymbolKind::Node => tables.nodes(nodes.filter(|&(node, _)| is_own(source_map.nodes[node].span)).collect()),
        SymbolKind::Placement(_) => {
            let is_inside =
                |name: &str| name.strip_prefix(&symbol.name).is_some_and(|rest| rest.starts_with(['.', '[']));
            tables.nodes(nodes.filter(|(_, name)| symbol.layout.is_none() && is_inside(name)).collect())
        }
        SymbolKind::Pool => tables.pools(made_by(view, id, model.pools.iter().map(|pool| &*pool.name))),
        SymbolKind::Fork => tables.forks(made_by(view, id, model.forks.iter().map(|fork| &*fork.name))),
        SymbolKind::Join => tables.forks(made_by(view, id, model.forks.iter().map(|fork| &*fork.join))),
        SymbolKind::Class => tables.classes(made_by(view, id, model.classes.iter().map(|class| &*class.name))),
        SymbolKind::Measure => {
            let own = model.measures.iter().enumerate().filter(|&(index, _)| is_own(source_map.measures[index].span));
            tables.labelled(own.take(MOST_ROWS).map(|(at, measure)| (&*measure.name, FigurePath::Measure(at).into())))
        }
        _ => return None,
    })
}

impl Tables<'_> {
    fn nodes(&self, nodes: Vec<(usize, &str)>) -> Rows {
        use NodeFigure::{Population, Throughput, Utilization, Wait};
        let main = [Utilization, Throughput, Population, Wait];
        self.listed("node", &nodes, (NodeFigure::ALL, &main), NodeFigure::path, |node, figure| (node, figure).into())
    }

    /// The pool that all customers arrive at stands for the system as a whole.
    fn pools(&self, pools: Vec<(usize, &str)>) -> Rows {
        use PoolFigure::{Queue, Size, Utilization, Wait};
        if matches!(pools[..], [(pool, _)] if self.model.main_pool() == Some(PoolId(pool))) {
            return self.labelled(SystemFigure::ALL.iter().map(|&figure| (figure.path(), figure.into())));
        }
        let figures = (PoolFigure::ALL, &[Size, Utilization, Queue, Wait][..]);
        self.listed("pool", &pools, figures, PoolFigure::path, |pool, figure| (PoolId(pool), figure).into())
    }

    fn forks(&self, forks: Vec<(usize, &str)>) -> Rows {
        let figures = (ForkFigure::ALL, ForkFigure::ALL);
        self.listed("fork", &forks, figures, ForkFigure::path, |fork, figure| (ForkId(fork), figure).into())
    }

    fn classes(&self, classes: Vec<(usize, &str)>) -> Rows {
        use SystemFigure::{ExternalWait, Response, Throughput};
        let figures = (SystemFigure::ALL, &[Throughput, Response, ExternalWait][..]);
        self.listed("class", &classes, figures, SystemFigure::path, |class, figure| {
            Scope::of_class(ClassId(class)).key(figure)
        })
    }

    /// Every figure of a single subject, or the main ones of each of several.
    fn listed<F: Copy>(
        &self,
        kind: &str,
        subjects: &[(usize, &str)],
        (all, main): (&[F], &[F]),
        label: fn(F) -> &'static str,
        key: impl Fn(usize, F) -> FigureKey,
    ) -> Rows {
        match *subjects {
            [] => Vec::new(),
            [(subject, _)] => self.labelled(all.iter().map(|&figure| (label(figure), key(subject, figure)))),
            _ => {
                let heading = [kind].into_iter().chain(main.iter().copied().map(label));
                let mut rows = vec![heading.map(String::from).collect()];
                for &(subject, name) in subjects.iter().take(MOST_ROWS) {
                    let cells = main.iter().map(|&figure| self.shown(key(subject, figure)).unwrap_or_default());
                    rows.push([name.to_owned()].into_iter().chain(cells).collect());
                }
                let more = subjects.len().saturating_sub(MOST_ROWS);
                rows.extend((more > 0).then(|| vec![format!("{} more", wording::grouped(more))]));
                rows
            }
        }
    }

    fn labelled<'a>(&self, figures: impl Iterator<Item = (&'a str, FigureKey)>) -> Rows {
        figures.filter_map(|(label, key)| Some(vec![label.into(), self.shown(key)?])).collect()
    }

    fn shown(&self, key: FigureKey) -> Option<String> {
        self.figures.shown(&self.view.analysis.lowered.source_map, [key])
    }
}
