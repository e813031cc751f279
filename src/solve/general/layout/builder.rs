//! What is gathered while a layout is made, and how the model's times and counts become the engine's.

use rustc_hash::FxHashMap;

use super::controls::Controls;
use super::parts::{Counter, UNLIMITED};
use super::routes::Targets;
use crate::ir::{Count, Distribution, Model, Scheduled};
use crate::solve::sampling::alias::AliasTables;
use crate::solve::sampling::sampler::Sampler;

pub struct Builder<'a> {
    pub model: &'a Model,
    pub targets: Targets<'a>,
    pub controls: Controls,
    /// The range of the mean times met so far.
    pub shortest: f64,
    pub longest: f64,
    pub has_ties: bool,
    /// The slowest and the fastest of each list of speeds, since many nodes may share a long one.
    pub speed_ranges: FxHashMap<*const f64, (f64, f64)>,
    pub queues: usize,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a Model, control_variates: bool) -> Self {
        Self {
            model,
            targets: Targets::new(model),
            // A control has a mean of 0 only in a steady state.
            controls: Controls::new(control_variates && model.timeline.is_none()),
            shortest: f64::INFINITY,
            longest: 0.0,
            has_ties: false,
            speed_ranges: FxHashMap::default(),
            queues: 0,
        }
    }

    pub fn note_time(&mut self, time: f64) {
        (self.shortest, self.longest) = (self.shortest.min(time), self.longest.max(time));
    }

    pub fn sampler(&mut self, distribution: &Distribution) -> Sampler {
        self.sampler_at(distribution, &[1.0])
    }

    /// A sampler of times that pass at each of these speeds.
    pub fn sampler_at(&mut self, distribution: &Distribution, speeds: &[f64]) -> Sampler {
        speeds.iter().filter(|&&speed| speed > 0.0).for_each(|speed| self.note_time(distribution.mean() / speed));
        self.has_ties |= has_atoms(distribution);
        Sampler::new(distribution)
    }
}

/// No run holds as many customers as the largest finite count.
pub fn narrow(count: usize) -> u32 {
    count.min(UNLIMITED as usize - 1) as u32
}

pub fn narrow_all(counts: &Scheduled<usize>) -> Scheduled<u32> {
    match counts {
        Scheduled::Constant(count) => Scheduled::Constant(narrow(*count)),
        Scheduled::Steps(counts) => Scheduled::Steps(counts.iter().copied().map(narrow).collect()),
    }
}

pub fn counter(count: &Count) -> Counter {
    let table = match count {
        Count::Fixed(_) => None,
        Count::Random(_) => {
            let mut tables = AliasTables::default();
            let table = tables.add(count.outcomes().map(|(count, probability)| (count as u32, probability)));
            Some((tables, table))
        }
    };
    Counter { mean: count.mean(), table }
}

/// Whether some single value has a positive probability.
fn has_atoms(distribution: &Distribution) -> bool {
    match distribution {
        Distribution::Deterministic { .. } | Distribution::Empirical { .. } | Distribution::Discrete { .. } => true,
        Distribution::Combined { parts, .. } => parts.iter().any(has_atoms),
        Distribution::Exponential { .. }
        | Distribution::Gamma { .. }
        | Distribution::Erlang { .. }
        | Distribution::Lognormal { .. }
        | Distribution::Uniform { .. }
        | Distribution::Triangular { .. }
        | Distribution::Hyperexponential { .. }
        | Distribution::Coxian { .. }
        | Distribution::Normal { .. }
        | Distribution::Weibull { .. }
        | Distribution::Pareto { .. } => distribution.scv() < f64::EPSILON,
    }
}
