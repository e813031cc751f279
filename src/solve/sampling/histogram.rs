//! Quantiles in bounded memory: counts in bins whose width is a fixed share of their position.

/// A bin is a float without its last bits: 256 bins to each doubling, none wider than 0.4%.
const DROPPED_BITS: u32 = 44;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Bin {
    count: f64,
    sum: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Histogram {
    /// Times too short to tell from 0.
    zeros: f64,
    first: usize,
    bins: Vec<Bin>,
}

pub static NO_TIMES: Histogram = Histogram { zeros: 0.0, first: 0, bins: Vec::new() };

/// A quantile, and how far off the width of the bins may have put it.
pub struct Percentile {
    pub value: f64,
    pub blur: f64,
}

fn edge(bin: usize) -> f64 {
    f64::from_bits((bin as u64) << DROPPED_BITS)
}

impl Histogram {
    /// Counts a time; one up to `instant` counts as 0.
    pub fn add(&mut self, time: f64, instant: f64) {
        if time <= instant {
            self.zeros += 1.0;
        } else {
            let bin = self.bin_mut((time.to_bits() >> DROPPED_BITS) as usize);
            bin.count += 1.0;
            bin.sum += time;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.zeros += other.zeros;
        for (index, from) in (other.first..).zip(&other.bins) {
            let bin = self.bin_mut(index);
            bin.count += from.count;
            bin.sum += from.sum;
        }
    }

    #[inline]
    fn bin_mut(&mut self, index: usize) -> &mut Bin {
        if index.wrapping_sub(self.first) >= self.bins.len() {
            self.reach(index);
        }
        &mut self.bins[index - self.first]
    }

    #[cold]
    fn reach(&mut self, index: usize) {
        if self.bins.is_empty() {
            self.first = index;
        }
        let below = self.first.saturating_sub(index);
        self.bins.splice(..0, std::iter::repeat_n(Bin::default(), below));
        self.first -= below;
        self.bins.resize(self.bins.len().max(index - self.first + 1), Bin::default());
    }

    fn bin(&self, index: usize) -> Bin {
        self.bins.get(index.wrapping_sub(self.first)).copied().unwrap_or_default()
    }

    fn count(&self) -> f64 {
        self.count_below(usize::MAX)
    }

    fn count_below(&self, end: usize) -> f64 {
        self.zeros + self.bins.iter().take(end.saturating_sub(self.first)).map(|bin| bin.count).sum::<f64>()
    }

    /// The share of these times, without those of `part`, up to the end of the bin of `time`.
    pub fn share_up_to(&self, time: f64, part: &Self) -> f64 {
        let end = (time.to_bits() >> DROPPED_BITS) as usize + 1;
        (self.count_below(end) - part.count_below(end)) / (self.count() - part.count())
    }

    /// The quantile of these times without those of `part`, or `None` if none are left.
    ///
    /// Times are taken as spread evenly over a bin. That is wrong where many are equal, as with constant
    /// times: a bin that towers over its neighbours answers with its mean, and admits to its width.
    pub fn quantile(&self, level: f64, part: &Self) -> Option<Percentile> {
        let count = |index| self.bin(index).count - part.bin(index).count;
        let total = self.count() - part.count();
        let mut left = level * total - (self.zeros - part.zeros);
        if left <= 0.0 {
            return (total > 0.0).then_some(Percentile { value: 0.0, blur: 0.0 });
        }
        for index in self.first..self.first + self.bins.len() {
            let here = count(index);
            if left <= here {
                let width = edge(index + 1) - edge(index);
                return Some(if here > 1.5 * count(index - 1).max(count(index + 1)) {
                    Percentile { value: (self.bin(index).sum - part.bin(index).sum) / here, blur: width }
                } else {
                    Percentile { value: edge(index) + width * left / here, blur: 0.0 }
                });
            }
            left -= here;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(times: impl IntoIterator<Item = f64>) -> Histogram {
        let mut histogram = Histogram::default();
        times.into_iter().for_each(|time| histogram.add(time, 1e-12));
        histogram
    }

    #[test]
    fn quantiles_of_merged_and_reduced_counts() {
        let (high, low) = (of((50_001..=100_000).map(f64::from)), of((1..=50_000).rev().map(f64::from)));
        let mut all = high.clone();
        all.merge(&low);
        let read = |level, part| all.quantile(level, part).unwrap().value;
        let none = Histogram::default();
        assert!((read(0.9, &none) - 90_000.0).abs() < 2.0);
        assert!((read(0.5, &low) - 75_000.0).abs() < 2.0);
        assert!((read(0.5, &high) - 25_000.0).abs() < 2.0);
        assert!(all.quantile(0.5, &all).is_none());
    }

    #[test]
    fn equal_times_are_read_back_as_they_are() {
        let histogram = of([0.0, 0.0, 1e-9, 1e-9, 34.5, 34.5, 1e9, 1e9]);
        let read = |level| histogram.quantile(level, &Histogram::default()).unwrap().value;
        assert_eq!([0.2, 0.4, 0.6, 0.9].map(read), [0.0, 1e-9, 34.5, 1e9]);
    }
}
