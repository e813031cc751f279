//! What a finished search knows, in words.

use super::design::Score;
use super::interval::Interval;
use super::line::Line;
use super::request::Certainty;
use super::search::{Place, Search, Standing, may_beat};
use super::trial::Trial;
use crate::solve::{Basis, Method};
use crate::source::wording;

/// The designs that one sentence names.
const MOST_NAMED: usize = 6;

pub struct Account {
    pub certainty: Certainty,
    /// How the answer was reached.
    pub confirmation: Vec<String>,
    /// Why it may be wrong.
    pub doubts: Vec<String>,
}

impl Search<'_, '_> {
    pub fn account(&self) -> Account {
        let mut account = Account { certainty: Certainty::Exact, confirmation: Vec::new(), doubts: Vec::new() };
        let trials: Vec<(Place, &Trial)> = self.places(|line| line.trials.iter().collect());
        let used = |method| {
            let mut solutions = trials.iter().map(|(_, trial)| &trial.evaluation.solution);
            solutions.any(|own| own.method == method && (method != Method::Sim || own.simulation.is_some()))
        };
        if self.scanner.is_final() {
            if self.lines.iter().flat_map(|line| &line.slots).any(|slot| slot.is_approximate) {
                account.certainty = Certainty::Approximate;
            }
            return account;
        }
        if used(Method::Sim) {
            account.certainty = Certainty::Confirmed;
        }
        self.close_calls(&trials, &mut account);
        self.gaps(&trials, &mut account);
        if trials.is_empty() {
            return account;
        }
        let methods = [Method::Exact, Method::Sim].into_iter().filter(|&method| used(method));
        let methods = wording::names(methods.map(|method| method.to_string()), "and");
        if let Some((best, _)) = self.best().filter(|_| account.doubts.is_empty() && !methods.is_empty()) {
            account.confirmation.push(format!("Confirmed by {methods}: {}.", self.confirmation(best, &trials)));
        }
        let designs = self.lines.iter().flat_map(|line| &line.slots).filter(|slot| slot.is_valid).count();
        if trials.len() < designs && !methods.is_empty() {
            account.confirmation.push(format!(
                "{} of {} went to {methods}; formulas, costs and the figures of their neighbours ruled out the rest.",
                trials.len(),
                wording::counted(designs, "design")
            ));
        }
        account
    }

