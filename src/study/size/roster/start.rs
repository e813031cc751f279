//! A first roster: the square-root rule on the offered load.
//!
//! The offered load is the number that would be in service with unlimited capacity. It lags behind the arrival
//! rate by about one service time (Jennings, Mandelbaum, Massey and Whitt, 1996).

use std::collections::BTreeMap;

use super::entries::{Entries, Plan, Resource};
use crate::ir::Model;
use crate::solve::Solver;
use crate::source::Diagnostic;
use crate::study::evaluation::unsolved;
use crate::study::load;

/// The capacity that one resource lacks in one step, and the entries that could supply it.
struct Need {
    lack: f64,
    entries: Vec<usize>,
}

/// Covers the needs in the order of their steps, each by the entry that helps most of those left. An entry that
/// moves no capacity keeps the model's own value.
pub fn by_offered_load(entries: &Entries) -> Result<Plan, Diagnostic> {
    let (model, mut plan) = (entries.compile(&entries.own)?.0.model, entries.own.clone());
    if load::offered_rate(&model).is_none() {
        return Ok(plan);
    }
    let demands = Solver::new(&model).map_err(|error| unsolved(error, entries.study.spelling))?.demands();
    let flows = lagged_rates(&model, demands.iter().sum());
    let mut needs = BTreeMap::<(usize, Resource), Need>::new();
    for (index, entry) in entries.list.iter().enumerate() {
        let rises = entries.number(index, entries.top(index)) - entries.number(index, 0);
        if entry.effects.is_empty() || entry.effects.iter().any(|effect| effect.slope * rises <= 0.0) {
            continue;
        }
        plan[index] = 0;
        for effect in &entry.effects {
            let need = needs.entry((effect.step, effect.resource)).or_insert_with(|| {
                let offered = flows[effect.step] * holding_time(&model, effect.resource, &demands);
                let present = effect.resource.count(&model).map_or(0, |count| count.at(effect.step));
                Need { lack: offered + offered.sqrt() - present as f64, entries: Vec::new() }
            });
            need.lack += effect.slope * (entries.number(index, entries.own[index]) - entries.number(index, 0));
            need.entries.push(index);
        }
    }
    for key in needs.keys().copied().collect::<Vec<_>>() {
        while needs[&key].lack > 0.0 {
            let helped = |&entry: &usize| {
                let effects = entries.list[entry].effects.iter();
                effects.filter(|effect| needs[&(effect.step, effect.resource)].lack > 0.0).count()
            };
            let open = needs[&key].entries.iter().copied().filter(|&entry| plan[entry] < entries.top(entry));
            let Some(entry) = open.max_by_key(helped) else { break };
            let change = entries.number(entry, plan[entry] + 1) - entries.number(entry, plan[entry]);
            plan[entry] += 1;
            for effect in &entries.list[entry].effects {
                needs.entry((effect.step, effect.resource)).and_modify(|need| need.lack -= effect.slope * change);
            }
        }
    }
    Ok(if entries.compile(&plan).is_ok() { plan } else { entries.own.clone() })
}

/// The seconds for which a customer needs a resource, if it never waits.
fn holding_time(model: &Model, resource: Resource, demands: &[f64]) -> f64 {
    match resource {
        Resource::Node(node) => demands[node],
        Resource::Pool(pool) => match &model.pools[pool].over {
            Some(nodes) => nodes.iter().map(|&node| demands[node]).sum(),
            None => demands.iter().sum(),
        },
    }
}

/// The mean over each step of the arrival rate, smoothed exponentially over `lag` seconds.
fn lagged_rates(model: &Model, lag: f64) -> Vec<f64> {
    let Some(timeline) = model.timeline.filter(|_| lag > 0.0) else {
        return (0..load::steps(model)).map(|step| load::rate_in_step(model, step)).collect();
    };
    let decay = libm::exp(-timeline.step / lag);
    let (mut level, passes) = match timeline.horizon {
        Some(_) => (0.0, 1),
        None => (load::offered_rate(model).unwrap_or(0.0), 2),
    };
    let mut means = vec![0.0; timeline.steps];
    for step in (0..passes).flat_map(|_| 0..timeline.steps) {
        let rate = load::rate_in_step(model, step);
        means[step] = rate + (level - rate) * (1.0 - decay) * lag / timeline.step;
        level = rate + (level - rate) * decay;
    }
    means
}
