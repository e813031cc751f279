//! The parts that a fork of a `.jsimg` file sends, and the joins that collect them.

use std::collections::BTreeMap;

use super::class::UserClass;
use super::draft::{Changes, Link, Table};
use super::refusal::{inexpressible, unreadable};
use super::routing::{Graph, common_divisor, whole};
use super::xml::{Element, Wanted};
use crate::ir::{Count, Policy};
use crate::source::{Diagnostic, limits, wording};

/// Where branches send different numbers of parts, each part is a route of its own.
const MOST_ROUTES: usize = 1000;

struct Branch {
    link: Link,
    /// Numbers of parts from 1, with their probabilities given that the branch is taken.
    counts: BTreeMap<usize, f64>,
}

/// The routes of a class out of a fork, which may list a target several times, and the parts that each sends.
pub fn read(
    graph: &Graph,
    (node, section): (usize, Element),
    class: &UserClass,
    changes: &mut Changes,
) -> Result<(Table, Count), Diagnostic> {
    let owner = graph.quoted(node);
    let mut branches = branches(graph, node, section, class)?;
    branches.retain(|branch| branch.link.chance > 0.0 && !branch.counts.is_empty());
    let Some(first) = branches.first() else { return Err(graph.dead_end(node, class.index)) };
    if branches.iter().all(|branch| branch.link.chance < 1.0) {
        let help = "JMT drops such a customer, so its throughput is lower; make one branch certain to compare the two";
        changes.note(section.span(), format!("a customer for whom {owner} sends no part goes on from the join"), help);
    }
    let largest = branches.iter().filter_map(|branch| branch.counts.keys().last()).copied().max().unwrap_or(1);
    let table = |links| Table { policy: Policy::Fork, links };
    if largest <= limits::GROUP && branches.iter().all(|branch| branch.counts == first.counts) {
        let parts = match first.counts.len() {
            1 => Count::Fixed(largest),
            _ => Count::Random((1..=largest).map(|count| first.counts.get(&count).copied().unwrap_or(0.0)).collect()),
        };
        if first.counts.len() > 1 && branches.len() > 1 {
            let message = format!("the number of parts at {owner} is drawn once for all its branches");
            changes.note(section.span(), message, "JMT draws it for each branch, so its waits at the join can differ");
        }
        return Ok((table(branches.iter().map(|branch| branch.link).collect()), parts));
    }
    let each = branches.iter().flat_map(|branch| branch.counts.keys()).fold(0, |a, &b| common_divisor(a, b));
    let mut links = Vec::new();
    for Branch { link, counts } in &branches {
        let routes = counts.iter().map(|(&count, &chance)| (count / each, chance)).collect::<Vec<_>>();
        match routes[..] {
            [(1, _)] => links.push(*link),
            [(certain, _)] if link.chance == 1.0 && links.len() + certain <= MOST_ROUTES => {
                links.extend(std::iter::repeat_n(*link, certain));
            }
            // Two neighbouring numbers are some certain parts and one more by chance.
            [(certain, _), (more, chance)] if link.chance == 1.0 && more == certain + 1 && more <= MOST_ROUTES => {
                links.extend(std::iter::repeat_n(*link, certain).chain([Link { chance, ..*link }]));
            }
            _ => {
                let what = format!("the fork {owner} draws its own number of parts for each branch");
                return Err(inexpressible(section.span(), what, "in JMT, give all branches the same numbers of parts"));
            }
        }
    }
    Ok((table(links), Count::Fixed(each)))
}

