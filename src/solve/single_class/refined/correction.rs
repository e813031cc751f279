//! How much longer those who wait do so than if completions were a Poisson stream.
//!
//! Near the stability limit the factor is the heavy-traffic limit (a² + c²)/2, for the dispersions a² of the arrivals
//! and c² of the completions. When waits are rare they are also short, and feel only a part of the long-run
//! variability. The correction therefore fades with ln(load / p_wait), which is 0 at the limit and with one resource.
//! The rates of fading were fitted to exact and simulated solutions of random networks.

use super::dispersion::Dispersion;
use crate::ir::SingleClass;
use crate::solve::error::SolveError;
use crate::solve::single_class::assumptions::{is_contended, is_general_queue};
use crate::solve::single_class::structure::Structure;

/// The rates of fading for completions that vary more and less than a Poisson stream.
const FADING_IF_BURSTY: f64 = 0.08;
const FADING_IF_SMOOTH: f64 = 0.17;
/// The variance of a long tail at a delay shows only over long times, so it fades faster, and the more so the larger
/// its squared coefficient of variation.
const FADING_OF_TAILS: f64 = 0.11;
const FADING_PER_LOG_SCV: f64 = 0.13;
/// Nearly constant arrivals and times would otherwise give a wait of 0 or less.
pub const LEAST_FACTOR: f64 = 0.05;

pub struct Correction {
    exponential: f64,
    /// c² without the tails.
    body: f64,
    tails: Vec<Tail>,
    /// The share of one more resource that goes to nodes where nobody queues.
    pub share_at_delays: f64,
    /// What general queues add to c², counting each of their own completions and not only those of customers.
    pub of_queues: f64,
}

/// What a node without a queue adds to c² when its times vary more than exponential ones.
struct Tail {
    dispersion: f64,
    fading: f64,
}

impl Correction {
    pub fn new(network: &SingleClass, structure: &Structure, size: usize) -> Result<Self, SolveError> {
        let Dispersion { linear, quadratic, growths } = Dispersion::new(network, structure, size)?;
        let exponential = (linear + quadratic).max(0.0);
        let mut correction =
            Self { exponential, body: linear, tails: Vec::new(), share_at_delays: 0.0, of_queues: 0.0 };
        let (mut share_at_queues, mut excess_at_queues) = (0.0, 0.0);
        for ((node, growth), visits) in network.nodes.iter().zip(growths).zip(&structure.visits) {
            let (scv, share) = (node.timing.scv(), growth.abs());
            let added = growth.powi(2) * (scv - 1.0) / visits;
            let is_general = is_general_queue(node, Some(size));
            if is_general {
                correction.of_queues += added * visits;
                excess_at_queues += share * (scv - 1.0);
            }
            if is_contended(node, Some(size)) {
                share_at_queues += share;
            } else {
                correction.share_at_delays += share;
            }
            if is_general || scv <= 1.0 {
                correction.body += added;
            } else {
                let fading = FADING_OF_TAILS + FADING_PER_LOG_SCV * scv.ln();
                correction.tails.push(Tail { dispersion: added, fading });
            }
        }
        // The quadratic part comes from the swings of the queues, which grow with the variance of their times.
        let swings = if share_at_queues > 0.0 { 1.0 + excess_at_queues / share_at_queues } else { 1.0 };
        correction.body += quadratic * swings;
        Ok(correction)
    }

    /// c² if every time were exponential.
    pub fn exponential_dispersion(&self) -> f64 {
        self.exponential
    }

    /// c².
    pub fn dispersion(&self) -> f64 {
        (self.body + self.tails.iter().map(|tail| tail.dispersion).sum::<f64>()).max(0.0)
    }

    /// The factor on the wait. `of_arrivals` is the factor that the arrivals alone would cause: 1 if they are Poisson.
    pub fn factor(&self, of_arrivals: f64, load: f64, p_wait: f64) -> f64 {
        let rarity = (load / p_wait.max(f64::MIN_POSITIVE)).ln().max(0.0);
        let faded = |dispersion: f64, fading: f64| dispersion / 2.0 / (1.0 + fading * rarity);
        let body = faded(self.body - 1.0, if self.body > 1.0 { FADING_IF_BURSTY } else { FADING_IF_SMOOTH });
        let tails: f64 = self.tails.iter().map(|tail| faded(tail.dispersion, tail.fading)).sum();
        (of_arrivals + body + tails).max(LEAST_FACTOR)
    }
}
