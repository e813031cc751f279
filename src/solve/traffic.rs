//! The traffic equations: how often a customer visits each node.
//!
//! State reduction removes the nodes that are cheap to remove, which in most networks is all of
//! them. A tangled core that remains is solved as a dense matrix or, if it is too large for that,
//! by accelerated Gauss–Seidel, whose answer is checked node by node.

use super::anderson::Anderson;
use super::error::{Failure, SolveError};
use super::matrix::Matrix;
use crate::ir::single_class::Place;
use crate::ir::{Chain, SingleClass};

const LARGEST_DENSE: usize = 3000;

/// A move from one place to another, with its probability.
pub type Link = (usize, usize, f64);

/// A routing, factored so that its equations can be solved in either direction.
pub struct Traffic {
    places: usize,
    eliminations: Vec<Elimination>,
    core: Core,
}

/// A removed place, with its links to the places that remained.
struct Elimination {
    place: usize,
    /// The places that lead here, each with the probability of doing so.
    sources: Vec<(usize, f64)>,
    onward: Vec<(u32, f64)>,
    /// The probability of going anywhere but straight back here.
    leaving: f64,
}

/// The nodes that were not removed, numbered among themselves.
struct Core {
    places: Vec<usize>,
    from_pool: Vec<f64>,
    to_pool: Vec<f64>,
    /// Without loops from a node to itself.
    rows: Vec<Vec<(usize, f64)>>,
    /// The fundamental matrix, if the core is small enough for one.
    visits: Option<Matrix>,
}

/// Visits per customer to each node; 0 at a node that only routes of probability 0 lead to.
pub fn visits(network: &SingleClass) -> Result<Vec<f64>, SolveError> {
    Traffic::new(network, |_| false).visits()
}

impl Traffic {
    /// The routing in which customers leave after any node for which `stop` holds.
    pub fn new(network: &SingleClass, stop: impl Fn(usize) -> bool) -> Self {
        Self::reduced(network, stop, LARGEST_DENSE)
    }

    fn reduced(network: &SingleClass, stop: impl Fn(usize) -> bool, largest_dense: usize) -> Self {
        let mut reached = network.reached(&stop);
        reached[0] = true;
        let links = network.routes.iter().filter(|route| route.probability > 0.0 && reached[route.from.index()]);
        let links = links.map(|route| {
            let to = if matches!(route.from, Place::Node(node) if stop(node)) { Place::Pool } else { route.to };
            (route.from.index(), to.index(), route.probability)
        });
        Self::of_reached(&reached, links.collect(), largest_dense)
    }

    /// The routing given by `links` among so many places, of which place 0 is the pool and the others are nodes.
    pub fn of_links(places: usize, links: impl IntoIterator<Item = Link>) -> Self {
        let mut links: Vec<_> = links.into_iter().filter(|&(_, _, probability)| probability > 0.0).collect();
        links.sort_by_key(|&(from, ..)| from);
        let (mut reached, mut open) = (vec![false; places], vec![0]);
        while let Some(place) = open.pop() {
            if !std::mem::replace(&mut reached[place], true) {
                let own = links[links.partition_point(|&(from, ..)| from < place)..].iter();
                open.extend(own.take_while(|&&(from, ..)| from == place).map(|&(_, to, _)| to));
            }
        }
        links.retain(|&(from, ..)| reached[from]);
        Self::of_reached(&reached, links, LARGEST_DENSE)
    }

    fn of_reached(reached: &[bool], links: Vec<Link>, largest_dense: usize) -> Self {
        // A floor plan stays within this to the end. A random graph does not, and suits iteration.
        let most_links = 1_000_000 + 2 * links.len();
        let mut chain = Chain::new(reached.len(), links);
        let nodes: Vec<_> = (1..reached.len()).filter(|&place| reached[place]).collect();
        let (mut left, mut budget) = (nodes.len(), 200_000_000_usize);
        let worthwhile = |cost: usize, links: usize| {
            // A step of the reduction takes as long as some hundreds of dense operations.
            let dense_is_quicker = left <= LARGEST_DENSE && cost > 64.max(left * left / 256);
            let cheap = !dense_is_quicker && cost <= budget && links <= most_links;
            (left, budget) = (left - 1, budget.saturating_sub(cost));
            cheap
        };
        let mut eliminations = Vec::with_capacity(nodes.len());
        let core = chain.remove_while(nodes, worthwhile, |gone| {
            eliminations.push(Elimination {
                place: gone.place,
                sources: gone.sources,
                onward: gone.onward,
                leaving: gone.leaving,
            });
        });
        Self { places: reached.len(), eliminations, core: Core::new(core, &chain, largest_dense) }
    }

