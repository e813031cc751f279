//! The log's own waits and response beside the model's.

use std::collections::BTreeSet;

use super::draft::Draft;
use super::queue::batch_error;
use crate::fit::expression;
use crate::solve::Figure;
use crate::source::measurements::DataWarning;
use crate::source::wording;

/// A gap past this share is a warning.
const WIDEST_GAP: f64 = 0.2;
/// Unless it is below this share of the response.
const NEGLIGIBLE: f64 = 0.02;

/// One figure, in seconds.
#[derive(Debug, Clone)]
pub struct Check {
    pub path: String,
    pub log: f64,
    /// Absent if the model is unstable or could not be solved.
    pub model: Option<Figure>,
    /// What is special about its node.
    causes: Vec<String>,
}

impl Check {
    /// The model's figure over the log's, less 1.
    pub fn gap(&self) -> Option<f64> {
        Some(self.model?.value / self.log - 1.0).filter(|gap| gap.is_finite())
    }
}

/// The waits in order of the routes, and last the response.
pub fn observed(draft: &Draft) -> Vec<Check> {
    let wait = |node: u16| {
        let (station, name) = draft.station(node);
        let path = if Some(node) == draft.gate { "external.wait".into() } else { format!("nodes.{name}.wait") };
        let queue = station.queue.as_ref()?;
        let doubt = 2.0 * queue.wait_error / queue.mean_wait;
        let chance = (doubt > WIDEST_GAP / 2.0)
            .then(|| format!("chance, as so short a log gives the wait at `{name}` only to ±{:.0}%", 100.0 * doubt));
        let causes = station.causes.iter().map(|cause| format!("`{name}` {cause}")).chain(chance).collect();
        Some(Check { path, log: queue.mean_wait, model: None, causes })
    };
    let mut checks: Vec<Check> = draft.gate.into_iter().chain(draft.nodes()).filter_map(wait).collect();
    let causes = checks.iter().flat_map(|check| check.causes.clone()).collect();
    checks.push(Check { path: "system.response".into(), log: draft.mean_response, model: None, causes });
    checks.retain(|check| check.log.is_finite());
    checks
}

/// What about the log as a whole a model cannot show.
pub fn general_causes(draft: &Draft) -> Vec<String> {
    let arrivals = draft.streams.iter().flat_map(|stream| &stream.causes).map(|cause| format!("the arrivals {cause}"));
    let visits = draft.cases.visits.len();
    let responses = draft.cases.responses();
    let error = batch_error(&responses) / draft.mean_response;
    let others = [
        (draft.routes.overlaps > visits / 100, "visits of one case overlap, as parallel work does"),
        (draft.cases.diverted > visits / 100, "some visits were interrupted or sent elsewhere"),
        (!draft.log.has_enter, "the log does not say when cases joined a queue, so time on the way counts as waiting"),
        (draft.cases.is_short, "the log is short against the stay of a case"),
        (error > 0.04 || responses.len() < 500, "the log has too few cases for its own means to have settled"),
    ];
    let others = others.into_iter().filter(|cause| cause.0).map(|cause| cause.1.to_owned());
    arrivals.chain(others).collect()
}

pub fn likely<'a>(causes: impl Iterator<Item = &'a String>) -> String {
    let mut seen = BTreeSet::new();
    match causes.filter(|&cause| seen.insert(cause)).take(6).cloned().collect::<Vec<_>>()[..] {
        [] => {
            "the log shows no likely cause; look for a limit on work in progress, a rule of dispatch, or routes that \
               depend on earlier visits"
                .into()
        }
        ref causes => format!("likely causes: {}", causes.join("; ")),
    }
}

/// One warning for all the figures that are far apart.
pub fn gaps(checks: &[Check], general: &[String]) -> Option<DataWarning> {
    let response = checks.last()?.log;
    let is_wide = |check: &&Check| {
        let value = check.model.map_or(0.0, |figure| figure.value);
        let gap = (value - check.log).abs();
        gap > WIDEST_GAP * check.log && gap > NEGLIGIBLE * response
    };
    let wide: Vec<&Check> = checks.iter().filter(is_wide).collect();
    let told = |check: &&Check| {
        let [model, log] = [check.model.map_or(0.0, |figure| figure.value), check.log].map(expression::time);
        format!("`{}` ({model} against {log})", check.path)
    };
    let causes = wide.iter().flat_map(|check| &check.causes).chain(general);
    let message = format!("the model is over 20% from the log in {}", wording::list(wide.iter().map(told), "and"));
    (!wide.is_empty()).then(|| DataWarning::new(message, likely(causes)))
}
