//! Routes and overflows, as links between the places that they name.

use super::draft::{Declared, Link, Role, Share, VertexId};
use super::expander::{Deferred, Expander, Named, Stop};
use super::lookup::Namespace;
use crate::ir::{ClassId, PerClass, Policy};
use crate::lower::evaluate::{improbable, probability};
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{self, Dispatch, Expr, Segment};

impl<'a> Expander<'a, '_> {
    pub fn route(&mut self, route: &'a ast::Route) {
        let classes = self.values.class_list(&route.classes);
        let stages: Vec<_> = route.stages.iter().map(|stage| self.stage(stage)).collect();
        let Some(classes) = classes else { return self.poison_instance() };
        let classes: Vec<_> =
            if route.classes.is_empty() { vec![None] } else { classes.into_iter().map(Some).collect() };
        let written: usize = stages.windows(2).map(|pair| pair[0].len() * pair[1].len()).sum();
        self.count_routes(written * classes.len(), route.stages[0][0].span);
        self.defer(Deferred::Route { classes, stages });
    }

    fn count_routes(&mut self, routes: usize, span: Span) {
        self.routes += routes;
        if self.routes > limits::ROUTES {
            self.values.log.halt("routes", limits::ROUTES, span);
        }
    }

    fn stage(&mut self, stage: &'a [ast::Stop]) -> Vec<Stop<'a>> {
        let mut improbables = Vec::new();
        let stops = stage.iter().map(|written| {
            let share = match (&written.share, written.dispatch) {
                (ast::Share::All, Some(dispatch)) => Share::Dispatch(policy(dispatch)),
                (_, Some(_)) => Share::Unknown,
                // Its target was left out, which has been reported.
                (ast::Share::All, None) if self.is_stray_rest(&written.place) => Share::Rest,
                (ast::Share::All, None) => Share::Known(1.0),
                (ast::Share::Rest(_), None) => Share::Rest,
                (ast::Share::Given(at), None) => self.share(at, &mut improbables).unwrap_or(Share::Unknown),
            };
            let switch = written.switch.as_ref().and_then(|class| self.switch(class));
            Stop { written, place: self.named(&written.place), share, switch }
        });
        let stops = stops.collect();
        // `a 60, b 40` is one slip.
        if let Some(&(first, _)) = improbables.first() {
            self.note(improbable("a probability", &improbables, self.program.sources.text(first)));
        }
        self.check_dispatch(stage);
        stops
    }

    fn share(&mut self, at: &'a Expr, improbables: &mut Vec<(Span, f64)>) -> Option<Share> {
        let (value, what) = (self.values.evaluate(at)?, "a probability");
        if !value.varies() {
            let number = self.values.plain(value, at.span, what)?;
            improbables.extend(probability(number).is_none().then_some((at.span, number)));
            return probability(number).map(Share::Known);
        }
        let shares =
            self.values.per_class(&[value], at.span, |this, own| this.as_probability(own[0].clone(), at.span, what));
        Some(match shares?.values {
            PerClass::All(share) => Share::Known(share),
            by_class @ PerClass::ByClass(_) => {
                self.draft.class_shares.push(by_class);
                Share::ByClass(self.draft.class_shares.len() - 1)
            }
        })
    }

    fn switch(&mut self, class: &'a Segment) -> Option<ClassId> {
        let found = self.values.classes_at(&class.name, &class.indices, class.span);
        if let Some([only]) = found.as_deref() {
            return Some(*only);
        }
        // The routes of the class that was meant would seem to be of no use.
        self.draft.instances[0].incomplete = true;
        self.poison_instance();
        found?;
        let error = Diagnostic::new(Code::WrongKind, "a customer can change to only one class").label(class.span, "");
        self.report(error.help("write a route for each class in a loop, each with its probability"))
    }

    fn check_dispatch(&mut self, stage: &[ast::Stop]) {
        let Some(dispatch) = stage[0].dispatch else { return };
        let share = |stop: &ast::Stop| match &stop.share {
            ast::Share::All => None,
            ast::Share::Rest(span) => Some(*span),
            ast::Share::Given(at) => Some(at.span),
        };
        if stage.iter().any(|stop| share(stop).is_some()) {
            let message = format!("{} takes the place of probabilities", self.quote(dispatch.span));
            let error = Diagnostic::new(Code::Dispatch, message).help("remove the probabilities, or the policy");
            let error = stage.iter().filter_map(share).fold(error, |error, span| error.label(span, ""));
            self.note(error.label(dispatch.span, "this chooses the target"));
        }
    }

    fn is_stray_rest(&self, place: &ast::Path) -> bool {
        let name = &place.segments[0].name;
        name.text == "rest" && self.program.symbols.at(name.span).is_none()
    }

    pub fn link(&mut self, classes: &[Option<ClassId>], stages: &[Vec<Stop<'a>>]) {
        let backtrace = self.values.log.here;
        for pair in stages.windows(2) {
            let mut sources = Vec::new();
            for stop in &pair[0] {
                // A route for certain classes goes on in the class that its customers have changed to.
                let switched = [stop.switch];
                let own = if stop.switch.is_some() && classes != [None] { &switched[..] } else { classes };
                let ends = self.ends(&stop.place, Role::Exit);
                if ends.len() * own.len() > limits::ROUTES {
                    return self.values.log.halt("routes", limits::ROUTES, stop.written.span);
                }
                sources.extend(ends.into_iter().flat_map(|from| own.iter().map(move |&class| (from, class))));
            }
            // `a 10% as rework, a rest -> b` names one source twice, and means it once.
            if pair[0].iter().any(|stop| stop.switch.is_some() || stop.written.dispatch.is_some()) {
                sources.sort_unstable();
                sources.dedup();
            }
            for &Stop { written, ref place, share, switch } in &pair[1] {
                let targets = self.ends(place, Role::Entry);
                // Wildcards make more routes than the statement shows.
                let counted = pair[0].len() * classes.len();
                self.count_routes((sources.len() * targets.len()).saturating_sub(counted), written.span);
                if self.values.log.is_halted() {
                    return;
                }
                for &(from, class) in &sources {
                    let link = |&to| Link { from, to, class, switch, share, span: written.span, backtrace };
                    self.draft.links.extend(targets.iter().map(link));
                }
            }
        }
    }

    pub fn link_overflow(&mut self, nodes: &[VertexId], target: &Named<'a>) {
        let (span, backtrace) = (target.path.span, self.values.log.here);
        let [to] = self.ends(target, Role::Entry)[..] else {
            let error = Diagnostic::new(Code::Options, "an overflow goes to one place").label(span, "");
            self.poison_instance();
            return self.note(error.help("let it go to a `junction`, and route from there"));
        };
        let link = |&from| Link { from, to, class: None, switch: None, share: Share::Known(1.0), span, backtrace };
        self.draft.overflows.extend(nodes.iter().map(link));
    }

    /// All that a path names in the current instance.
    pub fn find(&mut self, named: &Named<'a>) -> Option<Vec<Declared>> {
        self.draft.find(self.current, named.address.as_ref()?, Namespace::Places, self.values)
    }

    /// The vertices at one end of a route. A placement is left by its exits and entered by its entries.
    fn ends(&mut self, named: &Named<'a>, side: Role) -> Vec<VertexId> {
        let span = named.path.span;
        let ends =
            self.find(named).and_then(|found| found.into_iter().map(|place| self.end(place, side, span)).collect());
        ends.unwrap_or_else(|| {
            self.poison_lost_route(&named.path.segments, side);
            vec![self.draft.add_vertex((self.current, "", Vec::new()), Role::Unknown, span, self.values.log.here)]
        })
    }

    fn end(&mut self, place: Declared, side: Role, span: Span) -> Option<VertexId> {
        let id = match place {
            Declared::Vertex(vertex) => vertex,
            Declared::Instance(instance) => {
                let port = (instance, if side == Role::Entry { "in" } else { "out" }, Vec::new());
                return self.end(self.draft.places.get(&port)?.0, side, span);
            }
            Declared::Measure(_) => return None,
        };
        let (vertex, current) = (&self.draft.vertices[id], self.current);
        if let Role::Held(_) = vertex.role {
            let message = format!("{} is held `over` its nodes, so no route starts or ends there", self.quote(span));
            let help =
                "route to those nodes: a customer takes a resource on its way in, and gives it back on its way out";
            self.poison_instance();
            return self.report(Diagnostic::new(Code::WrongPool, message).label(span, "").help(help));
        }
        let is_own = vertex.key.0 == current;
        let is_port = matches!(vertex.role, Role::Entry | Role::Exit)
            && self.draft.instances[vertex.key.0].parent == Some(current);
        let starts_at_own_exit = is_own && (vertex.role, side) == (Role::Exit, Role::Exit);
        if is_own && !starts_at_own_exit || is_port && vertex.role == side {
            return Some(id);
        }
        let name = self.quote(span);
        let (message, help) = match vertex.role {
            _ if is_own => (
                format!("{name} is a way out of this layout, so no route inside can start there"),
                "route from it where the layout is placed",
            ),
            Role::Exit if is_port => (
                format!("{name} is an exit, so no route from outside can lead to it"),
                "routes lead to a placement, or to an `entry` of it",
            ),
            Role::Entry if is_port => (
                format!("{name} is an entry, so no route from outside can start there"),
                "routes start at a placement, or at an `exit` of it",
            ),
            _ => (
                format!("{name} is inside a layout, and routes cross its border only through ports"),
                "route to the placement itself, or give the layout an `entry` or `exit` for this",
            ),
        };
        // The inside would otherwise be reported as never reached, or never left.
        let inner = vertex.key.0;
        self.draft.instances[inner].incomplete = true;
        self.report(Diagnostic::new(Code::Border, message).label(span, "").help(help))
    }

    /// Keeps the place that a failed path probably meant from being blamed for the missing route.
    fn poison_lost_route(&mut self, segments: &'a [Segment], side: Role) {
        let (symbols, first) = (&self.program.symbols, &segments[0].name);
        match symbols.at(first.span).or_else(|| symbols.guesses.get(&first.span).copied()) {
            Some(meant) => self.poison(&symbols.get(meant).name),
            None if symbols.poisoned.contains(&first.span) => {}
            None if side == Role::Entry => self.draft.instances[self.current].lost_targets = true,
            None => self.draft.instances[self.current].lost_sources = true,
        }
    }

    /// A route that did not parse may lack the name at an end of an arrow, which could be any.
    pub fn poison_open_ends(&mut self, words: &[ast::Name], route: Span) {
        let (text, instance) = (self.program.sources.text(route), &mut self.draft.instances[self.current]);
        let after = |at: usize| text[at..].trim_start();
        instance.lost_sources |= !after(words[0].span.end() - route.start()).starts_with(char::is_alphabetic);
        instance.lost_targets |= text.ends_with(',')
            || text.match_indices("->").any(|(at, _)| !after(at + 2).starts_with(char::is_alphabetic));
    }
}

fn policy(dispatch: Dispatch) -> Policy {
    match dispatch.policy {
        ast::Policy::ShortestQueue => Policy::ShortestQueue,
        ast::Policy::RoundRobin => Policy::RoundRobin,
    }
}
