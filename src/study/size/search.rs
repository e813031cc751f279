//! Branch and bound over the designs of some lines.
//!
//! A design stays open while the ranges that its neighbours give its figures allow it to meet the requirements
//! at less than the best cost so far. Open designs are evaluated outward from the closed form's answer.
//! Simulated costs then race: the runs of two designs grow until their paired difference decides between them.
//! The winner is confirmed by a longer run, and the search goes on if it fails that.

use super::design::{Prospect, Score};
use super::length;
use super::line::{Line, Verdict, next_position};
use super::scan::Scanner;
use super::trial::{Purpose, Refusal, Runner, TIE, Trial, effort_for, noise_between};
use crate::solve::{Failure, Solver};
use crate::source::Diagnostic;
use crate::study::load;

/// Designs that may fail to be evaluated before the search gives up.
const MOST_FAILURES: usize = 12;
/// Trials on one line, after which designs that only the noise keeps open are given up.
const MOST_TRIALS: usize = 48;
/// Visits to nodes that a race may take, which is a few seconds.
const RACE_VISITS: f64 = 4e8;
/// Half-widths by which a cost must be higher to lose, which allows for the repeated looks.
const CLEAR_GAP: f64 = 1.25;

/// A design: its line among those searched, and its position on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub position: usize,
    pub line: usize,
}

/// How a design that meets the requirements compares with the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Beaten,
    /// The difference is known to be within the precision.
    Tied,
    Unsettled,
}

pub struct Search<'a, 'l> {
    pub scanner: Scanner<'a>,
    pub runner: &'l mut Runner<'a>,
    pub lines: &'l mut [Line],
    /// The best design of each line, or its closest.
    leaders: Vec<Option<(usize, Score)>>,
    /// The designs that have had their longer run as the best.
    confirmed: Vec<Place>,
    failures: usize,
    raced_visits: f64,
}

impl<'a, 'l> Search<'a, 'l> {
    pub fn new(scanner: Scanner<'a>, runner: &'l mut Runner<'a>, lines: &'l mut [Line]) -> Self {
        let leaders = lines.iter().map(Line::leader).collect();
        Self { scanner, runner, lines, leaders, confirmed: Vec::new(), failures: 0, raced_visits: 0.0 }
    }

    /// The best design so far, or the closest. Of equals, the first on its line, and then the first line.
    pub fn leader(&self) -> Option<(Place, Score)> {
        let leaders = self.leaders.iter().enumerate();
        let leaders = leaders.filter_map(|(line, own)| own.map(|(position, score)| (Place { position, line }, score)));
        leaders.reduce(
            |best, other| {
                if other.1.beats(best.1) || !best.1.beats(other.1) && other.0 < best.0 { other } else { best }
            },
        )
    }

    pub fn best(&self) -> Option<(Place, Score)> {
        self.leader().filter(|(_, score)| score.is_met())
    }

    pub fn trial(&self, place: Place) -> Option<&Trial> {
        self.lines[place.line].trials.get(&place.position)
    }

    pub fn run(&mut self) -> Result<(), Diagnostic> {
        let mut order: Vec<usize> = (0..self.lines.len()).collect();
        let promise = |line: usize| self.lines[line].guess.map_or(Score::UNSTABLE, |(_, score)| score);
        order.sort_by(|&a, &b| {
            let (a, b) = (promise(a), promise(b));
            a.shortfall.total_cmp(&b.shortfall).then(a.cost.total_cmp(&b.cost))
        });
        // What the estimates leave open comes first. A race narrows the intervals, and so closes much of the rest.
        while self.explore(&order, 0.0)? || self.race()? || self.confirm()? || self.explore(&order, 1.0)? {}
        Ok(())
    }

    /// Evaluates designs until none is open, and says whether there were any.
    fn explore(&mut self, order: &[usize], half_widths: f64) -> Result<bool, Diagnostic> {
        let mut has_worked = false;
        for &line in order {
            while self.failures < MOST_FAILURES && (half_widths == 0.0 || self.lines[line].trials.len() < MOST_TRIALS) {
                let open = self.open(line, half_widths);
                let Some(position) = self.pick(line, &open) else { break };
                self.evaluate(Place { position, line }, Purpose::Decide)?;
                has_worked = true;
            }
        }
        Ok(has_worked)
    }

