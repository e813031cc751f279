//! The times whose quantiles or probabilities are asked for, and where they are counted.

use rustc_hash::FxHashMap;

use crate::ir::{Duration, FigurePath, Operation, Probability, Quantile, Scope, Term};

/// A threshold is moved by this share of itself, besides an instant, so that a time which equals it but for
/// rounding falls on the right side.
const ROUNDING: f64 = 1e-12;

/// What to count of one kind of time.
#[derive(Clone, Default)]
pub struct Probe {
    /// The first of its histograms, if it has quantiles.
    pub histograms: Option<usize>,
    pub thresholds: Vec<Threshold>,
}

#[derive(Clone, Copy)]
pub struct Threshold {
    pub probability: usize,
    /// Times up to this are counted.
    pub bound: f64,
}

pub struct Probes {
    by_duration: FxHashMap<Duration, Probe>,
    pub response: Option<Probe>,
    pub external_wait: Option<Probe>,
    pub passages: Vec<Option<Probe>>,
    pub scopes: HistogramScopes,
    pub histograms: usize,
    /// A time no longer than this counts as 0.
    pub instant: f64,
}

/// The scopes that have a histogram of their own.
#[derive(Clone, Copy)]
pub struct HistogramScopes {
    /// The classes, or 0 if the model declares none.
    pub classes: usize,
    /// The steps, or 0 without a timeline.
    pub steps: usize,
    /// Whether each class has one in each step too.
    pub crossed: bool,
}

impl HistogramScopes {
    /// Classes and steps are crossed only if a formula can ask for that.
    pub fn new(classes: usize, steps: usize, terms: &[Term]) -> Self {
        let is_scoped = |term: &Term| matches!(term, Term::Figure(key) if matches!(key.path, FigurePath::Quantile(_)) && key.scope != Scope::WHOLE);
        Self { classes, steps, crossed: classes > 0 && steps > 0 && terms.iter().any(is_scoped) }
    }

    fn count(self) -> usize {
        1 + self.classes + self.steps + if self.crossed { self.classes * self.steps } else { 0 }
    }

    /// The position of a scope's histogram among those of one probe.
    #[inline]
    pub fn position(self, class: Option<usize>, step: Option<usize>) -> Option<usize> {
        match (class, step) {
            (None, None) => Some(0),
            (Some(class), None) => (class < self.classes).then_some(1 + class),
            (None, Some(step)) => (step < self.steps).then_some(1 + self.classes + step),
            (Some(class), Some(step)) => {
                self.crossed.then_some(1 + self.classes + self.steps + step * self.classes + class)
            }
        }
    }
}

impl Probes {
    pub fn new(
        quantiles: &[Quantile],
        probabilities: &[Probability],
        passages: usize,
        scopes: HistogramScopes,
        instant: f64,
    ) -> Self {
        let mut by_duration = FxHashMap::<Duration, Probe>::default();
        let mut histograms = 0;
        for &Quantile { of, level: _ } in quantiles {
            by_duration.entry(of).or_default().histograms.get_or_insert_with(|| {
                histograms += scopes.count();
                histograms - scopes.count()
            });
        }
        for (probability, &Probability { of, comparison, threshold }) in probabilities.iter().enumerate() {
            let slack = instant + ROUNDING * threshold.abs();
            let counts_equal = matches!(comparison, Operation::LessOrEqual | Operation::Greater);
            let bound = if counts_equal { threshold + slack } else { threshold - slack };
            by_duration.entry(of).or_default().thresholds.push(Threshold { probability, bound });
        }
        let probe = |duration| by_duration.get(&duration).cloned();
        Self {
            response: probe(Duration::Response),
            external_wait: probe(Duration::ExternalWait),
            passages: (0..passages).map(|passage| probe(Duration::Passage(passage))).collect(),
            by_duration,
            scopes,
            histograms,
            instant,
        }
    }

    pub fn of(&self, duration: Duration) -> Option<&Probe> {
        self.by_duration.get(&duration)
    }
}