    /// Visits per customer to each node.
    pub fn visits(&self) -> Result<Vec<f64>, SolveError> {
        let mut visits = vec![0.0; self.places];
        visits[0] = 1.0;
        self.core.places.iter().zip(self.core.forward()?).for_each(|(&place, value)| visits[place] = value);
        for gone in self.eliminations.iter().rev() {
            let entering: f64 = gone.sources.iter().map(|&(from, probability)| visits[from] * probability).sum();
            visits[gone.place] = entering / gone.leaving;
        }
        if visits.iter().all(|visits| visits.is_finite()) {
            Ok(visits.split_off(1))
        } else {
            Err(SolveError::extreme())
        }
    }

    /// From each node, the mean sum of `costs` over the visits until the pool, its own included.
    pub fn totals(&self, costs: impl IntoIterator<Item = f64>) -> Result<Vec<f64>, SolveError> {
        let mut totals: Vec<f64> = std::iter::once(0.0).chain(costs).collect();
        for gone in &self.eliminations {
            totals[gone.place] /= gone.leaving;
            for &(from, probability) in &gone.sources {
                totals[from] += probability * totals[gone.place];
            }
        }
        totals[0] = 0.0;
        let costs: Vec<_> = self.core.places.iter().map(|&place| totals[place]).collect();
        self.core.places.iter().zip(self.core.backward(&costs)?).for_each(|(&place, value)| totals[place] = value);
        for gone in self.eliminations.iter().rev() {
            let onward: f64 = gone.onward.iter().map(|&(to, probability)| probability * totals[to as usize]).sum();
            totals[gone.place] += onward / gone.leaving;
        }
        Ok(totals.split_off(1))
    }
}

impl Core {
    fn new(places: Vec<usize>, chain: &Chain, largest_dense: usize) -> Self {
        let size = places.len();
        let (mut from_pool, mut to_pool, mut rows) = (vec![0.0; size], vec![0.0; size], vec![Vec::new(); size]);
        for (from, to, probability) in chain.links().filter(|(from, to, _)| from != to) {
            match (places.binary_search(&from), places.binary_search(&to)) {
                (Ok(from), Ok(to)) => rows[from].push((to, probability)),
                (Ok(from), Err(_)) => to_pool[from] = probability,
                (Err(_), Ok(to)) => from_pool[to] = probability,
                (Err(_), Err(_)) => {}
            }
        }
        let visits = (size <= largest_dense).then(|| {
            let mut probabilities = Matrix::zeros(size, size);
            for (from, row) in rows.iter().enumerate() {
                row.iter().for_each(|&(to, probability)| probabilities.add_at(from, to, probability));
            }
            probabilities.fundamental(&to_pool)
        });
        Self { places, from_pool, to_pool, rows, visits }
    }

    /// Visits to the nodes of the core.
    fn forward(&self) -> Result<Vec<f64>, SolveError> {
        if let Some(visits) = &self.visits {
            return Ok(visits.vector_times(&self.from_pool));
        }
        let mut columns = vec![Vec::new(); self.rows.len()];
        for (from, row) in self.rows.iter().enumerate() {
            row.iter().for_each(|&(to, probability)| columns[to].push((from, probability)));
        }
        let visits = self.iterate(&columns, &self.from_pool)?;
        // A small residual proves little where the core is rarely left; that all customers return does.
        let returning: f64 = visits.iter().zip(&self.to_pool).map(|(visits, probability)| visits * probability).sum();
        let scale = self.from_pool.iter().sum::<f64>() / returning;
        if (scale - 1.0).abs() < 1e-7 {
            Ok(visits.iter().map(|visits| visits * scale).collect())
        } else {
            Err(tangled())
        }
    }

