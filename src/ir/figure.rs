//! The names of the figures that a solution holds.

use serde::{Serialize, Serializer};

use super::id::{ClassId, ForkId, NodeId, PoolId};

/// Declares a set of figures with the path of each, in the order they are reported.
macro_rules! figures {
    ($(#[$doc:meta])* $set:ident { $($variant:ident = $path:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $set { $($variant,)* }

        impl $set {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn path(self) -> &'static str {
                match self { $(Self::$variant => $path,)* }
            }

            pub fn from_path(path: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|figure| figure.path() == path)
            }
        }

        impl Serialize for $set {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.path())
            }
        }
    };
}

figures! {
    /// A figure of the whole system, its external queue or its pool.
    SystemFigure {
        ArrivalRate = "system.arrival_rate",
        Throughput = "system.throughput",
        MaxArrivalRate = "system.max_arrival_rate",
        Response = "system.response",
        PLost = "system.p_lost",
        AdjustedArrivalRate = "system.adjusted_arrival_rate",
        ExternalQueue = "external.queue",
        ExternalWait = "external.wait",
        PWait = "external.p_wait",
        PEmpty = "external.p_empty",
        PoolSize = "pool.size",
        PoolIdle = "pool.idle",
        PoolUtilization = "pool.utilization",
        PAbandoned = "system.p_abandoned",
        MaxLoad = "system.max_load",
    }
}

figures! {
    /// A figure of one node.
    NodeFigure {
        Visits = "visits",
        Throughput = "throughput",
        Utilization = "utilization",
        PIdle = "p_idle",
        Population = "population",
        Queue = "queue",
        Response = "response",
        Wait = "wait",
        Blocked = "blocked",
        Down = "down",
        PLost = "p_lost",
        PAbandoned = "p_abandoned",
    }
}

figures! {
    /// A figure of one pool.
    PoolFigure {
        Size = "size",
        Idle = "idle",
        Utilization = "utilization",
        Throughput = "throughput",
        Queue = "queue",
        Wait = "wait",
        PWait = "p_wait",
        PLost = "p_lost",
        PAbandoned = "p_abandoned",
    }
}

figures! {
    /// A figure of one fork with its join. The response runs from the fork until the customer goes on, and
    /// the wait is what a part spends at the join.
    ForkFigure {
        Throughput = "throughput",
        Response = "response",
        Wait = "wait",
    }
}

/// A metric and its subject. Indices refer to the lists of the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FigurePath {
    System(SystemFigure),
    Node(usize, NodeFigure),
    Pool(PoolId, PoolFigure),
    Fork(ForkId, ForkFigure),
    Passage(usize),
    Quantile(usize),
    Probability(usize),
    Measure(usize),
}

/// The customers and the time that a figure covers. The default is all of both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize)]
pub struct Scope {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<ClassId>,
    /// A step of the timeline, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
}

/// Any number in a solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub struct FigureKey {
    #[serde(flatten)]
    pub path: FigurePath,
    #[serde(flatten)]
    pub scope: Scope,
}

impl Scope {
    pub const WHOLE: Self = Self { class: None, step: None };

    pub fn of_class(class: ClassId) -> Self {
        Self { class: Some(class), step: None }
    }

    pub fn of_step(step: usize) -> Self {
        Self { class: None, step: Some(step) }
    }

    pub fn key(self, path: impl Into<FigurePath>) -> FigureKey {
        FigureKey { path: path.into(), scope: self }
    }
}

impl FigureKey {
    /// The figure for the class and the step of `scope`, where it does not name its own.
    pub fn within(self, scope: Scope) -> Self {
        Scope { class: self.scope.class.or(scope.class), step: self.scope.step.or(scope.step) }.key(self.path)
    }
}

impl<T: Into<FigurePath>> From<T> for FigureKey {
    fn from(path: T) -> Self {
        Scope::WHOLE.key(path)
    }
}

impl FigurePath {
    /// Whether it is a chance or a share, and so lies between 0 and 1.
    pub fn is_share(self) -> bool {
        use NodeFigure::{Blocked, Down, PIdle, Utilization};
        use SystemFigure::{PAbandoned, PEmpty, PLost, PWait, PoolUtilization};
        matches!(
            self,
            Self::System(PLost | PAbandoned | PWait | PEmpty | PoolUtilization)
                | Self::Node(_, Utilization | PIdle | Blocked | Down | NodeFigure::PLost | NodeFigure::PAbandoned)
                | Self::Pool(
                    _,
                    PoolFigure::Utilization | PoolFigure::PWait | PoolFigure::PLost | PoolFigure::PAbandoned
                )
                | Self::Probability(_)
        )
    }
}

impl From<SystemFigure> for FigurePath {
    fn from(figure: SystemFigure) -> Self {
        Self::System(figure)
    }
}

impl From<(usize, NodeFigure)> for FigurePath {
    fn from((node, figure): (usize, NodeFigure)) -> Self {
        Self::Node(node, figure)
    }
}

impl From<(NodeId, NodeFigure)> for FigurePath {
    fn from((node, figure): (NodeId, NodeFigure)) -> Self {
        Self::Node(node.0, figure)
    }
}

impl From<(PoolId, PoolFigure)> for FigurePath {
    fn from((pool, figure): (PoolId, PoolFigure)) -> Self {
        Self::Pool(pool, figure)
    }
}

impl From<(ForkId, ForkFigure)> for FigurePath {
    fn from((fork, figure): (ForkId, ForkFigure)) -> Self {
        Self::Fork(fork, figure)
    }
}