fn branches(graph: &Graph, node: usize, section: Element, class: &UserClass) -> Result<Vec<Branch>, Diagnostic> {
    let fixed = |to, class, count: f64| Branch {
        link: graph.link(to, class, 1.0),
        counts: (count > 0.0).then_some((count.min(1e9) as usize, 1.0)).into_iter().collect(),
    };
    if is_true(section.parameter("isSimplifiedFork"))? {
        let count = section.figure("jobsPerLink", Wanted::Whole)?;
        return Ok(graph.targets[node].iter().map(|&to| fixed(to, class.index, count)).collect());
    }
    let strategy = section.strategy("ForkStrategy", class);
    let strategy = strategy.ok_or_else(|| graph.nodes[node].lacks_for("ForkStrategy", class))?;
    let (mut branches, entries) = (Vec::new(), strategy.parameters().flat_map(Element::parameters));
    match &*strategy.class() {
        "ProbabilitiesFork" => {
            for entry in entries {
                branches.extend(by_chance(graph, node, entry, class)?);
            }
        }
        "ClassSwitchFork" | "MultiBranchClassSwitchFork" => {
            for entry in entries {
                let list = |name| entry.parameter(name).map(Element::parameters).ok_or_else(|| entry.lacks(name));
                for (name, count) in list("Classes")?.zip(list("Numbers")?) {
                    let count = count.number(count.value().unwrap_or(""), "a number of parts", Wanted::Whole)?;
                    if count > 0.0 {
                        let next = graph.classes.find(name.value().unwrap_or(""), name)?;
                        branches.push(fixed(graph.target(node, entry, class)?, next, count));
                    }
                }
            }
        }
        "CombFork" if takes_all(strategy, graph.targets[node].len())? => {
            branches.extend(graph.targets[node].iter().map(|&to| fixed(to, class.index, 1.0)));
        }
        other => {
            let how = if other == "CombFork" { "a random subset".into() } else { wording::quoted(other) };
            let what = format!("the fork {} chooses its branches as {how}", graph.quoted(node));
            return Err(inexpressible(strategy.span(), what, "give each branch a probability in JMT"));
        }
    }
    Ok(branches)
}

/// Whether a fork that draws how many branches to use always draws all of them.
fn takes_all(strategy: Element, branches: usize) -> Result<bool, Diagnostic> {
    let mut chance = 0.0;
    for outcome in strategy.parameters().flat_map(Element::parameters) {
        if outcome.optional_figure("Number of Branches", Wanted::Whole)? == Some(branches as f64) {
            chance += outcome.figure("probability", Wanted::Probability)?;
        }
    }
    Ok(chance == 1.0)
}

/// A flag that holds unless the file denies it.
fn is_true(flag: Option<Element>) -> Result<bool, Diagnostic> {
    let Some(flag) = flag else { return Ok(true) };
    flag.truth(flag.value().unwrap_or(""))
}

fn by_chance(graph: &Graph, node: usize, entry: Element, class: &UserClass) -> Result<Option<Branch>, Diagnostic> {
    let part = |name| entry.parameter(name).ok_or_else(|| entry.lacks(name));
    let (target, list) = (part("outUnitProbability")?, part("JobsPerLinkDis")?);
    let chance = target.figure("probability", Wanted::Probability)?;
    if chance == 0.0 {
        return Ok(None);
    }
    let mut counts = BTreeMap::<usize, f64>::new();
    for outcome in list.parameters() {
        let count = outcome.figure("numbers", Wanted::Whole)?.min(1e9) as usize;
        *counts.entry(count).or_default() += outcome.figure("probability", Wanted::Probability)?;
    }
    let all = whole(counts.values().copied(), list, "the probabilities of the numbers of parts")?;
    counts.retain(|&count, &mut chance| count > 0 && chance > 0.0);
    let some: f64 = counts.values().sum();
    counts.values_mut().for_each(|chance| *chance /= some);
    Ok(Some(Branch {
        link: graph.link(graph.target(node, target, class)?, class.index, chance * (some / all)),
        counts,
    }))
}

/// Refuses a join that lets a customer go on before all its parts are there.
pub fn check_join(node: Element, class: &UserClass, (table, parts): (&Table, &Count)) -> Result<(), Diagnostic> {
    let Some(strategy) = node.section("Join").and_then(|join| join.strategy("JoinStrategy", class)) else {
        return Ok(());
    };
    let sent = table.links.iter().all(|link| link.chance == 1.0).then_some(table.links.len());
    let sent = sent.zip(if let Count::Fixed(each) = parts { Some(each) } else { None }).map(|(a, b)| (a * b) as f64);
    let how = match &*strategy.class() {
        "NormalJoin" => return Ok(()),
        "PartialJoin" if Some(strategy.figure("numRequired", Wanted::Any)?) == sent => return Ok(()),
        "PartialJoin" => "a quorum of the parts",
        "GuardJoin" => "so many parts of each class (a guard)",
        other => {
            let message = format!("the join's strategy {} is not known", wording::quoted(other));
            return Err(unreadable(strategy.span(), message, "choose the standard join in JMT"));
        }
    };
    let what = format!("the join {} waits only for {how}", wording::quoted(&node.name()));
    Err(inexpressible(strategy.span(), what, "choose the standard join in JMT, which waits for all parts"))
}