    /// The mean sum of `costs` from each node of the core until the pool.
    fn backward(&self, costs: &[f64]) -> Result<Vec<f64>, SolveError> {
        if let Some(visits) = &self.visits {
            return Ok(visits.times_vector(costs));
        }
        let part = |sign: f64| self.iterate(&self.rows, &costs.iter().map(|c| (c * sign).max(0.0)).collect::<Vec<_>>());
        Ok(part(1.0)?.iter().zip(part(-1.0)?).map(|(gain, loss)| gain - loss).collect())
    }

    /// Solves leaving · x = given + links · x, for `given` that is nowhere negative.
    fn iterate(&self, links: &[Vec<(usize, f64)>], given: &[f64]) -> Result<Vec<f64>, SolveError> {
        let leaving = self.rows.iter().zip(&self.to_pool);
        let leaving: Vec<f64> = leaving.map(|(row, out)| out + row.iter().map(|link| link.1).sum::<f64>()).collect();
        let sweep = |values: &mut [f64]| {
            let mut change: f64 = 0.0;
            for node in (0..values.len()).chain((0..values.len()).rev()) {
                let linked: f64 = links[node].iter().map(|&(other, probability)| probability * values[other]).sum();
                let new = (given[node] + linked) / leaving[node];
                change = change.max(((new - values[node]) / new).abs());
                values[node] = new;
            }
            change
        };
        let rounds = (1_000_000_000 / (links.iter().map(Vec::len).sum::<usize>() + 50 * links.len())).div_ceil(100);
        let mut values = vec![0.0; given.len()];
        for _ in 0..rounds {
            // Accelerating the values relative to a first estimate treats rare nodes like the rest.
            (0..4).for_each(|_| _ = sweep(&mut values));
            let scales: Vec<f64> = values.iter().map(|value| value.abs().max(1e-300)).collect();
            let mut relative: Vec<f64> = values.iter().zip(&scales).map(|(value, scale)| value / scale).collect();
            let mut anderson = Anderson::new(&relative, 24);
            for _ in 0..100 {
                if sweep(&mut values) < 1e-13 {
                    return Ok(values);
                }
                relative
                    .iter_mut()
                    .zip(&values)
                    .zip(&scales)
                    .for_each(|((relative, value), scale)| *relative = value / scale);
                anderson.mix(&mut relative);
                values
                    .iter_mut()
                    .zip(&relative)
                    .zip(&scales)
                    .for_each(|((value, relative), scale)| *value = relative * scale);
            }
        }
        Err(tangled())
    }
}

fn tangled() -> SolveError {
    SolveError::new(Failure::NotConverged, "the routes are too tangled to solve", "group the nodes into fewer")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::samples;

    #[test]
    fn a_tangled_core_balances_its_flows_by_either_method() {
        let network = samples::random(3, 1500, 2);
        for largest_dense in [LARGEST_DENSE, 0] {
            let traffic = Traffic::reduced(&network, |_| false, largest_dense);
            assert!(traffic.core.places.len() > 50);
            let visits = traffic.visits().unwrap();
            let mut entering = vec![0.0; visits.len() + 1];
            for route in network.routes.iter() {
                let leaving = if let Place::Node(node) = route.from { visits[node] } else { 1.0 };
                entering[route.to.index()] += leaving * route.probability;
            }
            for (entering, visits) in entering.iter().zip([1.0].iter().chain(&visits)) {
                assert!((entering / visits - 1.0).abs() < 1e-9, "{entering} against {visits}");
            }

            let costs = || (0..visits.len()).map(|node| (node % 5) as f64 - 1.0);
            let totals = traffic.totals(costs()).unwrap();
            let first = network.routes_from(Place::Pool).iter();
            let backwards: f64 = first.map(|route| route.probability * totals[route.to.index() - 1]).sum();
            let forwards: f64 = costs().zip(&visits).map(|(cost, visits)| cost * visits).sum();
            assert!((backwards / forwards - 1.0).abs() < 1e-8, "{backwards} against {forwards}");
        }
    }
}
