//! Finite capacity regions. One that holds an open class from source to sink is the pool that it arrives at, and any
//! other is a second resource.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::class::Classes;
use super::draft::{Draft, Kind, Link, Order, Pool, Role, To};
use super::limit::{self, Limit};
use super::order::differ;
use super::refusal::{inexpressible, unreadable};
use super::xml::Element;
use crate::ir::Policy;
use crate::source::{Diagnostic, limits, wording};

struct Region<'a> {
    element: Element<'a>,
    name: String,
    inside: BTreeSet<usize>,
    visitors: BTreeSet<usize>,
    drops: BTreeMap<usize, bool>,
    limits: Vec<Limit>,
}

/// Makes pools of the regions among the children of `parent`. Limits that can never be reached are passed over.
pub fn apply(parent: Element, classes: &Classes, draft: &mut Draft) -> Result<(), Diagnostic> {
    let mut pieces = FxHashMap::<&str, Vec<usize>>::default();
    for (index, station) in draft.stations.iter().enumerate() {
        station.original.iter().for_each(|name| pieces.entry(name.trim()).or_default().push(index));
    }
    let mut regions = Vec::new();
    for element in parent.all("blockingRegion") {
        let members = element.all("regionNode").filter_map(|member| member.attribute("nodeName"));
        let inside: BTreeSet<usize> = members.filter_map(|name| pieces.get(name.trim())).flatten().copied().collect();
        let nodes = inside.iter().map(|&station| &draft.stations[station]).filter(|station| station.node().is_some());
        let visitors = nodes.flat_map(|station| station.tables.keys().copied()).collect();
        let limits = limit::read(element, &visitors, classes)?;
        let drops =
            limit::by_class(element, "dropRules", classes, |rule| rule.truth(&rule.required("dropThisClass")?))?;
        if !limits.is_empty() {
            regions.push(Region { element, name: wording::quoted(&element.name()), inside, visitors, drops, limits });
        }
        if regions.len() > limits::POOLS {
            return Err(unreadable(
                element.span(),
                "there are more regions than a model can have pools",
                "remove some",
            ));
        }
    }
    // The widest is the one to arrive at, and may keep the others from filling.
    regions.sort_by_key(|region| (Reverse(region.inside.len()), region.limits[0].size));
    regions.iter().try_for_each(|region| region.apply(draft))
}

