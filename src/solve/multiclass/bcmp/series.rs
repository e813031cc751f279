//! A queue's factor in the product form, as the closed chains see it.
//!
//! With j present the factor is y^j / (speed(1) ⋯ speed(j)), where y is the load of all who may be there.
//! Putting y = x + open load and collecting powers of x sums the open customers out. Only positive terms
//! are added, so hundreds of servers cost no digits.

use super::network::{Station, Stretch};
use crate::solve::wide::Wide;

/// Coefficients of x^k, for k closed customers present.
pub struct Series {
    pub factor: Vec<Wide>,
    /// The factor, weighted by the stretch of a visit that finds the station in each state.
    serving: Vec<Wide>,
    waiting: Vec<Wide>,
}

impl Series {
    /// Up to `customers` closed customers.
    pub fn new(station: &Station, customers: usize) -> Self {
        let (speed, servers) = (&station.speed, station.speed.servers());
        let per_speed = |count: usize, found: usize| count as f64 / speed.at(found + 1);
        Self {
            factor: coefficients(station, customers, |_| 1.0),
            serving: coefficients(station, customers, |found| per_speed((found + 1).min(servers), found)),
            waiting: coefficients(station, customers, |found| per_speed((found + 1).saturating_sub(servers), found)),
        }
    }

    /// The terms that making one adds up.
    pub fn work(station: &Station, customers: usize) -> f64 {
        let passes = if station.open_load > 0.0 { station.speed.steady_from() } else { 0 };
        3.0 * (passes + 1) as f64 * (customers + 1) as f64
    }

    /// The sum over k of the factor times `rest[k]`, the weight of the rest of the network with k here.
    pub fn total(&self, rest: &[Wide]) -> Wide {
        dot(&self.factor, rest)
    }

    /// The stretch of a visit that finds the rest of the network with these weights.
    pub fn stretch(&self, rest: &[Wide]) -> Stretch {
        let total = self.total(rest);
        if !total.exceeds(Wide::ZERO) {
            return Stretch::NONE;
        }
        Stretch {
            serving: (dot(&self.serving, rest) / total).value(),
            waiting: (dot(&self.waiting, rest) / total).value(),
        }
    }

    /// The stretch of a visit that finds just `found` closed customers.
    pub fn stretch_behind(&self, found: usize) -> Stretch {
        let share = |series: &[Wide]| (series[found] / self.factor[found]).value();
        Stretch { serving: share(&self.serving), waiting: share(&self.waiting) }
    }
}

fn dot(a: &[Wide], b: &[Wide]) -> Wide {
    a.iter().zip(b).fold(Wide::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// The series of Σ weight(j) · y^j / (speed(1) ⋯ speed(j)). The weight must be linear in j from where the
/// speed is steady.
fn coefficients(station: &Station, customers: usize, weight: impl Fn(usize) -> f64) -> Vec<Wide> {
    let (speed, load) = (&station.speed, station.open_load);
    if load == 0.0 {
        let mut factor = Wide::ONE;
        let term = |present: usize| {
            let term = factor * Wide::new(weight(present));
            factor = factor / Wide::new(speed.at(present + 1));
            term
        };
        return (0..=customers).map(term).collect();
    }
    // The endless part is a geometric series and its derivative.
    let steady = speed.steady_from();
    let (top, slope) = (speed.at(steady), weight(steady + 1) - weight(steady));
    let slack = top - load;
    let mut power = Wide::new(top / slack);
    let mut series = Vec::with_capacity(customers + 1);
    for k in 0..=customers {
        series.push(power * Wide::new(weight(steady) + slope * (load * (k + 1) as f64 / slack + k as f64)));
        power = power / Wide::new(slack);
    }
    // Horner's rule adds the first terms.
    for present in (0..steady).rev() {
        let (pace, load) = (Wide::new(1.0 / speed.at(present + 1)), Wide::new(load));
        for k in (1..=customers).rev() {
            series[k] = (series[k] * load + series[k - 1]) * pace;
        }
        series[0] = series[0] * load * pace + Wide::new(weight(present));
    }
    series
}
