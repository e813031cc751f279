//! The event list: a tournament tree with one leaf for each resource in use.
//!
//! A resource has at most one event ahead of it, so an event is never inserted or removed, only moved.
//! That replays one path to the root, whose addresses are known beforehand and which has no branch
//! to mispredict.
//!
//! A key is one word: the bits of a time, which compare as times do, with the last few replaced by
//! the resource's number. Events that differ only in those bits may come in either order.

pub const NEVER: f64 = f64::INFINITY;

/// The top of the tree has a fixed size, so that it is replayed without a loop.
const LEAST_ROOM: usize = 32;

pub struct EventList {
    /// The time of each resource's event. The length is a power of two.
    times: Vec<f64>,
    /// The root is at 1, and the leaves fill the second half.
    keys: Vec<u64>,
}

impl EventList {
    pub fn new() -> Self {
        Self { times: vec![NEVER; LEAST_ROOM], keys: vec![NEVER.to_bits(); 2 * LEAST_ROOM] }
    }

    /// How many resources there is room for. The order of events is this much coarser than the clock.
    pub fn room(&self) -> usize {
        self.times.len()
    }

    /// The time of the next event, and its resource.
    #[inline(always)]
    pub fn first(&self) -> (f64, usize) {
        let resource = self.keys[1] as usize & (self.room() - 1);
        (self.times[resource], resource)
    }

    #[inline(always)]
    pub fn set(&mut self, resource: usize, time: f64) {
        let room = self.room();
        self.times[resource] = time;
        let (mut at, mut winner) = (room + resource, key(time, resource, room));
        let mut play = |keys: &mut [u64], at: usize| {
            keys[at] = winner;
            winner = winner.min(keys[at ^ 1]);
        };
        while at >= 2 * LEAST_ROOM {
            play(&mut self.keys, at);
            at /= 2;
        }
        let top = &mut self.keys[..2 * LEAST_ROOM];
        for level in 0..LEAST_ROOM.ilog2() {
            play(top, at >> level);
        }
        top[1] = winner;
    }

    /// Doubles the room.
    pub fn grow(&mut self) {
        self.times.resize(2 * self.room(), NEVER);
        self.keys.resize(2 * self.room(), 0);
        self.replay();
    }

    /// Makes `origin` the new time 0.
    pub fn shift(&mut self, origin: f64) {
        self.times.iter_mut().for_each(|time| *time = (*time - origin).max(0.0));
        self.replay();
    }

    fn replay(&mut self) {
        let room = self.room();
        for at in (1..2 * room).rev() {
            self.keys[at] = if at >= room {
                key(self.times[at - room], at - room, room)
            } else {
                self.keys[2 * at].min(self.keys[2 * at + 1])
            };
        }
    }
}

#[inline(always)]
fn key(time: f64, resource: usize, room: usize) -> u64 {
    time.to_bits() & !(room as u64 - 1) | resource as u64
}
