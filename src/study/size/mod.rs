//! The best design that meets the requirements: how many resources, servers, or people in each step.
//!
//! [`decisions`] arranges the designs as lines. [`scan`] tries them all by a closed form, since neither
//! stability nor a requirement need be monotone; these are Algorithms 1 and 2 of Otten et al. (2022). Where the
//! closed form is not exact, [`search`] goes on by `exact` or `sim`. A list with a decision in each entry has too
//! many designs for that, and goes to [`roster`].

mod account;
mod answer;
mod bound;
mod decisions;
mod design;
mod interval;
mod length;
mod line;
mod request;
mod roster;
mod scan;
mod search;
mod series;
mod stable;
mod trial;

use rayon::prelude::*;

use self::answer::{Answer, answer};
use self::decisions::Decisions;
use self::design::Cost;
pub use self::request::{Certainty, Fewer, Objective, Roster, RosterEntry, Sense, SizeRequest, Sizes, Sizing, Subject};
use self::scan::Scanner;
use super::evaluation::Study;
use crate::solve::Message;
use crate::source::{Code, Diagnostic, limits, wording};

/// A bound that was picked from the model grows by this factor while the answer lies on it,
const GROWTH: usize = 5;
/// at most so often, and only up to so many designs times nodes.
const MOST_GROWTHS: usize = 3;
const MOST_GROWN: usize = 300_000;

pub fn size(study: Study, request: &SizeRequest) -> Result<Sizing, Diagnostic> {
    if request.designs.axes.iter().any(|axis| axis.list().is_some()) {
        return roster::size(study, request);
    }
    let mut decisions = Decisions::new(study, request)?;
    let is_own_bound = decisions.is_added && request.most.is_none();
    let lines = 0..if is_own_bound { decisions.lines.points().min(1000) } else { 0 };
    let picked = lines.into_par_iter().map(|line| bound::pick(study, &decisions.lines.settings(line))).max();
    let mut most = request.most.or(picked).unwrap_or(1);
    let nodes = study.compile(&decisions.lines.settings(0)).map_or(1, |compiled| compiled.model.nodes.len());
    let mut growths = 0;
    let Answer { mut sizing, is_at_end } = loop {
        check_effort(study, &decisions, most, nodes)?;
        decisions.bound_sizes(most);
        let answer = search(Scanner { study, request, decisions: &decisions })?;
        let grown = GROWTH * most * decisions.lines.points() * nodes;
        if !(answer.is_at_end
            && is_own_bound
            && !is_endless(&answer.sizing)
            && growths < MOST_GROWTHS
            && grown <= MOST_GROWN)
        {
            break answer;
        }
        (most, growths) = (GROWTH * most, growths + 1);
    };
    sizing.sizes.iter_mut().for_each(|sizes| sizes.is_own_bound = is_own_bound);
    if is_at_end && (sizing.best.is_none() || request.objective.is_some()) && decisions.along.values.len() > 1 {
        let note = match decisions.is_added {
            true if is_endless(&sizing) => {
                Message::from("Nothing limits the pool, so this is just the largest tried; ")
                    .option_name("require")
                    .text(" says what it must still achieve.")
            }
            true => Message::from("A pool larger than any tried might do better; raise ").option_name("max").text("."),
            false => {
                format!("A higher {} than any tried might do better.", wording::quoted(&decisions.along.name)).into()
            }
        };
        sizing.notes.push(note.spell(study.spelling));
    }
    sizing.notes.extend(decisions.warning);
    Ok(sizing)
}

/// Whether a larger pool would always be better: nothing is required, and the objective needs no figure.
fn is_endless(sizing: &Sizing) -> bool {
    let best = sizing.best.as_ref().and_then(|best| best.result.as_ref().ok());
    best.zip(sizing.objective).is_some_and(|(best, objective)| {
        let is_fixed = matches!(Cost::of(&best.compiled(), objective), Some(Cost::Fixed(_)));
        is_fixed && best.model.requirements.is_empty()
    })
}

fn search(scanner: Scanner) -> Result<Answer, Diagnostic> {
    let scans: Vec<_> = (0..scanner.decisions.lines.points()).into_par_iter().map(|line| scanner.scan(line)).collect();
    let (mut lines, mut errors) = (Vec::new(), Vec::new());
    for scan in scans {
        match scan {
            Ok(line) => lines.push(line),
            // A name or a unit that is wrong is wrong in every design.
            Err(error) if error.code == Code::Setting => return Err(error),
            Err(error) => errors.push(error),
        }
    }
    scanner.study.check_interrupted()?;
    if lines.is_empty() {
        return Err(errors.swap_remove(0));
    }
    let mut answer = answer(scanner, lines)?;
    if let Some(error) = errors.first() {
        let note = format!("Left out {}: {}.", wording::counted(errors.len(), "invalid design"), error.message);
        answer.sizing.notes.push(note);
    }
    Ok(answer)
}

fn check_effort(study: Study, decisions: &Decisions, most: usize, nodes: usize) -> Result<(), Diagnostic> {
    if !decisions.is_added {
        return Ok(());
    }
    let points = decisions.lines.points().saturating_mul(most);
    // Where more than the pool depends on its size, each size may need a convolution of its own.
    let work = points as f64 * nodes as f64 * if study.program.size_stands_alone() { 100.0 } else { most as f64 };
    if points <= limits::SWEEP_POINTS && work <= 1e12 {
        return Ok(());
    }
    let designs = wording::counted(decisions.lines.points(), "design");
    let message = format!("{designs} of up to {} resources are too many to search", wording::grouped(most));
    let help = Message::from("lower ").option_name("max").text(", or vary fewer values");
    Err(Diagnostic::new(Code::Limit, message).help(help.spell(study.spelling)))
}
