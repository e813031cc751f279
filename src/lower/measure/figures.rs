//! The paths of figures and measures.

use super::measurer::Measurer;
use crate::ir::{FigurePath, ForkFigure, NodeFigure, NodeId, PoolFigure, Scope, SystemFigure};
use crate::lower::evaluate::Evaluator;
use crate::lower::expand::{Address, Declared, Namespace, Role};
use crate::lower::quantity::Quantity;
use crate::lower::resolve::SymbolKind;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::ast::{Index, Segment};

impl<'a> Evaluator<'a, Measurer<'_, 'a>> {
    /// A path that is no declared value. One with `[*]` in it stands for a list, however many it finds.
    pub fn figure(&mut self, segments: &'a [Segment], span: Span) -> Option<Value> {
        let mut found = self.within(segments, Scope::WHOLE, span)?.into_iter().map(Value::Number);
        let has_wildcard =
            segments.iter().flat_map(|segment| &segment.indices).any(|index| matches!(index, Index::Every(_)));
        if has_wildcard { Some(Value::List(found.collect())) } else { found.next() }
    }

    fn within(&mut self, segments: &'a [Segment], scope: Scope, span: Span) -> Option<Vec<Quantity>> {
        let symbols = &self.program.symbols;
        let (group, rest) = segments.split_first()?;
        // A name that refers to a placement or a measure is no group of figures.
        let (scopes, rest): (Vec<Scope>, _) = match (&*group.name.text, rest) {
            _ if symbols.at(group.name.span).is_some() => return self.measures_at(segments, scope, span),
            (_, []) if scope == Scope::WHOLE => return None,
            ("classes", [class, rest @ ..])
                if !rest.is_empty() && group.indices.is_empty() && scope.class.is_none() =>
            {
                let classes = self.classes_at(&class.name, &class.indices, class.span)?;
                (classes.into_iter().map(|class| Scope { class: Some(class), ..scope }).collect(), rest)
            }
            ("timeline", [_, ..]) if scope.step.is_none() => {
                (self.steps_at(group)?.map(|step| Scope { step: Some(step), ..scope }).collect(), rest)
            }
            ("classes" | "timeline", _) => {
                let help = "write one class or step before a whole path, as in `classes.rush.system.response` or `timeline[2].external.wait`";
                return self.no_figure(span, span, None, help.into());
            }
            ("measures", [_, ..]) => return self.measures_at(rest, scope, span),
            _ => {
                let paths = self.paths(segments, span)?;
                return paths.into_iter().map(|path| self.used(scope.key(path), span)).collect();
            }
        };
        let each: Option<Vec<_>> = scopes.into_iter().map(|scope| self.within(rest, scope, span)).collect();
        each.map(|each| each.concat()).filter(|_| self.log.spend(1, span).is_some())
    }

    /// The steps, from 0, that `timeline[2]` or `timeline[*]` names.
    fn steps_at(&mut self, group: &'a Segment) -> Option<std::ops::Range<usize>> {
        let indices = self.indices(&group.indices)?;
        let Some(steps) = self.figures.steps else {
            // A mistake may have lost the schedule, and a layout on its own cannot know of one.
            if self.log.has_errors() || self.figures.draft.instances[0].incomplete {
                return None;
            }
            let error = Diagnostic::new(Code::NoSuchFigure, "this model has no timeline").label(group.span, "");
            return self
                .log
                .report(error.help("steps come from a `schedule`, or from a horizon such as `horizon 8h step 1h;`"));
        };
        match indices[..] {
            [None] => Some(0..steps),
            [Some(step)] if (1..=steps as i64).contains(&step) => Some(step as usize - 1..step as usize),
            _ => {
                let message = format!(
                    "there is no step {} in a timeline of {}",
                    self.log.quote(group.span),
                    wording::counted(steps, "step")
                );
                let help = format!("write `timeline[1]` to `timeline[{steps}]`, or `worst(…)` for the highest of them");
                self.log.report(Diagnostic::new(Code::NoSuchFigure, message).label(group.span, "").help(help))
            }
        }
    }

    /// `turnover`, `w.turnover` or `st[*].load`.
    fn measures_at(&mut self, segments: &'a [Segment], scope: Scope, span: Span) -> Option<Vec<Quantity>> {
        let symbols = &self.program.symbols;
        symbols.at(segments.last()?.name.span).filter(|&symbol| symbols.get(symbol).kind == SymbolKind::Measure)?;
        let found = self.find(segments, Namespace::Measures)?.into_iter().map(|declared| {
            let Declared::Measure(index) = declared else { return None };
            let quantity = self.measure_value(index)?;
            Some(Quantity { amount: self.narrowed(quantity.amount, scope, span)?, ..quantity })
        });
        found.collect()
    }

    fn find(&mut self, segments: &'a [Segment], namespace: Namespace) -> Option<Vec<Declared>> {
        let address = Address::of(segments, self)?;
        self.figures.draft.find(self.figures.instance, &address, namespace, self)
    }

