//! The method from a model to its solution: stability first, then the chain, then the tagged customers.

use super::budget::{Budget, Meter, optional, too_large, use_simulation};
use super::calendar::Calendar;
use super::chain::Problem;
use super::estimate::Estimate;
use super::journey::Journey;
use super::network::Network;
use super::saturation::{self, Saturated};
use super::sojourns::Sojourns;
use super::spread::{self, Spread};
use super::truncation::{Progress, Truncation};
use super::{figures, view};
use crate::ir::{Model, Scope, SystemFigure};
use crate::solve::error::{Failure, SolveError};
use crate::solve::measures;
use crate::solve::message::Message;
use crate::solve::options::{Method, Monitor, Unwatched};
use crate::solve::solution::{Figure, Solution};

/// The share of the budget that may go on queues that fill up to every cut.
const STALLED_SHARE: f64 = 0.05;

/// Roughly how many seconds a solution would take; `None` if the method does not apply, or if a count of the
/// states is already beyond the budget. The count errs low, so the method may still give up.
pub fn seconds(model: &Model, budget: Budget) -> Option<f64> {
    let estimate = Estimate::new(&view::network(model).ok()?);
    estimate.check(budget).ok().map(|()| estimate.work * 1e-9)
}

/// The factor by which all arrival rates could grow, if a small chain gives it.
pub fn max_load(model: &Model) -> Option<Figure> {
    let (network, mut solution) = (view::network(model).ok()?, Solution::of(model, Method::Exact));
    enter_stability(&network, &mut solution, &mut Meter::new(Budget::Quick, &Unwatched)).ok()?;
    solution.get(SystemFigure::MaxLoad)
}

/// Solves a model and enters its measures. Times whose chains are too large are left out, with a warning.
/// Under [`Budget::Quick`] the solution may hold nothing but the stability limit, for a simulation to use.
pub fn solve(model: &Model, budget: Budget, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
    let network = view::network(model).map_err(|violations| refusal(&violations))?;
    let (mut meter, mut solution) = (Meter::new(budget, monitor), Solution::of(model, Method::Exact));
    if figures::count(model) > budget.states() {
        return Err(too_large("its classes and steps have too many figures"));
    }
    figures::enter_given(model, &network, &mut solution);
    figures::enter_visits(model, &network, &mut solution)?;
    enter_stability(&network, &mut solution, &mut meter)?;
    if solution.stable {
        let may_be_partial = budget == Budget::Quick && solution.get(SystemFigure::MaxLoad).is_some();
        let result = enter_figures(model, &network, &mut solution, &mut meter);
        if may_be_partial { optional(result).map(drop) } else { result }?;
    }
    if solution.is_finite() { Ok(solution) } else { Err(SolveError::extreme()) }
}

fn enter_figures(
    model: &Model,
    network: &Network,
    solution: &mut Solution,
    meter: &mut Meter,
) -> Result<(), SolveError> {
    let (estimate, budget) = (Estimate::new(network), meter.budget);
    estimate.check(budget)?;
    let calendar = Calendar::new(network);
    let mut truncation = Truncation::new(network, &calendar, &estimate);
    let solved = loop {
        match truncation.round(meter)? {
            Progress::Done(solved) => break solved,
            Progress::Stalled if meter.share_spent() > STALLED_SHARE && calendar.is_constant() => {
                return Err(truncation.keeps_growing());
            }
            Progress::Falling | Progress::Stalled => {}
        }
    };
    let scopes = figures::scopes(model);
    let mut sojourns = Sojourns::new(Problem { network, calendar: &calendar, cut: truncation.cut }, &solved);
    if !follow_journeys(&mut sojourns, &scopes, solution, meter)? {
        let warning = "method `exact` left out some waits or responses, because following a customer takes too many \
                       states; to get them, use ";
        solution.warn(Message::from(warning).option("method", Method::Auto));
    }
    scopes.iter().for_each(|&scope| figures::enter(model, &sojourns, scope, solution));
    enter_capacity(network, solution, meter)?;
    solution.trust = trust(&calendar, solved.chain.states(), truncation.has_cut().then_some(truncation.cut.0));
    measures::enter(model, solution);
    Ok(())
}

