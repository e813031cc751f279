//! Where a customer's time goes: at which places, and on what.
//!
//! Each place counts with its time per visit and its visits per customer. The parts of a fork travel side
//! by side, so a fork counts as one stage from the split to the join, and the places between do not count.

use rustc_hash::{FxHashMap, FxHashSet};

use super::load::service_time;
use super::names::family;
use super::shape::{mean_count, mean_service, resources};
use crate::ir::{
    Capacity, Discipline, FigurePath, ForkFigure, ForkId, Model, NodeFigure, NodeId, Place, PoolFigure, PoolId,
    SystemFigure, WhenFull,
};
use crate::solve::{Basis, Figure};
use crate::source::wording;
use crate::study::Evaluation;

/// What the stages leave of the response is put down to blocking if it is more than this share of it.
const NOISE: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Served,
    Queueing,
    /// Done, but held because the next node is full.
    Blocked,
    /// At a server that is being repaired.
    Down,
    /// At a join, for the other parts.
    Joining,
}

impl Activity {
    pub const ALL: [Self; 5] = [Self::Served, Self::Queueing, Self::Blocked, Self::Down, Self::Joining];
}

/// A part of a customer's time.
pub struct Stage {
    pub name: String,
    /// By activity.
    seconds: [f64; Activity::ALL.len()],
    pub basis: Basis,
}

impl Stage {
    fn new(name: String) -> Self {
        Self { name, seconds: Default::default(), basis: Basis::Exact }
    }

    fn of(name: String, activity: Activity, time: Figure) -> Self {
        let mut stage = Self { basis: time.basis, ..Self::new(name) };
        stage.seconds[activity as usize] = time.value;
        stage
    }

    fn add(&mut self, other: &Self, weight: f64) {
        self.seconds.iter_mut().zip(other.seconds).for_each(|(own, more)| *own += weight * more);
        self.basis = self.basis.max(other.basis);
    }

    pub fn spent(&self, activity: Activity) -> f64 {
        self.seconds[activity as usize]
    }

    pub fn total(&self) -> f64 {
        self.seconds.iter().sum()
    }
}

/// Some nodes, with the copies of one declaration together if the model has more than `most` nodes.
pub fn families(model: &Model, nodes: impl Iterator<Item = usize>, most: usize) -> Vec<(String, Vec<usize>)> {
    let (mut families, mut positions) = (Vec::<(String, Vec<usize>)>::new(), FxHashMap::default());
    for node in nodes {
        let own = &model.nodes[node].name;
        let position = *positions
            .entry(if model.nodes.len() <= most { own.clone() } else { family(own) })
            .or_insert_with_key(|name| {
                families.push((name.clone(), Vec::new()));
                families.len() - 1
            });
        families[position].1.push(node);
    }
    for (name, members) in &mut families {
        *name = match members[..] {
            [only] => model.nodes[only].name.clone(),
            _ => format!("{name} ×{}", wording::grouped(members.len())),
        };
    }
    families
}

/// The longest stages first, with all but `most` as one if they are many. An unstable model has only its
/// service times.
pub fn stages(evaluation: &Evaluation, most: usize) -> Vec<Stage> {
    let Evaluation { model, solution, .. } = evaluation;
    let accounts = Accounts::new(evaluation);
    let is_outside_forks = |&node: &usize| accounts.fork_around[node].is_none() && accounts.visits(node) > 0.0;
    let stage = |(name, nodes): (String, Vec<usize>)| {
        let mut stage = Stage::new(name);
        nodes.into_iter().for_each(|node| stage.add(&accounts.visit(node), accounts.visits(node)));
        stage
    };
    let nodes = (0..model.nodes.len()).filter(is_outside_forks);
    let mut stages: Vec<_> = families(model, nodes, most).into_iter().map(stage).collect();
    let on_arrival = solution.get(SystemFigure::ExternalWait);
    stages.extend(
        on_arrival.map(|wait| Stage::of(format!("Waiting for {}", resources(model)), Activity::Queueing, wait)),
    );
    stages.extend(accounts.second_pools_and_forks());
    if let Some(response) = solution.value(SystemFigure::Response).filter(|_| accounts.can_block) {
        let rest = response - stages.iter().map(Stage::total).sum::<f64>();
        if rest > NOISE * response && !accounts.can_lose {
            let time = Figure::new(rest, Basis::Approximate);
            stages.push(Stage::of("Blocked on the way in".into(), Activity::Blocked, time));
        }
    }
    stages.retain(|stage| stage.total() > 0.0);
    stages.sort_by(|a, b| b.total().total_cmp(&a.total()));
    if stages.len() > most + 2 {
        let mut others = Stage::new(format!("{} others", wording::grouped(stages.len() - most)));
        stages.drain(most..).for_each(|stage| others.add(&stage, 1.0));
        stages.push(others);
    }
    stages
}

/// Whether customers can leave unfinished after they have taken a resource.
pub fn loses_inside(model: &Model) -> bool {
    let mut second_pools = model.pools.iter().filter(|pool| pool.over.is_some());
    second_pools.any(|pool| pool.backlog.is_some() || pool.patience.is_some())
        || model
            .nodes
            .iter()
            .any(|node| node.patience.is_some() || node.buffer.is_some_and(|own| own.when_full == WhenFull::Lose))
}

struct Accounts<'a> {
    evaluation: &'a Evaluation,
    /// For each node, the outermost fork whose parts visit it, if whole customers never do.
    fork_around: Vec<Option<ForkId>>,
    can_block: bool,
    can_lose: bool,
}

