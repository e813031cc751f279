//! The distribution of one truncated chain: stationary, periodic, or over a run from empty.

use super::budget::{Meter, not_converged, use_simulation};
use super::chain::{Chain, Problem};
use super::counters::{Layout, Totals};
use super::estimate;
use super::linear::System;
use super::occupancy::Census;
use super::sparse::Classes;
use super::state::State;
use super::uniformisation::Forward;
use crate::solve::anderson::Anderson;
use crate::solve::error::{Failure, SolveError};

const MOST_CYCLES: usize = 5000;
/// The number of cycles that Anderson acceleration mixes.
const MIXED_CYCLES: usize = 16;

pub struct Solved {
    pub chain: Chain,
    /// For each step, the distribution just before its boundary. Without a timeline, the stationary one.
    pub distributions: Vec<Vec<f64>>,
    /// One for each step of the calendar.
    pub totals: Vec<Totals>,
}

impl Solved {
    /// `decay` is a guess at the ratio of the probabilities of neighbouring levels.
    pub fn new(problem: Problem, decay: f64, meter: &mut Meter) -> Result<Self, SolveError> {
        let Problem { network, calendar, .. } = problem;
        let chain = Chain::explore(problem, meter)?;
        let Course { distributions, times } = if calendar.is_constant() {
            let stationary = stationary(problem, &chain, decay, meter)?;
            Course { times: vec![stationary.clone()], distributions: vec![stationary] }
        } else {
            over_time(problem, &chain, meter)?
        };
        let (mut totals, mut state) = (Vec::new(), State::default());
        for (step, times) in times.iter().enumerate() {
            let segment = calendar.segment(step);
            let mut sums = Totals::new(Layout::new(network), segment.length);
            chain.graph.within[segment.regime].counts.add_vector_times(times, &mut sums.values);
            if let Some(links) = chain.graph.across.get(&calendar.boundary(step)) {
                links.counts.add_vector_times(&distributions[step], &mut sums.values);
            }
            let mut census = Census::new(network, calendar.regimes[segment.regime]);
            census.add_scheduled(&mut sums);
            for (index, &time) in times.iter().enumerate().filter(|&(_, &time)| time > 0.0) {
                chain.decode(segment.regime, index, &mut state);
                meter.charge(60 + 50 * state.groups.len())?;
                census.add(&state, time, &mut sums);
            }
            totals.push(sums);
        }
        Ok(Self { chain, distributions, totals })
    }
}

struct Course {
    distributions: Vec<Vec<f64>>,
    /// For each step, the time spent in each state.
    times: Vec<Vec<f64>>,
}

fn stationary(problem: Problem, chain: &Chain, decay: f64, meter: &mut Meter) -> Result<Vec<f64>, SolveError> {
    let rates = &chain.graph.within[0].moves;
    let classes = Classes::new(rates);
    let stays = |&state: &u32| {
        rates.row(state as usize).all(|(to, _)| classes.class_of[to] == classes.class_of[state as usize])
    };
    let closed: Vec<&[u32]> = classes.iter().filter(|states| states.iter().all(stays)).take(2).collect();
    let [recurrent] = closed[..] else {
        let message = "method `exact` finds no single steady state: the long run depends on how the customers start";
        return Err(SolveError::new(Failure::NotApplicable, message, use_simulation()));
    };
    // A guess that falls with the level keeps the iteration's rounding errors small in the tail.
    let guess = || {
        let mut state = State::default();
        let level = |&index: &u32| {
            chain.decode(0, index as usize, &mut state);
            problem.cut.level(problem.network, &state)
        };
        let levels: Vec<usize> = recurrent.iter().map(level).collect();
        let mut sizes = vec![0.0; levels.iter().max().map_or(0, |highest| highest + 1)];
        levels.iter().for_each(|&level| sizes[level] += 1.0);
        levels.iter().map(|&level| decay.powi(level as i32).max(1e-30) / sizes[level]).collect()
    };
    let (inner, exits) = rates.restricted(recurrent, &classes);
    let weights = System::new(inner, exits, estimate::is_stiff(problem.network), meter)?.stationary(guess, meter)?;
    let mut distribution = vec![0.0; rates.rows()];
    recurrent.iter().zip(weights).for_each(|(&state, weight)| distribution[state as usize] = weight);
    Ok(distribution)
}

/// One run up to the horizon, or else cycle after cycle until one ends as it began.
fn over_time(problem: Problem, chain: &Chain, meter: &mut Meter) -> Result<Course, SolveError> {
    let calendar = problem.calendar;
    let forwards: Vec<Forward> = chain.graph.within.iter().map(|links| Forward::new(&links.moves)).collect();
    let segments = || (0..calendar.steps).map(|step| calendar.segment(step));
    let size = |regime: usize| chain.stores[regime].len();
    let jumps = |segment: super::calendar::Segment| forwards[segment.regime].pace * segment.length;
    let work: f64 = segments().map(|segment| (20.0 + jumps(segment)) * forwards[segment.regime].work() as f64).sum();
    meter.afford(if calendar.has_horizon { work } else { 3.0 * work })?;
    if 16 * segments().map(|segment| size(segment.regime)).sum::<usize>() > meter.budget.bytes() {
        return Err(super::budget::too_large("there are too many for so many steps"));
    }
    let run = |distribution: &mut Vec<f64>, meter: &mut Meter| {
        let mut course = Course { distributions: Vec::new(), times: Vec::new() };
        for (step, segment) in segments().enumerate() {
            let entered = chain.graph.carry(calendar.boundary(step), distribution, size(segment.regime));
            course.distributions.push(std::mem::replace(distribution, entered));
            course.times.push(forwards[segment.regime].integrate(distribution, segment.length, meter)?);
        }
        Ok::<_, SolveError>(course)
    };
    if calendar.has_horizon {
        return run(&mut vec![1.0], meter);
    }
    let first = calendar.segment(0).regime;
    let mut distribution = chain.graph.carry((None, first), &[1.0], size(first));
    for (step, segment) in segments().enumerate() {
        if step > 0 {
            distribution = chain.graph.carry(calendar.boundary(step), &distribution, size(segment.regime));
        }
        forwards[segment.regime].advance(&mut distribution, segment.length, meter)?;
    }
    // Rounding grows with the jumps in a cycle, and a cycle of few jumps changes little however wrong it is.
    let jumps: f64 = segments().map(jumps).sum();
    let tolerance = (1e-14 * jumps.sqrt()).max(2e-15);
    if jumps < 1e-6 * estimate::stiffness(problem.network) {
        return Err(not_converged("the cycle is too short beside the slowest of its times"));
    }
    let mut anderson = Anderson::new(&distribution, MIXED_CYCLES);
    for _ in 0..MOST_CYCLES {
        let course = run(&mut distribution, meter)?;
        let total: f64 = distribution.iter().sum();
        distribution.iter_mut().for_each(|probability| *probability /= total);
        meter.charge(4 * MIXED_CYCLES * distribution.len())?;
        if anderson.mix(&mut distribution) <= tolerance {
            return Ok(course);
        }
    }
    Err(not_converged("the cycles do not settle"))
}
