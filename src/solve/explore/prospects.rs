//! What lies ahead of a tagged customer in each state: how its journey ends, and how long it takes.

use super::budget::{Meter, not_converged};
use super::chain::{Chain, Problem, Tagged};
use super::estimate;
use super::linear::System;
use super::solved::Solved;
use super::sparse::{Classes, Sparse};
use super::state::{Stage, Tag};
use super::uniformisation::{self, evolve, flush};
use crate::solve::error::SolveError;

/// The probability of each end of a journey, and the expected times of a journey that is done, in which
/// one that fails counts as 0. Summed over the journeys that start, they are totals.
pub type Prospect = [f64; 6];

pub const DONE: usize = 0;
pub const LOST: usize = 1;
pub const ABANDONED: usize = 2;
/// The time before the milestone, and the whole time.
pub const EARLY: usize = 3;
pub const WHOLE: usize = 4;
/// The probability of still being on the way when the calculation stops looking ahead.
const UNFINISHED: usize = 5;

const MOST_UNFINISHED: f64 = 1e-11;

pub fn add(sum: &mut Prospect, weight: f64, other: &Prospect) {
    *sum = std::array::from_fn(|lane| sum[lane] + weight * other[lane]);
}

pub fn tags(chain: &Chain, regime: usize) -> Vec<Tag> {
    let store = &chain.stores[regime];
    (0..store.len()).map(|state| store.tag(state).expect("every state of this chain has a tag")).collect()
}

/// The prospect of a state with no time left.
fn at_once(tag: &Tag) -> Prospect {
    let mut prospect = Prospect::default();
    prospect[match tag.stage {
        Stage::Done => DONE,
        Stage::Lost => LOST,
        Stage::Abandoned => ABANDONED,
        Stage::Early | Stage::Late => UNFINISHED,
    }] = 1.0;
    prospect
}

/// The rates at which a state adds to the two times, for each unit of its probability of being done.
fn clocks(tag: &Tag) -> [(usize, f64); 2] {
    [(EARLY, f64::from(tag.stage == Stage::Early)), (WHOLE, f64::from(!tag.stage.is_over()))]
}

/// The prospects in a regime that lasts for ever, one communicating class after another from the end.
pub fn for_ever(
    problem: Problem,
    chain: &Chain,
    regime: usize,
    meter: &mut Meter,
) -> Result<Vec<Prospect>, SolveError> {
    let (rates, tags) = (&chain.graph.within[regime].moves, tags(chain, regime));
    let (classes, is_stiff) = (Classes::new(rates), estimate::is_stiff(problem.network));
    meter.charge(40 * (rates.entries() + rates.rows()))?;
    let mut prospects = vec![Prospect::default(); rates.rows()];
    for states in classes.iter() {
        let (inner, exits) = rates.restricted(states, &classes);
        if exits.iter().all(|&exit| exit == 0.0) {
            states.iter().for_each(|&state| prospects[state as usize] = at_once(&tags[state as usize]));
            continue;
        }
        // The prospects within the class are still 0, so these are the rewards of leaving it.
        let mut rewards: Vec<Prospect> = states.iter().map(|&s| row_times(rates, s as usize, &prospects)).collect();
        let only_exit = exits[0];
        let mut system = if states.len() > 1 { Some(System::new(inner, exits, is_stiff, meter)?) } else { None };
        for lane in [DONE, LOST, ABANDONED, EARLY, WHOLE] {
            let right: Vec<f64> = rewards.iter().map(|reward| reward[lane]).collect();
            let values = match &mut system {
                _ if right.iter().all(|&reward| reward == 0.0) => continue,
                Some(system) => system.until_exit(&right, meter)?,
                None => vec![right[0] / only_exit],
            };
            for ((&state, value), reward) in states.iter().zip(values).zip(&mut rewards) {
                prospects[state as usize][lane] = value;
                if lane == DONE {
                    clocks(&tags[state as usize]).iter().for_each(|&(clock, rate)| reward[clock] += rate * value);
                }
            }
        }
    }
    Ok(prospects)
}

