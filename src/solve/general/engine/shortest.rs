//! The shortest of many queues, in constant time.
//!
//! A count only ever moves by one. So the targets stay sorted by swapping the one that moved to the edge of
//! its run of equals, and the shortest are the first run.

use crate::solve::sampling::random::Random;

pub struct Ranking {
    /// The targets, from the fewest customers up.
    order: Vec<u32>,
    entries: Vec<Entry>,
    /// For each count, how many targets have at most that many customers.
    ends: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    count: u32,
    position: u32,
}

impl Ranking {
    pub fn new(targets: usize) -> Self {
        let entries = (0..targets as u32).map(|position| Entry { count: 0, position }).collect();
        Self { order: (0..targets as u32).collect(), entries, ends: vec![targets as u32] }
    }

    pub fn add(&mut self, target: u32) {
        let count = self.entries[target as usize].count as usize;
        if count + 1 == self.ends.len() {
            self.ends.push(self.order.len() as u32);
        }
        self.ends[count] -= 1;
        self.entries[target as usize].count += 1;
        self.move_to(target, self.ends[count]);
    }

    pub fn remove(&mut self, target: u32) {
        self.entries[target as usize].count -= 1;
        let count = self.entries[target as usize].count as usize;
        self.move_to(target, self.ends[count]);
        self.ends[count] += 1;
    }

    fn move_to(&mut self, target: u32, position: u32) {
        let from = std::mem::replace(&mut self.entries[target as usize].position, position);
        let other = std::mem::replace(&mut self.order[position as usize], target);
        self.order[from as usize] = other;
        self.entries[other as usize].position = from;
    }

    /// One of the targets with the fewest customers, each as likely as the others.
    pub fn shortest(&self, random: &mut Random) -> usize {
        let fewest = self.entries[self.order[0] as usize].count;
        self.order[random.pick(self.ends[fewest as usize] as usize).0] as usize
    }
}
