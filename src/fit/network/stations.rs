//! Each node of an event log: its times, its queue, and what about it a model cannot show.

use rayon::prelude::*;

use super::cases::{Cases, departure};
use super::queue::{Occupancy, Queue};
use crate::fit::families::candidates;
use crate::fit::grouped::Grouped;
use crate::ir::Distribution;
use crate::source::measurements::{Outcome, Visit, order};

const INTERVALS: usize = 64;
/// With fewer times, only their mean and spread are kept.
const FEWEST: usize = 30;

pub struct Station {
    /// One for all classes, or one for each where they differ; none if the node takes no time.
    pub times: Vec<Service>,
    pub served: usize,
    pub queue: Option<Queue>,
    pub most_at_once: usize,
    /// Why its waits may differ from a model's, each to follow its name.
    pub causes: Vec<&'static str>,
}

pub struct Service {
    pub class: Option<u8>,
    /// With the log's own mean.
    pub distribution: Distribution,
    /// If not, it is a gamma distribution with the log's mean and spread.
    pub fits: bool,
}

/// The stations by node, and the one among them that is the pool's own queue.
pub fn stations(cases: &Cases, nodes: usize) -> (Vec<Station>, Option<u16>) {
    let gate = gate(cases);
    let mut visits = vec![Vec::new(); nodes];
    for case in cases.each() {
        for (index, &visit) in case.iter().enumerate() {
            // A resource is held until its case leaves.
            let leave = if index == 0 && Some(visit.node) == gate { departure(case) } else { visit.leave };
            visits[usize::from(visit.node)].push(Visit { leave, ..visit });
        }
    }
    let station = |(node, visits)| station(visits, gate.map(usize::from) == Some(node));
    (visits.into_par_iter().enumerate().map(station).collect(), gate)
}

/// A node that takes no time, that every case visits first and only then, and where some waited or were turned away.
/// This is how `soqnc trace` writes a limited pool.
fn gate(cases: &Cases) -> Option<u16> {
    let inside = || cases.each().filter(|case| case[0].enter >= cases.head);
    let node = inside().next()?[0].node;
    let takes_no_time = |visit: &Visit| visit.outcome != Outcome::Served || visit.end == visit.start;
    let is_first = |case: &[Visit]| {
        case[0].node == node && takes_no_time(&case[0]) && case[1..].iter().all(|visit| visit.node != node)
    };
    let is_held_up = |case: &[Visit]| case[0].start > case[0].enter || case[0].outcome == Outcome::Lost;
    (inside().all(is_first) && inside().any(is_held_up)).then_some(node)
}

fn station(mut visits: Vec<Visit>, is_gate: bool) -> Station {
    visits.sort_unstable_by(|a, b| a.start.total_cmp(&b.start).then(a.case.cmp(&b.case)));
    let served = || visits.iter().filter(|visit| visit.outcome == Outcome::Served);
    let times: Vec<f64> = served().map(|visit| visit.end - visit.start).collect();
    let holding: Vec<f64> = served().map(|visit| visit.leave - visit.start).filter(|time| time.is_finite()).collect();
    let most_at_once = Occupancy::new(served().map(|visit| (visit.start, visit.leave))).most();
    let queue =
        Some(&holding).filter(|times| !times.is_empty()).and_then(|times| Queue::new(&visits, order::mean(times)));
    let mut station = Station { times: Vec::new(), served: times.len(), queue, most_at_once, causes: Vec::new() };
    let takes_time = times.iter().any(|&time| time > 0.0);
    let clock: Vec<f64> = served().map(|visit| visit.start + f64::from(visit.clock_offset)).collect();
    if let Some(queue) = &station.queue {
        let causes = [
            (!takes_time && !is_gate, "takes no time but has waits, as a second resource would"),
            (queue.idle_share > 0.2, "has waits while servers are free, as from breaks, travel or work elsewhere"),
            (!is_gate && order::mean(&holding) > 1.02 * order::mean(&times), "is blocked after some services"),
            (takes_time && order::trend(&times).is_some(), "has times with a trend"),
            (takes_time && order::rhythm_of_values(&times, &clock).is_some(), "has times with a daily rhythm"),
            (takes_time && order::serial_correlation(&times).is_some(), "has times that are correlated"),
            (
                queue.precedences().next().is_none() && queue.overtakings.values().sum::<usize>() > queue.waits / 5,
                "does not serve in order of arrival",
            ),
        ];
        station.causes = causes.into_iter().filter_map(|(holds, cause)| holds.then_some(cause)).collect();
    }
    if takes_time {
        station.times = services(served().map(|visit| visit.class), times);
    }
    station
}

/// One service for each class if their means clearly differ, by an analysis of variance with each class's own spread.
fn services(classes: impl Iterator<Item = u8>, times: Vec<f64>) -> Vec<Service> {
    let mut by_class = vec![Vec::new(); 256];
    classes.zip(&times).for_each(|(class, &time)| by_class[usize::from(class)].push(time));
    let (mean, variance) = (order::mean(&times), order::variance(&times));
    let has_enough = |own: &Vec<f64>| own.len() >= 10 && own.len() < times.len() && order::mean(own) > 0.0;
    let term = |own: &Vec<f64>| {
        own.len() as f64 * (order::mean(own) - mean).powi(2) / order::variance(own).max(0.1 * variance)
    };
    let groups = || by_class.iter().filter(|own| has_enough(own));
    let matters = groups().any(|own| (order::mean(own) / mean - 1.0).abs() > 0.03);
    if !matters || !order::is_significant(groups().map(term).sum(), groups().count()) {
        return vec![service(None, times)];
    }
    let own = (0..=u8::MAX).zip(&by_class).filter(|(_, own)| has_enough(own));
    let mut services: Vec<Service> = own.map(|(class, own)| service(Some(class), own.clone())).collect();
    services.push(service(None, times));
    services
}

fn service(class: Option<u8>, times: Vec<f64>) -> Service {
    let sample = Grouped::new(times, INTERVALS);
    let by_moments = Distribution::with_cv(sample.mean, sample.cv);
    if sample.sorted.len() < FEWEST {
        return Service { class, distribution: by_moments, fits: true };
    }
    // A model has to be solved: that rules out an infinite variance, and a normal time that is cut off at 0.
    let is_tame = |time: &Distribution| match *time {
        Distribution::Normal { location, sd } => location > 3.0 * sd,
        _ => 1.0 + time.scv() < 1.5 * (1.0 + sample.cv * sample.cv),
    };
    let best = candidates(&sample).into_iter().find(|candidate| is_tame(&candidate.distribution));
    match best.filter(|best| best.fits(&sample)) {
        Some(best) => Service { class, distribution: best.distribution.with_mean(sample.mean), fits: true },
        None => Service { class, distribution: by_moments, fits: false },
    }
}
