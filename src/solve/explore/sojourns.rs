//! How long each journey takes and how it ends: by Little's law where that holds, else from a tagged customer.

use rustc_hash::FxHashMap;

use super::budget::Meter;
use super::chain::{Problem, Tagged};
use super::counters::{Counter, OfFork, OfNode, OfPool, OfSystem, Totals};
use super::journey::Journey;
use super::network::Role;
use super::prospects::{self, ABANDONED, DONE, EARLY, LOST, Prospect, WHOLE};
use super::solved::Solved;
use crate::ir::{ClassId, Discipline, ForkId, NodeId, Place, PoolId};
use crate::solve::error::SolveError;

/// The totals of the journeys that start in each step. A step of `None` stands for all of them.
pub struct Sojourns<'a> {
    pub problem: Problem<'a>,
    pub solved: &'a Solved,
    whole: Totals,
    /// By step, then by class.
    followed: FxHashMap<Journey, Vec<Vec<Prospect>>>,
}

impl<'a> Sojourns<'a> {
    pub fn new(problem: Problem<'a>, solved: &'a Solved) -> Self {
        Self { problem, solved, whole: Totals::sum(&solved.totals), followed: FxHashMap::default() }
    }

    pub fn totals(&self, step: Option<usize>) -> &Totals {
        step.filter(|_| !self.problem.calendar.is_constant()).map_or(&self.whole, |step| &self.solved.totals[step])
    }

    /// Whether as many journeys end in a span of time as start in it, which is what Little's law needs.
    pub fn is_balanced(&self, step: Option<usize>) -> bool {
        self.problem.calendar.is_constant() || (step.is_none() && !self.problem.calendar.has_horizon)
    }

    /// Whether a customer may be lost or abandon after it has taken its first resource.
    pub fn some_leave_midway(&self) -> bool {
        if self.is_balanced(None) {
            self.whole.of(Counter::System(OfSystem::LeftMidway), None) > 0.0
        } else {
            self.problem.network.loses_inside() || self.problem.network.has_patience_inside()
        }
    }

    /// The journey that tells how a customer's stay ends, and how long those who finish waited on arrival.
    pub fn deciding_journey(&self) -> Journey {
        if self.some_leave_midway() { Journey::Customer } else { Journey::Admission }
    }

    pub fn passage(&self, index: usize) -> Journey {
        Journey::Passage { index, to_finish: self.some_leave_midway() }
    }

    /// Every journey that has a figure. Those with the smallest chains come first.
    pub fn journeys(&self) -> Vec<Journey> {
        let network = self.problem.network;
        let visits = (0..network.nodes.len()).map(|node| Journey::Visit(NodeId(node)));
        let (mut journeys, other_visits): (Vec<_>, Vec<_>) = visits.partition(|visit| visit.is_local(network));
        journeys.extend([Journey::Admission, Journey::Customer]);
        journeys.extend((0..network.passages.len()).map(|index| self.passage(index)));
        journeys.extend(other_visits);
        journeys.extend(network.pool_ids().filter(|&pool| network.pools[pool].bit() != 0).map(Journey::Resource));
        journeys.extend((0..network.forks.len()).map(ForkId).flat_map(|f| [Journey::Fork(f), Journey::Join(f)]));
        journeys
    }

    pub fn is_known(&self, journey: Journey) -> bool {
        let classes: Vec<_> = self.problem.network.class_ids().collect();
        (0..self.problem.calendar.steps).all(|step| self.of(journey, Some(step), &classes).is_some())
    }

    /// Solves the chain of a journey. In the steady state it also gives the prospects of each state.
    pub fn follow(
        &mut self,
        journey: Journey,
        tagged: &Tagged,
        meter: &mut Meter,
    ) -> Result<Vec<Prospect>, SolveError> {
        if !self.problem.calendar.is_constant() {
            self.followed.insert(journey, prospects::by_step(self.problem, self.solved, tagged, meter)?);
            return Ok(Vec::new());
        }
        let ahead = prospects::for_ever(self.problem, &tagged.chain, 0, meter)?;
        let (starts, tags) = (self.steady_starts(tagged), prospects::tags(&tagged.chain, 0));
        self.followed
            .insert(journey, vec![prospects::by_class(&starts, &tags, &ahead, self.problem.network.classes())]);
        Ok(ahead)
    }

    /// In the steady state, the rate at which journeys start in each state of their chain.
    pub fn steady_starts(&self, tagged: &Tagged) -> Vec<f64> {
        tagged.entries.within[0].moves.vector_times(&self.solved.distributions[0], tagged.chain.states())
    }

