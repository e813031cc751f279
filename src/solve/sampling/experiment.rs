//! Takes a run to its goal, and says what it did and how far to trust it.

use super::formulas::Formulas;
use super::plan::{FEWEST_RELAXATIONS, Plan};
use super::run::{Ending, Run};
use super::sample::Sample;
use super::stopping::{least_precise, shortfall};
use super::trend::only_worsens;
use super::words::{count, extent, percent};
use crate::ir::FigurePath;
use crate::solve::error::SolveError;
use crate::solve::message::Message;
use crate::solve::options::{Goal, Options};
use crate::solve::solution::{Simulation, Solution};

/// Runs until the goal of the options is reached. `solve` gives the figures, measures and requirements of
/// a sample.
pub fn conduct(
    mut run: Run,
    formulas: &Formulas,
    options: &Options,
    mut solve: impl FnMut(&Sample) -> Solution,
) -> Result<Solution, SolveError> {
    if let Some(missed) = watch_start(&mut run, formulas, options, &mut solve)? {
        return Ok(missed);
    }
    let plan = run.plan();
    let ((mut solution, simulation), ending) = run.measure("simulating", |sample| {
        let solution = solve(sample);
        let shortfall = shortfall(formulas, &solution, options);
        ((solution, plan.simulation(sample)), shortfall)
    })?;
    let simulation = Simulation {
        converged: ending == Ending::Precise && plan.settled == 1.0,
        interrupted: ending == Ending::Interrupted,
        ..simulation
    };
    solution.simulation = Some(simulation);
    solution.trust = trust(&simulation, options);
    warn(plan, formulas, options, ending, &mut solution);
    Ok(solution)
}

/// For a design that may never settle: its solution if it surely misses a requirement during the warm-up.
pub fn rule_out(
    mut run: Run,
    formulas: &Formulas,
    options: &Options,
    mut solve: impl FnMut(&Sample) -> Solution,
) -> Result<Option<Solution>, SolveError> {
    watch_start(&mut run, formulas, options, &mut solve)
}

fn watch_start(
    run: &mut Run,
    formulas: &Formulas,
    options: &Options,
    solve: &mut dyn FnMut(&Sample) -> Solution,
) -> Result<Option<Solution>, SolveError> {
    let plan = run.plan();
    let may_stop_early = options.goal == Goal::Decision && options.customers.is_none();
    if !may_stop_early || !plan.workload.fills_from_empty || formulas.requirements.is_empty() {
        return Ok(None);
    }
    while let Some((warm_up, sample)) = run.look_at_start()? {
        let mut solution = solve(&sample);
        let is_final = only_worsens(formulas, &solution);
        if !is_final.contains(&true) {
            break;
        }
        for (outcome, is_final) in solution.requirements.iter_mut().zip(is_final) {
            outcome.decided &= is_final && !outcome.met;
        }
        if solution.requirements.iter().any(|outcome| outcome.decided) {
            let simulation = Simulation { settled: false, warm_up, ..plan.simulation(&sample) };
            solution.simulation = Some(simulation);
            solution.trust = format!(
                "The {} engine simulated {}. A requirement was missed while the queues were still filling.",
                simulation.engine,
                extent(&simulation)
            );
            solution.warnings =
                vec!["the run stopped before it had settled, so its queues and waits are too low".into()];
            return Ok(Some(solution));
        }
    }
    Ok(None)
}

fn trust(simulation: &Simulation, options: &Options) -> String {
    let precision = percent(options.precision);
    let result = match (options.goal, simulation.converged) {
        _ if simulation.interrupted => "before it was interrupted".into(),
        (Goal::Precision, true) => format!("and reached a precision of ±{precision} at 95% confidence"),
        (Goal::Precision, false) => format!("and did not reach a precision of ±{precision} at 95% confidence"),
        (Goal::Decision | Goal::Stability, true) => "which was enough to judge the design".into(),
        (Goal::Decision | Goal::Stability, false) => "which was not enough to judge the design".into(),
    };
    format!("The {} engine simulated {}, {result}.", simulation.engine, extent(simulation))
}

fn warn(plan: &Plan, formulas: &Formulas, options: &Options, ending: Ending, solution: &mut Solution) {
    let enough = FEWEST_RELAXATIONS * plan.workload.relaxation;
    if solution.simulation.is_some_and(|simulation| (simulation.customers as f64) < enough.floor()) {
        solution.warn(format!(
            "the run is short for this model, so its intervals may be too narrow; {} customers would be enough",
            count(enough)
        ));
    }
    match ending {
        Ending::Precise => {}
        Ending::Spent if options.customers.is_some() => {}
        Ending::Spent => {
            let lack = what_is_lacking(formulas, options, solution);
            let warning = Message::from(format!("the simulation stopped at its cap on effort: {lack}; "));
            solution.warn(warning.option_name("customers").text(" sets a longer run"));
        }
        Ending::Stuck => solution.warn(
            "the simulation stopped at its cap on effort, in the middle of something rare and very long; \
             do not rely on its figures",
        ),
        Ending::Interrupted => solution.warn("the simulation was interrupted; these are its estimates so far"),
    }
    if plan.settled < 1.0 {
        solution.warn(format!(
            "the cap on effort cut the warm-up to {} of what the model needs, so queues and waits may be too low",
            percent(plan.settled)
        ));
    }
}

fn what_is_lacking(formulas: &Formulas, options: &Options, solution: &Solution) -> String {
    let Some((path, width)) = least_precise(formulas, solution).filter(|_| options.goal == Goal::Precision) else {
        return "a requirement is still too close to call".into();
    };
    let name = match path {
        FigurePath::Measure(measure) => format!("`measures.{}`", formulas.measures[measure].name),
        FigurePath::System(figure) => format!("`{}`", figure.path()),
        _ => "a figure".into(),
    };
    if width < 1.0 {
        format!("{name} is known to ±{}, not the ±{} asked for", percent(width), percent(options.precision))
    } else {
        format!("{name} cannot be told from 0")
    }
}
