//! The event list: a tournament tree with one leaf for each resource in use.
//!
//! A resource has at most one event ahead of it, so an event is never inserted or removed, only moved.
//! That replays one path to the root, whose addresses are known beforehand and which has no branch
//! to mispredict.

use std::hint::select_unpredictable;

pub const NEVER: f64 = f64::INFINITY;

/// Times are not negative, so their bits compare as they do.
#[derive(Clone, Copy)]
struct Entry {
    time: u64,
    resource: usize,
}

pub struct Agenda {
    /// The root is at 1, and the leaves fill the second half.
    tree: Vec<Entry>,
}

impl Agenda {
    pub fn new() -> Self {
        Self { tree: vec![Entry { time: NEVER.to_bits(), resource: 0 }; 2] }
    }

    /// How many resources there is room for.
    pub fn room(&self) -> usize {
        self.tree.len() / 2
    }

    /// The time of the next event, and its resource.
    #[inline(always)]
    pub fn first(&self) -> (f64, usize) {
        let Entry { time, resource } = self.tree[1];
        (f64::from_bits(time), resource)
    }

    #[inline(always)]
    pub fn set(&mut self, resource: usize, time: f64) {
        let tree = &mut self.tree[..];
        let mut at = tree.len() / 2 + resource;
        let mut winner = Entry { time: time.to_bits(), resource };
        while at > 1 {
            tree[at] = winner;
            let rival = tree[at ^ 1];
            let beaten = rival.time < winner.time;
            winner.time = select_unpredictable(beaten, rival.time, winner.time);
            winner.resource = select_unpredictable(beaten, rival.resource, winner.resource);
            at /= 2;
        }
        tree[1] = winner;
    }

    /// Doubles the room.
    pub fn grow(&mut self) {
        let room = self.room();
        self.tree.extend_from_within(room..);
        self.tree.extend((room..2 * room).map(|resource| Entry { time: NEVER.to_bits(), resource }));
        for at in (1..2 * room).rev() {
            let (left, right) = (self.tree[2 * at], self.tree[2 * at + 1]);
            self.tree[at] = if right.time < left.time { right } else { left };
        }
    }

    /// Makes `origin` the new time 0.
    pub fn shift(&mut self, origin: f64) {
        self.tree.iter_mut().for_each(|entry| entry.time = shifted(entry.time, origin));
    }
}

/// The bits of a time after `origin` has become 0. The past becomes 0 too.
pub fn shifted(time: u64, origin: f64) -> u64 {
    (f64::from_bits(time) - origin).max(0.0).to_bits()
}
