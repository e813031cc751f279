//! The routes and times of classes that were merged into one.

use crate::ir::SingleClass;

/// The chain of a resource over pairs of a node and a class. It keeps what merging forgets: that a customer's routes
/// and times at different nodes go together.
pub struct ClassChain {
    /// One node for each pair, all of which have traffic. Only its routes and times mean anything.
    pub network: SingleClass,
    /// For each pair, its node in the merged network.
    pub owners: Vec<usize>,
}
