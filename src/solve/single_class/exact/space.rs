//! The ways to place resources at stations, and the rates between them.
//!
//! A level's states are numbered in colexicographic order, in which moving a resource to a later
//! station always gives a later state.

use super::lump::Lumped;
use crate::solve::matrix::Matrix;

/// The number of ways to place `resources` at `stations`.
pub fn ways(resources: usize, stations: usize) -> f64 {
    let (few, many) = (resources.min(stations - 1), resources.max(stations - 1));
    (1..=few).fold(1.0, |ways, step| ways * (many + step) as f64 / step as f64).round()
}

/// Rates or chances, listed by the state they lead to.
#[derive(Default)]
pub struct Links {
    starts: Vec<u32>,
    sources: Vec<u32>,
    rates: Vec<f64>,
}

/// The states with a given number of resources in use.
pub struct Level {
    /// Moves between its states.
    pub inner: Links,
    /// The chances with which an arrival leads here from the level below.
    pub entering: Links,
    /// Completions, which lead to the level below.
    pub leaving: Links,
    /// By state: the rate of completions, and that of all moves and completions.
    pub completing: Vec<f64>,
    pub moving: Vec<f64>,
    /// The product form, from which the iteration starts.
    pub guess: Vec<f64>,
}

/// The levels from none to all resources in use.
pub struct Space {
    pub levels: Vec<Level>,
    /// Completions in the last level whose resource starts again at once.
    pub restarts: Links,
    placements: Placements,
}

/// Counts and numbers the states.
struct Placements {
    /// The ways to place p resources at t + 1 stations, at [t][p].
    ways: Vec<Vec<usize>>,
}

impl Links {
    fn new(targets: usize, links: &[(u32, u32, f64)]) -> Self {
        let mut starts = vec![0; targets + 1];
        links.iter().for_each(|&(_, to, _)| starts[to as usize + 1] += 1);
        (0..targets).for_each(|to| starts[to + 1] += starts[to]);
        let (mut next, mut sources, mut rates) = (starts.clone(), vec![0; links.len()], vec![0.0; links.len()]);
        for &(from, to, rate) in links {
            let slot = &mut next[to as usize];
            (sources[*slot as usize], rates[*slot as usize]) = (from, rate);
            *slot += 1;
        }
        Self { starts, sources, rates }
    }

    pub fn count(&self) -> usize {
        self.rates.len()
    }

    /// The states that lead to `state`, each with its rate.
    #[inline]
    pub fn to(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[state] as usize..self.starts[state + 1] as usize;
        self.sources[range.clone()].iter().zip(&self.rates[range]).map(|(&from, &rate)| (from as usize, rate))
    }

    /// The flow into `state` when the sources have these `chances`.
    #[inline]
    pub fn flow(&self, state: usize, chances: &[f64]) -> f64 {
        self.to(state).map(|(from, rate)| rate * chances[from]).sum()
    }

    pub fn dense(&self, sources: usize) -> Matrix {
        let mut matrix = Matrix::zeros(sources, self.starts.len() - 1);
        for to in 0..self.starts.len() - 1 {
            self.to(to).for_each(|(from, rate)| matrix.add_at(from, to, rate));
        }
        matrix
    }
}

impl Level {
    pub fn states(&self) -> usize {
        self.moving.len()
    }

    /// Completions per second when the states have these `chances`.
    pub fn throughput(&self, chances: &[f64]) -> f64 {
        chances.iter().zip(&self.completing).map(|(chance, rate)| chance * rate).sum()
    }
}

impl Space {
    /// `visits` are by station. The caller has checked that the states fit into memory.
    pub fn new(lumped: &Lumped, visits: &[f64], size: usize) -> Self {
        let placements = Placements::new(lumped.stations.len(), size);
        let nothing = || Links::new(1, &[]);
        let empty = Level {
            inner: nothing(),
            entering: nothing(),
            leaving: Links::default(),
            completing: vec![0.0],
            moving: vec![0.0],
            guess: vec![1.0],
        };
        let mut space = Self { levels: vec![empty], restarts: Links::default(), placements };
        (1..=size).for_each(|in_use| space.add_level(lumped, visits, in_use == size));
        space
    }

