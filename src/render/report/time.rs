//! The report's section on where a customer's time goes.

use super::page::{MOST_ROWS, Page};
use crate::ir::SystemFigure;
use crate::render::describe::rounded_share;
use crate::render::sheet;
use crate::render::stability::{Stability, Verdict};
use crate::render::time_spent::{Activity, Stage, loses_inside, stages};
use crate::render::verdict::shown;
use crate::solve::{Basis, Figure};
use crate::source::wording;
use crate::study::Evaluation;

const MOST_BARS: usize = 10;

/// How an activity is drawn and named.
pub struct Look {
    pub class: &'static str,
    pub key: &'static str,
    /// As it follows "is lost".
    cause: &'static str,
}

pub fn look(activity: Activity) -> Look {
    let (class, key, cause) = match activity {
        Activity::Served => ("served", "being served", ""),
        Activity::Queueing => ("waiting", "queueing", "to queueing"),
        Activity::Blocked => ("blocked", "blocked", "to blocking"),
        Activity::Down => ("down", "broken down", "to repairs"),
        Activity::Joining => ("joining", "waiting for parts", "to waiting for parts"),
    };
    Look { class, key, cause }
}

pub fn section(page: &mut Page, evaluation: &Evaluation) {
    let Evaluation { model, solution, .. } = evaluation;
    let stages = stages(evaluation, MOST_BARS);
    let total: f64 = stages.iter().map(Stage::total).sum();
    let Some(longest) = stages.iter().map(Stage::total).reduce(f64::max) else { return };
    // A sum of simulated figures has no interval of its own.
    let time = |value: f64, basis: Basis| {
        shown(evaluation, SystemFigure::Response.into(), Figure::new(value, basis.min(Basis::Approximate)))
    };
    let share = |activity: Activity| stages.iter().map(|stage| stage.spent(activity)).sum::<f64>() / total;
    let is_shown =
        |&activity: &Activity| matches!(activity, Activity::Served | Activity::Queueing) || share(activity) > 1e-9;
    let activities: Vec<_> = Activity::ALL.into_iter().filter(is_shown).collect();
    let service = time(total, stages.iter().map(|stage| stage.basis).max().unwrap_or(Basis::Exact));
    let text = match (solution.get(SystemFigure::Response), Stability::of(solution).verdict) {
        (Some(response), _) => {
            let loss = |(index, &activity): (usize, &Activity)| {
                let (share, verb) = (rounded_share(share(activity)), if index == 0 { " of that is lost" } else { "" });
                format!("{share}{verb} {}", look(activity).cause)
            };
            format!(
                "A customer takes {} from start to finish on average, and {}.",
                shown(evaluation, SystemFigure::Response.into(), response),
                wording::list(activities[1..].iter().enumerate().map(loss), "and")
            )
        }
        (None, Verdict::Unstable) => {
            format!("The queue grows without end, and the waits with it. Service alone takes {service}.")
        }
        (None, Verdict::Stable | Verdict::Undecided) => {
            format!("No waits were measured. Service alone takes {service}.")
        }
    };
    page.section("time", "Where a customer's time goes", |page| {
        page.text("p", &text);
        page.element("table", |page| {
            page.html.push_str(r#"<tr><th>Where</th><th></th>"#);
            page.html.push_str(r#"<th class="number">Per customer</th><th class="number">Share</th></tr>"#);
            for stage in &stages {
                page.element("tr", |page| {
                    page.text("td", &stage.name);
                    page.bar(
                        activities.iter().map(|&activity| (look(activity).class, stage.spent(activity) / longest)),
                    );
                    page.text(r#"td class="number""#, &time(stage.total(), stage.basis));
                    page.text(r#"td class="number""#, &rounded_share(stage.total() / total));
                });
            }
        });
        page.keys(activities.iter().map(|&activity| (look(activity).class, look(activity).key)));
        if loses_inside(model) {
            page.note(
                "Service given to customers who are lost later on is counted too, so the rows may add up to more.",
            );
        }
        if let Some(forks) = sheet::forks(evaluation, MOST_ROWS) {
            page.note("The parts of a fork travel side by side, so they count as one stage.");
            page.sheet(&forks);
        }
    });
}
