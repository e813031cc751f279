//! What each node holds, given how many resources are in use.
//!
//! Single servers follow from φ by the recursion of mean value analysis, which is safe for them.
//! Any other node needs the convolution of all nodes but itself; its figures are tabulated once for
//! every pool size.

use rustc_hash::FxHashSet;

use super::station::{Series, Speed, poisson};
use super::wide::Wide;
use super::{Product, Role, Weights};
use crate::solve::error::{Failure, SolveError};
use crate::solve::single_class::figures::Occupancy;

/// With more distinct delays than this, their idle chances are worked out together at each solution.
const MOST_DELAY_TABLES: usize = 8;
/// Bounds the tables at 1.6 GB.
const MOST_ROWS: f64 = 5e7;

/// One node of a station: the station, and which of its copies.
pub(super) type Member = (usize, usize);

pub(super) struct Tables {
    /// By station. Of the single servers only the busiest has one, for its idle chance: that alone
    /// can be too small to take as 1 − utilization.
    pub stations: Vec<Option<Table>>,
    delays_idle: Option<Vec<Vec<f64>>>,
}

/// A node's figures in the saturated network, by the number of resources.
#[derive(Default)]
pub(super) struct Table {
    idle: Vec<f64>,
    /// The chance of not being empty; only with a list of speeds.
    pub busy: Vec<f64>,
    pub excess: Vec<f64>,
    /// The mean of n(n − 1)/2.
    pub pairs: Vec<f64>,
}

impl Product {
    /// Each node's occupancy when the number in use follows `weights`, which serve `throughput`
    /// customers a second.
    pub fn occupancies(&self, weights: &Weights, throughput: f64) -> Result<Vec<Occupancy>, SolveError> {
        let tables = self.tables()?;
        let mix = |column: &[f64]| weights.mean(|in_use| column[in_use]);
        let stations = self.stations.iter().zip(&tables.stations).zip(self.single_queues(weights));
        let stations = stations.map(|((station, table), queue)| match table {
            Some(table) if !station.is_single() => {
                let idle = mix(&table.idle);
                let busy = if table.busy.is_empty() { 1.0 - idle } else { mix(&table.busy) };
                Occupancy { idle, busy, excess: mix(&table.excess) }
            }
            _ => {
                let busy = throughput * station.demand;
                let idle = table.as_ref().filter(|_| busy > 0.999).map_or(1.0 - busy, |table| mix(&table.idle));
                Occupancy { idle, busy, excess: queue }
            }
        });
        let stations: Vec<_> = stations.collect();
        let delays_idle = match &tables.delays_idle {
            Some(columns) => columns.iter().map(|column| mix(column)).collect(),
            None => self.delays_idle(weights)?,
        };
        let of_role = |role: &Role| match *role {
            Role::Station(station) => stations[station],
            Role::Delay(delay) => Occupancy::of_delay(delays_idle[delay]),
        };
        Ok(self.roles.iter().map(of_role).collect())
    }

    /// The mean number waiting at each station that is a single server.
    fn single_queues(&self, weights: &Weights) -> Vec<f64> {
        // Several recursions at a time hide each other's latency.
        const LANES: usize = 4;
        let mut queues = Vec::with_capacity(self.stations.len() + LANES);
        for stations in self.stations.chunks(LANES) {
            let single = |lane: usize| stations.get(lane).filter(|station| station.is_single());
            let demands: [f64; LANES] = std::array::from_fn(|lane| single(lane).map_or(0.0, |station| station.demand));
            let (mut present, mut mean) = ([0.0; LANES], [0.0; LANES]);
            for in_use in 1..=weights.last() {
                let chance = in_use.checked_sub(weights.first).map_or(0.0, |index| weights.chances[index]);
                for lane in 0..LANES {
                    let busy = demands[lane] * self.throughputs[in_use];
                    let waiting = busy * present[lane];
                    present[lane] = busy + waiting;
                    mean[lane] += chance * waiting;
                }
            }
            queues.extend(mean);
        }
        queues
    }

    /// Finds the distribution of the number at all delays together, by convolving the weights
    /// backwards through the stations. Each of those is at a given delay independently of the rest.
    fn delays_idle(&self, weights: &Weights) -> Result<Vec<f64>, SolveError> {
        let (last, total) = (weights.last(), self.delay_demand());
        self.afford(self.work(last, false), last)?;
        let scaled = weights.chances.iter().zip(&self.constants[weights.first..=last]);
        let mut rest: Series = scaled.rev().map(|(&chance, &constant)| Wide::new(chance) / constant).collect();
        self.join_all(&mut rest, last, false);
        rest.resize(last + 1, Wide::ZERO);
        let chances = poisson(total, last).into_iter().zip(rest.into_iter().rev());
        let chances: Vec<f64> = chances.map(|(delayed, rest)| (delayed * rest).value()).collect();
        let fewest = chances.iter().take_while(|&&chance| chance < 1e-300).count();
        let most = chances.iter().rposition(|&chance| chance > 1e-25).unwrap_or(last);
        let idle = |&(demand, _): &(f64, usize)| {
            let elsewhere = 1.0 - demand / total;
            let sum = chances[fewest..=most].iter().rev().fold(0.0, |sum, chance| sum * elsewhere + chance);
            sum * elsewhere.powi(fewest as i32)
        };
        Ok(self.delays.iter().map(idle).collect())
    }