    /// The designs of a line that might yet beat the best.
    pub fn open(&self, line: usize, half_widths: f64) -> Vec<usize> {
        let best = self.best();
        let tie =
            best.map_or(
                0.0,
                |(place, score)| {
                    if self.trial(place).is_some_and(Trial::has_noisy_cost) { self.tie(score) } else { 0.0 }
                },
            );
        self.lines[line].open(half_widths, |position, prospect| {
            prospect.may_meet && best.is_none_or(|best| may_beat(prospect, Place { position, line }, best, tie))
        })
    }

    /// Costs that are this close count as equal.
    fn tie(&self, best: Score) -> f64 {
        TIE * self.scanner.study.options.precision * best.cost.abs()
    }

    fn pick(&mut self, index: usize, open: &[usize]) -> Option<usize> {
        let (first, last) = (*open.first()?, *open.last()?);
        let line = &self.lines[index];
        let Some(start) = line.start else {
            let target = self.start(line, first, last);
            let start = open.iter().copied().min_by_key(|position| position.abs_diff(target));
            self.lines[index].start = start;
            return start;
        };
        let mut tried: Vec<usize> = line.trials.keys().chain(line.failures.keys()).copied().collect();
        tried.sort_unstable();
        let stable = line.trials.iter().filter(|(_, trial)| trial.score.shortfall < f64::MAX);
        let leader = stable.reduce(|best, other| if other.1.score.beats(best.1.score) { other } else { best });
        // Where all is unstable so far, more is the likelier cure.
        let anchor = leader.map(|(&position, _)| position).or(line.trials.keys().next_back().copied());
        next_position(open, &tried, anchor.unwrap_or(start), start)
    }

    /// Where to start on a line whose open designs lie from `first` to `last`.
    fn start(&self, line: &Line, first: usize, last: usize) -> usize {
        let Some((guess, _)) = line.guess.filter(|(_, score)| score.shortfall < f64::MAX) else {
            return self.by_offered_load(line, first, last).unwrap_or(first.midpoint(last));
        };
        // The scan ignores how much the times vary. `refined` does not, but is too slow for every design.
        let score = |position: usize| {
            let (compiled, design) = self.scanner.compile(line.index, position).ok()?;
            Some(Score::of(&self.scanner.study.estimate(compiled, None)?.solution, design.cost))
        };
        let mut best = guess.clamp(first, last);
        let (mut best_score, mut stride) = (score(best).unwrap_or(Score::UNSTABLE), (best / 8).max(1));
        let mut seen = vec![best];
        while stride > 0 && seen.len() < 24 {
            let mut moves = [best.saturating_sub(stride).max(first), (best + stride).min(last)].into_iter();
            let better = moves.find_map(|position| {
                (!seen.contains(&position)).then(|| seen.push(position))?;
                Some((position, score(position).filter(|score| score.beats(best_score))?))
            });
            match better {
                Some(found) => (best, best_score) = found,
                None => stride /= 2,
            }
        }
        best
    }

    /// With no closed form: the first design that has a fifth to spare, by mean times alone.
    fn by_offered_load(&self, line: &Line, first: usize, last: usize) -> Option<usize> {
        let has_room = |position: usize| {
            let model = self.scanner.compile(line.index, position).ok()?.0.model;
            Some(load::peak_strain(&model, &Solver::new(&model).ok()?.demands()) <= 0.8)
        };
        let (mut low, mut high) = (first, last);
        if !has_room(high)? {
            // Something else is the bottleneck, so start where the pool is not.
            let model = self.scanner.compile(line.index, high).ok()?.0.model;
            let busy = load::unhindered(&model, &Solver::new(&model).ok()?.demands());
            return self.scanner.decisions.is_added.then_some((1.25 * busy) as usize);
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if has_room(middle)? { (low, middle) } else { (middle + 1, high) };
        }
        Some(low)
    }

