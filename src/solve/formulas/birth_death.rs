//! The queue M/M/c/K+M as a birth-and-death chain: Erlang's B, C and A formulas are its special cases.
//!
//! Weights carry a separate exponent, so thousands of servers neither overflow nor lose digits.

use crate::solve::wide::Wide;

/// A queue is cut where the states beyond it weigh less than this share of those in which customers wait.
const NEGLIGIBLE: f64 = 1e-18;
/// A longer queue is not worked through.
const LONGEST: usize = 5_000_000;

pub struct BirthDeath {
    pub p_idle: f64,
    /// The probabilities that some server is free, and that none is.
    pub p_free: f64,
    pub p_wait: f64,
    pub p_queued: f64,
    pub p_lost: f64,
    /// The mean number of free servers, and of waiting customers.
    pub idle: f64,
    pub queue: f64,
    /// The share of arrivals that are served, and their mean wait.
    pub p_served: f64,
    pub wait: f64,
    waits: Waits,
}

/// The waits of those who are served in order of arrival.
enum Waits {
    /// With endless room and patience, a wait is exponential with this rate.
    Exponential(f64),
    /// One who finds j waiting passes j + 1 exponential stages, the first at `rate` and each faster by
    /// `impatience`. `at_least[j]` is the share of those served who find j or more.
    Stages { rate: f64, impatience: f64, at_least: Vec<f64> },
}

impl BirthDeath {
    /// With endless room and patience, `arrivals` must be below what the servers can do. `None` if the queue
    /// is too long to work through.
    pub fn new(arrivals: f64, service: f64, servers: usize, room: Option<usize>, impatience: f64) -> Option<Self> {
        let capacity = servers as f64 / service;
        let (mut weight, mut free, mut idle) = (Wide::ONE, Wide::ZERO, Wide::ZERO);
        for busy in 0..servers {
            free += weight;
            idle += weight * Wide::new((servers - busy) as f64);
            weight = weight * Wide::new(arrivals * service / (busy + 1) as f64);
        }
        if room.is_none() && impatience == 0.0 {
            let (slack, load) = (capacity - arrivals, arrivals / capacity);
            let full = weight * Wide::new(capacity / slack);
            let share = |part: Wide| (part / (free + full)).value();
            let p_wait = share(full);
            return Some(Self {
                p_idle: share(Wide::ONE),
                p_free: share(free),
                p_wait,
                p_queued: p_wait * load,
                p_lost: 0.0,
                idle: share(idle),
                queue: p_wait * arrivals / slack,
                p_served: 1.0,
                wait: p_wait / slack,
                waits: Waits::Exponential(slack),
            });
        }

        let (mut weights, mut full) = (vec![weight], weight);
        while room != Some(weights.len() - 1) {
            let ratio = arrivals / (capacity + impatience * weights.len() as f64);
            // The ratios never rise, so the rest is below a geometric series.
            if ratio < 1.0 && (weight / full).value() < NEGLIGIBLE * (1.0 - ratio) {
                break;
            }
            if weights.len() > LONGEST {
                return None;
            }
            weight = weight * Wide::new(ratio);
            full += weight;
            weights.push(weight);
        }
        let share = |part: Wide| (part / (free + full)).value();
        let found: Vec<_> = weights.into_iter().map(share).collect();
        let admitted = &found[..room.unwrap_or(usize::MAX).min(found.len())];
        let (mut at_least, mut stages, mut waited) = (Vec::with_capacity(admitted.len()), 0.0, 0.0);
        for (ahead, probability) in admitted.iter().enumerate() {
            let leaving = capacity + impatience * (ahead + 1) as f64;
            stages += 1.0 / leaving;
            at_least.push(probability * capacity / leaving);
            waited += at_least[ahead] * stages;
        }
        (1..at_least.len()).rev().for_each(|ahead| at_least[ahead - 1] += at_least[ahead]);
        let p_served = share(free) + at_least.first().unwrap_or(&0.0);
        at_least.iter_mut().for_each(|probability| *probability /= p_served);
        // Where the queue was cut short of its room, the last weight is followed on to the end.
        let beyond = found.len()..=room.unwrap_or(0);
        let last = beyond.fold(weight, |weight, n| weight * Wide::new(arrivals / (capacity + impatience * n as f64)));
        Some(Self {
            p_idle: share(Wide::ONE),
            p_free: share(free),
            p_wait: share(full),
            p_queued: found[1..].iter().sum(),
            p_lost: if room.is_some() { share(last) } else { 0.0 },
            idle: share(idle),
            queue: found.iter().enumerate().map(|(waiting, probability)| waiting as f64 * probability).sum(),
            p_served,
            wait: waited / p_served,
            waits: Waits::Stages { rate: capacity + impatience, impatience, at_least },
        })
    }

    /// The share of those served in order of arrival who wait longer than `time`.
    pub fn wait_exceeds(&self, time: f64) -> f64 {
        match &self.waits {
            Waits::Exponential(rate) => self.p_wait * (-rate * time).exp(),
            Waits::Stages { at_least, .. } if time == 0.0 => at_least.first().copied().unwrap_or(0.0),
            &Waits::Stages { rate, impatience, ref at_least } => {
                // The stages passed by then are those of a linear birth process: a negative binomial number.
                let elapsed = if impatience > 0.0 { -(-impatience * time).exp_m1() / impatience } else { time };
                let (mut log, mut sum) = (-rate * time, 0.0);
                for (passed, share) in at_least.iter().enumerate() {
                    sum += share * log.exp();
                    log += ((rate + impatience * passed as f64) * elapsed / (passed + 1) as f64).ln();
                }
                sum.min(1.0)
            }
        }
    }

    /// The same for the wait and the service together, where nobody is lost.
    pub fn response_exceeds(&self, time: f64, service: f64) -> Option<f64> {
        let Waits::Exponential(rate) = self.waits else { return None };
        let (slow, gap) = (rate.min(1.0 / service), (rate - 1.0 / service).abs());
        let spread = if gap > 0.0 { -(-gap * time).exp_m1() / gap } else { time };
        Some(self.p_free * (-time / service).exp() + self.p_wait * (-slow * time).exp() * (1.0 + slow * spread))
    }
}
