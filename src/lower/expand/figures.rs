//! The figures that measures use, and the check that the model has them.

use super::draft::{Declared, Role};
use super::measures::one_or_all;
use crate::ir::single_class::{Discipline, Place, Shape};
use crate::ir::{
    Duration, FigureKey, FigurePath, ForkFigure, NodeFigure, Passage, PoolFigure, Quantile, SingleClass, SystemFigure,
    Term, Until,
};
use crate::lower::lowering::Lowering;
use crate::lower::{Amount, DisplayUnit, Quantity, Value};
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::ast::{Argument, Expr, ExprKind, Path, Segment};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// `time_to_start(nodes.pick)` means `time_to_start(pick)`.
pub fn node_path(segments: &[Segment]) -> &[Segment] {
    if segments.len() > 1 && segments[0].name.text == "nodes" { &segments[1..] } else { segments }
}

impl DisplayUnit {
    /// How to show a figure other than a measure.
    pub fn of(path: FigurePath) -> Self {
        use {NodeFigure as N, SystemFigure as S};
        let dimension = match path {
            _ if path.is_share() => {
                return Self { dimension: Dimension::NONE, unit: Some(Unit::of(BaseUnit::Percent)) };
            }
            FigurePath::System(S::ArrivalRate | S::Throughput | S::MaxArrivalRate | S::AdjustedArrivalRate) => {
                Dimension::RATE
            }
            FigurePath::Node(_, N::Throughput) => Dimension::RATE,
            FigurePath::System(S::Response | S::ExternalWait) | FigurePath::Node(_, N::Response | N::Wait) => {
                Dimension::TIME
            }
            FigurePath::Passage(_) | FigurePath::Quantile(_) => Dimension::TIME,
            FigurePath::Pool(_, PoolFigure::Throughput) | FigurePath::Fork(_, ForkFigure::Throughput) => {
                Dimension::RATE
            }
            FigurePath::Pool(_, PoolFigure::Wait) | FigurePath::Fork(_, ForkFigure::Response | ForkFigure::Wait) => {
                Dimension::TIME
            }
            FigurePath::System(_)
            | FigurePath::Node(..)
            | FigurePath::Pool(..)
            | FigurePath::Probability(_)
            | FigurePath::Measure(_) => Dimension::NONE,
        };
        Self { dimension, unit: None }
    }
}

impl<'a> Lowering<'a> {
    /// A path that is no declared value: a figure, or a name already reported as unknown.
    pub fn figure(&mut self, path: &'a Path) -> Option<Value> {
        let (group, (last, inner)) = (&*path.segments[0].name.text, path.segments[1..].split_last()?);
        match group {
            _ if !self.draft.measuring => None,
            "system" | "external" | "pool" => {
                let written = format!("{group}.{}", last.name.text);
                let is_plain = inner.is_empty() && path.segments.iter().all(|segment| segment.indices.is_empty());
                match SystemFigure::from_path(&written).filter(|_| is_plain) {
                    Some(figure) => self.used(figure.into(), path.span),
                    None => {
                        let all = || SystemFigure::ALL.iter().map(|figure| figure.path());
                        let elsewhere = all().find(|other| other.ends_with(&written[group.len()..]) && is_plain);
                        let own = all().filter(|other| other.starts_with(group));
                        self.no_figure(path.span, path.span, elsewhere.or(wording::nearest(&written, all())), own)
                    }
                }
            }
            "nodes" => {
                let all = || NodeFigure::ALL.iter().map(|figure| figure.path());
                let Some(figure) =
                    NodeFigure::from_path(&last.name.text).filter(|_| !inner.is_empty() && last.indices.is_empty())
                else {
                    let near = wording::nearest(&last.name.text, all()).filter(|_| !inner.is_empty());
                    return self.no_figure(path.span, last.span, near, all());
                };
                let nodes = self.nodes_at(inner)?;
                one_or_all(
                    nodes.into_iter().map(|node| self.used((node, figure).into(), path.span)).collect::<Option<_>>()?,
                    path,
                )
            }
            _ => None,
        }
    }

