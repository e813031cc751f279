//! Random times as walks through exponential phases.

use crate::ir::{Combination, Distribution};

const MOST_PHASES: usize = 2000;

/// A phase-type distribution. Every listed probability is positive.
#[derive(Debug, Clone, PartialEq)]
pub struct PhaseType {
    pub initial: Vec<(u16, f64)>,
    pub phases: Vec<Phase>,
    pub mean: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Phase {
    pub rate: f64,
    /// The next phase, or `None` for the end, with its probability.
    pub next: Vec<(Option<u16>, f64)>,
}

impl PhaseType {
    /// The phases of a distribution, or else an adjective for what it is instead.
    pub fn new(distribution: &Distribution) -> Result<Self, &'static str> {
        let mean = distribution.mean();
        let last = |mean: f64| Phase { rate: 1.0 / mean, next: vec![(None, 1.0)] };
        if distribution.is_exponential() {
            return Self::erlang(mean, 1.0);
        }
        match *distribution {
            Distribution::Exponential { .. } => Self::erlang(mean, 1.0),
            Distribution::Erlang { phases, .. } => Self::erlang(mean, phases as f64),
            Distribution::Gamma { cv, .. } => {
                let shape = cv.powi(-2);
                if (shape / shape.round() - 1.0).abs() < 1e-9 {
                    Self::erlang(mean, shape.round())
                } else {
                    Err("gamma")
                }
            }
            Distribution::Hyperexponential { p, mean1, mean2 } => {
                Ok(Self { initial: vec![(0, p), (1, 1.0 - p)], phases: vec![last(mean1), last(mean2)], mean })
            }
            Distribution::Coxian { mean1, mean2, p } => {
                let next = [(Some(1), p), (None, 1.0 - p)].into_iter().filter(|&(_, p)| p > 0.0).collect();
                Ok(Self { initial: vec![(0, 1.0)], phases: vec![Phase { rate: 1.0 / mean1, next }, last(mean2)], mean })
            }
            Distribution::Combined { combination, ref parts, .. } => {
                let mut whole = Self::new(&parts[0])?;
                for part in &parts[1..] {
                    whole = match combination {
                        Combination::Sum => whole.then(&Self::new(part)?)?,
                        Combination::Min => whole.beside(&Self::new(part)?, false)?,
                        Combination::Max => whole.beside(&Self::new(part)?, true)?,
                    };
                }
                Ok(Self { mean, ..whole })
            }
            Distribution::Deterministic { .. } => Err("constant"),
            Distribution::Lognormal { .. } => Err("lognormal"),
            Distribution::Uniform { .. } => Err("uniform"),
            Distribution::Triangular { .. } => Err("triangular"),
            Distribution::Empirical { .. } => Err("measured"),
            Distribution::Normal { .. } => Err("normal"),
            Distribution::Weibull { .. } => Err("Weibull"),
            Distribution::Pareto { .. } => Err("Pareto"),
            Distribution::Discrete { .. } => Err("discrete"),
        }
    }

    pub fn is_exponential(&self) -> bool {
        self.phases.len() == 1
    }

    pub fn phase(&self, index: u16) -> &Phase {
        &self.phases[usize::from(index)]
    }

    fn erlang(mean: f64, count: f64) -> Result<Self, &'static str> {
        let last = checked(count as usize)? - 1;
        let phase = |index: u16| Phase { rate: count / mean, next: vec![((index < last).then_some(index + 1), 1.0)] };
        Ok(Self { initial: vec![(0, 1.0)], phases: (0..=last).map(phase).collect(), mean })
    }

    /// One time followed by another.
    fn then(mut self, second: &Self) -> Result<Self, &'static str> {
        checked(self.phases.len() + second.phases.len())?;
        let offset = self.phases.len() as u16;
        for phase in &mut self.phases {
            let ending: f64 = phase.next.iter().filter(|(next, _)| next.is_none()).map(|(_, p)| p).sum();
            phase.next.retain(|(next, _)| next.is_some());
            if ending > 0.0 {
                phase.next.extend(second.initial.iter().map(|&(first, p)| (Some(first + offset), ending * p)));
            }
        }
        self.phases.extend(second.phases.iter().map(|phase| Phase {
            rate: phase.rate,
            next: phase.next.iter().map(|&(next, p)| (next.map(|next| next + offset), p)).collect(),
        }));
        Ok(self)
    }

    /// Two times that start together, until the first ends or until both have. A phase is a pair, in which
    /// the number of a time's phases stands for its end.
    fn beside(&self, other: &Self, until_both_end: bool) -> Result<Self, &'static str> {
        let (ends, spare) = ([self.phases.len(), other.phases.len()], usize::from(until_both_end));
        let width = ends[1] + spare;
        let count = checked((ends[0] + spare) * width - spare)?;
        let index = |[left, right]: [usize; 2]| {
            let ended = [left == ends[0], right == ends[1]];
            let over = if until_both_end { ended[0] && ended[1] } else { ended[0] || ended[1] };
            (!over).then_some((left * width + right) as u16)
        };
        let phase = |at: usize| {
            let pair = [at / width, at % width];
            let running = || [self, other].into_iter().enumerate().filter(|&(side, _)| pair[side] < ends[side]);
            let rate: f64 = running().map(|(side, time)| time.phases[pair[side]].rate).sum();
            let mut next = Vec::new();
            for (side, time) in running() {
                let own = &time.phases[pair[side]];
                for &(to, p) in &own.next {
                    let mut moved = pair;
                    moved[side] = to.map_or(ends[side], usize::from);
                    next.push((index(moved), p * own.rate / rate));
                }
            }
            Phase { rate, next }
        };
        let pairs = self.initial.iter().flat_map(|left| other.initial.iter().map(move |right| (left, right)));
        let initial = pairs.map(|(left, right)| (left.0 * width as u16 + right.0, left.1 * right.1)).collect();
        Ok(Self { initial, phases: (0..usize::from(count)).map(phase).collect(), mean: self.mean })
    }
}

fn checked(phases: usize) -> Result<u16, &'static str> {
    if phases <= MOST_PHASES { Ok(phases as u16) } else { Err("nearly constant") }
}
