//! The limits of a finite capacity region, each as a number of customers of some classes.

use std::collections::{BTreeMap, BTreeSet};

use super::class::Classes;
use super::refusal::{inexpressible, unreadable};
use super::xml::{Element, Wanted};
use crate::source::{Diagnostic, wording};

pub struct Limit {
    pub size: usize,
    pub classes: BTreeSet<usize>,
}

/// The limits that can be reached by the classes that get there, the tightest first.
pub fn read(region: Element, visitors: &BTreeSet<usize>, classes: &Classes) -> Result<Vec<Limit>, Diagnostic> {
    let name = wording::quoted(&region.name());
    let weights = by_class(region, "classWeight", classes, |entry| entry.number_in("weight", Wanted::NotNegative))?;
    let sizes = by_class(region, "classSize", classes, |entry| entry.number_in("size", Wanted::NotNegative))?;
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for member in region.all("groupClassList").flat_map(Element::children) {
        let class = classes.find(&member.required("jobClass")?, member)?;
        groups.entry(member.required("jobGroup")?).or_default().push(class);
    }
    let mut limits = Vec::new();
    for limit in region.children() {
        let (attribute, shares) = match limit.tag() {
            "globalConstraint" => ("maxJobs", &weights),
            "classConstraint" => ("maxJobsPerClass", &weights),
            "groupConstraint" => ("maxJobsPerGroup", &weights),
            "globalMemoryConstraint" => ("maxMemory", &sizes),
            "classMemoryConstraint" => ("maxMemoryPerClass", &sizes),
            "groupMemoryConstraint" => ("maxMemoryPerGroup", &sizes),
            _ => continue,
        };
        if limit.required(attribute)?.ends_with("Infinity") {
            continue;
        }
        let most = limit.number_in(attribute, Wanted::Any)?;
        if most < 0.0 {
            continue;
        }
        let members = match limit.tag() {
            tag if tag.starts_with("class") => vec![classes.find(&limit.required("jobClass")?, limit)?],
            tag if tag.starts_with("group") => groups.get(&limit.required("jobGroup")?).cloned().unwrap_or_default(),
            _ => visitors.iter().copied().collect(),
        };
        let share = |class: &usize| shares.get(class).copied().unwrap_or(1.0);
        let counted: BTreeSet<usize> =
            members.into_iter().filter(|class| visitors.contains(class) && share(class) > 0.0).collect();
        let Some(each) = counted.first().map(share) else { continue };
        if counted.iter().any(|class| share(class) != each) {
            let what = format!("the region {name} gives its classes different weights or sizes");
            return Err(inexpressible(limit.span(), what, "each customer takes one resource; make them equal in JMT"));
        }
        let size = (most / each + 1e-9).floor();
        if size == 0.0 {
            let message = format!("the region {name} lets no customer in");
            return Err(unreadable(limit.span(), message, "raise its capacity in JMT"));
        }
        limits.extend((size < f64::from(i32::MAX)).then_some(Limit { size: size as usize, classes: counted }));
    }
    Ok(binding(limits))
}

/// The entries of a region that each speak of one class.
pub fn by_class<T>(
    region: Element,
    tag: &'static str,
    classes: &Classes,
    read: impl Fn(Element) -> Result<T, Diagnostic>,
) -> Result<BTreeMap<usize, T>, Diagnostic> {
    region.all(tag).map(|entry| Ok((classes.find(&entry.required("jobClass")?, entry)?, read(entry)?))).collect()
}

/// Without those that a tighter limit on the same classes, or on more, keeps out of reach.
fn binding(mut limits: Vec<Limit>) -> Vec<Limit> {
    limits.sort_by_key(|limit| (limit.size, std::cmp::Reverse(limit.classes.len())));
    let mut kept: Vec<Limit> = Vec::new();
    for limit in limits {
        if kept.iter().all(|tighter| !limit.classes.is_subset(&tighter.classes)) {
            kept.push(limit);
        }
    }
    kept
}