    fn no_figure(
        &mut self,
        path: Span,
        name: Span,
        near: Option<&str>,
        all: impl Iterator<Item = &'static str>,
    ) -> Option<Value> {
        let error =
            Diagnostic::new(Code::NoSuchFigure, format!("there is no figure {}", self.quote(path))).label(name, "");
        self.report(error.suggest(name, near, || format!("the figures here are {}", wording::names(all, "and"))))
    }

    fn used(&mut self, figure: FigurePath, span: Span) -> Option<Value> {
        let (DisplayUnit { dimension, unit }, term) =
            (DisplayUnit::of(figure), self.term(Term::Figure(figure.into()), span)?);
        self.draft.uses.push((figure, span, self.trail));
        Some(Value::Number(Quantity { unit, ..Quantity::of(Amount::Term(term), dimension) }))
    }

    fn nodes_at(&mut self, segments: &'a [Segment]) -> Option<Vec<usize>> {
        let span = segments[0].span.to(segments.last()?.span);
        let address = self.address(segments)?;
        let nodes = self.find(&address, false)?.into_iter().map(|declared| {
            let role =
                if let Declared::Vertex(vertex) = declared { Some(self.draft.vertices[vertex].role) } else { None };
            let (what, help) = match role {
                Some(Role::Node(node)) => return Some(node),
                Some(Role::Unknown) => return None,
                Some(Role::Pool) => {
                    ("the pool", "its figures start with `pool.` and `external.`; a whole stay is `system.response`")
                }
                Some(_) => ("a routing point that takes no time", "name a node before or after it"),
                None => ("a placement", "name a node inside it, as in `station.picker`"),
            };
            let error =
                Diagnostic::new(Code::WrongKind, format!("a node is needed here, but {} is {what}", self.quote(span)));
            self.report(error.label(span, "").help(help))
        });
        nodes.collect()
    }

    pub fn passage(&mut self, until: Until, arguments: &'a [Argument], span: Span) -> Option<Value> {
        let nodes = arguments.iter().map(|argument| match &argument.value.kind {
            ExprKind::Path(path) => self.nodes_at(node_path(&path.segments)),
            _ => {
                let error = Diagnostic::new(Code::WrongKind, "the name of a node is needed here")
                    .label(argument.value.span, "");
                self.report(
                    error.help("list the nodes, as in `time_to_start(p1, p2)` or `time_to_start(st[*].picker)`"),
                )
            }
        });
        let mut targets = nodes.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?.concat();
        targets.sort_unstable();
        targets.dedup();
        let (passage, draft) = (Passage { targets, until }, &mut self.draft);
        let index = *draft.passage_ids.entry(passage.clone()).or_insert(draft.passages.len());
        if index == draft.passages.len() {
            draft.passages.push(passage);
        }
        self.used(FigurePath::Passage(index), span)
    }

    pub fn quantile(&mut self, of: &'a Expr, level: &'a Expr, span: Span) -> Option<Value> {
        let (time, share) = (self.quantity(of, "`quantile`"), self.evaluate(level));
        let share = self.as_probability(share?, level.span, "the level of a quantile")?;
        if share == 0.0 || share == 1.0 {
            return self.out_of_range(
                level.span,
                "the level of a quantile",
                "above 0 and below 1",
                share,
                "write `95%` or `99.9%`",
            );
        }
        let term = if let Amount::Term(term) = time?.amount { Some(&self.draft.terms[term]) } else { None };
        let of = match term {
            Some(Term::Figure(FigureKey { path: FigurePath::System(SystemFigure::ExternalWait), .. })) => {
                Duration::ExternalWait
            }
            Some(Term::Figure(FigureKey { path: FigurePath::System(SystemFigure::Response), .. })) => {
                Duration::Response
            }
            Some(&Term::Figure(FigureKey { path: FigurePath::Passage(passage), .. })) => Duration::Passage(passage),
            _ => {
                let error = Diagnostic::new(Code::NoSuchFigure, format!("{} has no quantiles", self.quote(of.span)))
                    .label(of.span, "");
                return self.report(error.help(
                    "`quantile` takes `external.wait`, `system.response`, or a measure that is just `time_to_start(…)` or `time_to_finish(…)`",
                ));
            }
        };
        let quantile = Quantile { of, level: share };
        self.spend(self.draft.quantiles.len(), span)?;
        let index = self.draft.quantiles.iter().position(|&other| other == quantile).unwrap_or_else(|| {
            self.draft.quantiles.push(quantile);
            self.draft.quantiles.len() - 1
        });
        self.used(FigurePath::Quantile(index), span)
    }

