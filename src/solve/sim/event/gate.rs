//! Arrivals, the external queue and the count of resources in use.
//!
//! Without a backlog limit the queue is not stored. Customers are served in order, so the next one's
//! arrival is drawn only when the one before gets a resource, and may then lie in the past.

use std::collections::VecDeque;

use super::agenda::NEVER;
use super::layout::Layout;
use crate::solve::sampling::random::Random;
use crate::solve::sim::tally::{SystemSum, Tally};

/// An arrival yields to an event that only rounding puts after it, so that with constant times a
/// resource that is back just in time counts as free.
const TIE: f64 = 1.0 + 8.0 * f64::EPSILON;

pub struct Gate {
    size: usize,
    backlog: Option<usize>,
    in_use: usize,
    /// When `in_use` was last tallied.
    tallied: f64,
    next_arrival: f64,
    /// Arrival times, kept only under a backlog limit.
    waiting: VecDeque<f64>,
    last_admission: f64,
}

impl Gate {
    pub fn new(layout: &Layout, random: &mut Random) -> Self {
        let pool = &layout.network.pool;
        let size = pool.size.unwrap_or(u32::MAX as usize);
        Self {
            size,
            backlog: pool.backlog,
            in_use: if layout.gap.is_some() { 0 } else { size },
            tallied: 0.0,
            next_arrival: layout.gap.as_ref().map_or(NEVER, |gap| gap.draw(random)),
            waiting: VecDeque::new(),
            last_admission: 0.0,
        }
    }

    /// The time of the next arrival, if it needs an event and comes before `time`.
    #[inline(always)]
    pub fn arrival_before(&self, time: f64) -> Option<f64> {
        let noticed = (self.in_use < self.size) | self.backlog.is_some();
        (noticed & (self.next_arrival * TIE < time)).then_some(self.next_arrival)
    }

    /// A customer arrives. Gives whether it takes a resource.
    #[inline(always)]
    pub fn arrive(&mut self, now: f64, layout: &Layout, random: &mut Random, tally: &mut Tally) -> bool {
        self.draw_arrival(layout, random, tally);
        if self.in_use < self.size {
            self.tally_use(now, tally);
            self.in_use += 1;
            tally.add(SystemSum::Admitted, 1.0);
            return true;
        }
        tally.add(SystemSum::Blocked, 1.0);
        if Some(self.waiting.len()) == self.backlog {
            tally.add(SystemSum::Lost, 1.0);
        } else {
            self.waiting.push_back(now);
        }
        false
    }

    /// A resource comes back. Gives the arrival time of the customer that takes it over, if any.
    #[inline(always)]
    pub fn release(&mut self, now: f64, layout: &Layout, random: &mut Random, tally: &mut Tally) -> Option<f64> {
        let arrived = if self.backlog.is_none() && self.next_arrival * TIE < now {
            tally.add(SystemSum::Blocked, 1.0);
            self.draw_arrival(layout, random, tally)
        } else if layout.gap.is_none() {
            now
        } else if let Some(arrived) = self.waiting.pop_front() {
            arrived
        } else {
            self.tally_use(now, tally);
            self.in_use -= 1;
            return None;
        };
        tally.add(SystemSum::Admitted, 1.0);
        tally.add(SystemSum::Wait, now - arrived);
        tally.add(SystemSum::Queued, now - super::later(arrived, self.last_admission));
        self.last_admission = now;
        Some(arrived)
    }

    /// Gives the time of the next arrival, and draws the one after it.
    #[inline(always)]
    fn draw_arrival(&mut self, layout: &Layout, random: &mut Random, tally: &mut Tally) -> f64 {
        tally.add(SystemSum::Offered, 1.0);
        let arrived = self.next_arrival;
        self.next_arrival += layout.gap.as_ref().map_or(NEVER, |gap| gap.draw(random));
        arrived
    }

    /// Brings the sums over time up to `now`.
    #[inline(always)]
    pub fn tally_use(&mut self, now: f64, tally: &mut Tally) {
        let passed = now - std::mem::replace(&mut self.tallied, now);
        tally.add(SystemSum::Time, passed);
        tally.add(SystemSum::Held, passed * f64::from(self.in_use as u32));
        tally.add(SystemSum::Idle, passed * f64::from((self.size - self.in_use) as u32));
    }

    /// Makes `origin` the new time 0, and gives how many times that changed.
    pub fn shift(&mut self, origin: f64) -> usize {
        let times = [&mut self.tallied, &mut self.next_arrival, &mut self.last_admission];
        times.into_iter().chain(&mut self.waiting).for_each(|time| *time -= origin);
        self.waiting.len()
    }
}
