//! What shows only in the finished model: figures that it lacks, loops that take no time, and deadlocks.

mod availability;
mod deadlock;
mod instants;
mod passages;

use rustc_hash::FxHashSet;

use super::emit::Network;
use super::expand::Draft;
use super::measure::Use;
use super::reporter::Reporter;
use crate::ir::{FigurePath, Model};
use crate::source::{Code, Diagnostic};
pub use availability::Availability;

pub fn review(network: &Network, draft: &Draft, uses: &[Use], log: &mut Reporter) {
    instants::check(network, draft, log);
    if !log.has_errors() {
        deadlock::check(&network.model, draft, log);
    }
    check_figures(&network.model, uses, log);
}

fn check_figures(model: &Model, uses: &[Use], log: &mut Reporter) {
    let availability = Availability::of(model);
    let mut checked = FxHashSet::default();
    for &Use { key, span, backtrace } in uses {
        if let Some(reason) = availability.absence(key) {
            let message = format!("this model has no {}", log.quote(span));
            log.report_once(Code::NoSuchFigure, span, backtrace, || {
                Diagnostic::new(Code::NoSuchFigure, message).label(span, "").help(reason)
            });
        } else if let FigurePath::Passage(index) = key.path
            && checked.insert(index)
        {
            let Some(()) = log.spend(model.routing.iter().map(|table| table.routes.len()).sum(), span) else { return };
            if let Some(error) = passages::missed_target(model, &model.passages[index], span) {
                log.report_from(backtrace, error);
            }
        }
    }
}
