//! The names of the figures that a solution holds.

use serde::{Serialize, Serializer};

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
    }
}

/// Any number in a solution. Indices refer to the lists of the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FigurePath {
    System(SystemFigure),
    Node(usize, NodeFigure),
    Passage(usize),
    Quantile(usize),
    Measure(usize),
}

impl FigurePath {
    /// Whether it is a chance or a share, and so lies between 0 and 1.
    pub fn is_share(self) -> bool {
        use SystemFigure::{PEmpty, PLost, PWait, PoolUtilization};
        matches!(
            self,
            Self::System(PLost | PWait | PEmpty | PoolUtilization)
                | Self::Node(_, NodeFigure::Utilization | NodeFigure::PIdle)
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
