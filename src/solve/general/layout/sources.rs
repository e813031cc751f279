//! Lays out the pools, and the streams that arrive at them.

use super::builder::{Builder, counter, narrow, narrow_all};
use super::controls::Draws;
use super::parts::{Class, NONE, Pool, Role, Stream, UNLIMITED};
use crate::ir::{self, Arrivals, ClassId, Count, Distribution, Place, Scheduled};

impl Builder<'_> {
    pub fn pools(&mut self, pools: &[ir::Pool]) -> Vec<Pool> {
        let (classes, mut second_pools) = (self.model.class_ids(), 0);
        let pool = |ir::Pool { name: _, size, backlog, priority, patience, over }: &ir::Pool| {
            second_pools += u32::from(over.is_some());
            let each = patience.iter().flat_map(|patience| classes.clone().map(|class| patience.get(class)));
            Pool {
                role: match (over, size) {
                    (Some(_), _) => Role::Second,
                    (None, Some(_)) => Role::SemiOpen,
                    (None, None) => Role::Open,
                },
                size: size.as_ref().map_or(Scheduled::Constant(UNLIMITED), narrow_all),
                backlog: backlog.map_or(UNLIMITED, narrow),
                priority: *priority,
                patience: each.map(|patience| Some(self.sampler(patience?))).collect(),
                first_claim: if over.is_some() { second_pools * self.model.classes.len() as u32 } else { 0 },
                probe: None,
            }
        };
        pools.iter().map(pool).collect()
    }

    /// The streams. Tells the classes where they arrive, and the closed pools that they are closed.
    pub fn sources(&mut self, sources: &[ir::Source], classes: &mut [Class], pools: &mut [Pool]) -> Vec<Stream> {
        let mut streams = Vec::new();
        for &ir::Source { pool, ref arrivals } in sources {
            let arriving = match arrivals {
                Arrivals::Stream { class, rate, gap, batch } => {
                    streams.push(self.stream(streams.len(), *class, rate, gap, batch));
                    std::slice::from_ref(class)
                }
                Arrivals::Saturated { classes } => {
                    pools[pool].role = Role::Closed { first: classes[0].0 as u16, is_chain: classes.len() > 1 };
                    classes
                }
            };
            for &class in arriving {
                // A class of a chain has no table at the pool if no cycle ever ends in it.
                let entry = self.model.table_index(Place::Pool(pool), class).map_or(NONE, |table| table as u32);
                let route = self.model.routing.get(entry as usize).and_then(|table| table.certain_route());
                let next = route.map(|route| self.targets.hop(route.to, route.class));
                let is_counted = pools[pool].role != Role::Open;
                classes[class] = Class { pool: pool.0 as u32, entry, next, is_counted, ..classes[class] };
            }
        }
        streams
    }

    fn stream(
        &mut self,
        index: usize,
        class: ClassId,
        rate: &Scheduled<f64>,
        gap: &Distribution,
        batch: &Count,
    ) -> Stream {
        let speed = rate.constant().map_or(rate.clone(), |rate| Scheduled::Constant(f64::from(rate > 0.0)));
        Stream {
            class: class.0 as u16,
            gap: self.sampler_at(gap, speed.values()),
            speed,
            rate: rate.clone(),
            batch: counter(batch),
            channel: self.controls.of_times(Draws::Stream(index), gap, 1.0 / gap.mean()),
        }
    }
}
