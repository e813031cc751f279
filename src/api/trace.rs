//! A simulated run, visit by visit.

use std::ops::ControlFlow;

use super::diagnostics::Error;
use super::model::Model;
use super::monitor::{Monitor, Relay};
use crate::render::visits::VisitRows;
use crate::solve::{self, Options, Site, VisitOutcome};
use crate::study::unsolved;

/// The customers of a trace that does not say, in a model with no horizon.
const USUAL_CUSTOMERS: u64 = 1000;
/// The CSV is handed over in pieces of about this many bytes.
const PIECE: usize = 1 << 16;

/// The run that [`Model::trace`] follows. Start from `TraceRequest::default()` and set fields.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceRequest {
    /// How many customers arrive. By default, all who come before the horizon, or 1,000 if there is none.
    pub customers: Option<u64>,
    /// The run depends on this alone.
    pub seed: u64,
}

/// One stay of a customer, or of one of its parts, at a node or in the queue of a pool. Times are in seconds from
/// the start of the run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// The customer's number, from 1 in order of arrival. Each cycle of a closed pool is a customer.
    pub case: u64,
    /// Its class there; empty if the model declares none.
    pub class: &'a str,
    /// The node or the pool.
    pub node: &'a str,
    /// Whether it is a pool.
    pub is_pool: bool,
    /// When it came.
    pub enter: f64,
    /// When its service first started, or it was granted the resource. Absent unless it was served.
    pub start: Option<f64>,
    /// When its service ended. At a pool this is the start.
    pub end: Option<f64>,
    /// When it left, which is later than the end if it was blocked.
    pub leave: f64,
    /// How the visit ended.
    pub outcome: VisitOutcome,
}

impl Default for TraceRequest {
    fn default() -> Self {
        Self { customers: None, seed: Options::default().seed }
    }
}

impl Model {
    /// Simulates one run from empty, and tells `each` of every visit as it ends, until that breaks off. The customers
    /// are followed to their end. Memory does not grow with the length of the run.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let shop = soqn::Model::from_source(
    ///     "arrivals rate 10/h; pool shoppers size unlimited;
    ///      node till fcfs mean 4min; route shoppers -> till -> shoppers;",
    /// )?;
    /// let mut waits = Vec::new();
    /// shop.trace(&soqn::TraceRequest::default(), &(), |visit| {
    ///     waits.extend(visit.start.map(|start| start - visit.enter));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!((waits.len(), waits[0]), (1000, 0.0));
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn trace<'a>(
        &'a self,
        request: &TraceRequest,
        monitor: &dyn Monitor,
        mut each: impl FnMut(Visit<'a>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let model = &self.compiled.model;
        self.follow(request, monitor, |solve::Visit { case, class, site, enter, start, end, leave, outcome }| {
            let (node, is_pool) = match site {
                Site::Node(node) => (&model.nodes[node].name, false),
                Site::Pool(pool) => (&model.pools[pool].name, true),
            };
            each(Visit { case, class: &model.classes[class].name, node, is_pool, enter, start, end, leave, outcome })
        })
    }

    /// The same run as `soqnc trace` prints it. `write` is given the CSV in pieces, each of whole rows.
    pub fn trace_csv(
        &self,
        request: &TraceRequest,
        monitor: &dyn Monitor,
        mut write: impl FnMut(&str) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let mut rows = VisitRows::new(&self.compiled.model);
        let ended = self.follow(request, monitor, |visit| {
            rows.add(visit);
            if rows.text.len() < PIECE { ControlFlow::Continue(()) } else { write(&std::mem::take(&mut rows.text)) }
        });
        if !rows.text.is_empty() {
            let _ = write(&rows.text);
        }
        ended
    }

    fn follow(
        &self,
        request: &TraceRequest,
        monitor: &dyn Monitor,
        each: impl FnMut(solve::Visit) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let model = &self.compiled.model;
        let has_horizon = model.timeline.is_some_and(|timeline| timeline.horizon.is_some());
        let customers = request.customers.unwrap_or(if has_horizon { u64::MAX } else { USUAL_CUSTOMERS });
        solve::trace(model, customers, request.seed, &Relay(monitor), each)
            .map_err(|error| Error::alone(unsolved(error, self.context.spelling.function())))
    }
}
