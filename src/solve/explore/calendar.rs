//! Time as a sequence of segments, within each of which nothing in the model changes.

use rustc_hash::FxHashMap;

use super::network::Network;

/// One setting of all that follows a schedule.
#[derive(Debug, Clone, Copy)]
pub struct Regime {
    /// A step in which the schedules have these values.
    pub step: usize,
    /// Whether customers arrive, which they do up to the horizon.
    pub arrivals: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub regime: usize,
    pub length: f64,
}

/// The regime before a boundary, which is `None` at the start of time, and the regime after it.
pub type Boundary = (Option<usize>, usize);

pub struct Calendar {
    pub regimes: Vec<Regime>,
    /// The number of segments that have figures. They come first.
    pub steps: usize,
    pub has_horizon: bool,
    segments: Vec<Segment>,
    /// The segments from this one on repeat for ever.
    pub repeats_from: usize,
}

impl Calendar {
    /// A model in which nothing ever changes has one segment, whatever its timeline.
    pub fn new(network: &Network) -> Self {
        let mut calendar =
            Self { regimes: Vec::new(), steps: 1, has_horizon: false, segments: Vec::new(), repeats_from: 0 };
        let pools = network.pools.iter().filter_map(|pool| pool.size.as_ref());
        let counts = pools.chain(network.nodes.iter().filter_map(|node| node.servers.as_ref()));
        let counts: Vec<_> = counts.filter(|count| count.constant().is_none()).collect();
        let mut known = FxHashMap::default();
        let mut add = |calendar: &mut Self, step: usize, arrivals: bool, length: f64| {
            let rates = network.streams.iter().filter(|_| arrivals).map(|stream| stream.rate.at(step).to_bits());
            let values: Vec<u64> = counts.iter().map(|count| count.at(step) as u64).chain(rates).collect();
            let regime = *known.entry((arrivals, values)).or_insert(calendar.regimes.len());
            if regime == calendar.regimes.len() {
                calendar.regimes.push(Regime { step, arrivals });
            }
            calendar.segments.push(Segment { regime, length });
        };
        let Some(timeline) = network.timeline else {
            add(&mut calendar, 0, true, 1.0);
            return calendar;
        };
        for step in 0..timeline.steps {
            let (from, to) = timeline.span(step);
            add(&mut calendar, step, true, to - from);
        }
        if let Some(horizon) = timeline.horizon {
            let rest = timeline.step * timeline.steps as f64 - horizon;
            if rest > 1e-9 * timeline.step {
                add(&mut calendar, timeline.steps - 1, false, rest);
            }
            (calendar.has_horizon, calendar.repeats_from) = (true, calendar.segments.len());
            let period = counts.iter().map(|count| count.values().len()).max().unwrap_or(1);
            (0..period).for_each(|step| add(&mut calendar, timeline.steps + step, false, timeline.step));
        } else if calendar.regimes.len() == 1 {
            calendar.segments = vec![Segment { regime: 0, length: 1.0 }];
            return calendar;
        }
        calendar.steps = timeline.steps;
        calendar
    }

    pub fn is_constant(&self) -> bool {
        self.regimes.len() == 1
    }

    /// Whether nothing changes once the segments repeat.
    pub fn ends_constant(&self) -> bool {
        self.segments[self.repeats_from..].iter().all(|other| other.regime == self.segments[self.repeats_from].regime)
    }

    /// Any segment, however far ahead.
    pub fn segment(&self, index: usize) -> Segment {
        let period = self.segments.len() - self.repeats_from;
        let repeated = index.checked_sub(self.repeats_from).map(|beyond| self.repeats_from + beyond % period);
        self.segments[repeated.unwrap_or(index)]
    }

    /// The boundary at the start of a segment. In a cycle the first segment follows the last.
    pub fn boundary(&self, index: usize) -> Boundary {
        let before = index.checked_sub(1).or((!self.has_horizon).then_some(self.steps - 1));
        (before.map(|before| self.segment(before).regime), self.segment(index).regime)
    }

    /// The boundaries at which the regime changes: those that start a step, or else all there ever are.
    pub fn changes(&self, for_ever: bool) -> Vec<Boundary> {
        let end = if for_ever { self.segments.len() + 1 } else { self.steps };
        let mut changes: Vec<_> = (0..end).map(|index| self.boundary(index)).collect();
        changes.retain(|&(before, after)| before != Some(after));
        changes.sort_unstable();
        changes.dedup();
        changes
    }
}
