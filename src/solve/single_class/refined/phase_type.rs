//! Times made of exponential phases, fitted to a mean of 1 and a given variance.

/// The most phases of an Erlang fit. A constant time gets this many, and so a squared cv of 1/64.
const MOST_PHASES: usize = 64;

/// Phases in a row. A time starts in any of them, and after each either ends or goes on to the next.
pub struct PhaseType {
    phases: Vec<Phase>,
}

#[derive(Clone, Copy)]
struct Phase {
    /// The probability of starting here.
    start: f64,
    rate: f64,
    is_last: bool,
}

impl PhaseType {
    /// Below a squared coefficient of variation `scv` of 1 this is a mixture of two Erlang distributions with one
    /// rate. Above, it is a mixture of two exponentials with the third moment of the gamma distribution.
    pub fn fit(scv: f64) -> Self {
        if scv > 1.0 {
            let spread = ((scv - 0.5) / (scv + 1.0)).sqrt();
            let [fast, slow] = [2.0 * (1.0 + spread), 2.0 * (1.0 - spread)];
            let rarely = slow * (fast - 1.0) / (fast - slow);
            let branch = |start, rate| Phase { start, rate, is_last: true };
            return Self { phases: vec![branch(1.0 - rarely, fast), branch(rarely, slow)] };
        }
        let scv = scv.max(1.0 / MOST_PHASES as f64);
        let count = (1.0 / scv).ceil();
        let root = (count * (1.0 + scv) - count * count * scv).max(0.0).sqrt();
        let skipping = ((count * scv - root) / (1.0 + scv)).clamp(0.0, 1.0);
        let phase = |index: usize| Phase {
            start: [1.0 - skipping, skipping].get(index).copied().unwrap_or(0.0),
            rate: count - skipping,
            is_last: index + 1 == count as usize,
        };
        Self { phases: (0..count as usize).map(phase).collect() }
    }

    /// The distribution of the phase at the start of a time.
    pub fn start(&self) -> Vec<f64> {
        self.phases.iter().map(|phase| phase.start).collect()
    }

    /// Replaces a distribution of phases by the mean time spent in each, until the time ends or an event at the rate
    /// `interruption` happens. Returns the probability that it ends first. Phases pass at `speed` times their rates.
    pub fn follow(&self, phases: &mut [f64], speed: f64, interruption: f64) -> f64 {
        let (mut entering, mut ending) = (0.0, 0.0);
        for (phase, time) in self.phases.iter().zip(phases) {
            let rate = speed * phase.rate;
            *time = (*time + entering) * (1.0 / (rate + interruption));
            entering = *time * rate;
            if phase.is_last {
                ending += std::mem::take(&mut entering);
            }
        }
        ending
    }
}

/// A single server with phase-type times and Poisson arrivals whose rate depends on its population, solved one
/// population after another. Nothing is subtracted.
pub struct Levels<'a> {
    time: &'a PhaseType,
    /// The distribution of the phase, given the population that was solved last.
    phases: Vec<f64>,
    fresh: Vec<f64>,
}

impl<'a> Levels<'a> {
    /// `phases` is the distribution of the phase in which arrivals enter the first population.
    pub fn new(time: &'a PhaseType, phases: Vec<f64>) -> Self {
        Self { time, fresh: phases.clone(), phases }
    }

    /// The rate of completions given the next population, at which the server has `speed` and sees `arrivals`.
    ///
    /// That population is entered from below with the phase unchanged, and from above with a fresh time, as often as
    /// it is left upwards. The completions follow from its phases adding up to 1.
    pub fn next(&mut self, speed: f64, arrivals: f64) -> f64 {
        self.fresh.iter_mut().zip(&self.time.phases).for_each(|(fresh, phase)| *fresh = phase.start);
        let ends_first = self.time.follow(&mut self.fresh, speed, arrivals);
        self.time.follow(&mut self.phases, speed, arrivals);
        let completions = ends_first / self.phases.iter().sum::<f64>();
        for (phase, fresh) in self.phases.iter_mut().zip(&self.fresh) {
            *phase = completions * *phase + arrivals * fresh;
        }
        completions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_has_the_mean_and_the_variance_asked_for() {
        for scv in [1.0 / 64.0, 0.07, 0.25, 0.3, 0.5, 0.99, 1.0, 1.01, 4.0, 400.0] {
            let time = PhaseType::fit(scv);
            let mut times = time.start();
            time.follow(&mut times, 1.0, 0.0);
            assert!((times.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{scv}");
            time.follow(&mut times, 1.0, 0.0);
            assert!((2.0 * times.iter().sum::<f64>() / (1.0 + scv) - 1.0).abs() < 1e-10, "{scv}");
        }
    }
}
