//! The event list: a tournament tree whose leaves are lent out to pending events.
//!
//! An event is known by its leaf, its timer, and can be cancelled through it. A leaf that is given back stays
//! in the tree until [`EventList::tidy`], because the event at hand usually schedules another, which then
//! takes the leaf over with one replay of its path instead of two.
//!
//! A key is the bits of a time, which compare as times do, with the last few replaced by the timer. Events
//! that differ only in those bits come in either order, unless the caller sorts out the [ties](EventList::ties).

pub const NEVER: f64 = f64::INFINITY;

/// The top of the tree has a fixed size, so that its four levels are replayed without a loop.
const LEAST_LEAVES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The service of a job ends.
    Service,
    /// A source sends a batch.
    Arrival,
    /// A job runs out of patience.
    Patience,
    /// The first service at a processor-sharing node ends.
    SharedService,
    /// The server of a job fails.
    Failure,
    Repair,
    /// The next step of the timeline begins.
    Step,
    Horizon,
    /// The last customer of a run with a horizon has left.
    Drained,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub time: f64,
    pub kind: Kind,
    /// The job, source or node that it concerns.
    pub subject: u32,
}

const VACANT: Event = Event { time: NEVER, kind: Kind::Drained, subject: 0 };

pub struct EventList {
    /// By timer. The length is a power of two.
    events: Vec<Event>,
    /// The root is at 1, and the leaves fill the second half.
    keys: Vec<u64>,
    /// A stack of `unused` timers, of which those from `tidied` up still have their old keys in the tree.
    spare: Vec<u32>,
    unused: usize,
    tidied: usize,
}

/// An event list that cannot grow, so that the compiler need not look its place and size up again and again.
pub struct LentList<'a> {
    events: &'a mut [Event],
    keys: &'a mut [u64],
    spare: &'a mut [u32],
    unused: &'a mut usize,
    tidied: &'a mut usize,
}

impl EventList {
    pub fn new() -> Self {
        let mut list = Self { events: Vec::new(), keys: Vec::new(), spare: Vec::new(), unused: 0, tidied: 0 };
        list.grow();
        list
    }

    /// How many events there is room for. Their order is this much coarser than the clock.
    pub fn leaves(&self) -> usize {
        self.events.len()
    }

    /// The timer of the next event. The list must be tidy.
    #[inline(always)]
    pub fn first(&self) -> u32 {
        (self.keys[1] as usize & (self.leaves() - 1)) as u32
    }

    #[inline(always)]
    pub fn get(&self, timer: u32) -> Event {
        self.events[timer as usize]
    }

    #[inline(always)]
    pub fn schedule(&mut self, time: f64, kind: Kind, subject: u32) -> u32 {
        if self.unused == 0 {
            self.grow();
        }
        self.unused -= 1;
        self.tidied = self.tidied.min(self.unused);
        let timer = self.spare[self.unused];
        self.events[timer as usize] = Event { time, kind, subject };
        self.replay(timer as usize, time);
        timer
    }

    /// Removes an event, and gives it.
    #[inline(always)]
    pub fn cancel(&mut self, timer: u32) -> Event {
        self.spare[self.unused] = timer;
        self.unused += 1;
        let event = &mut self.events[timer as usize];
        Event { time: std::mem::replace(&mut event.time, NEVER), ..*event }
    }

    /// Takes the cancelled events out of the tree.
    #[inline(always)]
    pub fn tidy(&mut self) {
        while self.tidied < self.unused {
            self.replay(self.spare[self.tidied] as usize, NEVER);
            self.tidied += 1;
        }
    }

    /// Lends the list, which must be tidy, to a loop that keeps it so.
    #[inline(always)]
    pub fn lend(&mut self) -> LentList<'_> {
        let Self { events, keys, spare, unused, tidied } = self;
        let leaves = events.len();
        LentList { events, keys: &mut keys[..2 * leaves], spare: &mut spare[..leaves], unused, tidied }
    }

    #[inline(always)]
    fn replay(&mut self, timer: usize, time: f64) {
        replay(&mut self.keys, self.events.len(), timer, time);
    }

    /// Whether another event may lie within `instant` of the first.
    #[inline]
    pub fn has_ties(&self, instant: f64) -> bool {
        has_ties(&self.events, &self.keys, instant)
    }

    /// Appends the timers of all events within `instant` of the earliest, with those events.
    pub fn ties(&self, instant: f64, found: &mut Vec<(u32, Event)>) {
        self.collect(1, bound(self.get(self.first()).time + instant, self.leaves()), found);
        let earliest = found.iter().map(|(_, event)| event.time).fold(NEVER, f64::min);
        found.retain(|(_, event)| event.time <= earliest + instant);
    }

    fn collect(&self, at: usize, bound: u64, found: &mut Vec<(u32, Event)>) {
        if self.keys[at] > bound {
            return;
        }
        if let Some(timer) = at.checked_sub(self.leaves()) {
            found.push((timer as u32, self.events[timer]));
        } else {
            self.collect(2 * at, bound, found);
            self.collect(2 * at + 1, bound, found);
        }
    }

    /// Makes `origin` the new time 0.
    pub fn shift(&mut self, origin: f64) {
        self.events.iter_mut().for_each(|event| event.time = (event.time - origin).max(0.0));
        self.rebuild();
    }

    /// Doubles the room, which is full.
    #[cold]
    fn grow(&mut self) {
        let (before, after) = (self.leaves(), (2 * self.leaves()).max(LEAST_LEAVES));
        self.events.resize(after, VACANT);
        self.keys.resize(2 * after, 0);
        self.spare = (before as u32..after as u32).rev().collect();
        self.unused = self.spare.len();
        self.spare.resize(after, 0);
        self.rebuild();
    }

    fn rebuild(&mut self) {
        let leaves = self.leaves();
        for (timer, event) in self.events.iter().enumerate() {
            self.keys[leaves + timer] = key(event.time, timer, leaves);
        }
        for at in (1..leaves).rev() {
            self.keys[at] = self.keys[2 * at].min(self.keys[2 * at + 1]);
        }
        self.tidied = self.unused;
    }
}

