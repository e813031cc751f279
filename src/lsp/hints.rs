//! Inlay hints: what a statement comes to, shown beside it.

use gen_lsp_types::{InlayHint, Label, Range, Tooltip};
use rustc_hash::FxHashMap;

use super::analysis::{View, each_statement, statements_around};
use super::markup::Markup;
use super::subjects::{declared_at, literal_indices};
use crate::api::editing::ast::{Definition, Expr, ExprKind, Kind, Placement, Segment, Share, Statement};
use crate::api::editing::{
    BaseUnit, ClassId, Dimension, DisplayUnit, FigureKey, FigurePath, Figures, FlatModel, ForkFigure, ForkId,
    NodeFigure, Numbers, PoolFigure, PoolId, Scope, SourceMap, Span, SymbolId, SystemFigure, Unit, Value, spread,
};
use crate::api::{Basis, Figure};

struct Hinter<'a> {
    view: &'a View,
    source_map: &'a SourceMap,
    /// Positions in the source map's lists, by what was written.
    rests: FxHashMap<Span, Vec<usize>>,
    nodes: FxHashMap<Span, Vec<usize>>,
    measures: FxHashMap<Span, Vec<usize>>,
    values: FxHashMap<SymbolId, &'a Value>,
    /// The nodes in each placement of the main file, by its name without indices.
    placed: FxHashMap<&'a str, Vec<usize>>,
    /// Where each hint goes, its text, and whether it comes from the solution.
    found: Vec<(usize, String, bool)>,
}

pub fn hints(view: &View, range: Range) -> Vec<InlayHint> {
    let (lowered, wanted) = (&view.analysis.lowered, view.offset(range.start)..=view.offset(range.end));
    let source_map = &lowered.source_map;
    let names = lowered.model.iter().flat_map(|model| model.nodes.iter().map(|node| &node.name));
    let mut hinter = Hinter {
        view,
        source_map,
        rests: grouped(source_map.rests.iter().map(|&(span, _)| span)),
        nodes: grouped(source_map.nodes.iter().map(|node| node.span)),
        measures: grouped(source_map.measures.iter().map(|measure| measure.span)),
        values: source_map.values.iter().map(|(symbol, value)| (*symbol, value)).collect(),
        placed: grouped(names.map(|name| name.split(['.', '[']).next().unwrap_or(name))),
        found: Vec::new(),
    };
    let figures = view.analysis.solved().map(|(_, figures)| figures);
    each_statement(view.statements(), &mut |statement| {
        if statement.span.start() <= *wanted.end() && statement.span.end() >= *wanted.start() {
            hinter.worked_out(statement);
            if let Some((model, figures)) = view.analysis.solved() {
                hinter.solved(statement, model, figures);
            }
        }
    });
    let is_rough = figures.is_some_and(Figures::is_rough);
    let tooltip = |note: String| match view.client.hover_markup {
        Markup::Markdown => Tooltip::MarkupContent(Markup::Markdown.content(&note)),
        Markup::Plain => Tooltip::String(note),
    };
    let hint = |(at, label, is_solved): (usize, String, bool)| InlayHint {
        position: view.position(at),
        label: Label::String(if is_rough && label.contains('~') { label + " (rough)" } else { label }),
        kind: None,
        text_edits: None,
        tooltip: figures.filter(|_| is_solved).map(|figures| tooltip(figures.note())),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    };
    hinter.found.into_iter().filter(|(at, ..)| wanted.contains(at)).map(hint).collect()
}

fn grouped<K: Eq + std::hash::Hash>(keys: impl Iterator<Item = K>) -> FxHashMap<K, Vec<usize>> {
    let mut groups: FxHashMap<K, Vec<usize>> = FxHashMap::default();
    keys.enumerate().for_each(|(index, key)| groups.entry(key).or_default().push(index));
    groups
}

fn listed(groups: &FxHashMap<Span, Vec<usize>>, span: Span) -> impl Iterator<Item = usize> {
    groups.get(&span).into_iter().flatten().copied()
}

