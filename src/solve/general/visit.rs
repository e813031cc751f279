//! What an observer of a run is told.

use std::fmt;

use crate::ir::{ClassId, NodeId, PoolId};

/// One stay of a customer, or of one of its parts, at a node or in the queue of a pool. Times are in seconds
/// from the start of the run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Visit {
    /// The customer's number, from 1 in order of arrival.
    pub case: u64,
    pub class: ClassId,
    pub site: Site,
    pub enter: f64,
    /// When service first started, or the resource was granted. Absent unless it was served.
    pub start: Option<f64>,
    /// When service ended. At a pool this is the start.
    pub end: Option<f64>,
    /// Later than the end if the customer was blocked.
    pub leave: f64,
    pub outcome: VisitOutcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Node(NodeId),
    /// A finite pool that is not closed.
    Pool(PoolId),
}

/// How a visit ended. It is displayed as in a trace: `served`, `overflowed`, `lost` or `abandoned`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum VisitOutcome {
    /// The customer was served, or granted a resource.
    Served,
    /// It found the node full, and went elsewhere.
    Overflowed,
    /// It found the node or the backlog full, and left.
    Lost,
    /// It ran out of patience.
    Abandoned,
}

impl fmt::Display for VisitOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Served => "served",
            Self::Overflowed => "overflowed",
            Self::Lost => "lost",
            Self::Abandoned => "abandoned",
        })
    }
}

/// Is told of each visit as it ends.
pub trait Observer {
    /// If not, the engine is compiled without the records that only an observer needs.
    const ACTIVE: bool;

    fn observe(&mut self, visit: Visit);
}

pub struct Unobserved;

impl Observer for Unobserved {
    const ACTIVE: bool = false;

    fn observe(&mut self, _: Visit) {}
}