impl LentList<'_> {
    #[inline(always)]
    pub fn first(&self) -> (u32, Event) {
        let timer = self.keys[1] as usize & (self.events.len() - 1);
        (timer as u32, self.events[timer])
    }

    #[inline(always)]
    pub fn has_ties(&self, instant: f64) -> bool {
        has_ties(self.events, self.keys, instant)
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        *self.unused == 0
    }

    /// A timer for an event, which must be [set](Self::set) next.
    #[inline(always)]
    pub fn take_timer(&mut self) -> u32 {
        let unused = *self.unused - 1;
        (*self.unused, *self.tidied) = (unused, unused);
        self.spare[unused]
    }

    #[inline(always)]
    pub fn set(&mut self, timer: u32, time: f64, kind: Kind, subject: u32) {
        self.events[timer as usize] = Event { time, kind, subject };
        replay(self.keys, self.events.len(), timer as usize, time);
    }

    #[inline(always)]
    pub fn postpone(&mut self, timer: u32, time: f64) {
        self.events[timer as usize].time = time;
        replay(self.keys, self.events.len(), timer as usize, time);
    }

    #[inline(always)]
    pub fn remove(&mut self, timer: u32) {
        self.postpone(timer, NEVER);
        let unused = *self.unused;
        self.spare[unused] = timer;
        (*self.unused, *self.tidied) = (unused + 1, unused + 1);
    }
}

#[inline(always)]
fn replay(keys: &mut [u64], leaves: usize, timer: usize, time: f64) {
    let (mut at, mut winner) = (leaves + timer, key(time, timer, leaves));
    while at >= 2 * LEAST_LEAVES {
        winner = play(keys, at, winner);
        at /= 2;
    }
    let top = keys.first_chunk_mut::<{ 2 * LEAST_LEAVES }>().expect("the tree has its top");
    for level in 0..LEAST_LEAVES.ilog2() {
        winner = play(top, (at % (2 * LEAST_LEAVES)) >> level, winner);
    }
    top[1] = winner;
}

/// Enters a key, and gives the lower of it and its rival.
#[inline(always)]
fn play(keys: &mut [u64], at: usize, key: u64) -> u64 {
    keys[at] = key;
    key.min(keys[at ^ 1])
}

#[inline]
fn has_ties(events: &[Event], keys: &[u64], instant: f64) -> bool {
    let (leaves, mut second) = (events.len(), u64::MAX);
    let first = keys[1] as usize & (leaves - 1);
    let mut at = leaves + first;
    while at > 1 {
        second = second.min(keys[at ^ 1]);
        at /= 2;
    }
    second <= bound(events[first].time + instant, leaves)
}

/// The highest key of a time.
#[inline(always)]
fn bound(time: f64, leaves: usize) -> u64 {
    time.to_bits() | (leaves as u64 - 1)
}

#[inline(always)]
fn key(time: f64, timer: usize, leaves: usize) -> u64 {
    time.to_bits() & !(leaves as u64 - 1) | timer as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_that_are_not_cancelled_come_in_order() {
        let mut list = EventList::new();
        let time = |subject: u32| f64::from(subject * 37 % 101);
        let timers: Vec<_> = (0..101).map(|subject| list.schedule(time(subject), Kind::Service, subject)).collect();
        for &timer in timers.iter().step_by(3) {
            list.cancel(timer);
        }
        list.schedule(50.5, Kind::Arrival, 0);
        let times = std::iter::from_fn(|| {
            list.tidy();
            (list.get(list.first()).time < NEVER).then(|| list.cancel(list.first()).time)
        });
        let mut expected: Vec<_> = (0..101).filter(|subject| subject % 3 != 0).map(time).chain([50.5]).collect();
        expected.sort_by(f64::total_cmp);
        assert_eq!(times.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn times_that_differ_by_rounding_are_ties() {
        let mut list = EventList::new();
        list.schedule(0.1 + 0.2, Kind::Service, 0);
        list.schedule(0.31, Kind::Service, 1);
        assert!(!list.has_ties(1e-9));
        list.schedule(0.3, Kind::Arrival, 2);
        let mut found = Vec::new();
        list.ties(1e-9, &mut found);
        assert!(list.has_ties(1e-9));
        assert_eq!(found.iter().map(|(_, event)| event.subject).collect::<Vec<_>>(), [0, 2]);
    }
}