    pub fn check_figures(&mut self, network: &SingleClass) {
        let mut checked = vec![false; network.passages.len()];
        for (figure, span, trail) in std::mem::take(&mut self.draft.uses) {
            let error = match figure {
                FigurePath::Passage(index) if !std::mem::replace(&mut checked[index], true) => {
                    let Some(()) = self.spend(network.routes.len(), span) else { return };
                    missed_target(network, &network.passages[index], span)
                }
                _ => absence(network, figure).map(|reason| {
                    let error = Diagnostic::new(Code::NoSuchFigure, format!("this model has no {}", self.quote(span)));
                    error.label(span, "").help(reason)
                }),
            };
            error.into_iter().for_each(|error| self.report_from(trail, error));
        }
    }
}

fn missed_target(network: &SingleClass, passage: &Passage, span: Span) -> Option<Diagnostic> {
    let is_target = |node: usize| passage.targets.binary_search(&node).is_ok();
    let reached = network.reached(is_target);
    let last = network.routes.iter().find_map(|route| match route.from {
        Place::Node(node)
            if route.to == Place::Pool && route.probability > 0.0 && reached[node + 1] && !is_target(node) =>
        {
            Some(node)
        }
        _ => None,
    })?;
    let targets = wording::names(passage.targets.iter().map(|&node| &network.nodes[node].name), "or");
    let targets = if targets.is_empty() { "any of these nodes, for there are none".into() } else { targets };
    let help =
        format!("they get back to the pool from `{}` without; name a node on their way too", network.nodes[last].name);
    Some(
        Diagnostic::new(Code::MissedTarget, format!("some customers never meet {targets}"))
            .label(span, "has no value for them")
            .help(help),
    )
}

/// Why this kind of model lacks the figure, if it does.
pub fn absence(network: &SingleClass, figure: FigurePath) -> Option<&'static str> {
    use SystemFigure as S;
    let is_delay = |node: usize| network.nodes[node].discipline == Discipline::Delay;
    let figure = match figure {
        FigurePath::Node(node, NodeFigure::Utilization) if is_delay(node) => {
            return Some("a `delay` node has no servers to keep busy; its `population` says how full it is");
        }
        FigurePath::Node(_, NodeFigure::Blocked) => return Some("no node has a `buffer` that could block it"),
        FigurePath::Node(_, NodeFigure::Down) => return Some("only a node with `mtbf` and `mttr` breaks down"),
        FigurePath::Node(_, NodeFigure::PLost) => return Some("only a node with an `overflow` turns customers away"),
        FigurePath::System(S::PAbandoned) | FigurePath::Node(_, NodeFigure::PAbandoned) => {
            return Some("customers abandon only where there is a `patience`");
        }
        FigurePath::System(S::MaxLoad) => return Some("use `system.max_arrival_rate`"),
        FigurePath::System(figure) => figure,
        _ => return None,
    };
    Some(match (network.shape(), figure) {
        (_, S::Throughput | S::Response) | (Shape::Closed { .. }, S::PoolSize | S::PoolIdle | S::PoolUtilization) => {
            return None;
        }
        (Shape::Closed { .. }, _) => "with `arrivals saturated` there is no arrival rate and no queue outside",
        (Shape::Open { .. }, S::MaxArrivalRate) if (0..network.nodes.len()).all(is_delay) => {
            "an open network of `delay` nodes can take any arrival rate"
        }
        (Shape::Open { .. }, S::ArrivalRate | S::MaxArrivalRate) => return None,
        (Shape::Open { .. }, _) => "an unlimited pool never runs out, so nobody waits for it or is lost",
        (Shape::SemiOpen { backlog: None, .. }, S::PLost) => "customers are lost only if the pool has a `backlog`",
        (Shape::SemiOpen { .. }, _) => return None,
    })
}
