//! What a replication adds up, and where each sum lies. Every simulated figure is a ratio of these sums.
//!
//! There is one block of sums for each step of the timeline. A sum over time, and a count of throughput,
//! belongs to the step in which it accrues. The others belong to the step in which the customer came. Under
//! a horizon, one more block takes whatever comes after it.

use std::marker::PhantomData;

/// A kind of row in a block.
pub trait Sum: Copy {
    const COUNT: usize;

    fn column(self) -> usize;
}

macro_rules! sums {
    ($($(#[$doc:meta])* $row:ident { $($(#[$note:meta])* $sum:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $row { $($(#[$note])* $sum,)* }

        impl Sum for $row {
            const COUNT: usize = [$(Self::$sum,)*].len();

            #[inline(always)]
            fn column(self) -> usize {
                self as usize
            }
        }
    )*};
}

sums! {
    /// One row for the whole system.
    SystemSum {
        Time,
        /// Time with somebody waiting at a pool that customers arrive at.
        Queued,
    }
    /// A row for each class in which customers arrive.
    ClassSum {
        Offered,
        Lost,
        Abandoned,
        Finished,
        /// The response times of those who finished.
        Response,
        /// Their waits at the pool that they arrived at.
        ExternalWait,
        /// Those who finished, by the step in which they did.
        Throughput,
    }
    /// A row for each passage and class of arrival, over those who finished.
    PassageSum {
        Count,
        Time,
    }
    /// A row for each probability and class.
    ThresholdSum {
        /// Times up to the threshold.
        Within,
    }
    /// A row for each pool and class of arrival.
    ClaimSum {
        Granted,
        /// The waits of those who were granted a resource.
        Wait,
        /// Requests that found no resource free.
        Delayed,
        Lost,
        Abandoned,
        /// Grants, by the step in which they were made.
        Throughput,
        /// The integral of the resources held.
        Held,
        /// The integral of the number waiting.
        Queue,
        /// Time with somebody waiting.
        Queued,
    }
    /// A row for each pool.
    PoolSum {
        /// The integral of its size, or of the resources in use while those are more.
        Capacity,
    }
    /// A row for each fork and class that reaches it.
    ForkSum {
        Count,
        Response,
        Parts,
        /// The time that parts spent at the join.
        Wait,
        Throughput,
    }
    /// A row for each node and class that reaches it.
    StopSum {
        /// Visits that were served and are over.
        Visits,
        Wait,
        Response,
        /// Customers that found the node full, and overflowed or were lost.
        Lost,
        Abandoned,
        /// Services that ended, by the step in which they did.
        Throughput,
        /// The integral of the number present.
        Population,
        /// Time with somebody present.
        Occupied,
        /// The integral of the number waiting.
        Queue,
        /// The time that servers spent serving.
        Working,
        Blocked,
        Down,
    }
    /// A row for each node.
    NodeSum {
        /// Time with somebody present.
        Occupied,
        /// The integral of its servers, or of the servers occupied while those are more.
        Capacity,
    }
}

/// The rows of one kind, in every block.
#[derive(Clone, Copy)]
pub struct Rows<S> {
    /// Narrow, so that the compiler knows that an index cannot overflow. Sums that outgrow them do not fit in memory.
    first: u32,
    block: u32,
    kind: PhantomData<S>,
}

/// One row of a tally.
pub struct Row<'a, S>(&'a mut [f64], PhantomData<S>);

impl<S: Sum> Rows<S> {
    #[inline(always)]
    fn start(self, step: usize, row: usize) -> usize {
        step * self.block as usize + self.first as usize + row * S::COUNT
    }

    pub fn index(self, step: usize, row: usize, sum: S) -> usize {
        self.start(step, row) + sum.column()
    }

    #[inline(always)]
    pub fn row(self, sums: &mut [f64], step: u16, row: usize) -> Row<'_, S> {
        let start = self.start(step.into(), row);
        Row(&mut sums[start..start + S::COUNT], PhantomData)
    }
}

impl<S: Sum> Row<'_, S> {
    #[inline(always)]
    pub fn add(&mut self, sum: S, amount: f64) {
        self.0[sum.column()] += amount;
    }
}

/// How many of each thing a model has.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The steps of the timeline, or 1.
    pub steps: usize,
    pub blocks: usize,
    pub classes: usize,
    pub passages: usize,
    pub probabilities: usize,
    pub claims: usize,
    pub pools: usize,
    pub fork_tables: usize,
    pub stops: usize,
    pub nodes: usize,
}

/// Where every sum lies. Those that measures use most come first, since only the first get control variates.
pub struct SumIndex {
    pub system: Rows<SystemSum>,
    pub classes: Rows<ClassSum>,
    pub passages: Rows<PassageSum>,
    pub thresholds: Rows<ThresholdSum>,
    pub claims: Rows<ClaimSum>,
    pub pools: Rows<PoolSum>,
    pub forks: Rows<ForkSum>,
    pub nodes: Rows<NodeSum>,
    pub stops: Rows<StopSum>,
    pub len: usize,
}

impl SumIndex {
    pub fn new(extent: Extent) -> Self {
        let block = Self::with_block(extent, 0).len;
        Self { len: block * extent.blocks, ..Self::with_block(extent, block) }
    }

    fn with_block(extent: Extent, block: usize) -> Self {
        fn rows<S: Sum>(len: &mut usize, block: usize, count: usize) -> Rows<S> {
            let first = std::mem::replace(len, *len + count * S::COUNT);
            Rows { first: first as u32, block: block as u32, kind: PhantomData }
        }
        let mut len = 0;
        Self {
            system: rows(&mut len, block, 1),
            classes: rows(&mut len, block, extent.classes),
            passages: rows(&mut len, block, extent.passages * extent.classes),
            thresholds: rows(&mut len, block, extent.probabilities * extent.classes),
            claims: rows(&mut len, block, extent.claims),
            pools: rows(&mut len, block, extent.pools),
            forks: rows(&mut len, block, extent.fork_tables),
            nodes: rows(&mut len, block, extent.nodes),
            stops: rows(&mut len, block, extent.stops),
            len,
        }
    }
}