fn row_times(links: &Sparse, row: usize, prospects: &[Prospect]) -> Prospect {
    let mut sum = Prospect::default();
    links.row(row).for_each(|(to, weight)| add(&mut sum, weight, &prospects[to]));
    sum
}

/// For each class, the sum of the prospects of the journeys that start with these weights.
pub fn by_class(starts: &[f64], tags: &[Tag], prospects: &[Prospect], classes: usize) -> Vec<Prospect> {
    let mut sums = vec![Prospect::default(); classes];
    for ((&weight, tag), prospect) in starts.iter().zip(tags).zip(prospects) {
        add(&mut sums[tag.class], weight, prospect);
    }
    sums
}

/// For each step and class, the totals of the journeys that start in it, under a timeline.
///
/// The prospects are carried backwards in time by uniformisation, from far enough ahead that every journey
/// has ended. Within a step, each plain state has the prospects of all who have yet to start in that step.
pub fn by_step(
    problem: Problem,
    solved: &Solved,
    tagged: &Tagged,
    meter: &mut Meter,
) -> Result<Vec<Vec<Prospect>>, SolveError> {
    let (calendar, classes, chain) = (problem.calendar, problem.network.classes(), &tagged.chain);
    let tags: Vec<Vec<Tag>> = (0..calendar.regimes.len()).map(|regime| tags(chain, regime)).collect();
    let past = Past { problem, solved, tagged, tags: &tags };
    let work = (0..calendar.steps).map(|step| past.backward(step, true)).map(|step| step.jumps * step.work as f64);
    meter.afford(work.sum())?;
    let mut prospects = past.after_last_step(meter)?;
    let mut totals = vec![Vec::new(); calendar.steps];
    for step in (0..calendar.steps).rev() {
        let (regime, boundary) = (calendar.segment(step).regime, calendar.boundary(step));
        let (size, plain) = (tags[regime].len(), solved.chain.stores[regime].len());
        prospects = past.over_boundary(step + 1, prospects);
        prospects.resize(size + classes * plain, Prospect::default());
        prospects = past.backward(step, true).run(prospects, meter)?;
        let before = &solved.distributions[step];
        let at_boundary = tagged.entries.across.get(&boundary).map(|links| links.moves.vector_times(before, size));
        totals[step] = by_class(&at_boundary.unwrap_or_default(), &tags[regime], &prospects, classes);
        let start = solved.chain.graph.carry(boundary, before, plain);
        for (total, ahead) in totals[step].iter_mut().zip(prospects[size..].chunks(plain)) {
            start.iter().zip(ahead).for_each(|(&probability, ahead)| add(total, probability, ahead));
        }
        prospects.truncate(size);
    }
    Ok(totals)
}

struct Past<'a> {
    problem: Problem<'a>,
    solved: &'a Solved,
    tagged: &'a Tagged,
    tags: &'a [Vec<Tag>],
}

