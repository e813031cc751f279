//! The capacities of queues and forks in a `.jsimg` file.

use super::class::Classes;
use super::draft::{Draft, Kind, Pool, Role, Speed, Station};
use super::refusal::{inexpressible, unreadable};
use super::xml::{Element, Wanted};
use crate::ir::Discipline;
use crate::source::{Diagnostic, wording};

/// Gives a node or a fork the limit that its element sets, if that can be reached.
pub fn apply(station: usize, element: Element, classes: &Classes, draft: &mut Draft) -> Result<(), Diagnostic> {
    if let Some(fork) = element.section("Fork") {
        return limit_fork(station, element, fork, draft);
    }
    let Some((size, parameter)) = capacity(element.section("Queue"), "size", station, draft)? else {
        if let Kind::Node(node) = &mut draft.stations[station].kind
            && node.discipline == Discipline::Delay
        {
            node.patience.clear();
        }
        return Ok(());
    };
    let name = wording::quoted(&element.name());
    let refuse =
        |what: &str, help: &str| Err(inexpressible(parameter.span(), format!("the queue {name} {what}"), help));
    let rules = element.section("Queue").and_then(|queue| queue.parameter("dropStrategies"));
    let rule = |&class: &usize| rules.and_then(|rules| rules.entry_for(&classes.all[class])?.value()).unwrap_or("drop");
    let visitors: Vec<usize> = draft.stations[station].tables.keys().copied().collect();
    let loses = match rule(&visitors[0]) {
        _ if size == 0 => return refuse("has no room for any customer", "raise its capacity in JMT"),
        first if visitors.iter().any(|class| rule(class) != first) => {
            return refuse("treats its classes differently when it is full", "in JMT, give them the same drop rule");
        }
        "drop" if visitors.iter().any(|&class| draft.is_closed(class)) => {
            return refuse("drops customers of a closed class for good", "in JMT, choose blocking or a waiting queue");
        }
        "drop" if bounds_network(station, size, &name, draft) => return Ok(()),
        "drop" => Some(true),
        "BAS blocking" => Some(false),
        "waiting queue" => None,
        "retrial" => return refuse("has a finite capacity, with retrials", "in JMT, choose another drop rule"),
        other => {
            let message = format!("the drop rule {} of {name} is not known", wording::quoted(other));
            return Err(unreadable(parameter.span(), message, "in JMT, choose dropping, blocking or a waiting queue"));
        }
    };
    let Kind::Node(node) = &mut draft.stations[station].kind else { return Ok(()) };
    // No more can be served than fit.
    let servers = match &mut node.speed {
        Speed::Servers(servers) if node.discipline == Discipline::Delay || *servers >= size => {
            if matches!(node.discipline, Discipline::Delay | Discipline::Ps) {
                node.discipline = Discipline::Fcfs;
            }
            *servers = size;
            size
        }
        Speed::Servers(servers) => *servers,
        Speed::List(_) | Speed::Formula(_) => 1,
    };
    if let Some(loses) = loses {
        node.buffer = Some((size - servers, loses));
    } else if node.discipline != Discipline::Fcfs || !matches!(node.speed, Speed::Servers(_)) {
        // The excess waits in order of arrival, which is a limit only where the node has another order.
        if !node.patience.is_empty() {
            return refuse("has impatient customers in its waiting queue", "in JMT, make its capacity infinite");
        }
        let (span, note) = (parameter.span(), format!("The capacity of JMT's queue {name}, with those in service."));
        let (pool, role) = (format!("{} places", element.name()), Role::Over(vec![station]));
        draft.pools.push(Pool { name: pool, span, note, size: Some(size), role, loses: false, priority: false });
        let help =
            "JMT counts them at the station, so add the pool's `queue` and `wait` to the node's figures to compare";
        draft.changes.note(span, format!("the waiting queue of {name} becomes that of a pool"), help);
    }
    Ok(())
}

/// A limit that a parameter sets, with that parameter, unless the pools keep the station below it.
fn capacity<'a>(
    section: Option<Element<'a>>,
    name: &str,
    station: usize,
    draft: &Draft,
) -> Result<Option<(usize, Element<'a>)>, Diagnostic> {
    let Some((section, parameter)) = section.and_then(|own| Some((own, own.parameter(name)?))) else { return Ok(None) };
    if !(0.0..f64::from(i32::MAX)).contains(&section.figure(name, Wanted::Any)?) {
        return Ok(None);
    }
    let (size, own) = (section.figure(name, Wanted::Whole)? as usize, &draft.stations[station]);
    let customers = if own.has_parts { usize::MAX } else { draft.population(own.tables.keys().copied()) };
    let is_held = |pool: &&Pool| matches!(&pool.role, Role::Over(nodes) if nodes.binary_search(&station).is_ok());
    let most = draft.pools.iter().filter(is_held).filter_map(|pool| pool.size).fold(customers, usize::min);
    Ok((size < most).then_some((size, parameter)))
}

/// Makes the dropping queue of a network's only station the pool, which the fastest methods can solve and size.
fn bounds_network(station: usize, size: usize, name: &str, draft: &mut Draft) -> bool {
    let is_other = |(index, other): (usize, &Station)| match &other.kind {
        Kind::Junction(_) => false,
        Kind::Node(node) => index != station || !node.patience.is_empty(),
        Kind::Fork { .. } | Kind::Join => true,
    };
    let is_alone = draft.classes.len() == 1 && !draft.stations.iter().enumerate().any(is_other);
    match &mut draft.pools[..] {
        [pool @ Pool { size: None, .. }] if is_alone => {
            (pool.size, pool.loses) = (Some(size), true);
            pool.note = format!("The capacity of JMT's queue {name}, with those in service.");
            true
        }
        _ => false,
    }
}

/// A fork that admits only so many customers until its join is the pool, if the network lies between the two.
fn limit_fork(station: usize, element: Element, fork: Element, draft: &mut Draft) -> Result<(), Diagnostic> {
    let (queue, name) = (capacity(element.section("Queue"), "size", station, draft)?, wording::quoted(&element.name()));
    let Some((size, parameter)) = capacity(Some(fork), "block", station, draft)? else { return Ok(()) };
    let is_between = |(index, other): (usize, &Station)| match other.kind {
        Kind::Node(_) | Kind::Fork { .. } => other.has_parts || index == station,
        Kind::Junction(_) | Kind::Join => true,
    };
    let Kind::Fork { join, .. } = draft.stations[station].kind else { return Ok(()) };
    let mut onward = draft.stations[join].tables.values().flat_map(|table| table.used());
    let is_whole = onward.all(|link| link.state().is_none()) && draft.stations.iter().enumerate().all(is_between);
    let is_fifo = element
        .descendants()
        .filter(|inner| inner.attribute("classPath").is_some_and(|path| path.contains(".QueuePutStrategies.")))
        .all(|put| put.class() == "TailStrategy");
    let is_free = draft.pools.iter().all(|pool| pool.size.is_none() || matches!(pool.role, Role::Over(_)));
    if !(is_whole && is_fifo && is_free && size > 0 && queue.is_none()) {
        let what = format!("the fork {name} admits only {} until its join", wording::counted(size, "customer"));
        return Err(inexpressible(parameter.span(), what, "in JMT, make the fork's capacity infinite"));
    }
    draft.classes.iter_mut().for_each(|class| class.pool = class.pool.map(|_| 0));
    (draft.pools[0].size, draft.pools[0].note) = (Some(size), format!("The capacity of JMT's fork {name}."));
    Ok(())
}
