//! Arrivals, the external queue and the count of resources in use.
//!
//! Without a backlog limit the queue is not stored. Customers are served in order, so the next one's
//! arrival is drawn only when the one before gets a resource, and may then lie in the past.

use std::collections::VecDeque;

use super::event_list::NEVER;
use crate::ir::SingleClass;
use crate::ir::single_class::Arrivals;
use crate::solve::sim::sums::{SYSTEM_SUMS, SystemSum};

/// An arrival yields to an event that only rounding puts after it, so that with constant times a
/// resource that is back just in time counts as free.
const TIE: f64 = 1.0 + 8.0 * f64::EPSILON;

pub struct ExternalQueue {
    size: usize,
    backlog: Option<usize>,
    is_saturated: bool,
    in_use: usize,
    /// When `in_use` was last tallied.
    tallied: f64,
    next_arrival: f64,
    /// Arrival times, kept only under a backlog limit.
    waiting: VecDeque<f64>,
    last_admission: f64,
    /// The system's sums since they were last taken.
    pub sums: [f64; SYSTEM_SUMS],
}

/// The later of two times, without the care for NaN that `f64::max` pays for.
#[inline(always)]
pub fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl ExternalQueue {
    /// Here and below, `gap` draws the time from one arrival to the next.
    pub fn new(network: &SingleClass, gap: impl FnOnce() -> f64) -> Self {
        let size = network.pool.size.unwrap_or(u32::MAX as usize);
        let is_saturated = network.arrivals == Arrivals::Saturated;
        Self {
            size,
            backlog: network.pool.backlog,
            is_saturated,
            in_use: if is_saturated { size } else { 0 },
            tallied: 0.0,
            next_arrival: if is_saturated { NEVER } else { gap() },
            waiting: VecDeque::new(),
            last_admission: 0.0,
            sums: Default::default(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, sum: SystemSum, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    /// The customers in the system, less one for each mean gap until the next arrival. An arrival that lies
    /// in the past stands for those that have come since, at this `rate`.
    #[inline(always)]
    pub fn customers(&self, now: f64, rate: f64) -> f64 {
        let known = f64::from((self.in_use + self.waiting.len()) as u32);
        if self.is_saturated { known } else { known + rate * (now - self.next_arrival) }
    }

    /// The time of the next arrival, if it needs an event and comes before `time`.
    #[inline(always)]
    pub fn arrival_before(&self, time: f64) -> Option<f64> {
        let noticed = (self.in_use < self.size) | self.backlog.is_some();
        (noticed & (self.next_arrival * TIE < time)).then_some(self.next_arrival)
    }

    /// A customer arrives. Gives whether it takes a resource.
    #[inline(always)]
    pub fn arrive(&mut self, now: f64, gap: impl FnOnce() -> f64) -> bool {
        self.take_arrival(gap());
        if self.in_use < self.size {
            self.tally_use(now);
            self.in_use += 1;
            self.add(SystemSum::Admitted, 1.0);
            return true;
        }
        self.add(SystemSum::Blocked, 1.0);
        if Some(self.waiting.len()) == self.backlog {
            self.add(SystemSum::Lost, 1.0);
        } else {
            self.waiting.push_back(now);
        }
        false
    }

    /// A resource comes back. Gives the arrival time of the customer that takes it over, if any.
    #[inline(always)]
    pub fn release(&mut self, now: f64, gap: impl FnOnce() -> f64) -> Option<f64> {
        let arrived = if self.backlog.is_none() && self.next_arrival * TIE < now {
            self.add(SystemSum::Blocked, 1.0);
            self.take_arrival(gap())
        } else if self.is_saturated {
            now
        } else if let Some(arrived) = self.waiting.pop_front() {
            arrived
        } else {
            self.tally_use(now);
            self.in_use -= 1;
            return None;
        };
        self.add(SystemSum::Admitted, 1.0);
        self.add(SystemSum::Wait, now - arrived);
        self.add(SystemSum::Queued, now - later(arrived, self.last_admission));
        self.last_admission = now;
        Some(arrived)
    }

    /// Gives the time of the next arrival, and sets the one after it.
    #[inline(always)]
    fn take_arrival(&mut self, gap: f64) -> f64 {
        self.add(SystemSum::Offered, 1.0);
        let arrived = self.next_arrival;
        self.next_arrival += gap;
        arrived
    }

    /// Brings the sums over time up to `now`.
    #[inline(always)]
    pub fn tally_use(&mut self, now: f64) {
        let passed = now - std::mem::replace(&mut self.tallied, now);
        self.add(SystemSum::Time, passed);
        self.add(SystemSum::Held, passed * f64::from(self.in_use as u32));
        self.add(SystemSum::Idle, passed * f64::from((self.size - self.in_use) as u32));
    }

    /// Makes `origin` the new time 0, and gives how many times that changed.
    pub fn shift(&mut self, origin: f64) -> usize {
        let times = [&mut self.tallied, &mut self.next_arrival, &mut self.last_admission];
        times.into_iter().chain(&mut self.waiting).for_each(|time| *time -= origin);
        self.waiting.len()
    }
}
