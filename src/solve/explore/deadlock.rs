//! Finding jobs that wait for one another in a cycle, whether or not the rest of the network still moves.

use super::network::Network;
use super::state::{Group, Site, State};
use crate::solve::error::{Failure, SolveError};

/// Fails if some jobs of a state can never move again.
///
/// All who wait are suspected, and a suspect is cleared if what it waits for is not held wholly by other
/// suspects. Those who are left are stuck for good.
pub fn check(network: &Network, state: &State) -> Result<(), SolveError> {
    let closes_cycle = |group: &Group| matches!(group.site, Site::Blocked(_) | Site::Resource(_));
    if !state.groups.first().is_some_and(closes_cycle) {
        return Ok(());
    }
    let mut stuck: Vec<&Group> = state.groups.iter().filter(|group| enough(network, group).is_some()).collect();
    loop {
        let is_held = |waiter: &&Group| {
            let held = stuck.iter().filter(|other| holds(network, other, waiter)).map(|other| other.count).sum();
            enough(network, waiter).is_some_and(|enough| enough.max(1) <= held)
        };
        let still: Vec<&Group> = stuck.iter().copied().filter(is_held).collect();
        if still.len() == stuck.len() {
            break;
        }
        stuck = still;
    }
    if stuck.is_empty() {
        return Ok(());
    }
    let mut path = vec![0];
    let start = loop {
        let waiter = stuck[path[path.len() - 1]];
        let next = stuck.iter().position(|other| holds(network, other, waiter)).expect("the stuck wait for the stuck");
        match path.iter().position(|&earlier| earlier == next) {
            Some(start) => break start,
            None => path.push(next),
        }
    };
    let mut names: Vec<_> = path[start..].iter().map(|&index| format!("`{}`", name(network, stuck[index]))).collect();
    names.dedup();
    if names.len() == 1 || names.first() != names.last() {
        names.push(names[0].clone());
    }
    Err(SolveError::new(
        Failure::Deadlock,
        format!(
            "this model deadlocks: sooner or later customers wait for one another in the cycle {}",
            names.join(" -> ")
        ),
        "add places or resources on that cycle, let fewer customers in, or give one of its buffers an `overflow`",
    ))
}

/// How many jobs must hold what a group waits for to keep it waiting; `None` if it will move anyway.
fn enough(network: &Network, waiter: &Group) -> Option<usize> {
    let (class, has_started) = (waiter.job.class, waiter.job.phase.is_some());
    match waiter.site {
        Site::Blocked(node) => network.nodes[node].capacity(),
        Site::Waiting(node) if has_started || network.nodes[node].abandon_rate(class) == 0.0 => {
            network.nodes[node].most_servers()
        }
        Site::Resource(pool) if network.pools[pool].abandon_rate(class) == 0.0 => network.pools[pool].most(),
        Site::Join(_) => Some(1),
        _ => None,
    }
}

fn holds(network: &Network, holder: &Group, waiter: &Group) -> bool {
    match waiter.site {
        Site::Blocked(node) => holder.job.node == Some(node),
        Site::Waiting(node) => holder.job.node == Some(node) && holder.site != waiter.site,
        Site::Resource(pool) => holder.job.held & network.pools[pool].bit() != 0,
        Site::Join(_) => holder.job.parent == waiter.job.label,
        _ => false,
    }
}

/// The name of what a group waits for.
fn name<'a>(network: &'a Network, waiter: &Group) -> &'a str {
    match waiter.site {
        Site::Blocked(node) | Site::Waiting(node) => &network.nodes[node].name,
        Site::Resource(pool) => &network.pools[pool].name,
        Site::Join(fork) => &network.forks[fork].name,
        _ => unreachable!("nothing else is ever stuck"),
    }
}