    pub(super) fn tables(&self) -> Result<&Tables, SolveError> {
        self.tables.get_or_init(|| self.tabulate()).as_ref().map_err(Clone::clone)
    }

    fn tabulate(&self) -> Result<Tables, SolveError> {
        let size = self.size();
        let (singles, mut tabled): (Vec<_>, Vec<_>) =
            (0..self.stations.len()).partition(|&station| self.stations[station].is_single());
        tabled.extend(singles.into_iter().max_by(|&a, &b| self.stations[a].demand.total_cmp(&self.stations[b].demand)));
        if tabled.len() as f64 * size as f64 > MOST_ROWS {
            return Err(SolveError::new(
                Failure::TooLarge,
                format!(
                    "{} different nodes with several servers or a speedup and {size} resources need too much memory",
                    tabled.len()
                ),
                "use a smaller pool, or `size unlimited` if the pool never runs out",
            ));
        }
        if self.roles.len() > 1 {
            let work: f64 = tabled.iter().map(|&station| self.stations[station].work(size, self.rising)).sum();
            let passes = 1 + if self.delays.len() <= MOST_DELAY_TABLES { self.delays.len() } else { 0 };
            self.afford(
                work * (tabled.len() as f64 + 1.0).log2() + passes as f64 * self.work(size, self.rising),
                size,
            )?;
        }

        let mut stations: Vec<_> = self.stations.iter().map(|_| None).collect();
        let jobs: Vec<_> = tabled.iter().map(|&station| [(station, 0); 2]).collect();
        self.leave_out(&jobs, size, &mut |[(index, _), _], others| {
            let station = &self.stations[index];
            let column =
                |weight: &dyn Fn(usize) -> f64| self.shares(&station.convolve(others, size, self.rising, weight));
            let mut table = Table { idle: self.shares(others), ..Table::default() };
            if !station.is_single() {
                table.excess = column(&|present| present.saturating_sub(station.servers()) as f64);
                table.pairs = column(&|present| (present * present.saturating_sub(1) / 2) as f64);
            }
            if matches!(station.speed, Speed::Listed { .. }) {
                table.busy = column(&|present| f64::from(present > 0));
            }
            stations[index] = Some(table);
        });

        let without_delay = |left_out: usize| {
            let demands = self.delays.iter().enumerate();
            let demands =
                demands.map(|(delay, &(demand, copies))| demand * (copies - usize::from(delay == left_out)) as f64);
            let mut others = poisson(demands.sum(), size);
            self.join_all(&mut others, size, self.rising);
            self.shares(&others)
        };
        let delays_idle =
            (self.delays.len() <= MOST_DELAY_TABLES).then(|| (0..self.delays.len()).map(without_delay).collect());
        Ok(Tables { stations, delays_idle })
    }

    /// A series divided by G, term by term.
    pub(super) fn shares(&self, series: &[Wide]) -> Vec<f64> {
        let mut shares: Vec<_> = series.iter().zip(&self.constants).map(|(&part, &all)| (part / all).value()).collect();
        shares.resize(self.constants.len(), 0.0);
        shares
    }

    /// Gives `visit` each job with the convolution of all nodes but the job's own two, which may be
    /// one node twice. Halving the jobs again and again takes O(J log J) convolutions, not O(J²).
    pub(super) fn leave_out(&self, jobs: &[[Member; 2]], size: usize, visit: &mut dyn FnMut([Member; 2], &[Wide])) {
        let members = self.stations.iter().enumerate();
        let members = members.flat_map(|(index, station)| (0..station.copies).map(move |copy| (index, copy)));
        self.narrow(poisson(self.delay_demand(), size), &members.collect::<Vec<_>>(), jobs, size, visit);
    }

    fn narrow(
        &self,
        mut series: Series,
        missing: &[Member],
        jobs: &[[Member; 2]],
        size: usize,
        visit: &mut dyn FnMut([Member; 2], &[Wide]),
    ) {
        if jobs.is_empty() {
            return;
        }
        let wanted: FxHashSet<Member> = jobs.as_flattened().iter().copied().collect();
        let (missing, joining): (Vec<_>, Vec<_>) = missing.iter().partition(|member| wanted.contains(member));
        for (station, _) in joining {
            self.stations[station].join(&mut series, size, self.rising);
        }
        if let [job] = jobs {
            return visit(*job, &series);
        }
        let (left, right) = jobs.split_at(jobs.len() / 2);
        self.narrow(series.clone(), &missing, left, size, visit);
        self.narrow(series, &missing, right, size, visit);
    }
}
