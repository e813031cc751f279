//! What the algorithms for BCMP networks take and give.

use std::sync::Arc;

/// Closed chains and open traffic that share some stations.
pub struct Bcmp {
    /// The customers in each closed chain.
    pub populations: Vec<usize>,
    pub stations: Vec<Station>,
}

pub struct Station {
    pub speed: Speed,
    /// For each closed chain, the service time that one cycle needs here.
    pub demands: Vec<f64>,
    /// The work that open customers bring in a second. It is below the speed of a long queue.
    pub open_load: f64,
}

/// The work that a station does in a second, where one server does 1.
#[derive(Debug, Clone, PartialEq)]
pub enum Speed {
    /// Everybody is served at once.
    Infinite,
    Servers(usize),
    /// One server whose speed with n present is the n-th entry; the last repeats.
    Listed(Arc<[f64]>),
}

pub struct Means {
    /// Cycles a second, for each closed chain.
    pub throughputs: Vec<f64>,
    pub stations: Vec<StationMeans>,
}

pub struct StationMeans {
    /// The probability that it is empty, where the algorithm gives it.
    pub idle: Option<f64>,
    /// One for each closed chain. It has no meaning for a chain with no demand here.
    pub closed: Vec<Stretch>,
    pub open: Stretch,
}

/// The mean times of a visit, as multiples of its service time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    pub serving: f64,
    pub waiting: f64,
}

impl Stretch {
    pub const NONE: Self = Self { serving: 1.0, waiting: 0.0 };

    /// At a single server where a visit finds `ahead` customers on average.
    pub fn behind(ahead: f64) -> Self {
        Self { serving: 1.0, waiting: ahead }
    }

    pub fn response(self) -> f64 {
        self.serving + self.waiting
    }
}

impl StationMeans {
    pub fn of_delay(idle: Option<f64>, chains: usize) -> Self {
        Self { idle, closed: vec![Stretch::NONE; chains], open: Stretch::NONE }
    }
}

impl Speed {
    pub fn at(&self, present: usize) -> f64 {
        match self {
            Self::Infinite => present as f64,
            Self::Servers(servers) => present.min(*servers) as f64,
            Self::Listed(speeds) => speeds[present.min(speeds.len()) - 1],
        }
    }

    /// How many are in service at once at most.
    pub fn servers(&self) -> usize {
        match self {
            Self::Infinite => usize::MAX,
            Self::Servers(servers) => *servers,
            Self::Listed(_) => 1,
        }
    }

    /// The population from which the speed no longer changes.
    pub fn steady_from(&self) -> usize {
        match self {
            Self::Infinite | Self::Servers(_) => self.servers(),
            Self::Listed(speeds) => speeds.len(),
        }
    }
}

impl Bcmp {
    /// The stations at which customers can hold each other up, with their indices.
    pub fn queues(&self) -> impl Iterator<Item = (usize, &Station)> {
        self.stations.iter().enumerate().filter(|(_, station)| station.speed != Speed::Infinite)
    }

    /// For each closed chain, the time that a cycle spends at delays.
    pub fn think_times(&self) -> Vec<f64> {
        let delays = || self.stations.iter().filter(|station| station.speed == Speed::Infinite);
        (0..self.populations.len()).map(|chain| delays().map(|station| station.demands[chain]).sum()).collect()
    }

    pub fn has_only_single_servers(&self) -> bool {
        self.queues().all(|(_, station)| station.speed == Speed::Servers(1))
    }

    /// The number of population vectors up to the full one.
    pub fn vectors(&self) -> f64 {
        self.populations.iter().map(|&population| population as f64 + 1.0).product()
    }

    pub fn customers(&self) -> usize {
        self.populations.iter().sum()
    }
}
