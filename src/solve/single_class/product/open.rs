//! Open networks, in which each node is a birth-and-death queue of its own (Jackson).

use super::factor::{Factor, Speed};
use super::form::{ProductForm, Role};
use crate::solve::single_class::figures::Occupancy;
use crate::solve::wide::Wide;

impl ProductForm {
    /// The arrival rate that the slowest node can take with a long queue; `None` with only delays.
    pub fn open_limit(&self) -> Option<f64> {
        self.factors.iter().map(|factor| 1.0 / factor.ratio_at(usize::MAX)).reduce(f64::min)
    }

    /// Each node's occupancy with an unlimited pool. `rate` must be below the limit.
    pub fn open(&self, rate: f64) -> Vec<Occupancy> {
        let factors: Vec<_> = self.factors.iter().map(|factor| alone(factor, rate)).collect();
        let of_role = |role: &Role| match *role {
            Role::Factor(factor) => factors[factor],
            Role::Delay(delay) => Occupancy::of_delay((-rate * self.delays[delay].0).exp()),
        };
        self.roles.iter().map(of_role).collect()
    }
}

fn alone(factor: &Factor, rate: f64) -> Occupancy {
    let (steady, servers) = (factor.steady_from(), factor.servers());
    let (mut weight, mut busy, mut excess) = (Wide::ONE, Wide::ZERO, Wide::ZERO);
    for present in 1..=steady {
        let ratio = rate * factor.ratio_at(present);
        weight = weight * Wide::new(ratio);
        let mut beyond = present.saturating_sub(servers) as f64;
        if present == steady {
            weight = weight / Wide::new(1.0 - ratio);
            beyond += ratio / (1.0 - ratio);
        }
        busy += weight;
        excess += weight * Wide::new(beyond);
        if matches!(factor.speed, Speed::Servers(_)) && (weight / busy).value() < f64::MIN_POSITIVE {
            break;
        }
    }
    let share = |part: Wide| (part / (busy + Wide::ONE)).value();
    Occupancy { idle: share(Wide::ONE), busy: share(busy), excess: share(excess) }
}
