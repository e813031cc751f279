//! Searches the lines, and puts together what is reported.

use super::design::{Design, Score};
use super::line::Line;
use super::request::{Certainty, Sizing};
use super::scan::Scanner;
use super::search::{Place, Search};
use super::stable;
use super::trial::{Purpose, Runner, Trial};
use crate::ir::{Duration, FigureKey, FigurePath, SystemFigure};
use crate::solve::{Evidence, Message};
use crate::source::{Diagnostic, wording};
use crate::study::evaluation::{Point, Study};

/// The lines whose best design is shown beside the answer to an objective.
const MOST_SHOWN: usize = 12;

pub struct Answer {
    pub sizing: Sizing,
    /// Whether it lies at the end of its line, where a longer line might have a better one.
    pub is_at_end: bool,
}

pub fn answer(scanner: Scanner, mut lines: Vec<Line>) -> Result<Answer, Diagnostic> {
    let Scanner { request, decisions, .. } = scanner;
    let mut runner = Runner::new(scanner.study);
    let mut sizing = Sizing { subject: decisions.subject.clone(), objective: request.objective, ..Sizing::default() };
    sizing.size_input = decisions.is_size.then(|| decisions.along.name.clone());
    let is_range = request.objective.is_none() && decisions.lines.points() > 1;
    let mut is_at_end = false;
    // With no objective to choose among them by, each line has an answer of its own.
    let together = if is_range { 1 } else { lines.len() };
    let mut confirmations = Vec::new();
    for group in lines.chunks_mut(together) {
        let mut search = Search::new(scanner, &mut runner, group);
        search.run()?;
        search.try_neighbours()?;
        let account = search.account();
        sizing.certainty = sizing.certainty.max(account.certainty);
        sizing.notes.extend(account.doubts);
        confirmations.extend(account.confirmation);
        is_at_end |=
            search.leader().is_some_and(|(place, _)| is_still_improving(&search.lines[place.line], place.position));
    }
    if !is_range {
        sizing.notes.extend(confirmations);
    } else if sizing.certainty == Certainty::Confirmed {
        sizing.notes.push("Confirmed by `sim` for each row.".into());
    }

    let Some((place, score)) = Search::new(scanner, &mut runner, &mut lines).leader() else {
        let failure = lines.into_iter().flat_map(|line| line.failures.into_values()).next();
        // Nothing was evaluated because a requirement fails whatever the figures, or else nothing could be.
        return failure.map_or_else(|| hopeless(scanner, sizing), Err);
    };
    let line = &mut lines[place.line];
    sizing.sizes = stable::sizes(scanner, &mut runner, line)?;
    let mut show = |line: &Line, position| point(scanner, &mut runner, line, position);
    if score.is_met() {
        let beside = place.position.saturating_sub(1)..(place.position + 2).min(line.slots.len());
        sizing.neighbours = beside.clone().map(|position| show(line, position)).collect();
        sizing.best = Some(sizing.neighbours[place.position - beside.start].clone());
        let (_, design) = scanner.compile(line.index, place.position)?;
        sizing.notes.extend(sizing.best.as_ref().and_then(|best| hidden_queue(&design, best)));
    } else if score != Score::UNSTABLE {
        sizing.neighbours.push(show(line, closest(line)));
    } else if let Some(error) = line.failures.values().next().filter(|_| line.trials.is_empty()) {
        return Err(error.clone());
    } else if let Point { at, result: Ok(evaluation) } = show(line, closest(line)) {
        let settings = [scanner.study.settings, &at].concat();
        let remedy = evaluation.remedy(Study { settings: &settings, ..scanner.study });
        sizing.obstacle = remedy.map(|remedy| (remedy, evaluation));
    }
    if is_range {
        sizing.depends_on =
            decisions.lines.axes.iter().filter(|axis| axis.values.len() > 1).map(|axis| axis.name.clone()).collect();
        sizing.designs = lines.iter().map(|line| show(line, closest(line))).collect();
    } else if lines.len() > 1 {
        let leaders = lines.iter().filter_map(|line| Some((line, line.leader().filter(|(_, score)| score.is_met())?)));
        let mut leaders: Vec<_> = leaders.collect();
        leaders.sort_by(|(_, a), (_, b)| a.1.cost.total_cmp(&b.1.cost).then(a.0.cmp(&b.0)));
        sizing.designs =
            leaders.into_iter().take(MOST_SHOWN).map(|(line, (position, _))| show(line, position)).collect();
    }
    scanner.study.check_interrupted()?;
    Ok(Answer { sizing, is_at_end })
}

