//! An axis: its range, whether it is logarithmic, and its ticks.

use crate::render::numbers::significant;
use crate::source::wording;

/// Values whose largest is this many times their median get a logarithmic scale.
const SKEW: f64 = 15.0;
/// A logarithmic scale reaches down to this share of its largest value. Anything less lies on its edge.
const DEPTH: f64 = 1e-5;
/// Sums and differences of numbers up to this size stay finite.
const HUGE: f64 = 1e300;

/// How the numbers of an axis read.
#[derive(Debug, Clone, Default)]
pub struct Axis {
    pub title: String,
    /// The unit, as it follows a number.
    pub suffix: String,
    /// Where the values are not numbers: the names of 0, 1, 2 and so on.
    pub names: Vec<String>,
    /// Keeps a figure's scale linear and from 0, whatever its values.
    pub is_linear: bool,
}

impl Axis {
    pub fn new(title: String, suffix: String) -> Self {
        Self { title, suffix, ..Self::default() }
    }
}

pub struct Scale {
    ends: [f64; 2],
    pub is_log: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// For inputs: from the first value to the last, with whole ticks if all are whole.
    pub fn across(axis: &Axis, values: &[f64]) -> Self {
        let [least, most] = extremes(values);
        if !axis.names.is_empty() {
            let ticks = axis.names.iter().enumerate().map(|(index, name)| (index as f64, name.clone())).collect();
            return Self { ends: [-0.5, axis.names.len() as f64 - 0.5], is_log: false, ticks };
        }
        if most - least <= 1e-12 * most.abs().max(1.0 / HUGE) {
            let room = most.abs().max(1.0);
            return Self { ends: [least - room, most + room], is_log: false, ticks: vec![tick(axis, most, 12)] };
        }
        let mut scale = if least > 1e-9 * most.max(1.0 / HUGE) && is_skewed(values) {
            Self::logarithmic(axis, least, most)
        } else {
            Self::linear(axis, least, most, 7.0, values.iter().all(|value| value.fract() == 0.0))
        };
        let slack = 1e-9 * (most - least);
        scale.ticks.retain(|(value, _)| (least - slack..=most + slack).contains(value));
        scale.ends = [least, most];
        scale
    }

    /// For figures: between round numbers, and from 0 unless that would flatten the curves. `also` must
    /// be in range, but has no say in the kind of scale.
    pub fn upward(axis: &Axis, values: &[f64], also: &[f64]) -> Self {
        let [least, most] = extremes(&[values, also].concat());
        if !axis.is_linear && extremes(values)[0] >= 0.0 && most > 1.0 / HUGE && is_skewed(values) {
            let lowest = values.iter().chain(also).copied().filter(|&value| value >= 0.0).fold(most, f64::min);
            let floor = 10f64.powf((DEPTH * most).log10().floor());
            let mut scale = Self::logarithmic(axis, lowest.max(floor), most);
            if lowest < floor {
                scale.ticks[0].1.insert_str(0, "≤ ");
            }
            return scale;
        }
        let size = least.abs().max(most.abs());
        match size {
            _ if size < 1.0 / HUGE => Self::linear(axis, 0.0, 1.0, 1.0, true),
            _ if axis.is_linear || most - least > 0.5 * size || most - least < 1e-6 * size => {
                Self::linear(axis, least.min(0.0), most.max(0.0), 6.0, false)
            }
            _ => Self::linear(axis, least, most, 6.0, false),
        }
    }

    fn linear(axis: &Axis, least: f64, most: f64, steps: f64, is_whole: bool) -> Self {
        let rough = ((most - least) / steps).max(f64::from(is_whole));
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough * (1.0 - 1e-9));
        let step = step.unwrap_or(10.0 * power);
        let (first, last) = ((least / step + 1e-9).floor() as i64, (most / step - 1e-9).ceil() as i64);
        let digits = first.abs().max(last.abs()).max(1).ilog10() as i32 + 2;
        let ticks = (first..=last).map(|index| tick(axis, index as f64 * step, digits)).collect();
        Self { ends: [first as f64 * step, last as f64 * step], is_log: false, ticks }
    }

    fn logarithmic(axis: &Axis, least: f64, most: f64) -> Self {
        let powers = least.log10().floor() as i32 - 1..=most.log10().ceil() as i32 + 1;
        let round: Vec<_> = powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power))).collect();
        let first = round.partition_point(|&value| value <= least * (1.0 + 1e-9)).saturating_sub(1);
        let last = round.partition_point(|&value| value < most * (1.0 - 1e-9)).clamp(first + 1, round.len() - 1);
        let marked = (first..=last).filter(|index| last - first < 8 || index % 3 == 0);
        let ticks = marked.map(|index| tick(axis, round[index], 2)).collect();
        Self { ends: [round[first], round[last]], is_log: true, ticks }
    }

    /// How far along the axis a value is, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let [low, high] = self.ends;
        let value = value.clamp(low, high);
        if self.is_log { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low) }
    }
}

fn tick(axis: &Axis, value: f64, digits: i32) -> (f64, String) {
    let number = significant(value, digits);
    let grouped = number.parse().ok().filter(|&whole| whole >= 10_000).map(wording::grouped);
    (value, grouped.unwrap_or(number) + &axis.suffix)
}

fn extremes(values: &[f64]) -> [f64; 2] {
    let values = || values.iter().map(|value| value.clamp(-HUGE, HUGE));
    [values().reduce(f64::min), values().reduce(f64::max)].map(|value| value.unwrap_or(0.0))
}

fn is_skewed(values: &[f64]) -> bool {
    let mut positive: Vec<_> = values.iter().copied().filter(|&value| value > 0.0).collect();
    positive.sort_by(f64::total_cmp);
    positive.last().is_some_and(|&most| most > SKEW * positive[positive.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<&str> {
        scale.ticks.iter().map(|(_, label)| &**label).collect()
    }

    #[test]
    fn ticks_are_round_and_say_what_is_off_the_scale() {
        let axis = Axis::default();
        assert_eq!(labels(&Scale::across(&axis, &[1.0, 2.0, 3.0])), ["1", "2", "3"]);
        assert_eq!(
            labels(&Scale::upward(&axis, &[0.11, 0.29], &[])),
            ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]
        );
        assert_eq!(
            labels(&Scale::upward(&axis, &[900.0, 3.0, 1e-50], &[])),
            ["≤ 0.001", "0.01", "0.1", "1", "10", "100", "1000"]
        );
    }

    #[test]
    fn any_values_land_on_the_axis() {
        let sizes = [0.0, 5e-324, 1e-299, 1.0, 1.0 + 1e-15, 1.0 + 1e-11, 7e18, f64::MAX, -f64::MAX, -3.0];
        for values in sizes.iter().flat_map(|&a| sizes.map(|b| [a, a, b])) {
            for scale in [Scale::across(&Axis::default(), &values), Scale::upward(&Axis::default(), &values, &[])] {
                assert!((1..=12).contains(&scale.ticks.len()), "{values:?}");
                assert!(values.iter().all(|&value| (0.0..=1.0).contains(&scale.share(value))), "{values:?}");
            }
        }
    }
}