impl Region<'_> {
    fn refuse(&self, what: &str, help: &str) -> Diagnostic {
        inexpressible(self.element.span(), format!("the finite capacity region {} {what}", self.name), help)
    }

    fn note(&self, draft: &mut Draft, message: &str, help: &str) {
        draft.changes.note(self.element.span(), format!("the region {} {message}", self.name), help);
    }

    fn apply(&self, draft: &mut Draft) -> Result<(), Diagnostic> {
        let has_fork = self.inside.iter().any(|&station| matches!(draft.stations[station].kind, Kind::Fork { .. }));
        let has_parts = !has_fork && self.inside.iter().any(|&station| draft.stations[station].has_parts);
        let mut narrowest_first: Vec<&Limit> = self.limits.iter().collect();
        narrowest_first.sort_by_key(|limit| limit.classes.len());
        let mut made = Vec::new();
        for limit in narrowest_first {
            if !has_parts && draft.population(limit.classes.iter().copied()) <= limit.size {
                continue;
            }
            let loses = self.loses(limit, draft)?;
            let (pool, waiting) = match self.arrival_pools(limit, loses, draft) {
                Some(pools) => {
                    let pool = *pools.first().expect("a limit has classes");
                    let members = draft.classes.iter_mut().enumerate();
                    let members = members.filter(|(_, class)| class.pool.is_some_and(|own| pools.contains(&own)));
                    let arriving = members.filter_map(|(index, class)| {
                        class.pool = Some(pool);
                        class.gap.as_ref().map(|_| index)
                    });
                    (pool, arriving.collect())
                }
                None if has_fork => {
                    let help =
                        "in JMT, put the whole network into the region, or only stations between a fork and its join";
                    return Err(self.refuse("holds a fork, but not the whole network", help));
                }
                None if limit.classes == self.visitors => (self.add_over(draft), self.visitors.clone()),
                None => {
                    let help = "a pool counts every customer at its nodes; in JMT, set one limit for all classes";
                    return Err(self.refuse("limits some classes apart from the others", help));
                }
            };
            let urgency = waiting.iter().map(|&class: &usize| (class, draft.classes[class].priority)).collect();
            let priority = !loses && differ(&urgency);
            if priority {
                draft.orders.push(Order { span: self.element.span(), owner: self.name.clone(), urgency });
            }
            let name = match (&draft.pools[pool].role, limit.classes.first()) {
                (Role::Open, _) if draft.classes.len() == 1 => draft.pools[pool].name.clone(),
                (_, Some(&class)) if limit.classes != self.visitors => format!("{} pool", draft.classes[class].name),
                _ => self.element.name().into(),
            };
            let (note, role) = (format!("JMT's finite capacity region {}.", self.name), &mut draft.pools[pool].role);
            let role = std::mem::replace(role, Role::Open);
            draft.pools[pool] =
                Pool { name, span: self.element.span(), note, size: Some(limit.size), role, loses, priority };
            made.push(pool);
        }
        self.note_differences(&made, draft);
        Ok(())
    }

    fn loses(&self, limit: &Limit, draft: &Draft) -> Result<bool, Diagnostic> {
        let drops = |class: &usize| self.drops.get(class).copied().unwrap_or(false);
        if limit.classes.iter().any(|class| drops(class) && draft.is_closed(*class)) {
            return Err(self.refuse("drops customers of a closed class for good", "in JMT, let them wait instead"));
        }
        match limit.classes.iter().filter(|class| drops(class)).count() {
            0 => Ok(false),
            count if count == limit.classes.len() => Ok(true),
            _ => Err(self.refuse("drops some classes and lets others wait", "in JMT, give all classes the same rule")),
        }
    }

    /// The unlimited pools whose customers are just those that a limit counts, if they enter the region once and spend
    /// all their time there. A dispatch outside chooses before the wait, or gives turns to those who are then lost, which
    /// no route out of a pool does.
    fn arrival_pools(&self, limit: &Limit, loses: bool, draft: &Draft) -> Option<BTreeSet<usize>> {
        let pools: BTreeSet<usize> = limit.classes.iter().filter_map(|&class| draft.classes[class].pool).collect();
        let is_own = |class: &usize| draft.classes[*class].pool.is_some_and(|pool| pools.contains(&pool));
        let too_early = if loses { Policy::RoundRobin } else { Policy::ShortestQueue };
        let is_covered = draft.stations.iter().enumerate().all(|(index, station)| {
            let mut own = station.tables.keys().filter(|class| is_own(class));
            match station.kind {
                Kind::Junction(_) => {
                    self.inside.contains(&index) || own.all(|class| station.tables[class].policy != too_early)
                }
                Kind::Node(_) => own.all(|class| self.inside.contains(&index) && limit.classes.contains(class)),
                Kind::Fork { .. } | Kind::Join => own.next().is_none() || self.inside.contains(&index),
            }
        });
        let are_free = pools.iter().all(|&pool| draft.pools[pool].size.is_none());
        (are_free && is_covered && self.detour(draft).is_none()).then_some(pools)
    }

    fn add_over(&self, draft: &mut Draft) -> usize {
        let nodes = self.inside.iter().copied().filter(|&station| draft.stations[station].node().is_some()).collect();
        let (name, note, span) = (String::new(), String::new(), self.element.span());
        draft.pools.push(Pool { name, span, note, size: None, role: Role::Over(nodes), loses: false, priority: false });
        draft.pools.len() - 1
    }

    /// A junction outside the region by which customers leave it and come straight back.
    fn detour(&self, draft: &Draft) -> Option<usize> {
        let from_inside = self.inside.iter().flat_map(|&station| draft.stations[station].tables.values());
        let is_outer = |station: usize| !self.inside.contains(&station);
        let starts =
            from_inside.flat_map(|table| table.used()).filter(|link| link.state().is_some_and(|to| is_outer(to.0)));
        passage(draft, starts, is_outer, |link| link.state().is_some_and(|to| !is_outer(to.0)))
    }

    fn note_differences(&self, pools: &[usize], draft: &mut Draft) {
        let Some(&last) = pools.last() else { return };
        let is_inner = |station: usize| self.inside.contains(&station);
        let stations = || self.inside.iter().map(|&station| &draft.stations[station]);
        let is_impatient = stations().any(|station| station.node().is_some_and(|node| !node.patience.is_empty()));
        let mut notes = Vec::new();
        if is_impatient {
            let help =
                "some versions of JMT never free their places, so its region fills for good and its figures differ";
            notes.push(("takes back the resources of those who give up inside it".into(), help));
        }
        if matches!(draft.pools[last].role, Role::Over(_)) {
            let entering =
                || draft.tables().filter(|(from, ..)| !from.is_some_and(is_inner)).flat_map(|own| own.2.used());
            let name = |station: usize| wording::quoted(&draft.stations[station].name);
            if pools.len() > 1 && !draft.pools[last].loses {
                let help = "in JMT the earliest customer who fits both enters, so the classes' waits can differ";
                notes.push((
                    "makes customers wait for their class's limit first, and then for the common one".into(),
                    help,
                ));
            }
            if let Some(junction) = self.detour(draft) {
                let help = "in JMT they queue for the region again, so the waits can differ";
                notes.push((format!("is kept by those who leave and come back by way of {}", name(junction)), help));
            }
            let decides = |link: &Link| match link.state() {
                Some((station, class)) if is_inner(station) => {
                    draft.stations[station]
                        .tables
                        .get(&class)
                        .is_some_and(|table| table.policy == Policy::ShortestQueue)
                        && draft.stations[station].node().is_none()
                }
                _ => true,
            };
            let inner = || entering().filter(|link| link.state().is_some_and(|to| is_inner(to.0)));
            let early = inner().find(|link| decides(link)).and_then(Link::state).map(|(station, _)| station);
            if let Some(junction) = early.or_else(|| passage(draft, inner(), is_inner, decides)) {
                let help = "a resource is held only at nodes; in JMT they wait before it, so the waits can differ";
                notes.push((format!("lets customers pass {} before they wait for it", name(junction)), help));
            }
            let starts_inside = |class: usize| {
                let links = draft.classes[class].entry.iter().flat_map(|entry| &entry.links);
                draft.is_closed(class) && links.filter_map(Link::state).any(|(station, _)| is_inner(station))
            };
            let mut links = stations().flat_map(|station| station.tables.values()).flat_map(|table| table.used());
            if links.any(|link| link.to == To::Pool && starts_inside(link.class)) {
                let help = "in JMT they keep their place; choose a reference station outside the region";
                notes.push(("is given back at the end of each cycle of a closed class".into(), help));
            }
        }
        notes.into_iter().for_each(|(message, help): (String, _)| self.note(draft, &message, help));
    }
}

/// A junction with a link for which `ends` holds, among those that `starts` lead to through junctions that `passes`.
fn passage<'d>(
    draft: &'d Draft,
    starts: impl Iterator<Item = &'d Link>,
    passes: impl Fn(usize) -> bool,
    ends: impl Fn(&Link) -> bool,
) -> Option<usize> {
    let (mut open, mut seen): (Vec<_>, _) = (starts.filter_map(Link::state).collect(), BTreeSet::new());
    while let Some(state @ (station, class)) = open.pop() {
        if matches!(draft.stations[station].kind, Kind::Junction(_)) && passes(station) && seen.insert(state) {
            let table = &draft.stations[station].tables[&class];
            if table.used().any(&ends) {
                return Some(station);
            }
            open.extend(table.used().filter_map(Link::state));
        }
    }
    None
}
