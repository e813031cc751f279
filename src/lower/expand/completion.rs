//! The lines that would turn a fragment, such as a few nodes and routes, into a whole model.

use crate::lower::imports::MAIN;
use crate::lower::program::Program;
use crate::syntax::ast::{ExprKind, Kind, Route, Segment, Share};

/// A longer fragment is no first try, and its completion would not fit in a message.
const MOST_PLACES: usize = 12;

#[derive(Default)]
struct Sketch<'a> {
    places: Vec<Place<'a>>,
}

struct Place<'a> {
    name: &'a str,
    is_declared: bool,
    targets: Vec<usize>,
    /// The share of its customers that its routes leave with nowhere to go.
    left: f64,
}

/// The statements that a main file without a pool lacks, if it holds only plain nodes and routes.
pub fn completion(program: &Program, lacks_arrivals: bool) -> Option<Vec<String>> {
    let mut sketch = Sketch::default();
    for statement in program.statements(MAIN) {
        match &statement.kind {
            Kind::Node(node) => node.names.iter().try_for_each(|name| sketch.declare(name))?,
            Kind::Place(placement) => sketch.declare(&placement.name)?,
            Kind::Route(route) => sketch.route(route)?,
            Kind::Param(_)
            | Kind::Let(_)
            | Kind::Measure(..)
            | Kind::Require(_)
            | Kind::Import(_)
            | Kind::Layout(_) => {}
            Kind::Arrivals(arrivals) if arrivals.classes.is_empty() => {}
            // With anything else in it, a guess could mislead.
            _ => return None,
        }
    }
    let arrivals = lacks_arrivals.then(|| "arrivals rate 100/h;".to_owned());
    Some(arrivals.into_iter().chain(sketch.missing()?).collect())
}

impl<'a> Sketch<'a> {
    fn place(&mut self, name: &'a str) -> Option<usize> {
        let known = self.places.iter().position(|place| place.name == name);
        if known.is_none() {
            self.places.push(Place { name, is_declared: false, targets: Vec::new(), left: 1.0 });
        }
        known.or(Some(self.places.len() - 1)).filter(|&place| place < MOST_PLACES)
    }

    fn declare(&mut self, name: &'a Segment) -> Option<()> {
        let place = self.place(&name.name.text).filter(|_| name.indices.is_empty())?;
        self.places[place].is_declared = true;
        Some(())
    }

    fn route(&mut self, route: &'a Route) -> Option<()> {
        for pair in route.stages.windows(2) {
            for (source, target) in pair[0].iter().flat_map(|source| pair[1].iter().map(move |target| (source, target)))
            {
                let (from, to) =
                    (self.place(&source.place.as_name()?.text)?, self.place(&target.place.as_name()?.text)?);
                self.places[from].targets.push(to);
                self.places[from].left -= match &target.share {
                    Share::All | Share::Rest(_) => 1.0,
                    Share::Given(share) => match share.kind {
                        ExprKind::Number(number, unit) => unit.map_or(number, |unit| unit.to_base(number)),
                        _ => return None,
                    },
                };
            }
        }
        Some(())
    }

    fn reached_from(&self, start: usize, reached: &mut [bool]) {
        if !std::mem::replace(&mut reached[start], true) {
            self.places[start].targets.iter().for_each(|&next| self.reached_from(next, reached));
        }
    }

    fn missing(mut self) -> Option<Vec<String>> {
        let is_open = |place: &Place| place.left > 1e-9;
        let is_entered = |sketch: &Self, place: usize| sketch.places.iter().any(|other| other.targets.contains(&place));
        // Where the routes go round, the name that they start at and that nothing declares is the pool's.
        let first = self.places.iter().position(|place| !place.is_declared && !place.targets.is_empty());
        let own_pool = first.filter(|&place| is_entered(&self, place));
        let free = ["robots", "resources", "fleet"]
            .into_iter()
            .find(|name| self.places.iter().all(|own| own.name != *name))?;
        let is_empty = self.places.is_empty();
        let pool = own_pool.or_else(|| self.place(free)).filter(|_| !is_empty)?;
        self.places[pool].is_declared = true;
        let mut lines = vec![format!("pool {} size 10;", self.places[pool].name)];
        let unknown: Vec<_> = self.places.iter().filter(|place| !place.is_declared).map(|place| place.name).collect();
        lines.extend((!unknown.is_empty()).then(|| format!("node {} delay mean 10s;", unknown.join(", "))));
        let mut reached = vec![false; self.places.len()];
        self.reached_from(pool, &mut reached);
        // What the pool does not lead to yet is joined on, starting with the places that routes start at.
        let mut others: Vec<_> = (0..self.places.len()).collect();
        others.sort_by_key(|&place| (is_entered(&self, place), self.places[place].targets.is_empty()));
        for next in others {
            if !reached[next] {
                let open = (0..reached.len()).filter(|&place| reached[place] && is_open(&self.places[place]));
                let from = open.min_by_key(|&place| self.places[place].targets.is_empty())?;
                lines.push(self.connect(from, next));
                self.reached_from(next, &mut reached);
            }
        }
        let ends: Vec<_> =
            (0..self.places.len()).filter(|&place| place != pool && is_open(&self.places[place])).collect();
        lines.extend(ends.into_iter().map(|end| self.connect(end, pool)));
        Some(lines)
    }

    fn connect(&mut self, from: usize, to: usize) -> String {
        let share = if self.places[from].targets.is_empty() { "" } else { " rest" };
        self.places[from].targets.push(to);
        self.places[from].left = 0.0;
        format!("route {} -> {}{share};", self.places[from].name, self.places[to].name)
    }
}
