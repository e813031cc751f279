//! Figures from the replications' sums, with their intervals by the jackknife.
//!
//! A figure is a function of the sums over all replications, so short replications do not bias it. Leaving
//! out one replication at a time shows how much it varies, and does the same for any formula over figures.

use super::histogram::{Histogram, NO_TIMES, Percentile};
use super::tally::Tally;
use crate::solve::solution::Figure;

/// No interval claims more than the rounding of long sums allows.
const ROUNDING: f64 = 1e-9;
/// A figure takes the control variates only if they narrow its interval to this share. Taking the narrower
/// of two equal intervals would favour one that is narrow by chance.
const CLEAR_GAIN: f64 = 0.8;
/// The customers that count as one independent trial, at least.
const LEAST_EPISODE: f64 = 10.0;
/// Fewer observations than this are too few to go by.
pub const FEW: f64 = 30.0;

/// The replications of a run so far.
pub struct Sample<'a> {
    replications: Vec<Replication<'a>>,
    total: Tally,
    /// Empty without control variates.
    total_correction: Vec<f64>,
}

pub struct Replication<'a> {
    pub tally: &'a Tally,
    /// What the control variates take from the first sums.
    pub correction: Vec<f64>,
}

/// The sums of some replications.
#[derive(Clone, Copy)]
pub struct Sums<'a> {
    added: [&'a [f64]; 2],
    subtracted: [&'a [f64]; 2],
}

/// A figure as the replications give it.
#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub half_width: f64,
    /// How the value changes when each replication is left out.
    pub changes: Vec<f64>,
}

impl<'a> Sample<'a> {
    /// `None` unless at least two replications have served a customer.
    pub(super) fn new(replications: impl Iterator<Item = Replication<'a>>) -> Option<Self> {
        let replications: Vec<_> = replications.filter(|replication| replication.tally.customers > 0).collect();
        let (first, others) = replications.split_first().filter(|(_, others)| !others.is_empty())?;
        let (mut total, mut total_correction) = (first.tally.clone(), first.correction.clone());
        for other in others {
            total.merge(other.tally);
            total_correction.iter_mut().zip(&other.correction).for_each(|(sum, more)| *sum += more);
        }
        Some(Self { replications, total, total_correction })
    }

    pub fn customers(&self) -> u64 {
        self.total.customers
    }

    pub fn replications(&self) -> usize {
        self.replications.len()
    }

    /// The sums of all replications as they were measured, without control variates.
    pub fn sums(&self) -> Sums<'_> {
        Sums::of(&self.total)
    }

    /// A figure, unless it is undefined or rests on a single replication.
    pub fn estimate(&self, figure: impl Fn(Sums) -> Option<f64>) -> Option<Estimate> {
        let jackknife = |controlled: bool| {
            let taken = |correction| if controlled { correction } else { &[][..] };
            let all_but = |part: &[f64], correction: &[f64]| {
                let sums =
                    Sums { added: [&self.total.sums, correction], subtracted: [part, taken(&self.total_correction)] };
                figure(sums).filter(|value| value.is_finite())
            };
            let others = self.replications.iter().map(|part| all_but(&part.tally.sums, taken(&part.correction)));
            Estimate::new(all_but(&[], &[])?, others)
        };
        let plain = jackknife(false)?;
        let controlled = (!self.total_correction.is_empty()).then(|| jackknife(true)).flatten();
        Some(controlled.filter(|controlled| controlled.half_width < CLEAR_GAIN * plain.half_width).unwrap_or(plain))
    }

    /// A quantile of the times in one histogram.
    pub fn quantile(&self, histogram: usize, level: f64) -> Option<Estimate> {
        let times = &self.total.histograms[histogram];
        let parts = || self.replications.iter().map(|part| &part.tally.histograms[histogram]);
        let Percentile { value, blur } = times.quantile(level, &NO_TIMES)?;
        let mut estimate = Estimate::new(value, parts().map(|part| Some(times.quantile(level, part)?.value)))?;

        // Woodruff's method reads the histogram at both ends of the level's own interval. Unlike the
        // jackknife it sees a jump close by, as between two constant times.
        let level_error = |time: f64| {
            let share = |part: &Histogram| Some(times.share_up_to(time, part));
            Estimate::new(share(&NO_TIMES)?, parts().map(share)).map(|share| share.half_width)
        };
        // At the level of a jump, the share just before it is the one in doubt.
        let ends = [level - level_error(value - 2.0 * blur)?, level + level_error(value)?];
        let [low, high] = ends.map(|level| times.quantile(level.clamp(0.0, 1.0), &NO_TIMES).map(|end| end.value));
        if let Some((low, high)) = low.zip(high) {
            estimate.half_width = estimate.half_width.max(blur + (value - low).max(high - value));
        }
        Some(estimate)
    }

    /// Whether most replications saw nothing of what a figure measures.
    pub fn is_unseen(&self, figure: impl Fn(Sums) -> Option<f64>, is_share: bool) -> bool {
        let seen = |value: f64| value.is_finite() && value != 0.0 && !(is_share && value == 1.0);
        let blank = self.replications.iter().filter(|part| !figure(Sums::of(part.tally)).is_some_and(seen));
        2 * blank.count() > self.replications()
    }

    /// How likely something may be that the run never saw. By the rule of three, that is 3/n after n
    /// independent trials; customers are independent once a relaxation time apart.
    pub fn unseen_probability(&self, relaxation: f64) -> f64 {
        (3.0 * relaxation.max(LEAST_EPISODE) / self.customers() as f64).min(1.0)
    }
}