    /// The figures in a path without a class or a step. An unknown group has been reported already.
    fn paths(&mut self, segments: &'a [Segment], span: Span) -> Option<Vec<FigurePath>> {
        let (group, (last, subject)) = (&*segments[0].name.text, segments[1..].split_last()?);
        match group {
            "system" | "external" | "pool" => Some(vec![self.system_figure(segments, span)?.into()]),
            "nodes" => {
                let figure = self.figure_among(NodeFigure::ALL, NodeFigure::path, subject, last, span)?;
                Some(self.nodes_at(subject)?.into_iter().map(|node| (node, figure).into()).collect())
            }
            "pools" => {
                let figure = self.figure_among(PoolFigure::ALL, PoolFigure::path, subject, last, span)?;
                self.places_at(subject, "a pool", |role| match role {
                    Role::Pool(pool) | Role::Held(pool) => Some((pool, figure).into()),
                    _ => None,
                })
            }
            "forks" => {
                let figure = self.figure_among(ForkFigure::ALL, ForkFigure::path, subject, last, span)?;
                self.places_at(subject, "a fork", |role| match role {
                    Role::Fork(fork) | Role::Join(fork) => Some((fork, figure).into()),
                    _ => None,
                })
            }
            _ => None,
        }
    }

    fn system_figure(&mut self, segments: &[Segment], span: Span) -> Option<SystemFigure> {
        let (group, last) = (&*segments[0].name.text, segments.last()?);
        let written = format!("{group}.{}", last.name.text);
        let is_plain = segments.len() == 2 && segments.iter().all(|segment| segment.indices.is_empty());
        SystemFigure::from_path(&written).filter(|_| is_plain).or_else(|| {
            let all = || SystemFigure::ALL.iter().map(|figure| figure.path());
            let elsewhere = all().find(|other| other.ends_with(&written[group.len()..]) && is_plain);
            let own = wording::names(all().filter(|other| other.starts_with(group)), "and");
            let near = elsewhere.or(wording::nearest(&written, all()));
            self.no_figure(span, segments[0].span.to(last.span), near, format!("the figures here are {own}"))
        })
    }

    fn figure_among<T: Copy>(
        &mut self,
        figures: &[T],
        name: fn(T) -> &'static str,
        subject: &[Segment],
        last: &Segment,
        span: Span,
    ) -> Option<T> {
        let found = figures.iter().copied().find(|&figure| name(figure) == last.name.text);
        found.filter(|_| !subject.is_empty() && last.indices.is_empty()).or_else(|| {
            let all = || figures.iter().copied().map(name);
            let near = wording::nearest(&last.name.text, all()).filter(|_| !subject.is_empty());
            self.no_figure(span, last.span, near, format!("the figures here are {}", wording::names(all(), "and")))
        })
    }

    fn no_figure<T>(&mut self, path: Span, name: Span, near: Option<&str>, otherwise: String) -> Option<T> {
        let error = Diagnostic::new(Code::NoSuchFigure, format!("there is no figure {}", self.log.quote(path)));
        self.log.report(error.label(name, "").suggest(name, near, || otherwise))
    }

    pub fn nodes_at(&mut self, segments: &'a [Segment]) -> Option<Vec<NodeId>> {
        self.places_at(segments, "a node", |role| if let Role::Node(node) = role { Some(node) } else { None })
    }

    /// What `pick` makes of each place in a path, which must all be of the kind that is `wanted`.
    fn places_at<T>(
        &mut self,
        segments: &'a [Segment],
        wanted: &str,
        pick: impl Fn(Role) -> Option<T>,
    ) -> Option<Vec<T>> {
        let (draft, span) = (self.figures.draft, segments[0].span.to(segments.last()?.span));
        let places = self.find(segments, Namespace::Places)?.into_iter().map(|declared| {
            let role = if let Declared::Vertex(vertex) = declared { Some(draft.vertices[vertex].role) } else { None };
            let (what, help) = match role {
                Some(role) if let Some(picked) = pick(role) => return Some(picked),
                Some(Role::Unknown) => return None,
                Some(Role::Node(_)) => ("a node", "its figures start with `nodes.`"),
                Some(Role::Pool(_)) => {
                    ("the pool", "its figures start with `pool.` and `external.`; a whole stay is `system.response`")
                }
                Some(Role::Held(_)) => ("a pool", "its figures start with `pools.`"),
                Some(Role::Fork(_) | Role::Join(_)) => ("a fork or its join", "its figures start with `forks.`"),
                Some(Role::Junction | Role::Entry | Role::Exit) => {
                    ("a routing point that takes no time", "name a node before or after it")
                }
                None => ("a placement", "name a node inside it, as in `station.picker`"),
            };
            let message = format!("{wanted} is needed here, but {} is {what}", self.log.quote(span));
            self.log.report(Diagnostic::new(Code::WrongKind, message).label(span, "").help(help))
        });
        places.collect()
    }
}
