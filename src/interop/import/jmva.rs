//! A `.jmva` file: mean times and visit counts, for which a routing is made up.
//!
//! Without priorities its networks have a product form, so every routing with the same visits has the same mean figures.

use std::collections::BTreeMap;

use super::class::{Classes, UserClass};
use super::draft::{Draft, Fold, Kind, Node, Order, Role, Service, Speed};
use super::order::differ;
use super::refusal::{CORRECT, inexpressible, unreadable, unsupported};
use super::spelling::ratio;
use super::xml::{Element, Wanted};
use super::{region, visits};
use crate::ir::{Discipline, Distribution};
use crate::source::{Diagnostic, limits, wording};

const ROUTES_NOTE: &str = "JMVA has visit counts and no routes. This equivalent routing gives each station the same \
    visits, and so the same mean figures; the order of the stations means nothing.";
const REPLACE: &str = "replace the routes with those of the real system";

/// The classes that a station serves, each with its visits.
type Served = BTreeMap<usize, (f64, Service)>;

pub fn read(model: Element) -> Result<Draft, Diagnostic> {
    let parameters = model.child("parameters")?;
    let (list, stations) = (parameters.child("classes")?, parameters.child("stations")?);
    let classes = Classes::read(list, list.children())?;
    let mut draft = classes.draft()?;
    draft.description = model.all("description").next().map_or("", Element::text).into();
    draft.routes_note = ROUTES_NOTE;
    classes.all.iter().try_for_each(|class| start(class, &mut draft))?;
    if draft.pools.is_empty() {
        return Err(unreadable(
            list.span(),
            "the model has no customers: none arrive, and no closed class has any",
            CORRECT,
        ));
    }
    let mut served = Vec::new();
    for element in stations.children() {
        served.extend(Some((element, serve(element, &classes, &mut draft)?)).filter(|(_, own)| !own.is_empty()));
    }
    let live: Vec<usize> = (0..classes.all.len()).filter(|&class| draft.classes[class].pool.is_some()).collect();
    live.iter().try_for_each(|&class| raise_visits(class, &classes, &mut served, &mut draft))?;
    served.iter().try_for_each(|(element, own)| add_node(*element, own, &mut draft))?;
    let choice = draft.add_station("choice".into(), None, draft.span, Kind::Junction(Fold::Never));
    for class in live {
        let counts = served.iter().enumerate().filter_map(|(station, (_, own))| Some((station, own.get(&class)?.0)));
        visits::route(class, &counts.collect::<Vec<_>>(), choice, &mut draft);
    }
    if let Some(Order { span, owner, .. }) = draft.orders.first() {
        draft.routes_note = "JMVA has visit counts and no routes. This routing gives each station the same visits.";
        let message = format!("the waits at {owner} depend on the routing, which the file does not give");
        draft.changes.note(*span, message, &format!("JMVA only approximates priorities; {REPLACE}"));
    }
    region::apply(model, &classes, &mut draft)?;
    let waits = draft.pools.iter().any(|pool| pool.role != Role::Closed && pool.size.is_some() && !pool.loses);
    if waits && served.len() > 1 {
        let message = "the wait outside the region depends on the routing, which the file does not give";
        draft.changes.note(draft.span, message.into(), REPLACE);
    }
    model.all("whatIf").take(1).for_each(|what_if| draft.changes.what_if(what_if.span()));
    Ok(draft)
}

fn start(class: &UserClass, draft: &mut Draft) -> Result<(), Diagnostic> {
    let (index, element) = (class.index, class.element);
    let load = match class.population {
        Some(customers) => customers as f64,
        None => element.number_in("rate", Wanted::NotNegative)?,
    };
    if load == 0.0 {
        let message = format!("the class {} is left out, since it has no customers", wording::quoted(&class.name));
        draft.changes.note(element.span(), message, "the figures of the other classes stay the same");
        return Ok(());
    }
    let note = class.population.map_or("", |_| "JMT's closed class. A cycle makes the visits that the file lists.");
    draft.classes[index].pool = Some(draft.add_pool(index, class.population, note.into()));
    draft.classes[index].gap = class.population.is_none().then_some(Distribution::Exponential { mean: 1.0 / load });
    Ok(())
}

/// The entries of a station's list of times or of visits, for each class.
fn by_class<'a>(list: Element<'a>, classes: &Classes) -> Result<Vec<Element<'a>>, Diagnostic> {
    let mut entries = vec![None; classes.all.len()];
    for entry in list.children() {
        let class = if entries.len() == 1 { 0 } else { classes.find(&entry.required("customerclass")?, entry)? };
        if entries[class].replace(entry).is_some() {
            return Err(unreadable(entry.span(), format!("{} has two entries here", classes.quoted(class)), CORRECT));
        }
    }
    let lacking = |class| unreadable(list.span(), format!("{} has no entry here", classes.quoted(class)), CORRECT);
    entries.into_iter().enumerate().map(|(class, entry)| entry.ok_or_else(|| lacking(class))).collect()
}