impl Search<'_, '_> {
    /// Evaluates the designs beside a simulated answer, which the table shows. They are the likeliest to be
    /// better if an inference was wrong, so the search goes on if one of them is.
    fn try_neighbours(&mut self) -> Result<(), Diagnostic> {
        while let Some((best, _)) = self.best().filter(|&(best, _)| self.trial(best).is_some()) {
            let slots = &self.lines[best.line].slots;
            let is_untried = |&position: &usize| {
                slots.get(position).is_some_and(|slot| slot.design.is_some() && slot.score.is_none())
            };
            let beside = [best.position.checked_sub(1), Some(best.position + 1)].into_iter().flatten();
            let Some(position) = beside.into_iter().find(is_untried) else { break };
            self.evaluate(Place { position, ..best }, Purpose::Decide)?;
            self.run()?;
        }
        Ok(())
    }
}

/// The answer on a line; or else the first design that misses about least, or the last if none is stable.
fn closest(line: &Line) -> usize {
    let last = line.slots.iter().rposition(|slot| slot.is_valid).unwrap_or(0);
    match line.leader() {
        Some((position, score)) if score.is_met() => position,
        Some((position, least)) if least.shortfall < f64::MAX => {
            let is_near = |score: Score| score.shortfall <= 1.001 * least.shortfall;
            line.slots.iter().position(|slot| slot.score.is_some_and(is_near)).unwrap_or(position)
        }
        Some(_) | None => last,
    }
}

/// Whether the leader of a line is its last design, and clearly better than those half way.
fn is_still_improving(line: &Line, position: usize) -> bool {
    let earlier = line.slots[..=position / 2].iter().rev().find_map(|slot| slot.score);
    let is_better = |own: Score| own.is_met() || earlier.is_none_or(|earlier| own.shortfall < 0.9 * earlier.shortfall);
    position + 1 == line.slots.len()
        && line.slots[position].score.is_some_and(|own| own != Score::UNSTABLE && is_better(own))
}

/// A design as it was judged, with figures to show if it has any.
fn point(scanner: Scanner, runner: &mut Runner, line: &Line, position: usize) -> Point {
    let trial = line.trials.get(&position);
    let lacks_figures = |trial: &Trial| {
        let solution = &trial.evaluation.solution;
        solution.stable && solution.evidence != Evidence::Undecided && solution.get(SystemFigure::Response).is_none()
    };
    let judged = trial.map(|trial| trial.evaluation.clone());
    let result = match (judged, line.failures.get(&position)) {
        (_, Some(error)) => Err(error.clone()),
        (Some(judged), _) if !trial.is_some_and(lacks_figures) => Ok(judged),
        (judged, _) => scanner.compile(line.index, position).and_then(|(compiled, design)| {
            let shown = runner.run(&compiled, &design, Purpose::Show).map(|trial| trial.evaluation);
            match (shown, judged) {
                // The short run must not take back what the long one found.
                (Ok(mut shown), Some(judged)) if shown.solution.stable => {
                    shown.solution.evidence = judged.solution.evidence;
                    if let Some(run) = shown.solution.simulation {
                        let (verdict, customers) = (judged.solution.trust, wording::grouped(run.customers as usize));
                        shown.solution.trust =
                            format!("{verdict} The figures are from a run of {customers} customers.");
                    }
                    Ok(shown)
                }
                (_, Some(judged)) => Ok(judged),
                (shown, None) => shown.map_err(|refusal| refusal.error),
            }
        }),
    };
    Point { at: scanner.decisions.settings(line.index, position), result }
}

/// A small pool keeps the nodes' queues short by holding customers outside, where no requirement may be looking.
fn hidden_queue(design: &Design, best: &Point) -> Option<String> {
    let (evaluation, figures) = (best.result.as_ref().ok()?, design.figures());
    let of_node = |time| matches!(time, Duration::NodeWait(_) | Duration::NodeResponse(_));
    let is_at_node = |key: &FigureKey| match key.path {
        FigurePath::Quantile(index) => of_node(evaluation.model.quantiles[index].of),
        FigurePath::Probability(index) => of_node(evaluation.model.probabilities[index].of),
        path => matches!(path, FigurePath::Node(..)),
    };
    let at_nodes = !figures.is_empty() && figures.iter().all(is_at_node);
    let waiting = evaluation.solution.value(SystemFigure::PWait).filter(|&share| at_nodes && share >= 0.1)?;
    let text = format!(
        "{:.0}% of the customers wait for a resource, which no requirement covers; add one such as ",
        100.0 * waiting
    );
    Some(Message::from(text).option("require", "external.p_wait <= 5%").text(".").spell(evaluation.spelling))
}

/// The answer where every design misses a requirement that needs no figures.
fn hopeless(scanner: Scanner, mut sizing: Sizing) -> Result<Answer, Diagnostic> {
    let position = scanner.decisions.along.values.len() / 2;
    let (compiled, design) = scanner.compile(0, position)?;
    let shown = Runner::new(scanner.study).run(&compiled, &design, Purpose::Show);
    let result = shown.map(|trial| trial.evaluation).map_err(|refusal| refusal.error);
    sizing.neighbours.push(Point { at: scanner.decisions.settings(0, position), result });
    Ok(Answer { sizing, is_at_end: false })
}
