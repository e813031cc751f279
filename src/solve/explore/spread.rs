//! The probabilities and quantiles that a model asks for.

use super::budget::{Meter, not_converged};
use super::chain::Tagged;
use super::journey::Journey;
use super::prospects::{self, DONE, Prospect};
use super::sojourns::Sojourns;
use super::tails::{Clock, Deadline, Survival};
use crate::ir::{ClassId, Discipline, Duration, FigurePath, Operation, Place, Probability, Scope};
use crate::solve::error::SolveError;
use crate::solve::root;
use crate::solve::solution::{Figure, Solution};

/// The distribution of one time, which is a clock on a journey.
pub struct Spread {
    of: Duration,
    pub journey: Journey,
    clock: Clock,
    /// The classes whose customers have this time.
    classes: Vec<ClassId>,
}

/// One for each time that the model asks about, unless the method cannot give its distribution.
pub fn asked(sojourns: &Sojourns) -> Vec<Spread> {
    let network = sojourns.problem.network;
    let mut spreads: Vec<Spread> = Vec::new();
    for of in network.probabilities.iter().map(|asked| asked.of).chain(network.quantiles.iter().map(|asked| asked.of)) {
        if spreads.iter().all(|spread| spread.of != of) {
            spreads.extend(Spread::new(sojourns, of));
        }
    }
    spreads
}

impl Spread {
    fn new(sojourns: &Sojourns, of: Duration) -> Option<Self> {
        let network = sojourns.problem.network;
        let (journey, clock) = match of {
            Duration::ExternalWait => (sojourns.deciding_journey(), Clock::Early),
            Duration::Response => (Journey::Customer, Clock::Whole),
            Duration::Passage(index) => (sojourns.passage(index), Clock::Early),
            Duration::NodeWait(node) => (Journey::Visit(node), Clock::Early),
            Duration::NodeResponse(node) => (Journey::Visit(node), Clock::Whole),
            Duration::PoolWait(pool) if network.pools[pool].bit() != 0 => (Journey::Resource(pool), Clock::Early),
            Duration::PoolWait(_) => (Journey::Admission, Clock::Early),
        };
        let has_time = |&class: &ClassId| match of {
            Duration::ExternalWait => network.is_open(class),
            Duration::PoolWait(pool) => network.pools[pool].bit() != 0 || network.homes[class] == Some(pool),
            Duration::NodeWait(node) | Duration::NodeResponse(node) => {
                network.table_index(Place::Node(node), class).is_some()
            }
            Duration::Response | Duration::Passage(_) => true,
        };
        let classes: Vec<_> = network.class_ids().filter(has_time).collect();
        // The clock of one who is displaced stops and starts again, so it is not a time until absorption.
        let restarts = matches!(of, Duration::NodeWait(node) if network.nodes[node].discipline == Discipline::Preemptive)
            && classes.iter().any(|&class| network.ranks[class] != network.ranks[classes[0]]);
        let may_fail_later = clock == Clock::Early
            && matches!(journey, Journey::Customer | Journey::Passage { index: _, to_finish: true });
        let is_given = !restarts && (sojourns.problem.calendar.is_constant() || !may_fail_later);
        is_given.then_some(Self { of, journey, clock, classes })
    }

    /// Enters its figures, given the chain of its journey and what [`Sojourns::follow`] made of that.
    pub fn enter(
        &self,
        sojourns: &Sojourns,
        (tagged, ahead): (&Tagged, &[Prospect]),
        scopes: &[Scope],
        solution: &mut Solution,
        meter: &mut Meter,
    ) -> Result<(), SolveError> {
        let (network, tags) = (sojourns.problem.network, prospects::tags(&tagged.chain, 0));
        let mut tail = if sojourns.problem.calendar.is_constant() {
            Tail::Steady(Survival::new(tagged, &sojourns.steady_starts(tagged), &tags, ahead, self.clock))
        } else {
            Tail::Varying { sojourns, tagged, clock: self.clock, known: Vec::new() }
        };
        let groups: Vec<Group> = scopes.iter().filter_map(|&scope| self.group(sojourns, scope)).collect();
        for (index, asked) in network.probabilities.iter().enumerate().filter(|(_, asked)| asked.of == self.of) {
            for group in &groups {
                let probability = tail.probability(asked, group, meter)?.clamp(0.0, 1.0);
                solution.set(group.scope.key(FigurePath::Probability(index)), Figure::exact(probability));
            }
        }
        for group in &groups {
            for (index, asked) in network.quantiles.iter().enumerate().filter(|(_, asked)| asked.of == self.of) {
                let time = tail.quantile(asked.level, group, meter)?;
                solution.set(group.scope.key(FigurePath::Quantile(index)), Figure::exact(time));
            }
        }
        Ok(())
    }

