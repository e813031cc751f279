//! What `size` found.

use super::headline::answer;
use super::roster;
use super::sweep::points;
use crate::render::table::{Style, sections, sentence};
use crate::render::verdict::{self, Finding, Tone};
use crate::solve::Message;
use crate::source::wording;
use crate::study::{Evaluation, Sizes, Sizing};

pub fn sizing(sizing: &Sizing, style: Style) -> String {
    let plain = |lead, text| Finding { tone: Tone::Plain, lead, text };
    let is_range = !sizing.depends_on.is_empty();
    let judged = sizing.best.as_ref().or(sizing.neighbours.first()).and_then(|point| point.result.as_ref().ok());
    let mut findings = vec![answer(sizing)];
    if let Some(evaluation) = judged.filter(|_| !is_range) {
        let count = evaluation.model.requirements.len();
        findings.extend((0..count).map(|index| verdict::requirement(evaluation, index)));
        if count == 0 && sizing.best.is_some() && sizing.objective.is_none() {
            let hint = Message::from("none; add ").option_name("require").text(" for a service level.");
            findings.push(plain("Requirements:", hint.spell(evaluation.spelling)));
        }
        let stable = sizing.sizes.as_ref().and_then(|sizes| stable_sizes(sizes, evaluation));
        findings.extend(stable.map(|text| plain("Stable sizes:", text)));
    }
    if let Some((remedy, evaluation)) = &sizing.obstacle {
        findings.push(plain("Remedy:", sentence(&evaluation.advice(*remedy))));
    }
    let shown = if is_range { &sizing.designs } else { &sizing.neighbours };
    let [mut rows, footer] = points(shown, judged, style);
    let mut others = String::new();
    if let Some((roster, evaluation)) = sizing.roster.as_ref().zip(judged) {
        rows = roster::table(roster, evaluation, style);
        findings.extend(roster::alone(roster, evaluation).map(|text| plain("Step by step:", text)));
    } else if !is_range && !sizing.designs.is_empty() {
        others = format!("The best of each design:\n{}", points(&sizing.designs, judged, style)[0]);
    }
    let notes = sizing.notes.iter().map(|note| format!("{note}\n")).chain([footer]).collect();
    sections([findings.iter().map(|finding| style.finding(finding)).collect(), rows, others, notes])
}

fn stable_sizes(sizes: &Sizes, evaluation: &Evaluation) -> Option<String> {
    let run =
        |&[first, last]: &[usize; 2]| if first == last { first.to_string() } else { format!("{first} to {last}") };
    let about = if sizes.is_estimate { "about " } else { "" };
    let runs = wording::list(sizes.stable.iter().map(run), "and");
    let mut text = Message::from(format!("{about}{runs}, of the sizes up to {}", sizes.most));
    if sizes.is_own_bound {
        text = text.text(", a bound picked from the model (").option_name("max").text(" sets another)");
    }
    // Where every size is stable, as in a closed model, there is nothing to tell.
    (!sizes.stable.is_empty() && sizes.stable != [[1, sizes.most]]).then(|| text.text(".").spell(evaluation.spelling))
}