fn refusal(violations: &[String]) -> SolveError {
    let others = match violations.len() {
        1 => String::new(),
        2 => format!(" or {}", violations[1]),
        count => format!(", {} or {} more", violations[1], count - 2),
    };
    let message = format!("method `exact` cannot model {}{others}", violations[0]);
    let help = use_simulation().text("; `exact` needs exponential, Erlang, Coxian or hyperexponential times");
    SolveError::new(Failure::NotApplicable, message, help)
}

/// Enters the limit, and a verdict of instability, where a saturated network gives them.
fn enter_stability(network: &Network, solution: &mut Solution, meter: &mut Meter) -> Result<(), SolveError> {
    for mix in (0..network.mixes.len()).filter(|&mix| network.is_endless(mix)) {
        let Some(saturated) = saturation::saturate(network, mix, meter)? else { continue };
        // With other streams the saturated network itself changes as the rates grow.
        if network.mixes.len() == 1 {
            solution.set(SystemFigure::MaxLoad, Figure::exact(saturated.admitted / saturated.arriving));
            solution.set(SystemFigure::MaxArrivalRate, Figure::exact(saturated.admitted));
        }
        if saturated.is_unstable() {
            solution.stable = false;
            solution.trust = "The verdict is exact: it comes from the Markov chain of this model with a queue that \
                              never runs dry, which takes in fewer customers than arrive."
                .into();
            break;
        }
    }
    Ok(())
}

/// Enters the most that a pool with a backlog could serve. Such a model is stable at any rate.
fn enter_capacity(network: &Network, solution: &mut Solution, meter: &mut Meter) -> Result<(), SolveError> {
    if network.mixes.len() == 1
        && !network.is_endless(0)
        && let Some(Saturated { admitted, .. }) = saturation::saturate(network, 0, meter)?
    {
        solution.set(SystemFigure::MaxArrivalRate, Figure::exact(admitted));
    }
    Ok(())
}

/// Follows a tagged customer wherever a figure needs it. Gives false if a chain was too large to go on.
fn follow_journeys(
    sojourns: &mut Sojourns,
    scopes: &[Scope],
    solution: &mut Solution,
    meter: &mut Meter,
) -> Result<bool, SolveError> {
    let spreads = spread::asked(sojourns);
    let mut is_complete = true;
    for journey in sojourns.journeys() {
        let spreads: Vec<_> = spreads.iter().filter(|spread| spread.journey == journey).collect();
        if spreads.is_empty() && sojourns.is_known(journey) {
            continue;
        }
        // The chains that come later are no smaller, so they are tried only if the model asks for them.
        let is_worth_trying = is_complete || (meter.budget == Budget::Full && !spreads.is_empty());
        is_complete &=
            is_worth_trying && optional(follow(sojourns, journey, &spreads, scopes, solution, meter))?.is_some();
    }
    Ok(is_complete)
}

fn follow(
    sojourns: &mut Sojourns,
    journey: Journey,
    spreads: &[&Spread],
    scopes: &[Scope],
    solution: &mut Solution,
    meter: &mut Meter,
) -> Result<(), SolveError> {
    let tagged = sojourns.solved.chain.tag(sojourns.problem, journey, meter)?;
    let ahead = sojourns.follow(journey, &tagged, meter)?;
    spreads.iter().try_for_each(|spread| spread.enter(sojourns, (&tagged, &ahead), scopes, solution, meter))
}

fn trust(calendar: &Calendar, states: usize, cut: Option<usize>) -> String {
    let span = match (calendar.is_constant(), calendar.has_horizon) {
        (true, _) => "",
        (false, true) => " over the run from empty",
        (false, false) => " over the repeating cycle",
    };
    let (digits, cut) = match cut {
        Some(cut) => (7, format!(", and cut at {cut} customers, where the figures had stopped moving")),
        None => (8, String::new()),
    };
    format!("Exact to about {digits} digits: the Markov chain of {states} states was solved{span}{cut}.")
}
