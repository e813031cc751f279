//! Stability, from the network in which one external queue never runs dry.
//!
//! A long queue drifts upwards exactly when its customers arrive faster than that network takes them in.
//! This proves instability. It proves stability only if no other queue is endless.

use super::budget::{Meter, optional};
use super::calendar::Calendar;
use super::counters::{Counter, OfPool, Totals};
use super::estimate::{self, Estimate};
use super::network::Network;
use super::truncation::{Progress, Truncation};
use crate::ir::Scheduled;
use crate::solve::error::{Failure, SolveError};
use crate::solve::stability::keeps_up;

/// What becomes of a mix of classes when one of them is always waiting. All rates are per second.
#[derive(Clone, Copy)]
pub struct Saturated {
    pub arriving: f64,
    pub admitted: f64,
    states: usize,
}

impl Saturated {
    pub fn is_unstable(&self) -> bool {
        !keeps_up(self.arriving * (1.0 + 1e-11), self.admitted)
    }
}

/// The saturated flows of a mix; `None` where they decide nothing or cannot be found.
pub fn saturate(network: &Network, mix: usize, meter: &mut Meter) -> Result<Option<Saturated>, SolveError> {
    let Some(stream) = network.streams.iter().find(|stream| stream.mix == mix) else { return Ok(None) };
    let pool = &network.pools[stream.pool];
    let mut others = network.streams.iter().filter(|other| other.pool == stream.pool && other.mix != mix);
    let is_last = others.all(|other| pool.priority && network.ranks[other.class] < network.ranks[stream.class]);
    let has_horizon = network.timeline.is_some_and(|timeline| timeline.horizon.is_some());
    if !is_last || has_horizon || pool.abandon_rate(stream.class) > 0.0 || network.may_leave_at_once(stream.pool) {
        return Ok(None);
    }
    if pool.size.is_some() {
        return flows(network, mix, None, meter);
    }
    // An unlimited pool has its queue inside. If that is one queue, then beyond some number of customers
    // one more changes neither the states nor the flow.
    if network.mixes.len() > 1 || !has_one_endless_queue(network) {
        return Ok(None);
    }
    let resources = network.pools.iter().filter(|pool| pool.bit() != 0).filter_map(|pool| pool.most());
    let servers = network.nodes.iter().filter_map(|node| node.most_servers());
    let enough = estimate::thresholds(network) + servers.chain(resources).sum::<usize>();
    let Some(fewer) = flows(network, mix, Some(enough), meter)? else { return Ok(None) };
    let more = flows(network, mix, Some(enough + 1), meter)?;
    Ok(more.filter(|more| more.states == fewer.states && (more.admitted / fewer.admitted - 1.0).abs() < 1e-11))
}

/// Whether at most one place could hold any number of customers, none of whom is served or abandons there.
fn has_one_endless_queue(network: &Network) -> bool {
    let endless = || network.nodes.iter().filter(|node| node.buffer.is_none() && node.needs == 0);
    let is_patient = network.pools.iter().all(|pool| pool.impatience.is_none())
        && endless().all(|node| node.impatience.is_none() && node.servers.is_some());
    is_patient && endless().count() <= 1
}

fn flows(
    network: &Network,
    mix: usize,
    size: Option<usize>,
    meter: &mut Meter,
) -> Result<Option<Saturated>, SolveError> {
    let mut saturated = network.clone();
    let own: Vec<_> = saturated.streams.extract_if(.., |stream| stream.mix == mix).collect();
    let id = own[0].pool;
    let is_shared = saturated.streams.iter().any(|stream| stream.pool == id);
    let pool = &mut saturated.pools[id];
    pool.saturated_by = Some(mix);
    pool.size = size.map(Scheduled::Constant).or(pool.size.take());
    let inside = pool.most().unwrap_or(0);
    // With nobody left to arrive at it, the pool must not count towards the cut.
    pool.backlog = if is_shared { pool.backlog } else { Some(0) };
    let (calendar, mut estimate) = (Calendar::new(&saturated), Estimate::new(&saturated));
    if estimate.check(meter.budget).is_err() {
        return Ok(None);
    }
    estimate.first_cut += inside;
    let mut truncation = Truncation::new(&saturated, &calendar, &estimate);
    let solved = loop {
        // A deadlock is left for the model's own chain to find, which may never be this full.
        let round = truncation.round(meter);
        if round.as_ref().is_err_and(|error| error.kind == Failure::Deadlock) {
            return Ok(None);
        }
        match optional(round)? {
            Some(Progress::Done(solved)) => break solved,
            Some(Progress::Falling) => {}
            Some(Progress::Stalled) | None => return Ok(None),
        }
    };
    let totals = Totals::sum(&solved.totals);
    let rate = |counter| own.iter().map(|stream| totals.of(counter, Some(stream.class))).sum::<f64>() / totals.time;
    Ok(Some(Saturated {
        arriving: own.iter().map(estimate::mean_rate).sum(),
        admitted: rate(Counter::Pool(id, OfPool::Taken)),
        states: solved.chain.states(),
    }))
}