impl<'a> Accounts<'a> {
    fn new(evaluation: &'a Evaluation) -> Self {
        let model = &evaluation.model;
        let can_block = model.nodes.iter().any(|node| node.buffer.is_some_and(|own| own.when_full == WhenFull::Block));
        let has_figures = evaluation.solution.get(SystemFigure::Response).is_some();
        let fork_around = if has_figures { forks_around(model) } else { vec![None; model.nodes.len()] };
        Self { evaluation, fork_around, can_block, can_lose: loses_inside(model) }
    }

    /// How often something happens for each customer who finishes.
    fn per_customer(&self, rate: FigurePath) -> Option<f64> {
        let solution = &self.evaluation.solution;
        Some(solution.value(rate)? / solution.value(SystemFigure::Throughput).filter(|&finished| finished > 0.0)?)
    }

    fn visits(&self, node: usize) -> f64 {
        self.per_customer((node, NodeFigure::Throughput).into()).unwrap_or(self.evaluation.visits[node])
    }

    /// One visit to a node.
    fn visit(&self, index: usize) -> Stage {
        let Evaluation { model, solution, .. } = self.evaluation;
        let node = &model.nodes[index];
        let service =
            service_time(self.evaluation, index).unwrap_or(Figure::new(mean_service(node), Basis::Approximate));
        let stay = solution.get((index, NodeFigure::Response)).unwrap_or(service);
        let mut stage = Stage::of(String::new(), Activity::Served, stay);
        let mut charge = |activity: Activity, seconds: f64| {
            let seconds = seconds.min(stage.spent(Activity::Served) - service.value).max(0.0);
            stage.seconds[Activity::Served as usize] -= seconds;
            stage.seconds[activity as usize] += seconds;
        };
        if node.discipline == Discipline::Delay {
            charge(Activity::Blocked, if self.can_block { stay.value } else { 0.0 });
            return stage;
        }
        let servers = if let Capacity::Servers(servers) = &node.capacity { mean_count(servers) } else { 1.0 };
        let throughput = solution.value((index, NodeFigure::Throughput)).filter(|&throughput| throughput > 0.0);
        for (activity, figure) in [(Activity::Down, NodeFigure::Down), (Activity::Blocked, NodeFigure::Blocked)] {
            let share = solution.value((index, figure)).zip(throughput);
            charge(activity, share.map_or(0.0, |(share, throughput)| share * servers / throughput));
        }
        // Whatever else a visit takes beyond its service alone is lost to the others there.
        charge(Activity::Queueing, stay.value);
        stage
    }

    /// The waits for second resources outside forks, and the outermost forks.
    fn second_pools_and_forks(&self) -> Vec<Stage> {
        let Evaluation { model, solution, .. } = self.evaluation;
        // All the time of all parts, which says in what shares a part's trip is spent.
        let mut inside: Vec<_> = model.forks.iter().map(|_| Stage::new(String::new())).collect();
        for (node, fork) in self.fork_around.iter().enumerate() {
            fork.inspect(|&fork| inside[fork].add(&self.visit(node), self.visits(node)));
        }
        let mut stages = Vec::new();
        for (index, pool) in model.pools.iter().enumerate() {
            let (id, name) = (PoolId(index), format!("Waiting for {}", pool.name));
            let taken = self.per_customer((id, PoolFigure::Throughput).into());
            let (Some(over), Some(wait), Some(taken)) = (&pool.over, solution.get((id, PoolFigure::Wait)), taken)
            else {
                continue;
            };
            let stage = Stage::of(name, Activity::Queueing, Figure::new(taken * wait.value, wait.basis));
            match over.first().and_then(|&node| self.fork_around[node]) {
                Some(fork) if over.iter().all(|&node| self.fork_around[node].is_some()) => {
                    inside[fork].add(&stage, 1.0)
                }
                Some(_) | None => stages.push(stage),
            }
        }
        let fork = |(index, inside): (usize, &Stage)| {
            let path = |figure| FigurePath::Fork(ForkId(index), figure);
            let (response, wait) = (solution.get(path(ForkFigure::Response))?, solution.get(path(ForkFigure::Wait))?);
            let passes = self.per_customer(path(ForkFigure::Throughput)).filter(|_| inside.total() > 0.0)?;
            let joining = wait.value.min(response.value);
            let name = format!("{} to {}", model.forks[index].name, model.forks[index].join);
            let mut stage = Stage::of(name, Activity::Joining, Figure::new(passes * joining, response.basis));
            stage.add(inside, passes * (response.value - joining) / inside.total());
            Some(stage)
        };
        stages.extend(inside.iter().enumerate().filter_map(fork));
        stages
    }
}

fn forks_around(model: &Model) -> Vec<Option<ForkId>> {
    let mut around = vec![None; model.nodes.len()];
    if model.forks.is_empty() {
        return around;
    }
    let mut seen = FxHashSet::default();
    let mut open: Vec<_> = model.sources.iter().map(|source| (Place::Pool(source.pool), None)).collect();
    while let Some((place, outer)) = open.pop() {
        if !seen.insert((place, outer.is_some())) {
            continue;
        }
        let (mut fork, mut overflow) = (outer, None);
        match place {
            Place::Fork(own) => fork = outer.or(Some(own)),
            Place::Join(own) => fork = outer.filter(|&outer| outer != own),
            Place::Node(node) => {
                around[node] = outer;
                if let Some(WhenFull::Overflow(to)) = model.nodes[node].buffer.map(|buffer| buffer.when_full) {
                    overflow = Some(to);
                }
            }
            Place::Pool(_) | Place::Junction(_) => {}
        }
        let targets = model.tables(place).iter().flat_map(|table| &table.routes).map(|route| route.to);
        open.extend(targets.chain(overflow).map(|to| (to, fork)));
    }
    for (node, fork) in around.iter_mut().enumerate() {
        fork.take_if(|_| seen.contains(&(Place::Node(NodeId(node)), false)));
    }
    around
}