    /// The journeys of a scope, unless none of them is ever done.
    fn group(&self, sojourns: &Sojourns, scope: Scope) -> Option<Group> {
        let mut classes = self.classes.clone();
        classes.retain(|&class| scope.class.is_none_or(|own| own == class));
        let totals = sojourns.of(self.journey, scope.step, &classes)?;
        let mean = totals[self.clock.lane()] / totals[DONE];
        let classes = classes.iter().map(|class| class.0).collect();
        (totals[DONE] > 0.0).then_some(Group { scope, classes, done: totals[DONE], mean })
    }
}

struct Group {
    scope: Scope,
    classes: Vec<usize>,
    /// The number of its journeys that are done, and their mean time.
    done: f64,
    mean: f64,
}

enum Tail<'a> {
    Steady(Survival<'a>),
    /// `known` holds the last deadline's journeys, by step and class, for the other scopes to use.
    Varying {
        sojourns: &'a Sojourns<'a>,
        tagged: &'a Tagged,
        clock: Clock,
        known: Vec<Option<Met>>,
    },
}

#[derive(Clone)]
struct Met {
    deadline: (f64, bool),
    by_class: Vec<f64>,
}

impl Tail<'_> {
    fn probability(&mut self, asked: &Probability, group: &Group, meter: &mut Meter) -> Result<f64, SolveError> {
        let is_inclusive = matches!(asked.comparison, Operation::LessOrEqual | Operation::Greater);
        let beyond = self.beyond(asked.threshold, is_inclusive, group, meter)?;
        Ok(if matches!(asked.comparison, Operation::Less | Operation::LessOrEqual) { 1.0 - beyond } else { beyond })
    }

    /// The share of a group's times that miss a deadline. An inclusive one is met at that very time.
    fn beyond(&mut self, time: f64, is_inclusive: bool, group: &Group, meter: &mut Meter) -> Result<f64, SolveError> {
        if time < 0.0 || (time == 0.0 && !is_inclusive) {
            return Ok(1.0);
        }
        match self {
            Self::Steady(survival) => Ok(survival.beyond(time, &group.classes, meter)? / group.done),
            Self::Varying { sojourns, tagged, clock, known } => {
                let (steps, mut met) = (sojourns.problem.calendar.steps, 0.0);
                known.resize(steps, None);
                let (mut solver, deadline) = (None, (time, is_inclusive));
                for step in group.scope.step.map_or(0..steps, |step| step..step + 1) {
                    if known[step].as_ref().is_none_or(|known| known.deadline != deadline) {
                        let solver = solver.get_or_insert_with(|| {
                            Deadline::new(sojourns.problem, sojourns.solved, tagged, *clock, time, is_inclusive)
                        });
                        known[step] = Some(Met { deadline, by_class: solver.met_in(step, meter)? });
                    }
                    let by_class =
                        known[step].iter().flat_map(|known| group.classes.iter().map(|&c| known.by_class[c]));
                    met += by_class.sum::<f64>();
                }
                Ok(1.0 - met / group.done)
            }
        }
    }

    fn quantile(&mut self, level: f64, group: &Group, meter: &mut Meter) -> Result<f64, SolveError> {
        if let Self::Steady(survival) = self {
            return survival.time_exceeded_at((1.0 - level) * group.done, &group.classes, meter);
        }
        // The shares are good to about 1e-8, which must be little beside the tail.
        if level.min(1.0 - level) < 1e-4 {
            return Err(not_converged("the quantile lies too far out"));
        }
        let mut low = (0.0, self.beyond(0.0, true, group, meter)? + level - 1.0);
        if low.1 <= 0.0 {
            return Ok(0.0);
        }
        let high = loop {
            let time = 2.0 * low.0 + group.mean;
            let high = (time, self.beyond(time, true, group, meter)? + level - 1.0);
            if high.1 <= 0.0 {
                break high;
            }
            low = high;
        };
        let mut failure = None;
        let excess = |time| match self.beyond(time, true, group, meter) {
            Ok(beyond) => beyond + level - 1.0,
            // A residual of 0 ends the search.
            Err(error) => {
                failure = Some(error);
                0.0
            }
        };
        let time = root::between(excess, low, high, 1e-8 * level.min(1.0 - level));
        failure.map_or(Ok(time), Err)
    }
}