    pub fn evaluate(&mut self, Place { position, line: index }: Place, purpose: Purpose) -> Result<(), Diagnostic> {
        let line = &mut self.lines[index];
        let (compiled, design) = self.scanner.compile(line.index, position)?;
        match self.runner.run(&compiled, &design, purpose) {
            Ok(trial) => line.record(position, trial),
            Err(Refusal { kind: Failure::Interrupted | Failure::NotApplicable, error }) => return Err(error),
            Err(Refusal { kind: Failure::Deadlock, error }) => {
                line.slots[position].stability = Some(Verdict { is_stable: false, is_sure: true });
                line.slots[position].score = Some(Score::UNSTABLE);
                line.trials.remove(&position);
                line.failures.insert(position, error);
            }
            Err(Refusal { kind: Failure::TooLarge | Failure::NotConverged, .. }) if purpose != Purpose::Decide => {
                self.raced_visits = f64::INFINITY;
            }
            Err(Refusal { kind: Failure::TooLarge | Failure::NotConverged, error }) => {
                line.slots[position].design = None;
                line.failures.insert(position, error);
                self.failures += 1;
            }
        }
        self.leaders[index] = line.leader();
        Ok(())
    }

    /// The other evaluated designs that meet the requirements, the cheapest first, if any cost is simulated.
    pub fn rivals(&self) -> Vec<(Place, Standing)> {
        let Some((best, best_score)) = self.best() else { return Vec::new() };
        let mut rivals = Vec::new();
        for (index, line) in self.lines.iter().enumerate() {
            for (&position, trial) in line.trials.iter().filter(|(_, trial)| trial.score.is_met()) {
                let place = Place { position, line: index };
                if place == best || ![Some(trial), self.trial(best)].into_iter().flatten().any(Trial::has_noisy_cost) {
                    continue;
                }
                let (gap, noise) = (trial.score.cost - best_score.cost, noise_between(Some(trial), self.trial(best)));
                let standing = match (gap > CLEAR_GAP * noise, noise <= self.tie(best_score)) {
                    (true, _) => Standing::Beaten,
                    (false, true) => Standing::Tied,
                    (false, false) => Standing::Unsettled,
                };
                rivals.push((trial.score.cost, place, standing));
            }
        }
        rivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        rivals.into_iter().map(|(_, place, standing)| (place, standing)).collect()
    }

    /// Runs the best design again, if its run was too short to trust. Says whether it did.
    fn confirm(&mut self) -> Result<bool, Diagnostic> {
        let Some((place, _)) = self.best().filter(|(place, _)| !self.confirmed.contains(place)) else {
            return Ok(false);
        };
        let options = self.scanner.study.options;
        let Some(customers) = self.trial(place).and_then(|trial| length::to_confirm(trial, options)) else {
            return Ok(false);
        };
        self.confirmed.push(place);
        self.evaluate(place, Purpose::Confirm(customers)).map(|()| true)
    }

    /// Lengthens the shortest run among the best and its unsettled rivals. False if none is left, or no effort.
    fn race(&mut self) -> Result<bool, Diagnostic> {
        let options = self.scanner.study.options;
        let unsettled = self.rivals().into_iter().filter(|&(_, standing)| standing == Standing::Unsettled);
        let mut field: Vec<Place> = unsettled.map(|(place, _)| place).collect();
        if field.is_empty() || options.customers.is_some() {
            return Ok(false);
        }
        field.splice(0..0, self.best().map(|(place, _)| place));
        let runs =
            field.into_iter().filter_map(|place| Some((place, self.trial(place).filter(|own| own.has_noisy_cost())?)));
        let Some((place, trial)) = runs.min_by_key(|(_, trial)| trial.customers()) else { return Ok(false) };
        let (customers, each) = (length::at_least(2 * trial.customers()), trial.visits_per_customer());
        let budget = RACE_VISITS * effort_for(options);
        let visits = self.raced_visits + customers as f64 * each;
        if visits > budget {
            return Ok(false);
        }
        self.raced_visits = visits;
        self.evaluate(place, Purpose::Lengthen(customers)).map(|()| true)
    }
}

/// Whether a design might cost less than the best by more than `tie`, or the same and come before it.
pub fn may_beat(prospect: &Prospect, place: Place, (best, score): (Place, Score), tie: f64) -> bool {
    prospect.cost.low < score.cost - tie || prospect.cost.high <= score.cost && place < best
}
