//! The mean waits of each class at a queue that loses nobody.

use super::birth_death::BirthDeath;
use super::view::{Order, SingleQueue, Stream};

/// For each stream, its mean time not in service. The queue must be stable.
///
/// Without preemption this is Cobham's formula, of which that of Pollaczek and Khinchine is the case of one
/// rank: the work in service that an arrival has to wait for, over the shares of time that the more urgent
/// ranks and its own leave free. With preemption the lower ranks do not exist for the higher ones.
pub fn waits(queue: &SingleQueue) -> Option<Vec<f64>> {
    let servers = queue.servers as f64;
    let load = |streams: &[Stream]| streams.iter().map(|s| s.rate * s.service.mean()).sum::<f64>() / servers;
    let rate = |streams: &[Stream]| streams.iter().map(|stream| stream.rate).sum::<f64>();
    let residual = |streams: &[Stream]| {
        let second_moment = |stream: &Stream| stream.service.mean().powi(2) * (1.0 + stream.service.scv());
        streams.iter().map(|stream| stream.rate * second_moment(stream) / 2.0).sum::<f64>()
    };
    let erlang =
        |streams: &[Stream]| BirthDeath::new(rate(streams), queue.exponential_service()?, queue.servers, None, 0.0);
    let all = &queue.streams[..];
    let in_service =
        if queue.servers == 1 { residual(all) } else { erlang(all)?.p_wait * all[0].service.mean() / servers };

    let mut waits = Vec::with_capacity(all.len());
    for equals in all.chunk_by(|a, b| a.rank == b.rank) {
        let (above, down_to_own) = (&all[..waits.len()], &all[..waits.len() + equals.len()]);
        let (free_above, free) = (1.0 - load(above), 1.0 - load(down_to_own));
        let wait = match queue.order {
            Order::Fcfs | Order::Blind | Order::Priority => in_service / (free_above * free),
            Order::Preemptive if queue.servers == 1 => residual(down_to_own) / (free_above * free),
            Order::Preemptive => (erlang(down_to_own)?.queue - erlang(above)?.queue) / rate(equals),
        };
        let displaced =
            if queue.order == Order::Preemptive && queue.servers == 1 { load(above) / free_above } else { 0.0 };
        waits.extend(equals.iter().map(|stream| wait + displaced * stream.service.mean()));
    }
    Some(waits)
}