    /// The totals of some classes, if they are known.
    pub fn of(&self, journey: Journey, step: Option<usize>, classes: &[ClassId]) -> Option<Prospect> {
        let mut sum = Prospect::default();
        for &class in classes {
            let own = self.by_counting(journey, step, class).or_else(|| self.by_following(journey, step, class))?;
            prospects::add(&mut sum, 1.0, &own);
        }
        Some(sum)
    }

    fn by_following(&self, journey: Journey, step: Option<usize>, class: ClassId) -> Option<Prospect> {
        let steps = self.followed.get(&journey)?;
        let steps = step.filter(|_| steps.len() > 1).map_or(&steps[..], |step| &steps[step..=step]);
        let mut sum = Prospect::default();
        steps.iter().for_each(|classes| prospects::add(&mut sum, 1.0, &classes[class]));
        Some(sum)
    }

    /// The totals that follow from the counters of the plain chain.
    fn by_counting(&self, journey: Journey, step: Option<usize>, class: ClassId) -> Option<Prospect> {
        let (network, is_balanced) = (self.problem.network, self.is_balanced(step));
        let total = |counter| self.totals(step).of(counter, Some(class));
        let nobody = Some(Prospect::default());
        match journey {
            Journey::Customer | Journey::Admission | Journey::Passage { .. } if network.homes[class].is_none() => {
                nobody
            }
            Journey::Fork(fork) | Journey::Join(fork) if network.table_index(Place::Fork(fork), class).is_none() => {
                nobody
            }
            Journey::Passage { .. } => None,
            Journey::Admission => self.at_pool(network.home(class), step, class),
            Journey::Resource(pool) => self.at_pool(pool, step, class),
            Journey::Visit(node) => self.at_node(node, step, class),
            Journey::Customer if is_balanced && total(Counter::System(OfSystem::LeftMidway)) == 0.0 => {
                let mut totals = self.of(Journey::Admission, step, &[class])?;
                totals[WHOLE] += total(Counter::Pool(network.home(class), OfPool::Used));
                Some(totals)
            }
            Journey::Fork(fork) if is_balanced => {
                let present = total(Counter::Fork(fork, OfFork::Present));
                Some(completed(total(Counter::Fork(fork, OfFork::Joined)), present, present))
            }
            Journey::Join(fork) if is_balanced => {
                let parts = network.fixed_parts(fork, class)? as f64 * total(Counter::Fork(fork, OfFork::Joined));
                let waiting = total(Counter::Fork(fork, OfFork::PartsWaiting));
                // Only the time after the milestone is a figure.
                Some(completed(parts, 0.0, waiting))
            }
            Journey::Customer | Journey::Fork(_) | Journey::Join(_) => None,
        }
    }

    fn at_pool(&self, id: PoolId, step: Option<usize>, class: ClassId) -> Option<Prospect> {
        let pool = &self.problem.network.pools[id];
        let total = |what| self.totals(step).of(Counter::Pool(id, what), Some(class));
        let has_no_queue = pool.size.is_none() || pool.backlog == Some(0) || matches!(pool.role, Role::Closed(_));
        let all_are_served = self.is_balanced(step) && total(OfPool::Abandoned) == 0.0;
        (has_no_queue || all_are_served).then(|| {
            let mut totals = completed(total(OfPool::Taken), total(OfPool::Queue), total(OfPool::Queue));
            (totals[LOST], totals[ABANDONED]) = (total(OfPool::TurnedAway), 0.0);
            totals
        })
    }

    fn at_node(&self, id: NodeId, step: Option<usize>, class: ClassId) -> Option<Prospect> {
        let (network, node) = (self.problem.network, &self.problem.network.nodes[id]);
        let total = |what| self.totals(step).of(Counter::Node(id, what), Some(class));
        let entered = total(OfNode::Entered);
        if entered == 0.0 {
            Some(Prospect::default())
        } else if self.is_balanced(step) && total(OfNode::Abandoned) == 0.0 {
            Some(completed(entered, total(OfNode::Queue), total(OfNode::Present)))
        } else if node.discipline == Discipline::Delay && !network.may_be_blocked_at(id) {
            Some(completed(entered, 0.0, entered * node.service(class).mean))
        } else {
            None
        }
    }
}

/// The totals of journeys that all reach their end.
fn completed(count: f64, early: f64, whole: f64) -> Prospect {
    let mut totals = Prospect::default();
    (totals[DONE], totals[EARLY], totals[WHOLE]) = (count, early, whole);
    totals
}
