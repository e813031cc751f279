//! Nodes and forks, with their options.

use std::rc::Rc;

use super::draft::Role;
use super::expander::{Deferred, Expander};
use super::parts::{CapacityDraft, ForkDraft, Formula, NodeDraft, NodeOptions};
use crate::ir::{Breakdowns, Count, Discipline, Distribution, ForkId, NodeId, PerClass};
use crate::lower::evaluate::{Classed, Timed};
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::Unit;
use crate::syntax::ast::{self, Clause, Keyword, Path};

const DISCIPLINES: [Discipline; 7] = {
    use Discipline::{Delay, Fcfs, Lcfs, Preemptive, Priority, Ps, Random};
    [Fcfs, Ps, Delay, Priority, Preemptive, Lcfs, Random]
};

/// What a node of this discipline does that leaves the option no meaning, and what to do instead.
fn conflict(discipline: Discipline, keyword: Keyword) -> Option<(&'static str, &'static str)> {
    use Keyword::{Buffer, Mtbf, Mttr, Overflow, Patience, Servers, Speedup};
    match discipline {
        Discipline::Delay if matches!(keyword, Servers | Speedup) => {
            Some(("serves every resource at once", "make it `fcfs` or `ps` if resources can hold each other up"))
        }
        Discipline::Delay if matches!(keyword, Buffer | Overflow | Mtbf | Mttr | Patience) => {
            Some(("has no servers and no queue", "make it `fcfs`, with as many `servers` as can be there at once"))
        }
        Discipline::Ps if matches!(keyword, Mtbf | Mttr | Patience) => {
            Some(("serves all who are there at once, so nobody waits or has a server of their own", "make it `fcfs`"))
        }
        Discipline::Preemptive if matches!(keyword, Mtbf | Mttr) => {
            Some(("interrupts services itself", "make it `priority`, which lets each service finish"))
        }
        Discipline::Delay
        | Discipline::Ps
        | Discipline::Preemptive
        | Discipline::Fcfs
        | Discipline::Priority
        | Discipline::Lcfs
        | Discipline::Random => None,
    }
}

