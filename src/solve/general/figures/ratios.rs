//! Each figure as a ratio of sums.

use std::ops::Range;

use crate::ir::{
    Duration, FigureKey, FigurePath, ForkFigure, ForkId, NodeFigure, Operation, PoolFigure, PoolId, Scope, SystemFigure,
};
use crate::solve::general::layout::parts::{Layout, NONE, Role, UNLIMITED};
use crate::solve::general::layout::sums::{
    ClaimSum, ClassSum, ForkSum, NodeSum, PassageSum, PoolSum, Rows, StopSum, Sum, SystemSum, ThresholdSum,
};
use crate::solve::sampling::sample::Sums;

pub struct Ratios<'a> {
    layout: &'a Layout,
    /// The classes that arrive: all, those of the streams, and those of each pool. Each list is sorted.
    arriving: Vec<usize>,
    streaming: Vec<usize>,
    members: Vec<Vec<usize>>,
    main_pool: Option<PoolId>,
}

/// The sums of one scope.
pub struct Reading<'a> {
    ratios: &'a Ratios<'a>,
    layout: &'a Layout,
    sums: Sums<'a>,
    class: Option<usize>,
    steps: Range<usize>,
}

impl<'a> Ratios<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let arriving: Vec<_> = (0..layout.classes.len()).filter(|&class| layout.classes[class].pool != NONE).collect();
        let mut members = vec![Vec::new(); layout.pools.len()];
        arriving.iter().for_each(|&class| members[layout.classes[class].pool as usize].push(class));
        let mut streaming: Vec<_> = layout.streams.iter().map(|stream| usize::from(stream.class)).collect();
        streaming.sort_unstable();
        Self { layout, arriving, streaming, members, main_pool: layout.model.main_pool() }
    }

    /// The classes of arrival that may use a pool.
    pub fn users(&self, pool: PoolId) -> &[usize] {
        if self.layout.pools[pool].role == Role::Second { &self.arriving } else { &self.members[pool] }
    }

    pub fn read<'b>(&'b self, sums: Sums<'b>, scope: Scope) -> Reading<'b> {
        let steps = scope.step.map_or(0..self.layout.extent.steps, |step| step..step + 1);
        Reading { ratios: self, layout: self.layout, sums, class: scope.class.map(|class| class.0), steps }
    }

    /// Not finite if nothing was seen to measure it by, and absent if it is no ratio of sums.
    pub fn figure(&self, key: FigureKey, sums: Sums) -> Option<f64> {
        let reading = self.read(sums, key.scope);
        match key.path {
            FigurePath::System(figure) => reading.of_system(figure),
            FigurePath::Node(node, figure) => reading.of_node(node, figure),
            FigurePath::Pool(pool, figure) => reading.of_pool(pool, figure),
            FigurePath::Fork(fork, figure) => Some(reading.of_fork(fork, figure)),
            FigurePath::Passage(index) => {
                Some(reading.passage(index, PassageSum::Time) / reading.passage(index, PassageSum::Count))
            }
            FigurePath::Probability(index) => Some(reading.probability(index)),
            FigurePath::Quantile(_) | FigurePath::Measure(_) => None,
        }
    }
}

