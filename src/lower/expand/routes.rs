//! Routes, and finding the places that a path names.

use super::draft::{Declared, InstanceId, Link, Role, Share, VertexId};
use super::measures::Deferred;
use crate::lower::lowering::Lowering;
use crate::lower::trail::{Trail, indexed};
use crate::lower::values::{improbable, probability};
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::ast::{self, Index, Segment};

/// A path with its indices worked out; `None` is `[*]`.
pub struct Address<'a>(Vec<(&'a Segment, Vec<Option<i64>>)>);

/// A route statement with its values worked out, waiting for all names to be declared.
pub struct PendingRoute<'a> {
    stages: Vec<Vec<Stop<'a>>>,
    trail: Trail,
}

struct Stop<'a> {
    written: &'a ast::Stop,
    address: Option<Address<'a>>,
    share: Share,
}

impl<'a> Lowering<'a> {
    pub fn route(&mut self, route: &'a ast::Route) {
        let stages: Vec<_> = route.stages.iter().map(|stage| self.stage(stage)).collect();
        self.count_routes(stages.windows(2).map(|pair| pair[0].len() * pair[1].len()).sum(), route.stages[0][0].span);
        if !self.tentative {
            self.draft.deferred.push(Deferred::Route(PendingRoute { stages, trail: self.trail }));
        }
    }

    fn count_routes(&mut self, routes: usize, span: Span) {
        self.draft.route_count += routes;
        if self.draft.route_count > limits::ROUTES {
            self.halt("routes", limits::ROUTES, span);
        }
    }