impl<'a> Expander<'a, '_> {
    pub fn nodes(&mut self, node: &'a ast::Node, span: Span) {
        let known = DISCIPLINES.into_iter().find(|discipline| discipline.keyword() == node.discipline.text);
        let discipline = known.expect("every discipline of the grammar is listed");
        let options = self.node_options(node, discipline, span).map(Rc::new);
        let mut vertices = Vec::new();
        for name in &node.names {
            if self.draft.nodes.len() >= limits::NODES {
                return self.values.log.halt("nodes", limits::NODES, name.span);
            }
            let Some(vertex) = self.declare_vertex(name, Role::Node(NodeId(self.draft.nodes.len()))) else { continue };
            let (full_name, discipline_span) = (self.draft.name(vertex), node.discipline.span);
            self.values.log.spend(full_name.len(), name.span);
            self.draft.nodes.push(NodeDraft {
                name: full_name,
                vertex,
                discipline,
                discipline_span,
                options: options.clone(),
            });
            vertices.push(vertex);
        }
        if let Some(target) = overflow(node).filter(|target| !self.is_lost(target)) {
            let target = self.named(target);
            self.defer(Deferred::Overflow(vertices, target));
        }
    }

    /// `lost` is a keyword only where no place is called so.
    fn is_lost(&self, target: &Path) -> bool {
        target.as_name().is_some_and(|name| name.text == "lost" && self.program.symbols.at(name.span).is_none())
    }

    fn node_options(&mut self, node: &'a ast::Node, discipline: Discipline, span: Span) -> Option<NodeOptions<'a>> {
        let service = self.service(node, span);
        self.check_conflicts(node, discipline)?;
        // Every option is checked before the first mistake ends this.
        let (capacity, buffer) = (self.capacity(node, discipline), self.buffer(&node.options));
        let (breakdowns, patience) = (self.breakdowns(&node.options), self.patience(&node.options));
        let (service, service_span, unit) = service?;
        Some(NodeOptions {
            capacity: capacity?,
            service,
            service_span,
            unit,
            buffer: buffer?,
            loses: overflow(node).filter(|target| self.is_lost(target)).map(|target| target.span),
            breakdowns: breakdowns?,
            patience: patience?,
        })
    }

    fn check_conflicts(&mut self, node: &ast::Node, discipline: Discipline) -> Option<()> {
        let found = node.options.iter().find_map(|option| Some((&option.word, conflict(discipline, option.keyword)?)));
        let Some((word, (reason, help))) = found else { return Some(()) };
        let error =
            Diagnostic::new(Code::Options, format!("a `{}` node takes no `{}`", node.discipline.text, word.text));
        self.report(error.label(word.span, "").label(node.discipline.span, reason).help(help))
    }

    /// The service times, where they are written, and in which unit.
    fn service(&mut self, node: &'a ast::Node, span: Span) -> Option<(Classed<Distribution>, Span, Option<Unit>)> {
        let options = self.timing_options(&node.options, &self.quote(node.names[0].span), span)?;
        let (cv, cv_span) = options.cv.clone().unwrap_or((Value::count(1), span));
        let (mut unit, span) = (None, options.at.span);
        let has_own_origin = options.value.varies();
        let service = self.values.per_class(&[options.value.clone(), cv], span, |values, own| {
            let cv = values.as_cv(own[1].clone(), cv_span)?;
            let timing = options.timing(values, own[0].clone(), cv)?;
            unit = unit.or(timing.unit);
            Some(timing.distribution)
        });
        options.cv.and(Some((service?, if has_own_origin { span } else { cv_span }, unit)))
    }

    fn capacity(&mut self, node: &'a ast::Node, discipline: Discipline) -> Option<CapacityDraft<'a>> {
        let given = self.at_most_one(&node.options, &[Keyword::Servers, Keyword::Speedup])?;
        let Some(Clause { keyword, variable, value: Some(at), .. }) = given else {
            let is_delay = discipline == Discipline::Delay;
            return Some(if is_delay { CapacityDraft::Unlimited } else { CapacityDraft::Servers(Timed::Constant(1)) });
        };
        if let Some(variable) = variable {
            return Some(CapacityDraft::Formula(Formula {
                variable,
                speed: at,
                captured: self.values.capture(at.span),
            }));
        }
        let value = self.values.evaluate(at)?;
        if *keyword == Keyword::Servers {
            let what = format!("the number of servers at {}", self.quote(node.names[0].span));
            return self.headcount(value, at.span, &what).map(CapacityDraft::Servers);
        }
        let value = self.values.constant(value, at.span, "`speedup`")?;
        let Some(length) = value.length().filter(|&length| length > 0) else {
            let error = Diagnostic::new(Code::WrongKind, "`speedup` needs a list of speeds").label(at.span, "");
            return self.report(error.help("write `speedup [1, 1.8, 2.4]`, or a formula as `speedup(n) sqrt(n)`"));
        };
        self.values.log.spend(8 * length, at.span)?;
        value.entries().map(|entry| self.values.as_speed(entry, at)).collect::<Option<_>>().map(CapacityDraft::Speedup)
    }

    fn buffer(&mut self, options: &'a [Clause]) -> Option<Option<usize>> {
        let places = self
            .optional(options, Keyword::Buffer, |values, value, at| values.as_count(value, 0, at.span, "the buffer"));
        match (self.at_most_one(options, &[Keyword::Overflow])?, places?) {
            (Some(overflow), None) => {
                let error =
                    Diagnostic::new(Code::Options, "a node without a `buffer` is never full, so it has no overflow");
                self.report(
                    error
                        .label(overflow.word.span, "")
                        .help("add `buffer 0` if nobody can wait, or the number of places"),
                )
            }
            (_, places) => Some(places),
        }
    }

    fn breakdowns(&mut self, options: &'a [Clause]) -> Option<Option<Breakdowns>> {
        let [failure, repair] = [(Keyword::Mtbf, "`mtbf`"), (Keyword::Mttr, "`mttr`")].map(|(keyword, what)| {
            self.optional(options, keyword, |values, value, at| Some(values.as_timing(value, at, what)?.0.clone()))
        });
        let find = |keywords: &[Keyword]| options.iter().find(|option| keywords.contains(&option.keyword));
        let Some(Clause { word, .. }) = find(&[Keyword::Mtbf, Keyword::Mttr]) else { return Some(None) };
        let (message, help) = match (failure?, repair?, find(&[Keyword::Speedup])) {
            (Some(time_to_failure), Some(time_to_repair), None) => {
                return Some(Some(Breakdowns { time_to_failure, time_to_repair }));
            }
            (.., Some(_)) => ("a node with `speedup` has no servers that could fail", "give it `servers` instead"),
            (Some(_), ..) => ("`mtbf` needs an `mttr`", "add the time that a repair takes, as in `mttr 20min`"),
            (None, ..) => ("`mttr` needs an `mtbf`", "add the busy time between failures, as in `mtbf 8h`"),
        };
        self.report(Diagnostic::new(Code::Options, message).label(word.span, "").help(help))
    }

    pub fn fork(&mut self, fork: &'a ast::Fork) {
        let parts = match &fork.parts {
            Some(at) => {
                self.values.evaluate(at).and_then(|value| self.values.hoisted(value, at.span)).and_then(|value| {
                    self.values
                        .per_class(&[value], at.span, |values, own| values.as_group(own[0].clone(), at.span, "`parts`"))
                })
            }
            None => Some(Classed { values: PerClass::All(Count::Fixed(1)), origin: None }),
        };
        let id = ForkId(self.draft.forks.len());
        let ends = [self.declare_vertex(&fork.name, Role::Fork(id)), self.declare_vertex(&fork.join, Role::Join(id))];
        let [Some(vertex), Some(join)] = ends else {
            // One without the other has no meaning.
            for vertex in ends.into_iter().flatten() {
                (self.draft.vertices[vertex].role, self.draft.vertices[vertex].poisoned) = (Role::Unknown, true);
            }
            return;
        };
        let parts_span = fork.parts.as_ref().map_or(fork.name.span, |at| at.span);
        self.draft.forks.push(ForkDraft { vertex, join, parts, parts_span });
    }
}

fn overflow(node: &ast::Node) -> Option<&Path> {
    node.options.iter().find(|option| option.keyword == Keyword::Overflow)?.places.first()
}
