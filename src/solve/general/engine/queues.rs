//! Queues of jobs, with a lane for each rank of priority. Every operation takes constant time.
//!
//! A job is in at most one queue, so all lanes are circular lists through one table of links.

use std::ops::DerefMut;

/// The head of a queue. The jobs are in [`Links`].
#[derive(Clone, Copy)]
pub struct Queue {
    /// A bit for each group of lanes that holds a job. Up to 64 lanes, a group is one lane.
    filled: u64,
    first_lane: u32,
    /// The logarithm of the lanes in a group.
    shift: u32,
}

#[derive(Clone, Copy)]
pub struct Link {
    previous: u32,
    next: u32,
}

/// One link for each lane, then one for each job.
#[derive(Default)]
pub struct Links<Table = Vec<Link>> {
    links: Table,
    lanes: u32,
}

impl Queue {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }
}

impl Links {
    /// Makes a queue. All are made before the first job.
    pub fn queue(&mut self, lanes: u32) -> Queue {
        let group = lanes.div_ceil(u64::BITS).next_power_of_two();
        let queue = Queue { filled: 0, first_lane: self.lanes, shift: group.ilog2() };
        self.lanes += lanes.next_multiple_of(group);
        self.links.extend((queue.first_lane..self.lanes).map(|lane| Link { previous: lane, next: lane }));
        queue
    }

    pub fn add_job(&mut self) {
        self.links.push(Link { previous: 0, next: 0 });
    }

    /// The same links in a table that cannot grow, whose place and size the compiler can keep at hand.
    #[inline(always)]
    pub fn lend(&mut self) -> Links<&mut [Link]> {
        Links { links: &mut self.links, lanes: self.lanes }
    }
}

impl<Table: DerefMut<Target = [Link]>> Links<Table> {
    #[inline(always)]
    pub fn push_back(&mut self, queue: &mut Queue, lane: u32, job: u32) {
        let head = queue.first_lane + lane;
        queue.filled |= 1 << (lane >> queue.shift);
        self.insert(job, Link { previous: self.links[head as usize].previous, next: head });
    }

    pub fn push_front(&mut self, queue: &mut Queue, lane: u32, job: u32) {
        let head = queue.first_lane + lane;
        queue.filled |= 1 << (lane >> queue.shift);
        self.insert(job, Link { previous: head, next: self.links[head as usize].next });
    }

    #[inline(always)]
    fn insert(&mut self, job: u32, link: Link) {
        let own = self.lanes + job;
        self.links[own as usize] = link;
        self.links[link.previous as usize].next = own;
        self.links[link.next as usize].previous = own;
    }

    /// Removes the first job of the most urgent lane. The queue must not be empty.
    #[inline(always)]
    pub fn pop_front(&mut self, queue: &mut Queue) -> u32 {
        let mut head = queue.first_lane + (queue.filled.trailing_zeros() << queue.shift);
        while self.is_clear(head) {
            head += 1;
        }
        let job = self.links[head as usize].next - self.lanes;
        self.remove(queue, job);
        job
    }

    /// The last job of the least urgent lane, if that is less urgent than `lane`.
    pub fn last_behind(&self, queue: &Queue, lane: u32) -> Option<u32> {
        let end = (queue.filled.checked_ilog2()? + 1) << queue.shift;
        let head = (lane + 1..end).rev().map(|lane| queue.first_lane + lane).find(|&head| !self.is_clear(head))?;
        Some(self.links[head as usize].previous - self.lanes)
    }

    #[inline(always)]
    pub fn remove(&mut self, queue: &mut Queue, job: u32) {
        let Link { previous, next } = self.links[(self.lanes + job) as usize];
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
        // Both neighbours are the lane's head if it was the only job there.
        let group = next.wrapping_sub(queue.first_lane) >> queue.shift;
        if queue.shift == 0 {
            queue.filled ^= u64::from(previous == next).wrapping_shl(group);
        } else if previous == next && is_group_clear(&self.links, queue, group) {
            queue.filled ^= 1 << group;
        }
    }

    #[inline(always)]
    fn is_clear(&self, head: u32) -> bool {
        self.links[head as usize].next == head
    }
}

#[cold]
fn is_group_clear(links: &[Link], queue: &Queue, group: u32) -> bool {
    let mut heads = (group << queue.shift..(group + 1) << queue.shift).map(|lane| queue.first_lane + lane);
    heads.all(|head| links[head as usize].next == head)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_leave_by_lane_and_then_in_order() {
        for lanes in [1, 3, 64, 65, 1000] {
            let mut links: Links = Links::default();
            links.queue(2);
            let mut queue = links.queue(lanes);
            let lane = |job: u32| job * 613 % lanes;
            for job in 0..300 {
                links.add_job();
                links.push_back(&mut queue, lane(job), job);
            }
            (0..300).step_by(7).for_each(|job| links.remove(&mut queue, job));
            let mut expected: Vec<_> = (0..300).filter(|job| job % 7 != 0).collect();
            expected.sort_by_key(|&job| lane(job));
            assert_eq!(links.last_behind(&queue, 0), expected.last().copied().filter(|_| lanes > 1));
            let popped = std::iter::from_fn(|| (!queue.is_empty()).then(|| links.pop_front(&mut queue)));
            assert_eq!(popped.collect::<Vec<_>>(), expected);
        }
    }
}
