//! Times and routes, drawn ahead in short runs.
//!
//! One distribution at a time makes a tight loop, and spares each event a jump that is hard to predict.
//! Every supplier has streams of its own, so how far ahead it draws has no effect on the outcome.

use super::layout::{Exit, Hop, Layout};
use crate::solve::sampling::random::Random;
use crate::solve::sampling::streams::Streams;

/// The draws of all suppliers should fit the fastest cache, but each has a line of it at least.
const CACHED_DRAWS: usize = 1024;
const FEWEST_AHEAD: usize = 4;
const MOST_AHEAD: usize = 64;

/// A service, and the route that follows it.
#[derive(Clone, Copy)]
pub struct Draw {
    pub time: f64,
    pub exit: Exit,
}

pub struct Draws {
    /// How many draws each supplier makes at once: a power of two.
    ahead: usize,
    /// The draws, one supplier after another.
    ready: Vec<Draw>,
    /// For each supplier, the position of its next draw. It is a multiple of `ahead` when none is left.
    next: Vec<u32>,
    streams: Vec<SupplierStreams>,
}

struct SupplierStreams {
    times: Random,
    routes: Random,
    /// Whether it has drawn before. What is not random is then already in place.
    started: bool,
}

impl Draws {
    pub fn new(layout: &Layout, streams: Streams, replication: usize) -> Self {
        let count = layout.suppliers.len();
        let ahead = 1 << (CACHED_DRAWS / count).clamp(FEWEST_AHEAD, MOST_AHEAD).ilog2();
        let streams = layout.suppliers.iter().map(|supplier| SupplierStreams {
            times: streams.of(replication, supplier.name.named("times")),
            routes: streams.of(replication, supplier.name.named("routes")),
            started: false,
        });
        Self {
            ahead,
            ready: vec![Draw { time: 0.0, exit: Exit { hop: Hop::POOL, route: 0 } }; count * ahead],
            next: (0..count).map(|supplier| (supplier * ahead) as u32).collect(),
            streams: streams.collect(),
        }
    }

    #[inline(always)]
    pub fn next(&mut self, supplier: usize, layout: &Layout) -> Draw {
        let mut at = self.next[supplier] as usize;
        if at & (self.ahead - 1) == 0 {
            at = self.refill(supplier, layout);
        }
        self.next[supplier] = at as u32 + 1;
        self.ready[at]
    }

    /// Draws ahead for a supplier, and gives the position of its first draw.
    #[inline(never)]
    fn refill(&mut self, index: usize, layout: &Layout) -> usize {
        let (supplier, streams) = (&layout.suppliers[index], &mut self.streams[index]);
        let ready = &mut self.ready[index * self.ahead..][..self.ahead];
        let started = std::mem::replace(&mut streams.started, true);
        if !started || !supplier.times.is_constant() {
            supplier.times.fill(ready.iter_mut().map(|draw| &mut draw.time), &mut streams.times);
        }
        if !started || !supplier.routing_table.is_certain() {
            let mut random = streams.routes.clone();
            ready.iter_mut().for_each(|draw| draw.exit = layout.routing.draw(supplier.routing_table, &mut random));
            streams.routes = random;
        }
        index * self.ahead
    }
}
