//! Finite capacity regions and bounded queues, which become the pool if they bound the whole network.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::refusal::{unreadable, unsupported};
use super::station::Bound;
use super::xml::{Element, Wanted};
use crate::ir::single_class::Place;
use crate::source::{Diagnostic, wording};

/// Makes the region of an open model its pool. Regions that can never fill are passed over.
pub fn apply_regions(parent: Element, draft: &mut Draft) -> Result<(), Diagnostic> {
    let mut regions = Vec::new();
    for region in parent.all("blockingRegion") {
        regions.extend(capacity(region)?.map(|size| (size, region)));
    }
    let timed: FxHashSet<&str> =
        draft.stations.iter().filter(|station| station.service.is_some()).map(|station| &*station.name).collect();
    regions.retain(|&(_, region)| members(region).any(|member| timed.contains(&*member)));
    // The smallest must be the pool, and then the others never fill.
    regions.sort_by_cached_key(|&(size, region)| (size, Reverse(members(region).count())));
    for (size, region) in regions {
        if draft.size.is_some_and(|most| most <= size) {
            continue;
        }
        let name = wording::quoted(&region.name());
        check_cover(region, &name, draft)?;
        draft.loses = match region.all("dropRules").next() {
            Some(rule) => matches!(rule.required("dropThisClass")?.trim(), "true" | "1"),
            None => false,
        };
        draft.size = Some(size);
        draft.pool_note = format!("JMT's finite capacity region {name}.");
    }
    Ok(())
}

fn members(region: Element<'_>) -> impl Iterator<Item = Cow<'_, str>> {
    region.all("regionNode").filter_map(|member| member.attribute("nodeName"))
}

/// How many customers the tightest of a region's limits lets in.
fn capacity(region: Element) -> Result<Option<usize>, Diagnostic> {
    let each = |tag, attribute| {
        region.all(tag).next().map_or(Ok(1.0), |found| found.number_in(attribute, Wanted::NotNegative))
    };
    let (weight, memory) = (each("classWeight", "weight")?, each("classSize", "size")?);
    let groups: FxHashSet<_> = region
        .all("groupClassList")
        .flat_map(Element::children)
        .filter_map(|member| member.attribute("jobGroup"))
        .collect();
    let mut tightest = f64::INFINITY;
    for limit in region.children() {
        let (attribute, each) = match limit.tag() {
            _ if limit.attribute("jobGroup").is_some_and(|group| !groups.contains(&group)) => continue,
            "globalConstraint" => ("maxJobs", weight),
            "classConstraint" => ("maxJobsPerClass", weight),
            "groupConstraint" => ("maxJobsPerGroup", weight),
            "globalMemoryConstraint" => ("maxMemory", memory),
            "classMemoryConstraint" => ("maxMemoryPerClass", memory),
            "groupMemoryConstraint" => ("maxMemoryPerGroup", memory),
            _ => continue,
        };
        if limit.required(attribute)?.ends_with("Infinity") {
            continue;
        }
        let most = limit.number_in(attribute, Wanted::Any)?;
        if most >= 0.0 && each > 0.0 {
            tightest = tightest.min((most / each + 1e-9).floor());
        }
    }
    if tightest == 0.0 {
        let message = format!("the region {} lets no customer in", wording::quoted(&region.name()));
        return Err(unreadable(region.span(), message, "raise its capacity in JMT"));
    }
    Ok((tightest < f64::from(i32::MAX)).then_some(tightest as usize))
}

/// A customer must enter the region once and spend all its time there.
fn check_cover(region: Element, name: &str, draft: &Draft) -> Result<(), Diagnostic> {
    let members: FxHashSet<_> = members(region).collect();
    let inside: Vec<bool> = draft.stations.iter().map(|station| members.contains(&*station.name)).collect();
    let refuse = |what: String| {
        let help = "the pool bounds the whole network of an open class; in JMT, put every station into one region, or remove it";
        Err(unsupported(region.span(), format!("the finite capacity region {name} {what}"), help))
    };
    let stations = || draft.stations.iter().zip(&inside);
    let outside: Vec<&str> = stations()
        .filter(|(station, inside)| station.service.is_some() && !**inside)
        .map(|(station, _)| &*station.name)
        .collect();
    if !outside.is_empty() {
        return refuse(format!("covers only part of the network: it leaves out {}", wording::names(outside, "and")));
    } else if draft.size.is_some() {
        return refuse("holds fewer customers than the closed class has".into());
    }
    let mut open: Vec<usize> = (0..inside.len()).filter(|&station| inside[station]).collect();
    let mut seen = inside.clone();
    while let Some(from) = open.pop() {
        for &(to, chance) in &draft.stations[from].links {
            match to {
                Place::Node(to) if chance > 0.0 && inside[to] && !inside[from] => {
                    return refuse(format!(
                        "is left and entered again by way of {}",
                        wording::quoted(&draft.stations[from].name)
                    ));
                }
                Place::Node(to) if chance > 0.0 && !std::mem::replace(&mut seen[to], true) => open.push(to),
                _ => {}
            }
        }
    }
    Ok(())
}

/// Makes the bounded queue of a network's only station the pool. Any other bound that can be reached is refused.
pub fn apply_bound(station: usize, bound: &Bound, draft: &mut Draft) -> Result<(), Diagnostic> {
    if draft.size.is_some_and(|most| most <= bound.size) {
        return Ok(());
    }
    let name = wording::quoted(&draft.stations[station].name);
    let is_alone =
        draft.size.is_none() && draft.stations.iter().filter(|station| station.service.is_some()).count() == 1;
    // One who comes round again would wait behind the overflow, whereas in the pool it keeps its resource.
    let leaves = draft.stations[station].links.iter().all(|&(to, chance)| to == Place::Pool || chance == 0.0);
    let what = match bound.rule {
        _ if bound.size == 0 => "has no room for any customer",
        "drop" | "waiting queue" if is_alone && (bound.rule == "drop" || leaves) => {
            (draft.size, draft.loses) = (Some(bound.size), bound.rule == "drop");
            draft.pool_note = format!("The capacity of JMT's queue {name}, with those in service.");
            return Ok(());
        }
        "drop" => "has a finite capacity, and drops customers inside the network",
        "retrial" => "has a finite capacity, with retrials",
        _ => "has a finite capacity, with blocking when it is full",
    };
    let help = "only the network as a whole can be bounded; in JMT, make the queue infinite and put a region around all stations";
    Err(unsupported(bound.element.span(), format!("the queue {name} {what}, which a .soqn model cannot express"), help))
}