impl<'a> Sums<'a> {
    fn of(tally: &'a Tally) -> Self {
        Self { added: [&tally.sums, &[]], subtracted: [&[], &[]] }
    }

    pub fn get(&self, index: usize) -> f64 {
        let entry = |list: &[f64]| list.get(index).copied().unwrap_or(0.0);
        (self.added[0][index] - entry(self.subtracted[0])) - (entry(self.subtracted[1]) - entry(self.added[1]))
    }
}

impl Estimate {
    /// From the value over all replications, and those with each left out in turn.
    fn new(value: f64, others: impl Iterator<Item = Option<f64>>) -> Option<Self> {
        let changes = others.map(|other| Some(other? - value)).collect::<Option<Vec<_>>>()?;
        let squares = changes.iter().map(|change| change * change).sum();
        Some(Self { value, half_width: half_width(squares, changes.len()), changes })
    }

    /// The figure to report, which is not negative. `doubt` is what the run may have missed altogether.
    pub fn figure(&self, is_share: bool, doubt: f64) -> Figure {
        let value = self.value.clamp(0.0, if is_share { 1.0 } else { f64::MAX });
        // A rough estimate of a positive figure is skewed: when it is too low, so is its spread.
        let room = if is_share { value.min(1.0 - value) } else { value };
        let skew = if self.half_width < room { self.half_width / room } else { 1.0 };
        simulated(value, self.half_width * (1.0 + skew) + doubt)
    }
}

/// A simulated figure whose interval allows for rounding.
pub fn simulated(value: f64, half_width: f64) -> Figure {
    Figure::simulated(value, half_width.max(ROUNDING * value.abs()).min(f64::MAX))
}

/// The 95% half-width, from the sum of the squared changes that leaving out each replication makes.
pub(super) fn half_width(squares: f64, replications: usize) -> f64 {
    let count = replications as f64;
    student(count - 1.0) * (squares * (count - 1.0) / count).sqrt()
}

/// The 97.5% point of Student's t: a table, then the Cornish–Fisher series, which is good to 1e-4 there.
pub fn student(freedom: f64) -> f64 {
    const TABLE: [f64; 7] = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646];
    let series = [1.5896, 2.5558, 2.8225, 2.37227, 1.959964].iter().fold(0.0, |sum, term| sum / freedom + term);
    TABLE.get((freedom as usize).saturating_sub(1)).copied().unwrap_or(series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn student_points_match_the_tables() {
        for (freedom, point) in [(1.0, 12.7062), (8.0, 2.3060), (15.0, 2.1314), (63.0, 1.9983)] {
            assert!((student(freedom) - point).abs() < 2e-4, "{freedom}: {}", student(freedom));
        }
    }

    #[test]
    fn the_jackknife_of_a_mean_is_the_t_interval() {
        let tallies = [2.0, 4.0, 9.0].map(|sum| Tally { customers: 1, sums: vec![sum, 1.0], ..Tally::new(0, 0, 0) });
        let sample = Sample::new(tallies.iter().map(|tally| Replication { tally, correction: Vec::new() })).unwrap();
        let mean = sample.estimate(|sums| Some(sums.get(0) / sums.get(1))).unwrap();
        assert_eq!(mean.value, 5.0);
        assert!((mean.half_width - 4.3027 * (13.0f64 / 3.0).sqrt()).abs() < 1e-9);
    }
}
