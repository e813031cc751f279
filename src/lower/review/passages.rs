//! A passage has a mean only if every customer meets one of its nodes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Buffer, ClassId, Model, Passage, Place, WhenFull};
use crate::lower::reporter::with_stack;
use crate::source::{Code, Diagnostic, Span, wording};

struct Search<'m> {
    model: &'m Model,
    targets: &'m [usize],
    /// Whether all the parts of a customer can miss the targets, by fork and class.
    forks: FxHashMap<(Place, ClassId), bool>,
}

pub fn missed_target(model: &Model, passage: &Passage, span: Span) -> Option<Diagnostic> {
    let mut search = Search { model, targets: &passage.targets, forks: FxHashMap::default() };
    let starts = model.routing.iter().take_while(|table| matches!(table.from, Place::Pool(_)));
    let routes = starts.flat_map(|table| table.routes.iter().map(|route| (table.from, route)));
    let used = routes.filter(|(_, route)| route.probability > 0.0);
    let (last, class) = search.way_out(used.map(|(from, route)| (from, route.to, route.class)).collect())?;
    let targets = wording::names(passage.targets.iter().map(|&node| &model.nodes[node].name), "or");
    let targets = if targets.is_empty() { "any of these nodes, for there are none".into() } else { targets };
    let who =
        if model.has_classes() { format!("those of the class `{}`", model.classes[class].name) } else { "they".into() };
    let help =
        format!("{who} get back to the pool from `{}` without; name a node on their way too", model.place_name(last));
    let error = Diagnostic::new(Code::MissedTarget, format!("some customers never meet {targets}"));
    Some(error.label(span, "has no value for them").help(help))
}

impl Search<'_> {
    /// The first place from which a journey can end without having met a target. `open` holds the first moves.
    fn way_out(&mut self, mut open: Vec<(Place, Place, ClassId)>) -> Option<(Place, ClassId)> {
        let (mut seen, mut last) = (FxHashSet::default(), None::<(Place, ClassId)>);
        while let Some((from, place, class)) = open.pop() {
            let onward = match place {
                Place::Pool(_) | Place::Join(_) => {
                    last = last.into_iter().chain([(from, class)]).min();
                    None
                }
                _ if !seen.insert((place, class)) => None,
                Place::Node(node) => {
                    if let Some(Buffer { when_full: WhenFull::Overflow(to), .. }) = self.model.nodes[node].buffer {
                        open.push((place, to, class));
                    }
                    self.targets.binary_search(&node.0).is_err().then_some(place)
                }
                Place::Fork(fork) => self.parts_can_miss(place, class).then_some(Place::Join(fork)),
                Place::Junction(_) => Some(place),
            };
            if let Some(table) = onward.and_then(|place| self.model.table(place, class)) {
                let used = table.routes.iter().filter(|route| route.probability > 0.0);
                open.extend(used.map(|route| (table.from, route.to, route.class)));
            }
        }
        last
    }

    fn parts_can_miss(&mut self, fork: Place, class: ClassId) -> bool {
        if let Some(&known) = self.forks.get(&(fork, class)) {
            return known;
        }
        let routes = self.model.table(fork, class).into_iter().flat_map(|table| &table.routes);
        let mut certain = routes.filter(|route| route.probability >= 1.0);
        let can_miss = with_stack(|| certain.all(|route| self.way_out(vec![(fork, route.to, route.class)]).is_some()));
        self.forks.insert((fork, class), can_miss);
        can_miss
    }
}
