//! The report's sections on the day, the classes, the pools and the losses.

use super::page::{MOST_ROWS, Page};
use crate::render::day::{self, Resource};
use crate::render::numbers::Numbers;
use crate::render::plot::timeline_charts;
use crate::render::sheet;
use crate::source::wording;
use crate::study::Evaluation;

/// A day in quarter hours is listed whole.
const MOST_STEPS: usize = 96;

pub fn timeline(page: &mut Page, evaluation: &Evaluation) {
    let Some(timeline) = evaluation.model.timeline else { return };
    let length = |time| day::length(timeline, time, Numbers(evaluation.source_map.units));
    let steps = format!("{} of {}", wording::counted(timeline.steps, "step"), length(timeline.step));
    let mut text = match timeline.horizon {
        Some(horizon) => format!("The run starts empty and lasts {}, in {steps}.", length(horizon)),
        None => format!("The cycle of {} has {steps}, and repeats for ever.", length(timeline.length())),
    };
    text += if evaluation.solution.stable {
        " Each step inherits the queue of the one before. A wait or a loss belongs to the step in which the customer arrived."
    } else {
        " The backlog grows from each cycle to the next, so no step has a typical wait."
    };
    page.section("timeline", "Step by step", |page| {
        page.text("p", &text);
        page.charts(&timeline_charts(evaluation));
        let Some(sheet) = sheet::timeline(evaluation, MOST_STEPS).filter(|_| evaluation.solution.stable) else {
            return;
        };
        page.element("details", |page| {
            page.text("summary", "The figures of each step");
            page.sheet(&sheet);
            if let Some(resource) = Resource::watched(evaluation) {
                page.note(&format!("Busy, Waiting and Wait are those of {}.", resource.name));
            }
        });
    });
}

pub fn classes(page: &mut Page, evaluation: &Evaluation) {
    let Some(sheet) = sheet::classes(evaluation, MOST_ROWS) else { return };
    page.section("classes", "By class", |page| {
        page.sheet(&sheet);
        page.note("A customer counts in the class in which it arrived.");
    });
}

pub fn pools(page: &mut Page, evaluation: &Evaluation) {
    let Some(sheet) = sheet::pools(evaluation, MOST_ROWS).filter(|_| evaluation.solution.stable) else { return };
    page.section("pools", "By pool", |page| page.sheet(&sheet));
}

pub fn losses(page: &mut Page, evaluation: &Evaluation) {
    let Some(sheet) = sheet::losses(evaluation, MOST_ROWS) else { return };
    page.section("losses", "Who is lost, and where", |page| {
        page.sheet(&sheet);
        page.note("A share is of those who are bound for that place, not of all customers.");
    });
}
