//! Says what a run did and how far to trust it.

use super::doubt::Doubt;
use super::dynamics::Dynamics;
use super::estimate::least_precise;
use super::plan::{FEWEST_MEMORIES, Plan};
use super::run::Ending;
use super::sample::Sample;
use super::saturation::Limit;
use crate::ir::{FigurePath, SingleClass, SystemFigure};
use crate::solve::sampling::words::{count, percent};
use crate::solve::{Basis, Failure, Options, Simulation, Solution, SolveError};

/// Nodes named in one warning.
const NAMED: usize = 3;

pub fn simulation(sample: &Sample, plan: &Plan, options: &Options) -> Simulation {
    Simulation {
        engine: plan.engine,
        seed: options.seed,
        customers: sample.customers(),
        converged: false,
        interrupted: false,
        settled: true,
        replications: sample.replications() as u64,
        warm_up: plan.warm_up,
    }
}

/// The error of a run that ended before it had measured anything.
pub fn failure(ending: Ending) -> SolveError {
    if ending == Ending::Interrupted {
        return SolveError::interrupted();
    }
    let message = "the simulation reached its cap on effort before it had served enough customers to measure";
    SolveError::new(Failure::NotConverged, message, "`--method refined` answers at once")
}

fn extent(simulation: &Simulation) -> String {
    format!(
        "{} customers in {} independent replications, each after a warm-up of {}",
        count(simulation.customers as f64),
        simulation.replications,
        count(simulation.warm_up as f64)
    )
}

/// Describes a solution that holds nothing measured but the limit.
pub fn limit_only(limit: &Limit, solution: &mut Solution) {
    solution.simulation = Some(limit.simulation);
    solution.trust = format!(
        "The stability limit was measured by simulating the saturated network for {}.",
        extent(&limit.simulation)
    );
}

pub fn too_close(limit: &Limit, rate: f64) -> String {
    format!(
        "stability is too close to call: the arrival rate is within {} of a limit that was measured to ±{}; \
         either way, expect very long waits",
        percent((rate / limit.figure.value - 1.0).abs()),
        percent(limit.figure.half_width.unwrap_or(0.0) / limit.figure.value)
    )
}

/// Warns of what the run saw too little of.
pub fn rarities(sample: &Sample, doubt: &Doubt, dynamics: &Dynamics, solution: &mut Solution) {
    let network = sample.network;
    if (sample.customers() as f64) < FEWEST_MEMORIES * dynamics.memory {
        solution.warn(format!(
            "the run is short for this model, so its intervals may be too narrow; {} customers would be enough",
            count(FEWEST_MEMORIES * dynamics.memory)
        ));
    }
    if !doubt.rare.is_empty() {
        let names: Vec<_> =
            doubt.rare.iter().take(NAMED).map(|&node| format!("`{}`", network.nodes[node].name)).collect();
        let more = doubt.rare.len() - names.len();
        let others = if more > 0 { format!(" and {} more", count(more as f64)) } else { String::new() };
        solution.warn(format!(
            "too few visits to {}{others} were simulated: the figures there are rough or missing, \
             and the others may lack their effect",
            names.join(", ")
        ));
    }
    for (figure, what) in [(SystemFigure::ExternalWait, "waited for a resource"), (SystemFigure::PLost, "were lost")] {
        if solution.get(figure).is_some_and(|figure| figure.basis == Basis::Simulated) && doubt.is_unseen(figure.into())
        {
            let path = figure.path();
            solution
                .warn(format!("too few customers {what} to estimate `{path}`: read its interval as an upper bound"));
        }
    }
    if dynamics.load > 1.0 && doubt.is_unseen(SystemFigure::PLost.into()) {
        solution.warn(
            "once full, this network serves fewer customers than arrive and may stay full, but the run \
             hardly ever saw that: its figures describe the time before it jams",
        );
    }
    if (0..network.quantiles.len()).any(|quantile| doubt.is_too_far_out(quantile)) {
        solution.warn("too few customers fell beyond a quantile to estimate it; raise `--customers`");
    }
}

/// Enters how the run ended.
pub fn conclude(network: &SingleClass, plan: &Plan, options: &Options, ending: Ending, solution: &mut Solution) {
    let (path, width) = least_precise(network, solution);
    let Some(simulation) = &mut solution.simulation else { return };
    simulation.converged = ending == Ending::Precise && plan.settled == 1.0;
    let name = match path {
        FigurePath::Measure(measure) => format!("measures.{}", network.measures[measure].name),
        FigurePath::System(figure) => figure.path().to_owned(),
        _ => String::new(),
    };
    let reached = if width < 1.0 {
        format!("`{name}` is known to ±{}, not the ±{} asked for", percent(width), percent(options.precision))
    } else {
        format!("`{name}` cannot be told from 0")
    };
    solution.warnings.extend(
        match ending {
            Ending::Precise => None,
            Ending::Spent if options.customers.is_some() => None,
            Ending::Spent => {
                Some(format!("the simulation stopped at its cap on effort: {reached}; `--customers` sets a longer run"))
            }
            Ending::Stuck => Some(
                "the simulation stopped at its cap on effort, in the middle of something rare and very long; \
             do not rely on its figures"
                    .to_owned(),
            ),
            Ending::Interrupted => Some("the simulation was interrupted; these are its estimates so far".to_owned()),
        }
        .map(Into::into),
    );
    if plan.settled < 1.0 {
        solution.warnings.push(
            format!(
                "the cap on effort cut the warm-up to {} of what the model needs, so queues and waits may be too low",
                percent(plan.settled)
            )
            .into(),
        );
    }
    let verdict = if simulation.converged { "reached" } else { "did not reach" };
    let precision = percent(options.precision);
    solution.trust = format!(
        "The {} engine simulated {}, and {verdict} a precision of ±{precision} at 95% confidence.",
        simulation.engine,
        extent(simulation)
    );
}