    /// What each line has at some of its positions.
    fn places<'s, T>(&'s self, of: impl Fn(&'s Line) -> Vec<(&'s usize, T)>) -> Vec<(Place, T)> {
        let lines = self.lines.iter().enumerate();
        lines
            .flat_map(|(line, own)| of(own).into_iter().map(move |(&position, it)| (Place { position, line }, it)))
            .collect()
    }

    fn label(&self, place: Place) -> String {
        self.scanner.decisions.label(self.lines[place.line].index, place.position)
    }

    fn labels(&self, places: &[Place]) -> String {
        let mut places = places.to_vec();
        let more = places.len().saturating_sub(MOST_NAMED);
        places.truncate(MOST_NAMED);
        places.sort_by_key(|place| (place.line, place.position));
        let rest = (more > 0).then(|| format!("{more} more"));
        wording::list(places.into_iter().map(|place| self.label(place)).chain(rest), "and")
    }

    /// Whether a design would be the answer if it met the requirements.
    fn matters(&self, place: Place, cost: Option<f64>) -> bool {
        let design = self.scanner.compile(self.lines[place.line].index, place.position).ok().map(|(_, design)| design);
        let Some((best, design)) = self.best().zip(design) else { return true };
        let mut prospect = design.prospect(Interval::natural);
        prospect.cost = cost.filter(|cost| cost.is_finite()).map_or(prospect.cost, Interval::point);
        place == best.0 || may_beat(&prospect, place, best, 0.0)
    }

    /// The same for a design that has no figures, going by those of the others.
    fn may_be_better(&self, place: Place) -> bool {
        let line = &self.lines[place.line];
        let Ok((_, design)) = self.scanner.compile(line.index, place.position) else { return false };
        let prospect = line.prospect(place.position, &design);
        prospect.may_meet && self.best().is_none_or(|best| may_beat(&prospect, place, best, 0.0))
    }

    fn confirmation(&self, best: Place, trials: &[(Place, &Trial)]) -> String {
        let has_requirements = trials.iter().any(|(_, trial)| !trial.evaluation.model.requirements.is_empty());
        let does = if has_requirements { "meets the requirements" } else { "is stable" };
        let mut parts = vec![format!("{} {does}", self.label(best))];
        let beside = [best.position.checked_sub(1), Some(best.position + 1)].into_iter().flatten();
        for place in beside.map(|position| Place { position, ..best }) {
            let score = self.lines[best.line].slots.get(place.position).and_then(|slot| slot.score);
            match score.filter(|score| !score.is_met() && self.matters(place, None)) {
                Some(Score::UNSTABLE) => parts.push(format!("{} is unstable", self.label(place))),
                Some(_) => parts.push(format!("{} does not", self.label(place))),
                None => {}
            }
        }
        let beaten: Vec<_> = self.rivals().into_iter().map(|(place, _)| place).collect();
        if !beaten.is_empty() {
            parts.push(format!("the objective is worse at {}", self.labels(&beaten)));
        }
        parts.join("; ")
    }

    fn close_calls(&self, trials: &[(Place, &Trial)], account: &mut Account) {
        let close = trials.iter().filter(|(place, trial)| {
            let is_relevant = || {
                if trial.is_unmeasured() {
                    self.may_be_better(*place)
                } else {
                    self.matters(*place, Some(trial.score.cost))
                }
            };
            trial.is_close() && is_relevant()
        });
        let close: Vec<Place> = close.map(|&(place, _)| place).collect();
        if !close.is_empty() {
            let sure = trials.iter().filter(|(_, trial)| trial.score.is_met() && !trial.is_close());
            let sure = sure.min_by(|a, b| a.1.score.cost.total_cmp(&b.1.score.cost)).map(|&(place, _)| place);
            let is_judged = |&place: &Place| {
                self.trial(place).is_some_and(|trial| {
                    trial.score.shortfall < f64::MAX && !trial.evaluation.model.requirements.is_empty()
                })
            };
            let what = if close.iter().all(is_judged) { "a requirement's threshold" } else { "the stability limit" };
            let why = format!("at {}, {what} lies within the simulation's interval", self.labels(&close));
            account.doubts.push(match sure {
                Some(sure) => format!(
                    "Too close to call between {}: {why}. {} surely does.",
                    self.labels(&[&close[..], &[sure]].concat()),
                    self.label(sure)
                ),
                None => format!("Too close to call: {why}."),
            });
        }
        let ties: Vec<_> = self.rivals().into_iter().filter(|&(_, standing)| standing != Standing::Beaten).collect();
        if let Some((best, _)) = self.best().filter(|_| !ties.is_empty()) {
            let places: Vec<_> = [best].into_iter().chain(ties.iter().map(|&(place, _)| place)).collect();
            let why = match ties.iter().all(|&(_, standing)| standing == Standing::Tied) {
                true => "they tie on the objective, within the precision",
                false => "the simulation could not tell their objectives apart within its effort",
            };
            account.doubts.push(format!("Too close to call between {}: {why}.", self.labels(&places)));
        }
        if !account.doubts.is_empty() {
            account.certainty = Certainty::TooClose;
        }
    }

    /// Owns up to the designs that might be better, and were not evaluated or only roughly.
    fn gaps(&self, trials: &[(Place, &Trial)], account: &mut Account) {
        let before = account.doubts.len();
        let failures = self.places(|line| line.failures.iter().collect());
        let (deadlocks, failures): (Vec<_>, Vec<_>) = failures
            .into_iter()
            .filter(|(place, _)| self.may_be_better(*place))
            .partition(|(place, _)| self.lines[place.line].slots[place.position].score.is_some());
        let places = |list: &[(Place, _)]| self.labels(&list.iter().map(|&(place, _)| place).collect::<Vec<_>>());
        if let Some((_, error)) = deadlocks.first() {
            account.confirmation.push(format!("Ruled out {}: {}.", places(&deadlocks), error.message));
        }
        if let Some((_, error)) = failures.first() {
            account.doubts.push(format!(
                "Could not evaluate {}, which might be better: {}.",
                places(&failures),
                error.message
            ));
        }
        let is_rough = |trial: &Trial| {
            let mut sides =
                trial.evaluation.solution.requirements.iter().flat_map(|outcome| [outcome.left, outcome.right]);
            trial.evaluation.solution.method == Method::Refined
                || sides.any(|side| side.is_some_and(|side| side.basis == Basis::Approximate))
        };
        let rough =
            trials.iter().filter(|(place, trial)| is_rough(trial) && self.matters(*place, Some(trial.score.cost)));
        let rough: Vec<_> = rough.map(|&(place, _)| place).collect();
        if !rough.is_empty() {
            account.doubts.push(format!("Not confirmed: only an approximation could judge {}.", self.labels(&rough)));
        }
        let open: usize = (0..self.lines.len()).map(|line| self.open(line, 1.0).len()).sum();
        if open > 0 {
            let designs = wording::counted(open, "design");
            account.doubts.push(format!("The search ran out of effort, and left {designs} that might be better."));
        }
        if account.doubts.len() > before {
            account.certainty = Certainty::Approximate;
        }
    }
}