impl Reading<'_> {
    fn add<S: Sum>(&self, table: Rows<S>, rows: impl Iterator<Item = usize>, sum: S) -> f64 {
        let row = |row| self.steps.clone().map(|step| self.sums.get(table.index(step, row, sum))).sum::<f64>();
        rows.map(row).fold(0.0, |total, part| total + part)
    }

    /// The scope's classes among a sorted list.
    fn among<'b>(&self, classes: &'b [usize]) -> impl Iterator<Item = usize> + use<'b> {
        let own = self.class.map(|class| classes.binary_search(&class).map_or(0..0, |index| index..index + 1));
        classes[own.unwrap_or(0..classes.len())].iter().copied()
    }

    /// The scope's rows among some that are sorted by class.
    fn rows_of(&self, rows: Range<usize>, class_of: impl Fn(usize) -> usize) -> Range<usize> {
        let Some(class) = self.class else { return rows };
        let (mut low, mut high) = (rows.start, rows.end);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if class_of(middle) < class { (middle + 1, high) } else { (low, middle) };
        }
        low..low + usize::from(low < rows.end && class_of(low) == class)
    }

    pub fn time(&self) -> f64 {
        self.add(self.layout.sums.system, 0..1, SystemSum::Time)
    }

    pub fn customers(&self, sum: ClassSum) -> f64 {
        self.add(self.layout.sums.classes, self.among(&self.ratios.arriving), sum)
    }

    /// The same without the closed classes.
    fn streaming(&self, sum: ClassSum) -> f64 {
        self.add(self.layout.sums.classes, self.among(&self.ratios.streaming), sum)
    }

    /// A sum over the pools that streams arrive at.
    fn external(&self, sum: ClaimSum) -> f64 {
        self.add(self.layout.sums.claims, self.among(&self.ratios.streaming), sum)
    }

    pub fn stops(&self, node: usize, sum: StopSum) -> f64 {
        let layout = self.layout;
        let stops = self.rows_of(layout.nodes[node].stops.clone(), |stop| layout.stops[stop].class.0);
        self.add(layout.sums.stops, stops, sum)
    }

    pub fn claims(&self, pool: PoolId, sum: ClaimSum) -> f64 {
        let first = self.layout.pools[pool].first_claim as usize;
        self.add(self.layout.sums.claims, self.among(self.ratios.users(pool)).map(|class| first + class), sum)
    }

    fn passage(&self, index: usize, sum: PassageSum) -> f64 {
        let first = index * self.layout.extent.classes;
        self.add(self.layout.sums.passages, self.among(&self.ratios.arriving).map(|class| first + class), sum)
    }

    /// How many times of a kind were measured.
    pub fn count(&self, duration: Duration) -> f64 {
        match duration {
            Duration::Response => self.customers(ClassSum::Finished),
            Duration::ExternalWait => self.streaming(ClassSum::Finished),
            Duration::Passage(index) => self.passage(index, PassageSum::Count),
            Duration::NodeWait(node) | Duration::NodeResponse(node) => self.stops(node.0, StopSum::Visits),
            Duration::PoolWait(pool) => self.claims(pool, ClaimSum::Granted),
        }
    }

    fn probability(&self, index: usize) -> f64 {
        let (layout, classes) = (self.layout, self.layout.extent.classes);
        let probability = layout.model.probabilities[index];
        let rows = self.class.map_or(0..classes, |class| class..class + 1).map(|class| index * classes + class);
        let within = self.add(layout.sums.thresholds, rows, ThresholdSum::Within) / self.count(probability.of);
        if matches!(probability.comparison, Operation::Less | Operation::LessOrEqual) { within } else { 1.0 - within }
    }

    fn of_system(&self, figure: SystemFigure) -> Option<f64> {
        use ClassSum::*;
        Some(match figure {
            SystemFigure::Throughput => self.customers(Throughput) / self.time(),
            SystemFigure::Response => self.customers(Response) / self.customers(Finished),
            SystemFigure::PLost => self.customers(Lost) / self.customers(Offered),
            SystemFigure::PAbandoned => self.customers(Abandoned) / self.customers(Offered),
            SystemFigure::ExternalQueue => self.external(ClaimSum::Queue) / self.time(),
            SystemFigure::ExternalWait => self.streaming(ExternalWait) / self.streaming(Finished),
            SystemFigure::PWait => self.external(ClaimSum::Delayed) / self.streaming(Offered),
            SystemFigure::PEmpty if self.class.is_some() => 1.0 - self.external(ClaimSum::Queued) / self.time(),
            SystemFigure::PEmpty => 1.0 - self.add(self.layout.sums.system, 0..1, SystemSum::Queued) / self.time(),
            SystemFigure::PoolIdle => self.of_pool(self.ratios.main_pool?, PoolFigure::Idle)?,
            SystemFigure::PoolUtilization => self.of_pool(self.ratios.main_pool?, PoolFigure::Utilization)?,
            SystemFigure::ArrivalRate
            | SystemFigure::MaxArrivalRate
            | SystemFigure::AdjustedArrivalRate
            | SystemFigure::PoolSize
            | SystemFigure::MaxLoad => return None,
        })
    }

    fn of_node(&self, node: usize, figure: NodeFigure) -> Option<f64> {
        use StopSum::*;
        let sum = |sum| self.stops(node, sum);
        let own = |sum| self.add(self.layout.sums.nodes, node..node + 1, sum);
        let of_servers =
            |time| (self.layout.nodes[node].most_servers != UNLIMITED).then(|| sum(time) / own(NodeSum::Capacity));
        let offered = || sum(Visits) + sum(Lost) + sum(Abandoned);
        Some(match figure {
            NodeFigure::Visits => self.visits(node),
            NodeFigure::Throughput => sum(Throughput) / self.time(),
            NodeFigure::Utilization => of_servers(Working)?,
            NodeFigure::Blocked => of_servers(Blocked)?,
            NodeFigure::Down => of_servers(Down)?,
            NodeFigure::PIdle if self.class.is_some() => 1.0 - sum(Occupied) / self.time(),
            NodeFigure::PIdle => 1.0 - own(NodeSum::Occupied) / self.time(),
            NodeFigure::Population => sum(Population) / self.time(),
            NodeFigure::Queue => sum(Queue) / self.time(),
            NodeFigure::Response => sum(Response) / sum(Visits),
            NodeFigure::Wait => sum(Wait) / sum(Visits),
            NodeFigure::PLost => sum(Lost) / offered(),
            NodeFigure::PAbandoned => sum(Abandoned) / offered(),
        })
    }

    /// Services for each customer of any class that finishes. Over a whole run, those after the horizon count too.
    fn visits(&self, node: usize) -> f64 {
        let extent = self.layout.extent;
        let steps = if self.steps.len() == extent.steps { 0..extent.blocks } else { self.steps.clone() };
        let own = Reading { steps: steps.clone(), ..*self };
        own.stops(node, StopSum::Throughput) / Reading { class: None, steps, ..*self }.customers(ClassSum::Throughput)
    }

    fn of_pool(&self, pool: PoolId, figure: PoolFigure) -> Option<f64> {
        use ClaimSum::*;
        let (layout, sum) = (self.layout, |sum| self.claims(pool, sum));
        let own = |sum| self.add(layout.sums.classes, self.among(self.ratios.users(pool)), sum);
        let capacity = || {
            layout.pools[pool].is_finite().then(|| self.add(layout.sums.pools, pool.0..pool.0 + 1, PoolSum::Capacity))
        };
        let role = layout.pools[pool].role;
        let requests =
            || if role == Role::Second { sum(Granted) + sum(Lost) + sum(Abandoned) } else { own(ClassSum::Offered) };
        Some(match figure {
            PoolFigure::Size => return None,
            PoolFigure::Idle => {
                (capacity()? - Reading { class: None, steps: self.steps.clone(), ..*self }.claims(pool, Held))
                    / self.time()
            }
            PoolFigure::Utilization => sum(Held) / capacity()?,
            PoolFigure::Throughput if role == Role::Open => own(ClassSum::Offered) / self.time(),
            PoolFigure::Throughput => sum(Throughput) / self.time(),
            PoolFigure::Queue => sum(Queue) / self.time(),
            PoolFigure::Wait => sum(Wait) / sum(Granted),
            PoolFigure::PWait => sum(Delayed) / requests(),
            PoolFigure::PLost => sum(Lost) / requests(),
            PoolFigure::PAbandoned => sum(Abandoned) / requests(),
        })
    }

    fn of_fork(&self, fork: ForkId, figure: ForkFigure) -> f64 {
        let splits = &self.layout.splits;
        let own =
            splits.partition_point(|split| split.fork < fork.0)..splits.partition_point(|split| split.fork <= fork.0);
        let sum = |sum| self.add(self.layout.sums.forks, self.rows_of(own.clone(), |split| splits[split].class.0), sum);
        match figure {
            ForkFigure::Throughput => sum(ForkSum::Throughput) / self.time(),
            ForkFigure::Response => sum(ForkSum::Response) / sum(ForkSum::Count),
            ForkFigure::Wait => sum(ForkSum::Wait) / sum(ForkSum::Parts),
        }
    }
}
