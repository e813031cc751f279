//! The visits of each case in order, and the part of the log that its two ends have not cut into.

use crate::source::measurements::{EventLog, Outcome, Visit};

/// With fewer cases nothing can be spared.
const FEWEST_TO_TRIM: usize = 30;

pub struct Cases {
    /// By case, and then by time. Each has an `enter`, and a `leave` unless it is its case's last and unfinished.
    pub visits: Vec<Visit>,
    /// A case that is first seen before this may have begun before the log.
    pub head: f64,
    /// A case that is last seen after this may have gone on after the log.
    pub tail: f64,
    /// A case that arrived after this may have been too long to end within the log.
    pub last_whole: f64,
    /// Whether the visits are so long that the margins had to be narrower than they should.
    pub is_short: bool,
    pub diverted: usize,
}

impl Cases {
    pub fn new(log: &mut EventLog) -> Self {
        let all = log.visits.len();
        let mut visits = by_case(std::mem::take(&mut log.visits), log.cases);
        for case in visits.chunk_by_mut(|a, b| a.case == b.case) {
            complete(case, log.has_enter);
        }
        let (head, tail, last_whole) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
        let mut cases = Self { diverted: all - visits.len(), visits, head, tail, last_whole, is_short: false };
        if log.cases >= FEWEST_TO_TRIM {
            cases.trim();
        }
        cases
    }

    pub fn each(&self) -> impl Iterator<Item = &[Visit]> {
        self.visits.chunk_by(|a, b| a.case == b.case)
    }

    /// An export may select its rows by any of their instants, so each margin is as long as nearly every step from one
    /// visit's end to the next. Whether a visit ends inside the margins says nothing of where its case goes next.
    fn trim(&mut self) {
        let opening = self.visits.iter().map(|visit| visit.leave).fold(f64::INFINITY, f64::min);
        let closing = self.visits.iter().map(|visit| visit.enter).fold(f64::NEG_INFINITY, f64::max);
        let later_steps = self.each().flat_map(|case| case.windows(2).map(|pair| pair[1].leave - pair[0].leave));
        let step = nearly_longest(later_steps.chain(self.each().map(|case| case[0].leave - case[0].enter)));
        let stay = nearly_longest(self.each().map(|case| departure(case) - case[0].enter));
        let widest = (closing - opening) / 4.0;
        let (head, tail) = (opening + step.min(widest), closing - step.min(widest));
        let last_whole = closing - stay.min(widest);
        if self.each().filter(|case| (head..last_whole).contains(&case[0].enter)).count() >= FEWEST_TO_TRIM / 3 {
            (self.head, self.tail, self.last_whole) = (head, tail, last_whole);
        }
        self.is_short = stay > widest;
    }

    /// The whole stay of each case that was served, and that the ends of the log cannot have cut.
    pub fn responses(&self) -> Vec<f64> {
        let whole = self.each().filter(|case| (self.head..=self.last_whole).contains(&case[0].enter));
        let served = whole.filter(|case| case[case.len() - 1].outcome == Outcome::Served);
        served.map(|case| departure(case) - case[0].enter).collect()
    }
}

/// When a case leaves; infinite if it is still there.
pub fn departure(case: &[Visit]) -> f64 {
    case.iter().map(|visit| if visit.leave.is_nan() { f64::INFINITY } else { visit.leave }).fold(f64::MIN, f64::max)
}

/// A counting sort, less the visits that came to nothing.
fn by_case(visits: Vec<Visit>, cases: usize) -> Vec<Visit> {
    let kept = || visits.iter().filter(|visit| visit.outcome != Outcome::Diverted);
    let mut next = vec![0; cases + 1];
    kept().for_each(|visit| next[visit.case as usize + 1] += 1);
    (0..cases).for_each(|case| next[case + 1] += next[case]);
    let mut sorted = vec![visits[0]; next[cases]];
    for visit in kept() {
        sorted[next[visit.case as usize]] = *visit;
        next[visit.case as usize] += 1;
    }
    sorted
}

/// Puts the visits of one case in order, and fills in the instants that the log lacks.
fn complete(case: &mut [Visit], has_enter: bool) {
    let first = |visit: &Visit| visit.enter.min(visit.start).min(visit.end).min(visit.leave);
    let last = |visit: &Visit| visit.enter.max(visit.start).max(visit.end).max(visit.leave);
    case.sort_by(|a, b| first(a).total_cmp(&first(b)).then(last(a).total_cmp(&last(b))));
    let (mut ready, length) = (f64::NAN, case.len());
    for (index, visit) in case.iter_mut().enumerate() {
        let is_open = visit.outcome == Outcome::Unfinished && index + 1 == length;
        visit.leave = if is_open { f64::NAN } else { last(visit) };
        // Where the log does not say when a case joined a queue, it waits from the end of its last visit.
        visit.enter = if has_enter { first(visit) } else { first(visit).min(ready) };
        ready = visit.leave;
    }
}

/// The time that 999 in 1,000 stay within.
fn nearly_longest(times: impl Iterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.filter(|time| time.is_finite()).collect();
    let Some(last) = times.len().checked_sub(1) else { return 0.0 };
    times.select_nth_unstable_by(last - last / 1000, f64::total_cmp).1.max(0.0)
}