/// A class that takes no time at a station of product form does not wait there either.
fn serve(station: Element, classes: &Classes, draft: &mut Draft) -> Result<Served, Diagnostic> {
    let [visits, times] = ["visits", "servicetimes"].map(|tag| by_class(station.child(tag)?, classes));
    let mut visitors = Vec::new();
    for (class, (visit, time)) in visits?.into_iter().zip(times?).enumerate() {
        let count = visit.number(visit.text(), "the number of visits", Wanted::NotNegative)?;
        visitors.extend((count > 0.0 && draft.classes[class].pool.is_some()).then_some((class, count, time)));
    }
    let (most, mut served) = (draft.population(visitors.iter().map(|visitor| visitor.0)), Served::new());
    for &(class, count, time) in &visitors {
        let service = service(station, time, most)?;
        draft.make_room(service.as_ref())?;
        served.extend(service.map(|service| (class, (count, service))));
    }
    // A delay without time is how a file says what one cycle is.
    if served.is_empty() && (visitors.is_empty() || station.tag() != "delaystation") {
        let why = if visitors.is_empty() { "has no visits" } else { "takes no time" };
        let message = format!("{} is left out, since it {why}", wording::quoted(&station.name()));
        draft.changes.note(station.span(), message, "the figures of the other stations stay the same");
    }
    Ok(served)
}

/// `None` if the station takes no time. At most `most` customers are there.
fn service(station: Element, time: Element, most: usize) -> Result<Option<Service>, Diagnostic> {
    let discipline = match station.tag() {
        "delaystation" => Discipline::Delay,
        "listation" => Discipline::Fcfs,
        "holstation" => Discipline::Priority,
        "prsstation" => Discipline::Preemptive,
        "ldstation" => return load_dependent(time, most),
        other => {
            let message =
                format!("{} is a {}, which is not known", wording::quoted(&station.name()), wording::quoted(other));
            let help = "in JMT, make it a delay, load-independent, load-dependent or priority station";
            return Err(unsupported(station.span(), message, help));
        }
    };
    let has_servers = discipline != Discipline::Delay && station.attribute("servers").is_some();
    let servers = if has_servers { station.number_in("servers", Wanted::Count)? } else { 1.0 };
    let mean = time.number(time.text(), "the service time", Wanted::NotNegative)?;
    Ok((mean > 0.0).then(|| Service::new(discipline, servers as usize, Distribution::Exponential { mean })))
}

/// From the mean times between completions with 1, 2, … present.
fn load_dependent(list: Element, most: usize) -> Result<Option<Service>, Diagnostic> {
    let written = || list.text().trim_end_matches(';').split(';').take(most.min(limits::COUNT + 1));
    if written().all(|time| time.trim().parse() == Ok(0.0)) {
        return Ok(None);
    }
    let times = written().map(|time| list.number(time, "a service time", Wanted::Positive));
    let times = times.collect::<Result<Vec<f64>, _>>()?;
    let mut speeds: Vec<f64> = times.iter().map(|time| times[0] / time).collect();
    while matches!(speeds[..], [.., before, last] if before == last) {
        speeds.pop();
    }
    // This is how several servers are written.
    let is_servers = speeds.iter().zip(1..).all(|(speed, present)| (speed / f64::from(present) - 1.0).abs() < 1e-12);
    let speed = if is_servers {
        Speed::Servers(speeds.len())
    } else {
        Speed::List(speeds.into_iter().map(ratio).collect::<Vec<_>>().join(", "))
    };
    Ok(Some(Service { discipline: Discipline::Fcfs, speed, timing: Distribution::Exponential { mean: times[0] } }))
}

/// Every customer must meet a node. With less than one visit in all, visits are made as much more
/// frequent as they are made shorter.
fn raise_visits(
    class: usize,
    classes: &Classes,
    served: &mut [(Element, Served)],
    draft: &mut Draft,
) -> Result<(), Diagnostic> {
    let (span, whose) = (draft.classes[class].span, classes.for_class(class));
    let total: f64 = served.iter().filter_map(|(_, own)| own.get(&class)).map(|(count, _)| count).sum();
    if total == 0.0 {
        return Err(unreadable(
            span,
            format!("no station has both visits and a service time{whose}"),
            "enter them in JMT",
        ));
    } else if total >= 1.0 - 1e-12 {
        return Ok(());
    }
    for (count, service) in served.iter_mut().filter_map(|(_, own)| own.get_mut(&class)) {
        *count /= total;
        service.timing = service.timing.with_mean(service.timing.mean() * total);
    }
    let total = wording::number(total);
    let message =
        format!("the visits{whose} add up to only {total}, so each is divided by that and each time multiplied by it");
    let help = "the system's figures, utilizations and queues stay the same, but not the figures per visit";
    draft.changes.note(span, message, help);
    Ok(())
}

/// JMVA solves a queue in product form, so it is `ps` wherever the classes' times differ.
fn add_node(element: Element, served: &Served, draft: &mut Draft) -> Result<(), Diagnostic> {
    let (services, name) = (|| served.values().map(|(_, service)| service), element.name().into_owned());
    let first = services().next().expect("it serves a class");
    if services().any(|other| other.speed != first.speed) {
        let what = format!("{} has load-dependent times that differ by class", wording::quoted(&name));
        let help = "a `speedup` holds for all classes; in JMT, let their times change with the load in proportion";
        return Err(inexpressible(element.span(), what, help));
    }
    let urgency = served.keys().map(|&class| (class, draft.classes[class].priority)).collect();
    let discipline = match first.discipline {
        ranked @ (Discipline::Priority | Discipline::Preemptive) if differ(&urgency) => {
            draft.orders.push(Order { span: element.span(), owner: wording::quoted(&name), urgency });
            ranked
        }
        Discipline::Fcfs if services().any(|other| other.timing != first.timing) => Discipline::Ps,
        Discipline::Delay => Discipline::Delay,
        _ => Discipline::Fcfs,
    };
    let times = served.iter().map(|(&class, (_, service))| (class, service.timing.clone())).collect();
    let node = Node { discipline, speed: first.speed.clone(), times, patience: BTreeMap::new(), buffer: None };
    draft.add_station(name.clone(), Some(name), element.span(), Kind::Node(node));
    Ok(())
}