impl Hinter<'_> {
    /// What the compiler knows without solving.
    fn worked_out(&mut self, statement: &Statement) {
        match &statement.kind {
            Kind::Route(route) => {
                let share = DisplayUnit { dimension: Dimension::NONE, unit: Some(Unit::of(BaseUnit::Percent)) };
                for stop in route.stages.iter().flatten() {
                    let Share::Rest(word) = stop.share else { continue };
                    let rests = listed(&self.rests, stop.span).map(|rest| Figure::exact(self.source_map.rests[rest].1));
                    self.found.extend(
                        spread(self.source_map, rests, share).map(|text| (word.end(), format!("= {text}"), false)),
                    );
                }
            }
            Kind::Let(Definition { name, value, .. }) | Kind::Param(Definition { name, value, .. })
                if is_computed(value) =>
            {
                let known = self.view.program().symbols.at(name.span).and_then(|symbol| self.values.get(&symbol));
                if let Some(Value::Number(quantity)) = known
                    && let Some(number) = quantity.amount.known()
                {
                    let text = Numbers(self.source_map.units).value(number, quantity.reading());
                    self.found.push((statement.span.end(), format!("= {text}"), false));
                }
            }
            _ => {}
        }
    }

    fn solved(&mut self, statement: &Statement, model: &FlatModel, figures: &Figures) {
        let (source_map, whole) = (self.source_map, Some(statement.span));
        let text = match &statement.kind {
            Kind::Node(node) => {
                for name in &node.names {
                    let loads = self.loads(name.name.span, figures);
                    self.beside(name, &node.names, statement, loads);
                }
                None
            }
            Kind::Class(names) => {
                for name in names {
                    let classes = self.declared(name, model.classes.iter().map(|class| &*class.name));
                    let keys = classes.map(|class| Scope::of_class(ClassId(class)).key(SystemFigure::Response));
                    let response = figures.shown(source_map, keys).map(|time| format!("response {time}"));
                    self.beside(name, names, statement, response);
                }
                None
            }
            Kind::Arrivals(_) if source_map.arrivals == whole => self.limit(model, figures),
            Kind::Pool(pool) => {
                let pools = Vec::from_iter(self.declared(&pool.name, model.pools.iter().map(|pool| &*pool.name)));
                let shown =
                    |figure: PoolFigure| figures.shown(source_map, pools.iter().map(|&pool| (PoolId(pool), figure)));
                let wait = shown(PoolFigure::Wait).map_or(String::new(), |wait| format!(", wait {wait}"));
                let losses =
                    [(PoolFigure::PLost, "lost"), (PoolFigure::PAbandoned, "abandon")].map(|(figure, word)| {
                        self.share(figures, pools.iter().map(|&pool| (PoolId(pool), figure).into()).collect(), word)
                    });
                shown(PoolFigure::Utilization).map(|used| format!("{used} in use{wait}{}", losses.concat()))
            }
            Kind::Fork(fork) => {
                let forks = self.declared(&fork.name, model.forks.iter().map(|fork| &*fork.name));
                let response = figures.shown(source_map, forks.map(|fork| (ForkId(fork), ForkFigure::Response)));
                response.map(|time| format!("response {time}"))
            }
            Kind::Measure(name, _) => {
                let paths = listed(&self.measures, name.name.span).map(FigurePath::Measure);
                figures.shown(source_map, paths).map(|text| format!("= {text}"))
            }
            Kind::Require(condition) => self.requirement(condition, model, figures),
            Kind::Place(placement) => self.busiest(placement, model, figures),
            _ => None,
        };
        self.found.extend(text.map(|text| (statement.span.end(), text, true)));
    }

    /// A statement that declares several names has a hint after each.
    fn beside(&mut self, name: &Segment, all: &[Segment], statement: &Statement, text: Option<String>) {
        let at = if all.len() == 1 { statement.span.end() } else { name.span.end() };
        self.found.extend(text.map(|text| (at, text, true)));
    }

    fn declared<'n>(&self, name: &Segment, names: impl Iterator<Item = &'n str>) -> std::vec::IntoIter<usize> {
        declared_at(self.view, name.name.span, name.span, names).into_iter()
    }

    /// How busy the nodes of one name are, and what else befalls their servers and customers.
    fn loads(&self, name: Span, figures: &Figures) -> Option<String> {
        use NodeFigure::{Blocked, Down, PAbandoned, PLost, Utilization};
        let keys = |figure| Vec::from_iter(listed(&self.nodes, name).map(|node| FigureKey::from((node, figure))));
        let others = [(Blocked, "blocked"), (Down, "down"), (PLost, "turned away"), (PAbandoned, "abandon")];
        let others = others.map(|(figure, word)| self.share(figures, keys(figure), word));
        Some(format!("{} busy{}", figures.shown(self.source_map, keys(Utilization))?, others.concat()))
    }

    /// A share to add to a hint, unless it is zero.
    fn share(&self, figures: &Figures, keys: Vec<FigureKey>, word: &str) -> String {
        let occurs = keys.iter().any(|&key| figures.get(key).is_some_and(|share| share.value > 0.0));
        let shown = occurs.then(|| figures.shown(self.source_map, keys)).flatten();
        shown.map_or(String::new(), |share| format!(", {share} {word}"))
    }

    /// The limit is on all customers together, so beside one of several streams it says so.
    fn limit(&self, model: &FlatModel, figures: &Figures) -> Option<String> {
        let limit = figures.limit.map(|limit| {
            let unit = DisplayUnit::of(SystemFigure::MaxArrivalRate.into());
            let scope = if model.sources.len() > 1 { " in all" } else { "" };
            format!("limit {}{scope}", Numbers(self.source_map.units).figure(limit, unit))
        });
        match (limit, figures.overload()) {
            (Some(limit), Some(verdict)) => Some(format!("{limit}: {verdict}")),
            (None, Some(verdict)) => Some(verdict.into()),
            // Otherwise nothing would say why the model has no hints.
            (None, None) if figures.solution.is_none() => Some("run `soqnc eval` for figures".into()),
            (limit, None) => limit,
        }
    }

    /// The model knows a requirement only by its text, which inside a loop or a layout is not enough.
    fn requirement(&self, condition: &Expr, model: &FlatModel, figures: &Figures) -> Option<String> {
        let around = statements_around(self.view.statements(), condition.span.start());
        if around.iter().any(|outer| matches!(outer.kind, Kind::Layout(_) | Kind::For(_))) {
            return None;
        }
        let written = self.view.program().sources.text(condition.span).split_whitespace();
        let index = model.requirements.iter().position(|known| known.text.split_whitespace().eq(written.clone()))?;
        let outcome = figures.solution.as_ref()?.requirements[index];
        let (left, right) = outcome.left.zip(outcome.right)?;
        let doubt = if left.basis.max(right.basis) == Basis::Exact { "" } else { "probably " };
        let left = Numbers(self.source_map.units).figure(left, self.source_map.requirements[index]);
        Some(format!("{doubt}{}: {left}", if outcome.met { "met" } else { "not met" }))
    }

    /// A layout hides its nodes, so a placement shows the one that matters most.
    fn busiest(&self, placement: &Placement, model: &FlatModel, figures: &Figures) -> Option<String> {
        let (symbols, name) = (&self.view.program().symbols, &placement.name.name);
        symbols.at(name.span).filter(|&symbol| symbols.get(symbol).layout.is_none())?;
        // `place st[1]` and `place st[2]` share a name; a statement speaks only for the index that it spells out.
        let written = literal_indices(self.view.program().sources.text(placement.name.span));
        let written = format!("{}{}", name.text, written.unwrap_or_default());
        let own = self.placed.get(&*name.text)?.iter().filter(|&&node| model.nodes[node].name.starts_with(&written));
        let loads = own.filter_map(|&node| Some((node, figures.get((node, NodeFigure::Utilization))?.value)));
        let (node, _) = loads.reduce(|first, other| if other.1 > first.1 * (1.0 + 1e-9) { other } else { first })?;
        let load = figures.shown(self.source_map, [FigurePath::Node(node, NodeFigure::Utilization)])?;
        Some(format!("{} {load} busy", model.nodes[node].name))
    }
}

fn is_computed(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Number(..) => false,
        ExprKind::Negate(operand) => is_computed(operand),
        _ => true,
    }
}
