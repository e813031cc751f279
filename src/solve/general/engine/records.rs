//! What is written down as things happen: finished customers, passages, probes, control variates and visits.

use super::state::Simulator;
use crate::ir::{ClassId, Until};
use crate::solve::general::layout::controls::{Channel, Draws};
use crate::solve::general::layout::parts::{Layout, NONE, Role};
use crate::solve::general::layout::probes::Probe;
use crate::solve::general::layout::sums::{ClassSum, PassageSum, ThresholdSum};
use crate::solve::general::visit::{Observer, Site, Visit, VisitOutcome};
use crate::solve::sampling::histogram::Histogram;

impl<O: Observer> Simulator<'_, O> {
    /// Enters the times of a customer that has finished.
    #[inline(always)]
    pub(super) fn record_finish(&mut self, id: u32) {
        let layout = self.layout;
        let job = &self.jobs[id as usize];
        let (origin, step) = (usize::from(job.origin), job.arrival_step);
        let (response, wait) = (self.now - job.arrived, job.external_wait);
        let mut sums = layout.sums.classes.row(&mut self.tally.sums, step, origin);
        sums.add(ClassSum::Finished, 1.0);
        sums.add(ClassSum::Response, response);
        sums.add(ClassSum::ExternalWait, wait);
        layout.sums.classes.row(&mut self.tally.sums, self.step, origin).add(ClassSum::Throughput, 1.0);
        if let Some(probe) = &layout.probes.response {
            self.record_time(probe, origin, step, response);
        }
        if let Some(probe) = &layout.probes.external_wait
            && !matches!(layout.pools[layout.classes[origin].pool as usize].role, Role::Closed { .. })
        {
            self.record_time(probe, origin, step, wait);
        }
        if layout.extent.passages > 0 {
            self.enter_passages(id, origin, step);
        }
        self.tally.customers += 1;
        if layout.timeline.is_none() {
            self.count_unit();
        }
    }

    #[inline(never)]
    fn enter_passages(&mut self, id: u32, origin: usize, step: u16) {
        let layout = self.layout;
        for (passage, probe) in layout.probes.passages.iter().enumerate() {
            let time = std::mem::replace(&mut self.passages[id as usize * layout.extent.passages + passage], f64::NAN);
            if time.is_nan() {
                continue;
            }
            let mut sums =
                layout.sums.passages.row(&mut self.tally.sums, step, passage * layout.extent.classes + origin);
            sums.add(PassageSum::Count, 1.0);
            sums.add(PassageSum::Time, time);
            if let Some(probe) = probe {
                self.record_time(probe, origin, step, time);
            }
        }
    }

    /// Notes the passages that end with the start or the finish of a service, the first time that the customer
    /// or any of its parts gets there.
    #[inline(never)]
    pub(super) fn record_passages(&mut self, mut id: u32, node: u32, moment: Until) {
        let layout = self.layout;
        while !layout.splits.is_empty() && self.extras[id as usize].parent != NONE {
            id = self.extras[id as usize].parent;
        }
        for &passage in &layout.nodes[node as usize].passages {
            let time = &mut self.passages[id as usize * layout.extent.passages + passage as usize];
            if time.is_nan() && layout.model.passages[passage as usize].until == moment {
                *time = self.now - self.jobs[id as usize].arrived;
            }
        }
    }

    #[inline(always)]
    pub(super) fn record_time(&mut self, probe: &Probe, class: usize, step: u16, time: f64) {
        record_time(self.layout, &mut self.tally.sums, &mut self.tally.histograms, probe, class, step, time);
    }

    /// Adds the surplus of a draw to its control variates. `here` is the number at the node that it is for.
    #[inline(always)]
    pub(super) fn note_draw(&mut self, channel: Channel, draw: f64, here: u32) {
        self.surpluses.note(channel, draw, [self.present, self.outside.count, here]);
    }

    /// Copies the control variates into the tally: the surpluses, then the levels that they drive. Weights that
    /// cannot vary in this model are left out.
    pub(super) fn enter_controls(&mut self) {
        let layout = self.layout;
        let controls = &mut self.tally.controls;
        controls.clear();
        if layout.controls.channels.is_empty() {
            return;
        }
        let is_open = !layout.streams.is_empty();
        let may_wait = layout.pools.iter().any(|pool| pool.role == Role::SemiOpen && pool.backlog > 0);
        for (draws, sums) in layout.controls.channels.iter().zip(&self.surpluses.0) {
            let varies = [true, is_open, may_wait, matches!(draws, Draws::Queue(_))];
            controls.extend(sums.iter().zip(varies).filter(|&(_, varies)| varies).map(|(sum, _)| sum));
        }
        let totals = [is_open.then_some(self.present), may_wait.then_some(self.outside.count)];
        let queues = layout.controls.queues.iter().map(|&node| self.stations[node as usize].present.count);
        controls.extend(totals.into_iter().flatten().chain(queues).map(f64::from).flat_map(|n| [n, n * n]));
    }

    /// Tells the observer of a visit that ends now.
    #[inline(always)]
    pub(super) fn observe(&mut self, id: u32, class: ClassId, site: Site, entered: f64, outcome: VisitOutcome) {
        if !O::ACTIVE {
            return;
        }
        let (enter, extra) = (self.clock.epoch + entered, &self.extras[id as usize]);
        let leave = (self.clock.epoch + self.now).max(enter);
        let moment = |after: f64| (outcome == VisitOutcome::Served).then_some((enter + after).clamp(enter, leave));
        let (start, end) = (moment(extra.started), moment(extra.ended));
        self.observer.observe(Visit {
            case: self.jobs[id as usize].case,
            class,
            site,
            enter,
            start,
            end,
            leave,
            outcome,
        });
    }
}

/// Counts a time towards its probabilities and quantiles.
#[inline(never)]
pub(super) fn record_time(
    layout: &Layout,
    sums: &mut [f64],
    histograms: &mut [Histogram],
    probe: &Probe,
    class: usize,
    step: u16,
    time: f64,
) {
    for threshold in &probe.thresholds {
        let row = threshold.probability * layout.extent.classes + class;
        let within = f64::from(time <= threshold.bound);
        layout.sums.thresholds.row(sums, step, row).add(ThresholdSum::Within, within);
    }
    let step = usize::from(step);
    let Some(first) = probe.histograms.filter(|_| step < layout.extent.steps) else { return };
    for (class, step) in [(None, None), (Some(class), None), (None, Some(step)), (Some(class), Some(step))] {
        if let Some(position) = layout.probes.scopes.position(class, step) {
            histograms[first + position].add(time, layout.probes.instant);
        }
    }
}
