//! The ways to place resources at stations, and the rates between them.
//!
//! A level's states are numbered in colexicographic order, in which moving a resource to a later
//! station always gives a later state.

use super::lump::Lumped;
use super::problem::Problem;
use crate::solve::error::SolveError;
use crate::solve::matrix::Matrix;

/// The number of ways to place `resources` at `stations`.
pub fn ways(resources: usize, stations: usize) -> f64 {
    let (few, many) = (resources.min(stations - 1), resources.max(stations - 1));
    (1..=few).fold(1.0, |ways, step| ways * (many + step) as f64 / step as f64).round()
}

/// Rates or probabilities, listed by the state they lead to.
#[derive(Default)]
pub struct Transitions {
    starts: Vec<u32>,
    sources: Vec<u32>,
    rates: Vec<f64>,
}

/// The states with a given number of resources in use.
pub struct Level {
    /// Moves between its states.
    pub inner: Transitions,
    /// The probabilities with which an arrival leads here from the level below.
    pub entering: Transitions,
    /// Completions, which lead to the level below.
    pub leaving: Transitions,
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
    pub restarts: Transitions,
    placements: Placements,
}

/// Counts and numbers the states.
struct Placements {
    /// The ways to place p resources at t + 1 stations, at [t][p].
    ways: Vec<Vec<usize>>,
}

impl Transitions {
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

    /// The flow into `state` when the sources have these `probabilities`.
    #[inline]
    pub fn flow(&self, state: usize, probabilities: &[f64]) -> f64 {
        self.to(state).map(|(from, rate)| rate * probabilities[from]).sum()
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

    /// Completions per second when the states have these `probabilities`.
    pub fn throughput(&self, probabilities: &[f64]) -> f64 {
        probabilities.iter().zip(&self.completing).map(|(probability, rate)| probability * rate).sum()
    }
}

impl Space {
    /// `visits` are by station. The caller has checked that the states fit into memory.
    pub fn new(lumped: &Lumped, visits: &[f64], size: usize, problem: &Problem) -> Result<Self, SolveError> {
        let placements = Placements::new(lumped.stations.len(), size);
        let nothing = || Transitions::new(1, &[]);
        let empty = Level {
            inner: nothing(),
            entering: nothing(),
            leaving: Transitions::default(),
            completing: vec![0.0],
            moving: vec![0.0],
            guess: vec![1.0],
        };
        let mut space = Self { levels: vec![empty], restarts: Transitions::default(), placements };
        for in_use in 1..=size {
            problem.report(0.0)?;
            space.add_level(lumped, visits, in_use == size);
        }
        Ok(space)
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
            let starts = || lumped.routes[0].iter().map(|&(place, probability)| (with[place - 1] as u32, probability));
            entering.extend(starts().map(|(to, probability)| (rest as u32, to, probability)));
            for (index, (station, routes)) in lumped.stations.iter().zip(&lumped.routes[1..]).enumerate() {
                let (from, service) = (with[index], station.speed(counts[index] + 1) / station.timing.mean());
                guess[from] = guess[from].max(below.guess[rest] * visits[index] / service);
                for &(place, probability) in routes.iter().filter(|&&(place, _)| place != index + 1) {
                    let rate = service * probability;
                    moving[from] += rate;
                    if place > 0 {
                        inner.push((from as u32, with[place - 1] as u32, rate));
                        continue;
                    }
                    completing[from] += rate;
                    leaving.push((from as u32, rest as u32, rate));
                    if last {
                        restarts.extend(starts().map(|(to, probability)| (from as u32, to, rate * probability)));
                    }
                }
            }
        });
        normalise(&mut guess);
        let leaving = Transitions::new(below.states(), &leaving);
        let (inner, entering) = (Transitions::new(states, &inner), Transitions::new(states, &entering));
        self.levels.push(Level { inner, entering, leaving, completing, moving, guess });
        if last {
            self.restarts = Transitions::new(states, &restarts);
        }
    }

    /// Adds to `marginals[station][n]`, for n ≥ 1, the probability of the states of one level.
    pub fn add_marginals(&self, in_use: usize, probabilities: &[f64], weight: f64, marginals: &mut [Vec<f64>]) {
        self.placements.each(in_use - 1, |_, counts, with| {
            for ((marginal, count), &state) in marginals.iter_mut().zip(counts).zip(with) {
                marginal[count + 1] += weight * probabilities[state];
            }
        });
    }

    /// Adds to `empty[station]` the probability of those states of one level in which the station is empty.
    pub fn add_empty(&self, in_use: usize, probabilities: &[f64], weight: f64, empty: &mut [f64]) {
        self.placements.each_state(in_use, |state, counts| {
            let stations = empty.iter_mut().zip(counts).filter(|&(_, &count)| count == 0);
            stations.for_each(|(sum, _)| *sum += weight * probabilities[state]);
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
        let mut with = vec![0; stations];
        self.each_state(resources, |state, counts| {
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
            visit(state, counts, &with);
        });
    }

    /// Gives `visit` each state with `resources`: its number and its counts by station.
    fn each_state(&self, resources: usize, mut visit: impl FnMut(usize, &[usize])) {
        let stations = self.ways.len();
        let mut counts = vec![0; stations];
        counts[0] = resources;
        for state in 0..self.count(resources) {
            visit(state, &counts);
            let lowest = counts.iter().take_while(|&&count| count == 0).count();
            if lowest + 1 < stations {
                counts[0] = std::mem::take(&mut counts[lowest]) - 1;
                counts[lowest + 1] += 1;
            }
        }
    }
}

/// Scales `probabilities` to add up to 1, and returns what they added up to.
pub fn normalise(probabilities: &mut [f64]) -> f64 {
    let total: f64 = probabilities.iter().sum();
    probabilities.iter_mut().for_each(|probability| *probability /= total);
    total
}
