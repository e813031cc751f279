//! A `.jmva` file: mean times and visit counts, for which a routing is made up.
//!
//! Its networks have a product form, so every routing with the same visits has the same mean figures.

use super::class::only_class;
use super::draft::{Draft, Link, Service, Speed, Station};
use super::refusal::{unreadable, unsupported};
use super::region;
use super::text::ratio;
use super::xml::{Element, Wanted};
use crate::ir::Distribution;
use crate::ir::single_class::{Discipline, Place};
use crate::source::{Diagnostic, limits, wording};

const ROUTES_NOTE: &str = "JMVA has visit counts and no routes. This equivalent routing gives each station the same \
    visits, and so the same mean figures; the order of the stations means nothing.";

pub fn read(model: Element) -> Result<Draft, Diagnostic> {
    let parameters = model.child("parameters")?;
    let classes = parameters.child("classes")?;
    let class = only_class(classes, classes.children().collect())?;
    let mut draft = Draft::new(class.name().into(), class.span());
    draft.description = model.all("description").next().map_or("", Element::text).into();
    draft.routes_note = ROUTES_NOTE;
    if class.tag() == "closedclass" {
        draft.size = Some(class.number_in("population", Wanted::Count)? as usize);
        draft.pool_note = "JMT's closed class. A cycle makes the visits that the file lists.".into();
    } else {
        draft.arrivals = Some(Distribution::Exponential { mean: 1.0 / class.number_in("rate", Wanted::Positive)? });
    }
    let (stations, mut visits) = (parameters.child("stations")?, Vec::new());
    for element in stations.children() {
        let visit = element.child("visits")?.child("visit")?;
        let count = visit.number(visit.text(), "the number of visits", Wanted::NotNegative)?;
        let name = element.name().into_owned();
        match if count > 0.0 { service(element, draft.size)? } else { None } {
            service @ Some(_) => {
                draft.make_room(service.as_ref())?;
                visits.push(count);
                draft.stations.push(Station { name, span: element.span(), service, links: Vec::new() });
            }
            None => {
                let why = if count > 0.0 { "takes no time" } else { "has no visits" };
                let message = format!("{} is left out, since it {why}", wording::quoted(&name));
                draft.changes.note(element.span(), message, "the figures of the other stations stay the same");
            }
        }
    }
    if visits.is_empty() {
        return Err(unreadable(stations.span(), "no station has both visits and a service time", "enter them in JMT"));
    }
    raise_visits(&mut visits, &mut draft);
    route(&visits, &mut draft);
    region::apply_regions(model, &mut draft)?;
    if draft.arrivals.is_some() && draft.size.is_some() && !draft.loses && visits.len() > 1 {
        let message = "the wait outside the region depends on the routing, which the file does not give";
        draft.changes.note(class.span(), message.into(), "replace the routes with those of the real system");
    }
    model.all("whatIf").take(1).for_each(|what_if| draft.changes.what_if(what_if.span()));
    Ok(draft)
}

/// `None` if the station takes no time.
fn service(station: Element, population: Option<usize>) -> Result<Option<Service>, Diagnostic> {
    let (discipline, servers) = match station.tag() {
        "delaystation" => (Discipline::Delay, 1.0),
        "listation" if station.attribute("servers").is_none() => (Discipline::Fcfs, 1.0),
        "listation" => (Discipline::Fcfs, station.number_in("servers", Wanted::Count)?),
        "ldstation" => return load_dependent(station.child("servicetimes")?.child("servicetimes")?, population),
        other => {
            let message =
                format!("{} is a {}, which is not known", wording::quoted(&station.name()), wording::quoted(other));
            return Err(unsupported(
                station.span(),
                message,
                "in JMT, make it a delay, load-independent or load-dependent station",
            ));
        }
    };
    let time = station.child("servicetimes")?.child("servicetime")?;
    let mean = time.number(time.text(), "the service time", Wanted::NotNegative)?;
    Ok((mean > 0.0).then(|| Service::new(discipline, servers as usize, Distribution::Exponential { mean })))
}

/// From the mean times between completions with 1, 2, … present.
fn load_dependent(list: Element, population: Option<usize>) -> Result<Option<Service>, Diagnostic> {
    let written = || list.text().trim_end_matches(';').split(';').take(population.unwrap_or(limits::COUNT + 1));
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
fn raise_visits(visits: &mut [f64], draft: &mut Draft) {
    let total: f64 = visits.iter().sum();
    if total >= 1.0 - 1e-12 {
        return;
    }
    visits.iter_mut().for_each(|count| *count /= total);
    for service in draft.stations.iter_mut().filter_map(|station| station.service.as_mut()) {
        service.timing = service.timing.with_mean(service.timing.mean() * total);
    }
    let total = wording::number(total);
    let message =
        format!("the visits add up to only {total}, so each is divided by that and each time multiplied by it");
    let help = "the system's figures, utilizations and queues stay the same, but not the figures per visit";
    draft.changes.note(draft.span, message, help);
}

/// Stations of one visit or more stand in a line, and repeat their own visits. Then a junction deals
/// the customers out to the others, as often as their visits require.
fn route(visits: &[f64], draft: &mut Draft) {
    let (line, rare): (Vec<usize>, Vec<usize>) = (0..visits.len()).partition(|&station| visits[station] >= 1.0);
    let kept = |links: [Link; 2]| links.into_iter().filter(|&(_, chance)| chance > 0.0).collect::<Vec<_>>();
    let mut next = Place::Pool;
    if !rare.is_empty() {
        next = Place::Node(draft.stations.len());
        let total: f64 = rare.iter().map(|&station| visits[station]).sum();
        let total = if (total - 1.0).abs() <= 1e-12 { 1.0 } else { total };
        let rounds = total.max(1.0);
        let mut links: Vec<Link> =
            rare.iter().map(|&station| (Place::Node(station), visits[station] / rounds)).collect();
        links.extend((total < 1.0).then_some((Place::Pool, 1.0 - total)));
        for &station in &rare {
            draft.stations[station].links = kept([(next, (rounds - 1.0) / rounds), (Place::Pool, 1.0 / rounds)]);
        }
        draft.stations.push(Station { name: "choice".into(), span: draft.span, service: None, links });
    }
    for &station in line.iter().rev() {
        let (count, itself) = (visits[station], Place::Node(station));
        draft.stations[station].links = kept([(itself, (count - 1.0) / count), (next, 1.0 / count)]);
        next = itself;
    }
    draft.entry = vec![(next, 1.0)];
}
