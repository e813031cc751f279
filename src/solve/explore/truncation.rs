//! Raising the cut of the endless queues until what it leaves out no longer shows in the figures.
//!
//! The share of arrivals that meet the cut is measured at two cuts, which gives the decay of the tail.
//! The customers beyond the cut follow from both, and must be negligible beside the shortest queue.

use super::budget::{Budget, Meter, too_large};
use super::calendar::Calendar;
use super::chain::Problem;
use super::counters::{Counter, OfNode, OfPool, OfSystem, Totals};
use super::estimate::Estimate;
use super::events::Cut;
use super::network::Network;
use super::solved::Solved;
use crate::ir::NodeId;
use crate::solve::error::SolveError;

/// The error that the cut may cause, as a share of the shortest mean queue.
const TOLERANCE: f64 = 1e-8;
/// A mean queue shorter than this is held to the same absolute error as one of this length.
const SHORTEST_QUEUE: f64 = 1e-5;

/// The search for a cut that is high enough.
pub struct Truncation<'a> {
    network: &'a Network,
    calendar: &'a Calendar,
    pub cut: Cut,
    decay: f64,
    last: Option<Round>,
}

pub enum Progress {
    Done(Box<Solved>),
    /// The tail falls, but the cut must go higher.
    Falling,
    /// Raising the cut has hardly lowered the share of arrivals that meet it, as in an unstable model.
    Stalled,
}

#[derive(Clone, Copy)]
struct Round {
    cut: f64,
    states: f64,
    /// The share of arrivals that met the cut, in the worst step.
    share: f64,
}

impl<'a> Truncation<'a> {
    pub fn new(network: &'a Network, calendar: &'a Calendar, estimate: &Estimate) -> Self {
        Self { network, calendar, cut: Cut(estimate.first_cut), decay: estimate.decay, last: None }
    }

    /// Solves the chain at the present cut, and then raises the cut if it must.
    pub fn round(&mut self, meter: &mut Meter) -> Result<Progress, SolveError> {
        let problem = Problem { network: self.network, calendar: self.calendar, cut: self.cut };
        let solved = Solved::new(problem, self.decay, meter)?;
        let counts_cut = Counter::System(OfSystem::Cut);
        let cut_share = |totals: &Totals| {
            let (cut, offered) = (totals.of(counts_cut, None), self.offered(totals));
            if cut > 0.0 { cut / (cut + offered) } else { 0.0 }
        };
        let share = solved.totals.iter().map(cut_share).fold(0.0, f64::max);
        if share < 1e-100 {
            self.last = None;
            return Ok(Progress::Done(Box::new(solved)));
        }
        let round = Round { cut: self.cut.0 as f64, states: solved.chain.states() as f64, share };
        let scaled = solved.totals.iter().map(|totals| cut_share(totals) / self.shortest_queue(totals));
        let scaled = scaled.fold(0.0, f64::max);
        let Some(last) = self.last.replace(round) else {
            self.cut = Cut(self.cut.0 + (self.cut.0 / 2).min(4 + 2 * self.cut.0.isqrt()));
            return Ok(Progress::Falling);
        };
        // The tail falls by a factor of e over this many levels.
        let length = ((round.cut - last.cut) / (last.share / share).ln().max(1e-9)).max(1.0);
        let error = scaled * (round.cut + length) * length;
        if error <= TOLERANCE {
            return Ok(Progress::Done(Box::new(solved)));
        }
        self.decay = (-1.0 / length).exp();
        let per_level = (last.share / share).ln().max(1e-9) / (round.cut - last.cut);
        let missing = 1.0 + 1.1 * (error / TOLERANCE).ln() / per_level;
        let dimension = ((round.states / last.states).ln() / (round.cut / last.cut).ln()).max(1.0);
        let affordable = round.cut * ((meter.budget.states() as f64 / round.states).powf(1.0 / dimension) - 1.0);
        let is_stalled = share > 0.7 * last.share;
        let growth = if dimension < 1.3 && !is_stalled && self.calendar.is_constant() { 8.0 } else { 1.0 };
        let wanted = missing.min(growth * round.cut);
        // A tail may fall faster further out, so it is given the benefit of the doubt.
        let hoped = if meter.budget == Budget::Quick && !is_stalled { missing.min(4.0 * wanted) } else { wanted };
        let raise = wanted.min(0.9 * affordable);
        self.cut = Cut(self.cut.0 + (raise.ceil() as usize).max(1));
        match (affordable < 0.5 * hoped, is_stalled) {
            (true, true) => Err(self.keeps_growing()),
            (true, false) => Err(too_large("its queues grow too long")),
            (false, true) => Ok(Progress::Stalled),
            (false, false) => Ok(Progress::Falling),
        }
    }

    /// Whether any arrival has met a cut.
    pub fn has_cut(&self) -> bool {
        self.last.is_some()
    }

    /// The refusal of a model whose queues have filled up to every cut so far.
    pub fn keeps_growing(&self) -> SolveError {
        if self.calendar.has_horizon || !(0..self.network.mixes.len()).any(|mix| self.network.is_endless(mix)) {
            return too_large("its queues grow too long");
        }
        let Round { cut, share, .. } = self.last.unwrap_or(Round { cut: 0.0, states: 0.0, share: 0.0 });
        let percent = 100.0 * share;
        too_large(&format!("{percent:.1}% of arrivals still find {cut} customers there, so it may be unstable"))
    }

    /// The arrivals that could have been cut.
    fn offered(&self, totals: &Totals) -> f64 {
        let streams = self.network.streams.iter();
        let streams = streams.filter(|stream| self.cut.applies_to(&self.network.pools[stream.pool]));
        streams.map(|s| totals.of(Counter::System(OfSystem::Offered), Some(s.class)) / s.mean_batch()).sum()
    }

    /// The shortest mean length of the queues that the cut bounds. A queue that nobody has met is 0 long.
    fn shortest_queue(&self, totals: &Totals) -> f64 {
        let network = self.network;
        let mut lengths = vec![totals.time];
        for (id, pool) in network.pool_ids().zip(&network.pools).filter(|(_, pool)| self.cut.applies_to(pool)) {
            match pool.size {
                // The losses to a backlog beyond the cut are a figure too, and have not been met.
                Some(_) if pool.backlog.is_some() => lengths.push(0.0),
                Some(_) => lengths.push(totals.of(Counter::Pool(id, OfPool::Queue), None)),
                None => {
                    let nodes = (0..network.nodes.len()).map(NodeId).filter(|&id| {
                        let node = &network.nodes[id];
                        let is_endless = node.buffer.is_none() && node.needs == 0 && !node.serves_all();
                        is_endless && totals.of(Counter::Node(id, OfNode::Entered), None) > 0.0
                    });
                    lengths.extend(nodes.map(|id| totals.of(Counter::Node(id, OfNode::Queue), None)));
                    let seconds = network.pool_ids().filter(|&id| network.pools[id].bit() != 0);
                    lengths.extend(seconds.map(|id| totals.of(Counter::Pool(id, OfPool::Queue), None)));
                }
            }
        }
        (lengths.into_iter().fold(f64::INFINITY, f64::min) / totals.time).max(SHORTEST_QUEUE)
    }
}
