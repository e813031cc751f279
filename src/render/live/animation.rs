//! A simulated run, told in terms of the diagram's items.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::network::Folding;
use crate::ir::{self, Arrivals, Place, Source};
use crate::lower::Program;
use crate::render::graph::{Diagram, Kind};
use crate::render::markup::PALETTE;
use crate::solve::{Site, Visit, VisitOutcome};
use crate::study::Compiled;

/// Times are in seconds from the start of the run, and items and classes are indices.
#[derive(Debug, Serialize)]
pub struct Animation {
    /// When the last customer came. The run goes on until it has drained, which is not shown.
    length: f64,
    classes: Vec<Class>,
    /// In the order of `enter`.
    stays: Vec<Stay>,
    /// In the order of `time`.
    moves: Vec<Move>,
}

#[derive(Debug, Serialize)]
struct Class {
    name: String,
    color: &'static str,
}

/// A customer waits from `enter` to `start`, is served until `end`, and is blocked until `leave`.
#[derive(Debug, Serialize)]
struct Stay {
    item: usize,
    class: usize,
    enter: f64,
    start: f64,
    end: f64,
    leave: f64,
}

#[derive(Debug, Serialize)]
struct Move {
    time: f64,
    from: usize,
    to: usize,
    class: usize,
}

/// The items at which visits are shown.
struct Items<'a> {
    diagram: &'a Diagram,
    /// A pool's is that of its queue.
    of_place: FxHashMap<Place, usize>,
}

impl<'a> Items<'a> {
    fn new(diagram: &'a Diagram) -> Self {
        let shown = diagram.items.iter().enumerate().filter(|(_, item)| !matches!(item.kind, Kind::Pool | Kind::Exit));
        let of_place = shown.flat_map(|(index, item)| item.places.iter().map(move |&place| (place, index))).collect();
        Self { diagram, of_place }
    }

    fn of(&self, site: Site) -> usize {
        self.of_place[&match site {
            Site::Node(node) => Place::Node(node),
            Site::Pool(pool) => Place::Pool(pool),
        }]
    }

    /// Where a customer finishes who has come from the item `source`.
    fn finish(&self, source: usize) -> Option<usize> {
        let items = &self.diagram.items;
        let exit = || items.iter().position(|item| item.kind == Kind::Exit && item.places == items[source].places);
        self.diagram.home.or_else(exit)
    }
}

impl Animation {
    /// `traffic` has the visits per customer to each node, as the diagram on the page was made with them.
    pub fn new(
        program: &Program,
        compiled: &Compiled,
        traffic: &[f64],
        folding: &Folding,
        mut run: Vec<Visit>,
    ) -> Self {
        let (model, diagram) = (&compiled.model, folding.diagram(program, compiled, traffic));
        let items = Items::new(&diagram);
        let class = |(index, class): (usize, &ir::Class)| Class {
            name: class.name.clone(),
            color: PALETTE[index % PALETTE.len()],
        };
        let classes = model.classes.iter().enumerate().map(class).collect();
        let mut animation = Self { length: 0.0, classes, stays: Vec::new(), moves: Vec::new() };
        run.sort_by(|a, b| a.case.cmp(&b.case).then(a.enter.total_cmp(&b.enter)).then(a.leave.total_cmp(&b.leave)));
        for visits in run.chunk_by(|a, b| a.case == b.case) {
            let arrives = |source: &&Source| match &source.arrivals {
                Arrivals::Stream { class, .. } => *class == visits[0].class,
                Arrivals::Saturated { classes } => classes.contains(&visits[0].class),
            };
            let pool = model.sources.iter().find(arrives).unwrap_or(&model.sources[0]).pool;
            animation.follow(visits, items.of(Site::Pool(pool)), &items);
        }
        animation.stays.sort_by(|a, b| a.enter.total_cmp(&b.enter));
        animation.moves.sort_by(|a, b| a.time.total_cmp(&b.time));
        animation
    }

    /// Adds the visits of one customer, who arrives at the item `source`.
    fn follow(&mut self, visits: &[Visit], source: usize, items: &Items) {
        self.length = self.length.max(visits[0].enter);
        // A wait for a second resource is beside the customer's way, not on it.
        let is_on_way = |&index: &usize| items.diagram.items[items.of(visits[index].site)].kind != Kind::SecondPool;
        let mut by_leave: Vec<_> = (0..visits.len()).filter(is_on_way).collect();
        by_leave.sort_by(|&a, &b| visits[a].leave.total_cmp(&visits[b].leave));
        for (index, visit) in visits.iter().enumerate() {
            let &Visit { class, site, enter, start, end, leave, .. } = visit;
            let (item, class) = (items.of(site), class.0);
            if leave > enter {
                let (start, end) = (start.unwrap_or(leave), end.unwrap_or(leave));
                self.stays.push(Stay { item, class, enter, start, end, leave });
            }
            // It comes from the visit that ended last before this one, which also holds for the parts of a fork.
            let ended = &by_leave[..by_leave.partition_point(|&other| visits[other].leave <= enter)];
            let from =
                ended.iter().rfind(|&&other| other < index).map_or(source, |&other| items.of(visits[other].site));
            if from != item && is_on_way(&index) {
                self.moves.push(Move { time: enter, from, to: item, class });
            }
        }
        let last = by_leave.last().map(|&last| &visits[last]).filter(|last| last.outcome == VisitOutcome::Served);
        if let Some((last, to)) = last.zip(items.finish(source)) {
            self.moves.push(Move { time: last.leave, from: items.of(last.site), to, class: last.class.0 });
        }
    }
}
