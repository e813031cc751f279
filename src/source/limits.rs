//! The sizes past which a model is refused. docs/language.md states each of them.

pub const SOURCE_BYTES: usize = 16 << 20;
pub const DATA_BYTES: usize = 256 << 20;
/// Expressions, blocks, layouts and imports, each counted apart.
pub const NESTING: usize = 128;
pub const NODES: usize = 100_000;
pub const ROUTES: usize = 2_000_000;
pub const CLASSES: usize = 1_000;
pub const POOLS: usize = 1_000;
/// Steps of a schedule or a timeline.
pub const STEPS: usize = 10_000;
/// Parts that a fork sends by one route, and customers in a batch.
pub const GROUP: usize = 10_000;
/// Parts that one customer becomes in all, through forks inside forks.
pub const PARTS: usize = 1_000_000;
/// Pairs of a class and a place that it reaches.
pub const PAIRS: usize = 10_000_000;
/// Routes, counted once for each class that takes them.
pub const CLASS_ROUTES: usize = 20_000_000;
/// Draws that go into one time through `+`, `min` and `max`.
pub const DRAWS: usize = 100;
/// Values of a `speedup` formula that are worked out where no pool or buffer sets a bound. The last repeats.
pub const SPEEDS: usize = 10_000;
/// Loop passes and placements together.
pub const EXPANSIONS: usize = 5_000_000;
/// Entries of a list or range, pool size, servers, backlog.
pub const COUNT: usize = 1_000_000;
pub const SWEEP_POINTS: usize = 1_000_000;
/// Definitions that wait on one another at once, as in `let a = b; let b = c; …`.
pub const DEFINITION_CHAIN: usize = 100_000;
/// Operations in working out all values, which loops and sums could otherwise multiply without end.
pub const OPERATIONS: usize = 100_000_000;
/// Operations on figures kept for measures and requirements.
pub const TERMS: usize = 2_000_000;
/// Diagnostics shown from one run.
pub const DIAGNOSTICS: usize = 50;