impl Past<'_> {
    /// The prospects at the start of the segment that follows the last step.
    fn after_last_step(&self, meter: &mut Meter) -> Result<Vec<Prospect>, SolveError> {
        let calendar = self.problem.calendar;
        let back_from = |end: usize, mut prospects: Vec<Prospect>, meter: &mut Meter| {
            for segment in (calendar.steps..end).rev() {
                prospects = self.backward(segment, false).run(self.over_boundary(segment + 1, prospects), meter)?;
            }
            Ok::<_, SolveError>(prospects)
        };
        if calendar.ends_constant() {
            let regime = calendar.segment(calendar.repeats_from).regime;
            return back_from(calendar.repeats_from, for_ever(self.problem, &self.tagged.chain, regime, meter)?, meter);
        }
        for end in (0..24).map(|doublings| calendar.steps + (1 << doublings)) {
            let prospects =
                back_from(end, self.tags[calendar.segment(end).regime].iter().map(at_once).collect(), meter)?;
            if prospects.iter().all(|prospect| prospect[UNFINISHED] <= MOST_UNFINISHED) {
                return Ok(prospects);
            }
        }
        Err(not_converged("some customers never leave"))
    }

    /// From the prospects at the start of a segment to those at the end of the one before.
    fn over_boundary(&self, segment: usize, after: Vec<Prospect>) -> Vec<Prospect> {
        match self.tagged.chain.graph.across.get(&self.problem.calendar.boundary(segment)) {
            Some(links) => (0..links.moves.rows()).map(|state| row_times(&links.moves, state, &after)).collect(),
            None => after,
        }
    }

    fn backward(&self, segment: usize, with_starts: bool) -> Backward<'_> {
        let segment = self.problem.calendar.segment(segment);
        let [rates, plain, entries] = [&self.tagged.chain.graph, &self.solved.chain.graph, &self.tagged.entries]
            .map(|graph| &graph.within[segment.regime].moves);
        let outflows = [rates.row_sums(), if with_starts { plain.row_sums() } else { Vec::new() }];
        let pace = uniformisation::pace(&outflows.concat()).max(1.0 / segment.length);
        let cost = |links: &Sparse| 3 * links.entries() + 10 * links.rows();
        let starts = if with_starts { self.problem.network.classes() * cost(plain) + cost(entries) } else { 0 };
        let (tags, jumps) = (&self.tags[segment.regime][..], pace * segment.length);
        Backward { rates, plain, entries, tags, outflows, pace, jumps, work: 30 + cost(rates) + starts }
    }
}

/// One segment, backwards in time.
struct Backward<'a> {
    rates: &'a Sparse,
    plain: &'a Sparse,
    entries: &'a Sparse,
    tags: &'a [Tag],
    /// Of the tagged states, and of the plain ones.
    outflows: [Vec<f64>; 2],
    pace: f64,
    jumps: f64,
    work: usize,
}

impl Backward<'_> {
    /// The prospects of the tagged states may be followed by those of the plain ones, class by class.
    fn run(&self, prospects: Vec<Prospect>, meter: &mut Meter) -> Result<Vec<Prospect>, SolveError> {
        let mut flat = prospects.into_flattened();
        let step = |later: &[f64], now: &mut [f64]| self.step(later.as_chunks().0, now.as_chunks_mut().0);
        evolve(&mut flat, self.jumps, step, None, self.work, meter)?;
        Ok(flat.as_chunks().0.to_vec())
    }

    fn step(&self, later: &[Prospect], now: &mut [Prospect]) {
        let interval = 1.0 / self.pace;
        let stepped = |own: &Prospect, outflow: f64, inflow: Prospect| -> Prospect {
            let staying = 1.0 - outflow * interval;
            std::array::from_fn(|lane| flush(staying * own[lane] + interval * inflow[lane]))
        };
        let (now, now_plain) = now.split_at_mut(self.tags.len());
        for (state, (now, tag)) in now.iter_mut().zip(self.tags).enumerate() {
            let mut inflow = row_times(self.rates, state, later);
            clocks(tag).iter().for_each(|&(clock, rate)| inflow[clock] += rate * later[state][DONE]);
            *now = stepped(&later[state], self.outflows[0][state], inflow);
        }
        let size = self.outflows[1].len();
        if size == 0 {
            return;
        }
        for (now, later) in now_plain.chunks_mut(size).zip(later[self.tags.len()..].chunks(size)) {
            for (state, now) in now.iter_mut().enumerate() {
                *now = stepped(&later[state], self.outflows[1][state], row_times(self.plain, state, later));
            }
        }
        for state in 0..size {
            for (to, rate) in self.entries.row(state) {
                add(&mut now_plain[self.tags[to].class.0 * size + state], rate * interval, &later[to]);
            }
        }
    }
}
