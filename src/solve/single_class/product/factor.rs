//! A queueing node as a factor f(n) of the product form, and convolution with that factor.

use crate::solve::wide::Wide;
use std::sync::Arc;

/// Coefficients for 0, 1, 2, … resources. Those past the end are 0.
pub type Series = Vec<Wide>;

/// A term this far below the largest cannot change a sum of doubles.
pub const NEGLIGIBLE: f64 = 1e-20;

/// The factor of all nodes with one demand and one capacity.
pub struct Factor {
    /// Seconds of work per customer.
    pub demand: f64,
    pub speed: Speed,
    /// How many nodes these are.
    pub copies: usize,
}

#[derive(Clone)]
pub enum Speed {
    Servers(usize),
    /// At least two entries, of which the last two differ. `rising`: none is below the one before.
    LoadDependent {
        speeds: Arc<[f64]>,
        rising: bool,
    },
}

impl Factor {
    pub fn is_single(&self) -> bool {
        matches!(self.speed, Speed::Servers(1))
    }

    /// How many resources it serves at once.
    pub fn servers(&self) -> usize {
        match self.speed {
            Speed::Servers(servers) => servers,
            Speed::LoadDependent { .. } => 1,
        }
    }

    /// The population from which the speed stays the same.
    pub fn steady_from(&self) -> usize {
        match &self.speed {
            Speed::Servers(servers) => *servers,
            Speed::LoadDependent { speeds, .. } => speeds.len(),
        }
    }

    pub fn is_rising(&self) -> bool {
        !matches!(self.speed, Speed::LoadDependent { rising: false, .. })
    }

    /// f(n) / f(n − 1): the time per customer with `present` resources here.
    pub fn ratio_at(&self, present: usize) -> f64 {
        let present = present.min(self.steady_from());
        match &self.speed {
            Speed::Servers(_) => self.demand / present as f64,
            Speed::LoadDependent { speeds, .. } => self.demand / speeds[present - 1],
        }
    }

    /// Roughly how many terms one convolution adds up. `peaked` is as in [`Self::convolve`].
    pub fn work(&self, size: usize, peaked: bool) -> f64 {
        let head = self.steady_from().min(size) as f64;
        size as f64 * if peaked { head.min(20.0 * head.sqrt()) } else { head }
    }

    /// Replaces `series` by its convolution with f, up to `size` resources.
    pub fn multiply(&self, series: &mut Series, size: usize, peaked: bool) {
        if self.is_single() {
            series.resize(size + 1, Wide::ZERO);
            let (ratio, mut last) = (Wide::new(self.demand), Wide::ZERO);
            for term in series {
                last = *term + ratio * last;
                *term = last;
            }
        } else {
            *series = self.convolve(series, size, peaked, &|_| 1.0);
        }
    }

    /// The convolution of `series` with n ↦ weight(n) · f(n), up to `size` resources.
    ///
    /// f is geometric from [`Self::steady_from`] on, so that part of each sum follows from the sum
    /// before; there `weight` must be a rising polynomial of degree 2 at most. Nothing is
    /// subtracted. `peaked` promises that both sequences are log-concave, so that the terms of a
    /// sum have one peak and those far from it can be skipped.
    pub fn convolve(&self, series: &[Wide], size: usize, peaked: bool, weight: &dyn Fn(usize) -> f64) -> Series {
        let steady = self.steady_from().min(size + 1);
        let mut head = Vec::with_capacity(steady);
        let mut value = Wide::ONE;
        for present in 0..steady {
            head.push(value * Wide::new(weight(present)));
            value = value * Wide::new(self.ratio_at(present + 1));
        }
        let skipped = (0..steady).take_while(|&present| weight(present) == 0.0).count();
        let [first, second, third] = [0, 1, 2].map(|more| weight(steady + more));
        let differences = [first, second - first, third - 2.0 * second + first].map(Wide::new);
        let ratio = Wide::new(self.ratio_at(steady));
        let mut tails = [Wide::ZERO; 3];
        let mut peak = skipped;
        let sum_at = |total: usize| {
            let mut sum = Wide::ZERO;
            let (low, high) = (skipped.max((total + 1).saturating_sub(series.len())), steady.min(total + 1));
            let term = |present: usize| head[present] * series[total - present];
            if peaked && high > low + 32 {
                peak = peak.clamp(low, high - 1);
                while peak + 1 < high && !term(peak).exceeds(term(peak + 1)) {
                    peak += 1;
                }
                let floor = term(peak) * Wide::new(NEGLIGIBLE);
                let above = (peak..high).map(term).take_while(|term| term.exceeds(floor));
                let below = (low..peak).rev().map(term).take_while(|term| term.exceeds(floor));
                above.chain(below).for_each(|term| sum += term);
            } else {
                (low..high).for_each(|present| sum += term(present));
            }
            if total >= steady {
                if third > first {
                    tails[2] = ratio * (tails[2] + tails[1]);
                    tails[1] = ratio * (tails[1] + tails[0]);
                    sum += differences[1] * tails[1] + differences[2] * tails[2];
                }
                tails[0] = ratio * tails[0] + series.get(total - steady).map_or(Wide::ZERO, |&term| value * term);
                sum += differences[0] * tails[0];
            }
            sum
        };
        (0..=size).map(sum_at).collect()
    }
}

/// The factor of delay nodes with `demand` seconds of work per customer between them.
pub fn poisson(demand: f64, size: usize) -> Series {
    let mut series = vec![Wide::ONE];
    if demand > 0.0 {
        let demand = Wide::new(demand);
        for present in 1..=size {
            series.push(series[present - 1] * demand / Wide::new(present as f64));
        }
    }
    series
}