    fn stage(&mut self, stage: &'a [ast::Stop]) -> Vec<Stop<'a>> {
        let mut improbables = Vec::new();
        let stops = stage.iter().map(|written| {
            let share = match &written.share {
                // Its target was left out, which has been reported.
                ast::Share::All if self.is_stray_rest(&written.place) => Share::Rest,
                ast::Share::All => Share::Known(1.0),
                ast::Share::Rest(_) => Share::Rest,
                ast::Share::Given(at) => {
                    let number = self.evaluate(at).and_then(|value| self.plain(value, at.span, "a probability"));
                    improbables
                        .extend(number.filter(|&number| probability(number).is_none()).map(|number| (at.span, number)));
                    number.and_then(probability).map_or(Share::Unknown, Share::Known)
                }
            };
            Stop { written, address: self.address(&written.place.segments), share }
        });
        let stops = stops.collect();
        // `a 60, b 40` is one slip.
        if let Some(&(first, _)) = improbables.first() {
            self.note(improbable("a probability", &improbables, self.program.sources.text(first)));
        }
        stops
    }

    fn is_stray_rest(&self, place: &ast::Path) -> bool {
        let name = &place.segments[0].name;
        name.text == "rest" && self.program.symbols.at(name.span).is_none()
    }

    pub fn link(&mut self, PendingRoute { stages, trail }: PendingRoute<'a>) {
        self.trail = trail;
        for pair in stages.windows(2) {
            let sources: Vec<_> = pair[0].iter().flat_map(|stop| self.ends(stop, Role::Exit)).collect();
            for stop in &pair[1] {
                let targets = self.ends(stop, Role::Entry);
                // Wildcards make more routes than the statement shows.
                self.count_routes((sources.len() * targets.len()).saturating_sub(pair[0].len()), stop.written.span);
                if self.halted {
                    return;
                }
                for &from in &sources {
                    let link = |&to| Link { from, to, share: stop.share, span: stop.written.span, trail };
                    self.draft.links.extend(targets.iter().map(link));
                }
            }
        }
    }

    /// The vertices at one end of a route. A placement is left by its exits and entered by its entries.
    fn ends(&mut self, stop: &Stop<'a>, side: Role) -> Vec<VertexId> {
        let span = stop.written.place.span;
        let found = stop.address.as_ref().and_then(|address| self.find(address, false));
        let ends = found.and_then(|found| found.into_iter().map(|place| self.end(place, side, span)).collect());
        ends.unwrap_or_else(|| {
            self.excuse_lost_route(&stop.written.place.segments, side);
            vec![self.draft.add_vertex((self.draft.current, "", Vec::new()), Role::Unknown, span, self.trail)]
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
        let (vertex, current) = (&self.draft.vertices[id], self.draft.current);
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
    fn excuse_lost_route(&mut self, segments: &'a [Segment], side: Role) {
        let (symbols, first) = (&self.program.symbols, &segments[0].name);
        match symbols.at(first.span).or_else(|| symbols.guesses.get(&first.span).copied()) {
            Some(meant) => self.doubt(&symbols.get(meant).name),
            None if symbols.excused.contains(&first.span) => {}
            None if side == Role::Entry => self.draft.instances[self.draft.current].lost_targets = true,
            None => self.draft.instances[self.draft.current].lost_sources = true,
        }
    }

    /// A route that did not parse may lack the name at an end of an arrow, which could be any.
    pub fn excuse_open_ends(&mut self, words: &[ast::Name], route: Span) {
        let (text, instance) = (self.program.sources.text(route), &mut self.draft.instances[self.draft.current]);
        let after = |at: usize| text[at..].trim_start();
        instance.lost_sources |= !after(words[0].span.end() - route.start()).starts_with(char::is_alphabetic);
        instance.lost_targets |= text.ends_with(',')
            || text.match_indices("->").any(|(at, _)| !after(at + 2).starts_with(char::is_alphabetic));
    }

    /// Marks the places of this name in the current instance, and the ports of such placements.
    pub fn doubt(&mut self, name: &'a str) {
        let draft = &mut self.draft;
        if !draft.doubted.insert((draft.current, name)) {
            return;
        }
        let family = draft
            .places
            .range((draft.current, name, Vec::new())..)
            .take_while(|(key, _)| (key.0, key.1) == (draft.current, name));
        for (_, &(declared, _)) in family {
            match declared {
                Declared::Vertex(vertex) => draft.vertices[vertex].doubted = true,
                Declared::Instance(instance) => draft.instances[instance].doubted = true,
                Declared::Measure(_) => {}
            }
        }
    }

    pub fn address(&mut self, segments: &'a [Segment]) -> Option<Address<'a>> {
        let step = |segment: &'a Segment| {
            let indices = segment.indices.iter().map(|index| match index {
                Index::At(at) => self.whole(at, "an index").map(Some),
                Index::Every(_) => Some(None),
            });
            Some((segment, indices.collect::<Option<_>>()?))
        };
        let mut steps = Vec::with_capacity(segments.len());
        for found in segments.iter().map(step) {
            steps.push(found?);
        }
        Some(Address(steps))
    }

    /// All that an address names, starting in the current instance. Its last name is a measure or a place.
    pub fn find(&mut self, Address(steps): &Address<'a>, measure: bool) -> Option<Vec<Declared>> {
        let mut found = vec![Declared::Instance(self.draft.current)];
        for (depth, (segment, indices)) in steps.iter().enumerate() {
            // A name that is declared nowhere has been reported already.
            self.program.symbols.at(segment.name.span)?;
            let mut next = Vec::new();
            for outer in found {
                let Declared::Instance(instance) = outer else {
                    let error = Diagnostic::new(
                        Code::UnknownName,
                        format!("{} has no inside", self.quote(steps[depth - 1].0.span)),
                    );
                    return self.report(error.label(segment.span, "").help("only a placement has names inside it"));
                };
                next.extend(self.members(instance, segment, indices, measure && depth + 1 == steps.len())?);
            }
            found = next;
        }
        Some(found)
    }

    fn members(
        &mut self,
        instance: InstanceId,
        segment: &'a Segment,
        indices: &[Option<i64>],
        measure: bool,
    ) -> Option<Vec<Declared>> {
        let name = &*segment.name.text;
        let table = if measure { &self.draft.measure_names } else { &self.draft.places };
        let exact: Option<Vec<i64>> = indices.iter().copied().collect();
        if let Some(&(declared, _)) = exact.as_ref().and_then(|exact| table.get(&(instance, name, exact.clone()))) {
            return Some(vec![declared]);
        }
        let family =
            || table.range((instance, name, Vec::new())..).take_while(|(key, _)| (key.0, key.1) == (instance, name));
        if self.draft.instances[instance].incomplete || !self.diagnostics.wants(Code::UnknownName, segment.span) {
            return None;
        }
        let (size, first, last) = (family().count(), family().next(), family().last());
        let fits = |own: &[i64]| {
            own.len() == indices.len() && own.iter().zip(indices).all(|(own, index)| index.is_none_or(|i| i == *own))
        };
        let matches: Vec<_> = family().filter(|(key, _)| fits(&key.2)).map(|(_, &(declared, _))| declared).collect();
        let known =
            first.zip(last).map(|(first, last)| [first, last].map(|(key, _)| wording::quoted(&indexed(name, &key.2))));
        self.spend(size, segment.span)?;
        // `st[*]` of no stations is an empty list.
        if exact.is_none() && (size == 0 || !matches.is_empty()) {
            return Some(matches);
        }
        let help = match known {
            None => "its declaration stands in a branch or a loop that these values skip".to_owned(),
            Some([only, last]) if only == last => format!("there is only {only}"),
            Some([first, last]) => format!("there are {first} to {last}; `{name}[*]` means all of them"),
        };
        let asked = exact.map_or_else(|| self.quote(segment.span), |exact| wording::quoted(&indexed(name, &exact)));
        self.report(
            Diagnostic::new(Code::UnknownName, format!("there is no {asked}")).label(segment.span, "").help(help),
        )
    }
}
