//! Merging nodes that the chain need not tell apart.
//!
//! Nodes where nobody ever queues, with equal means, merge when they are entered in fixed proportion
//! (the choice between them can wait until a resource leaves) or when they have the same successors.

use rustc_hash::FxHashMap;

use crate::ir::single_class::{Capacity, Discipline, Node};
use crate::ir::{Distribution, SingleClass};
use crate::solve::single_class::assumptions::is_contended;

/// Bounds the links looked at, as two long parallel lines merge one pair a round.
const MOST_WORK: usize = 2_000_000;

/// A network of stations, each standing for one node or several, numbered along the flow.
pub struct Lumped {
    pub stations: Vec<Node>,
    /// The routes out of the pool and then out of each station, to places by [`Place::index`](crate::ir::Place::index).
    pub routes: Vec<Vec<(usize, f64)>>,
    /// The station of each node.
    pub station_of: Vec<usize>,
    /// By node: each resource at its station is at this node independently of all else.
    pub independent: Vec<bool>,
}

impl Lumped {
    /// Every node a station of its own.
    pub fn plain(network: &SingleClass) -> Self {
        let mut routes = vec![Vec::new(); network.nodes.len() + 1];
        for route in network.routes.iter().filter(|route| route.probability > 0.0) {
            routes[route.from.index()].push((route.to.index(), route.probability));
        }
        let station = |node: &Node| {
            let mut node = Node {
                name: String::new(),
                timing: Distribution::Exponential { mean: node.timing.mean() },
                capacity: node.capacity.clone(),
                ..*node
            };
            if !is_contended(&node, network.pool.size) {
                node.timing = Distribution::Exponential { mean: node.timing.mean() / node.speed(1) };
                (node.discipline, node.capacity) = (Discipline::Delay, Capacity::Unlimited);
            }
            node
        };
        let count = network.nodes.len();
        let stations = network.nodes.iter().map(station).collect();
        Self { stations, routes, station_of: (0..count).collect(), independent: vec![true; count] }.along_flow()
    }

    /// As few stations as the two rules allow.
    pub fn merged(mut self) -> Self {
        for _ in 0..MOST_WORK / self.routes.iter().map(Vec::len).sum::<usize>() {
            let mut sources = vec![Vec::new(); self.routes.len()];
            for (from, row) in self.routes.iter().enumerate() {
                row.iter().for_each(|&(to, probability)| sources[to].push((from, probability)));
            }
            let leaders = self.alike(&sources).or_else(|| {
                let leaders = self.alike(&self.routes)?;
                let mut merging = vec![false; leaders.len()];
                for (station, &leader) in leaders.iter().enumerate().filter(|&(station, &leader)| station != leader) {
                    (merging[station], merging[leader]) = (true, true);
                }
                self.independent
                    .iter_mut()
                    .zip(&self.station_of)
                    .for_each(|(flag, &station)| *flag &= !merging[station]);
                Some(leaders)
            });
            let Some(leaders) = leaders else { break };
            let weights: Vec<f64> = sources[1..].iter().map(|links| links.iter().map(|link| link.1).sum()).collect();
            let kept: Vec<_> = (0..leaders.len()).filter(|&station| leaders[station] == station).collect();
            let numbers: Vec<_> = leaders.iter().map(|leader| kept.partition_point(|kept| kept < leader)).collect();
            self = self.renumbered(&numbers, &weights);
        }
        self.along_flow()
    }

    /// For each station the first delay with the same mean and with links in the same proportions;
    /// `None` if that is always itself.
    fn alike(&self, links: &[Vec<(usize, f64)>]) -> Option<Vec<usize>> {
        // Numbers that differ only by rounding are the same.
        let rounded = |value: f64| (value.to_bits() + (1 << 9)) >> 10;
        let mut seen = FxHashMap::default();
        let leader = |index: usize| {
            let (station, links) = (&self.stations[index], &links[index + 1]);
            if station.discipline != Discipline::Delay {
                return index;
            }
            let total: f64 = links.iter().map(|link| link.1).sum();
            let shares: Vec<_> =
                links.iter().map(|&(place, probability)| (place, rounded(probability / total))).collect();
            *seen.entry((rounded(station.timing.mean()), shares)).or_insert(index)
        };
        let leaders: Vec<_> = (0..self.stations.len()).map(leader).collect();
        leaders.iter().enumerate().any(|(station, &leader)| station != leader).then_some(leaders)
    }

    /// Numbers the stations so that routes lead forwards unless they close a loop. One sweep of
    /// Gauss–Seidel then carries a resource through the whole network.
    fn along_flow(self) -> Self {
        let count = self.stations.len();
        let (mut numbers, mut unnumbered) = (vec![0; count], count);
        let mut seen = vec![false; count + 1];
        seen[0] = true;
        let mut path = vec![(0, self.routes[0].iter())];
        while let Some((place, onward)) = path.last_mut() {
            if let Some(&(next, _)) = onward.find(|&&(next, _)| !seen[next]) {
                seen[next] = true;
                path.push((next, self.routes[next].iter()));
            } else {
                if *place > 0 {
                    unnumbered -= 1;
                    numbers[*place - 1] = unnumbered;
                }
                path.pop();
            }
        }
        self.renumbered(&numbers, &vec![1.0; count])
    }

    /// Gives each station a new number. Those that share one mix their routes by `weights`.
    fn renumbered(self, numbers: &[usize], weights: &[f64]) -> Self {
        let count = numbers.iter().max().map_or(0, |last| last + 1);
        let (mut stations, mut totals) = (vec![None; count], vec![0.0; count]);
        for ((station, &number), weight) in self.stations.into_iter().zip(numbers).zip(weights) {
            stations[number] = Some(station);
            totals[number] += weight;
        }
        let place = |old: usize| old.checked_sub(1).map_or(0, |station| numbers[station] + 1);
        let mut routes = vec![Vec::new(); count + 1];
        for (from, row) in self.routes.iter().enumerate() {
            let share = from.checked_sub(1).map_or(1.0, |station| weights[station] / totals[numbers[station]]);
            routes[place(from)].extend(row.iter().map(|&(to, probability)| (place(to), share * probability)));
        }
        for row in &mut routes {
            row.sort_by_key(|link| link.0);
            *row =
                row.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|link| link.1).sum())).collect();
        }
        let station_of = self.station_of.iter().map(|&station| numbers[station]).collect();
        Self { stations: stations.into_iter().flatten().collect(), routes, station_of, independent: self.independent }
    }

    /// Each station's share of `amounts`, which are by node.
    pub fn totals(&self, amounts: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.stations.len()];
        self.station_of.iter().zip(amounts).for_each(|(&station, amount)| totals[station] += amount);
        totals
    }
}