    /// The level with all resources in use.
    pub fn full(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    /// Every transition of a level moves one resource while the others form a state of the level below.
    fn add_level(&mut self, lumped: &Lumped, visits: &[f64], last: bool) {
        let (others, below) = (self.levels.len() - 1, self.full());
        let states = self.placements.count(others + 1);
        let (mut completing, mut moving, mut guess) = (vec![0.0; states], vec![0.0; states], vec![0.0_f64; states]);
        let (mut inner, mut entering, mut leaving, mut restarts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        self.placements.each(others, |rest, counts, with| {
            let starts = || lumped.routes[0].iter().map(|&(place, chance)| (with[place - 1] as u32, chance));
            entering.extend(starts().map(|(to, chance)| (rest as u32, to, chance)));
            for (index, (station, routes)) in lumped.stations.iter().zip(&lumped.routes[1..]).enumerate() {
                let (from, service) = (with[index], station.speed(counts[index] + 1) / station.timing.mean());
                guess[from] = guess[from].max(below.guess[rest] * visits[index] / service);
                for &(place, chance) in routes.iter().filter(|&&(place, _)| place != index + 1) {
                    let rate = service * chance;
                    moving[from] += rate;
                    if place > 0 {
                        inner.push((from as u32, with[place - 1] as u32, rate));
                        continue;
                    }
                    completing[from] += rate;
                    leaving.push((from as u32, rest as u32, rate));
                    if last {
                        restarts.extend(starts().map(|(to, chance)| (from as u32, to, rate * chance)));
                    }
                }
            }
        });
        normalise(&mut guess);
        let leaving = Links::new(below.states(), &leaving);
        let (inner, entering) = (Links::new(states, &inner), Links::new(states, &entering));
        self.levels.push(Level { inner, entering, leaving, completing, moving, guess });
        if last {
            self.restarts = Links::new(states, &restarts);
        }
    }

    /// Adds to `marginals[station][n]`, for n ≥ 1, the chance of the states of one level.
    pub fn add_marginals(&self, in_use: usize, chances: &[f64], weight: f64, marginals: &mut [Vec<f64>]) {
        self.placements.each(in_use - 1, |_, counts, with| {
            for ((marginal, count), &state) in marginals.iter_mut().zip(counts).zip(with) {
                marginal[count + 1] += weight * chances[state];
            }
        });
    }
}

impl Placements {
    fn new(stations: usize, size: usize) -> Self {
        let mut ways = vec![vec![1; size + 1]; stations];
        for station in 1..stations {
            (1..=size).for_each(|count| ways[station][count] = ways[station][count - 1] + ways[station - 1][count]);
        }
        Self { ways }
    }

    fn count(&self, resources: usize) -> usize {
        self.ways[self.ways.len() - 1][resources]
    }

    /// Gives `visit` each state with `resources`: its number, its counts by station, and the numbers
    /// that it has in the next level with one more resource at each station.
    fn each(&self, resources: usize, mut visit: impl FnMut(usize, &[usize], &[usize])) {
        let stations = self.ways.len();
        let (mut counts, mut with) = (vec![0; stations], vec![0; stations]);
        counts[0] = resources;
        for state in 0..self.count(resources) {
            // With one more resource at the last station, a state follows all that have none there.
            // Moving that resource one station back takes off a count of the same kind.
            let (mut number, mut up_to) = (state + self.count(resources + 1) - self.count(resources), resources);
            for station in (0..stations).rev() {
                with[station] = number;
                up_to -= counts[station];
                if station > 0 {
                    number -= self.ways[station - 1][up_to];
                }
            }
            visit(state, &counts, &with);
            let lowest = counts.iter().take_while(|&&count| count == 0).count();
            if lowest + 1 < stations {
                counts[0] = std::mem::take(&mut counts[lowest]) - 1;
                counts[lowest + 1] += 1;
            }
        }
    }
}

/// Scales `chances` to add up to 1, and returns what they added up to.
pub fn normalise(chances: &mut [f64]) -> f64 {
    let total: f64 = chances.iter().sum();
    chances.iter_mut().for_each(|chance| *chance /= total);
    total
}
