//! The Markov chain of the queue while its rates stay the same, solved over time by uniformisation.
//!
//! Whoever is busy when the servers fall finishes first, so a state is the number busy and the number waiting.
//! A tagged customer moves through the same states, counting only those ahead of it, until it starts or abandons.
//! The queue is cut where it has no probability left, and the cut grows as the queue does. The work grows with
//! the square of the servers, so the solver gives up on very large queues.

/// The probability of a state that is dropped.
const NEGLIGIBLE: f64 = 1e-14;
/// The arrivals that may meet the cut in one stretch of time.
const MOST_CUT_OFF: f64 = 1e-11;
/// Places beyond those in use that a stretch starts with.
const SPARE_PLACES: usize = 8;
/// The mean jumps in one stretch. Many more would make the first Poisson weight underflow.
const JUMPS: f64 = 500.0;

#[derive(Debug, Clone, Copy)]
pub struct Rates {
    pub arrival: f64,
    pub service: f64,
    pub impatience: f64,
    pub servers: usize,
}

/// An amount for each state.
#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// By the number busy, while a server is free. Empty for tagged customers, and for a saturated queue.
    pub free: Vec<f64>,
    /// By the number busy beyond the servers, and then by the number waiting.
    pub rows: Vec<Vec<f64>>,
}

/// What is carried through time.
#[derive(Default)]
pub struct State {
    /// The distribution of the queue.
    pub queue: Option<Grid>,
    /// The tagged customers who still wait; and perhaps the same weighted by their waits so far, in service times.
    pub tagged: Vec<Grid>,
    /// The rate at which the arrivals that have to wait are tagged.
    pub tagging: f64,
    /// The time that the queue has spent in each state.
    pub spent: Grid,
    /// How much of each kind of tagged customers has started.
    pub started: [f64; 2],
}

/// The updates of states that are still allowed.
pub struct Allowance(pub f64);

/// The states as one list: the free ones, and then row after row.
#[derive(Clone, Copy)]
struct Layout {
    free: usize,
    depth: usize,
    width: usize,
}

/// The probabilities that one jump takes each state to itself, to the next, to the one before, and a row down.
struct Jump {
    stay: Vec<f64>,
    up: Vec<f64>,
    down: Vec<f64>,
    across: Vec<f64>,
    width: usize,
}

impl Grid {
    /// Each state as the number busy and the number waiting, with its amount.
    pub fn cells(&self, servers: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let free = self.free.iter().enumerate().map(|(busy, &amount)| (busy, 0, amount));
        let rows = (servers..).zip(&self.rows);
        free.chain(rows.flat_map(|(busy, row)| row.iter().enumerate().map(move |(waiting, &own)| (busy, waiting, own))))
    }

    pub fn add(&mut self, servers: usize, busy: usize, waiting: usize, amount: f64) {
        let Some(excess) = busy.checked_sub(servers) else {
            self.free[busy] += amount;
            return;
        };
        self.rows.resize(self.rows.len().max(excess + 1), Vec::new());
        let row = &mut self.rows[excess];
        row.resize(row.len().max(waiting + 1), 0.0);
        row[waiting] += amount;
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let scaled = |line: &Vec<f64>| line.iter().map(|amount| factor * amount).collect();
        Self { free: scaled(&self.free), rows: self.rows.iter().map(scaled).collect() }
    }

    fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    fn write(&self, layout: Layout, list: &mut Vec<f64>) {
        list.extend(&self.free);
        for excess in 0..layout.depth {
            let end = list.len() + layout.width;
            list.extend(self.rows.get(excess).into_iter().flatten());
            list.resize(end, 0.0);
        }
    }

    fn read(list: &[f64], free: usize, width: usize) -> Self {
        let trimmed =
            |row: &[f64]| row[..row.iter().rposition(|&own| own > NEGLIGIBLE).map_or(0, |last| last + 1)].to_vec();
        let mut rows: Vec<_> = list[free..].chunks(width).map(trimmed).collect();
        rows.truncate(rows.iter().rposition(|row| !row.is_empty()).map_or(0, |last| last + 1));
        Self { free: list[..free].to_vec(), rows }
    }
}

impl Jump {
    /// `leaving` is the rate at which every state loses its amount, and `is_open` whether the first state does so
    /// at the end of a service.
    fn new(rates: Rates, layout: Layout, pace: f64, leaving: f64, is_open: bool) -> Self {
        let Layout { free, depth, width } = layout;
        let (stay, up, down, across) = Default::default();
        let mut jump = Self { stay, up, down, across, width };
        for index in 0..free + depth * width {
            let (excess, waiting) = index.checked_sub(free).map_or((0, 0), |rest| (rest / width, rest % width));
            let ending = rates.service * (if index < free { index } else { rates.servers + excess }) as f64;
            let up = if index >= free && waiting + 1 == width { 0.0 } else { rates.arrival };
            let (across, along) = if excess > 0 { (ending, 0.0) } else { (0.0, ending) };
            let down = if index > 0 || is_open { along + rates.impatience * waiting as f64 } else { 0.0 };
            jump.stay.push((1.0 - (up + down + across + leaving) / pace).max(0.0));
            jump.up.push(up / pace);
            jump.down.push(down / pace);
            jump.across.push(across / pace);
        }
        jump
    }

    fn apply(&self, from: &[f64], to: &mut [f64]) {
        let last = from.len() - 1;
        to[0] = from[0] * self.stay[0];
        if last > 0 {
            to[0] += from[1] * self.down[1];
            to[last] = from[last] * self.stay[last] + from[last - 1] * self.up[last - 1];
            // Slices of one length let the compiler drop the bounds checks and use vector registers.
            let (inner, count) = (&mut to[1..last], last - 1);
            let (below, own, above) = (&from[..count], &from[1..][..count], &from[2..][..count]);
            let (up, stay, down) = (&self.up[..count], &self.stay[1..][..count], &self.down[2..][..count]);
            for index in 0..count {
                inner[index] = own[index] * stay[index] + below[index] * up[index] + above[index] * down[index];
            }
        }
        if self.across[last] > 0.0 {
            add_products(to, &from[self.width..], &self.across[self.width..]);
        }
    }
}

fn add_products(to: &mut [f64], amounts: &[f64], shares: &[f64]) {
    to.iter_mut().zip(amounts).zip(shares).for_each(|((to, amount), share)| *to += amount * share);
}

fn add_multiple(to: &mut [f64], amounts: &[f64], factor: f64) {
    to.iter_mut().zip(amounts).for_each(|(to, amount)| *to += factor * amount);
}

/// The amounts after `time`, and their integrals over it, where `jump` happens at the rate `pace`.
fn uniformise(mut now: Vec<f64>, pace: f64, time: f64, jump: impl Fn(&[f64], &mut [f64])) -> (Vec<f64>, Vec<f64>) {
    let mean = pace * time;
    let (mut weight, mut tail) = (libm::exp(-mean), -libm::expm1(-mean));
    let [mut next, mut end, mut integral] = [(); 3].map(|()| vec![0.0; now.len()]);
    let mut jumps = 0.0;
    loop {
        if weight > 1e-3 * NEGLIGIBLE {
            add_multiple(&mut end, &now, weight);
        }
        add_multiple(&mut integral, &now, tail.max(0.0) / pace);
        if jumps > mean && weight < NEGLIGIBLE {
            return (end, integral);
        }
        jump(&now, &mut next);
        std::mem::swap(&mut now, &mut next);
        jumps += 1.0;
        weight *= mean / jumps;
        tail -= weight;
    }
}

impl State {
    pub fn is_drained(&self) -> bool {
        self.queue.is_none() && self.tagged.iter().all(|grid| grid.rows.is_empty())
    }

    /// Lets `time` pass. `None` if that takes more than the allowance.
    pub fn advance(&mut self, rates: Rates, mut time: f64, allowance: &mut Allowance) -> Option<()> {
        let mut spare = SPARE_PLACES;
        while time > 0.0 && !self.is_drained() {
            let grids = || self.queue.iter().chain(&self.tagged);
            let grows = self.queue.is_some() && rates.arrival > 0.0;
            let layout = Layout {
                free: self.queue.as_ref().map_or(0, |queue| queue.free.len()),
                depth: grids().map(|grid| grid.rows.len()).fold(1, usize::max),
                width: grids().map(Grid::width).fold(1, usize::max) + if grows { spare } else { 0 },
            };
            let busy = (rates.servers + layout.depth - 1) as f64;
            let fastest =
                f64::from(grows) * rates.arrival + busy * rates.service + layout.width as f64 * rates.impatience;
            // Rows of excess empty quickly, and a short stretch is rid of them sooner.
            let jumps = if layout.depth > 1 { JUMPS / 4.0 } else { JUMPS };
            let (pace, stretch) = (fastest.max(1.0 / time), time.min(jumps / fastest));
            let states = layout.free + grids().count() * layout.depth * layout.width;
            allowance.0 -= (states + 16) as f64 * (1.3 * pace * stretch + 20.0);
            if allowance.0 < 0.0 {
                return None;
            }
            match self.try_stretch(rates, layout, pace, stretch) {
                true => (time, spare) = (time - stretch, (spare * 3 / 4).max(SPARE_PLACES)),
                false => spare *= 4,
            }
        }
        Some(())
    }

    /// Lets `time` pass within one layout, unless the queue would reach its cut.
    fn try_stretch(&mut self, rates: Rates, layout: Layout, pace: f64, time: f64) -> bool {
        let Layout { free, depth, width } = layout;
        let (mut list, size) = (Vec::new(), depth * width);
        self.queue.iter().chain(&self.tagged).for_each(|grid| grid.write(layout, &mut list));
        let split = list.len() - size * self.tagged.len();
        let of_queue = Jump::new(rates, layout, pace, 0.0, false);
        let of_tagged =
            Jump::new(Rates { arrival: 0.0, ..rates }, Layout { free: 0, ..layout }, pace, rates.impatience, true);
        let (end, integral) = uniformise(list, pace, time, |from, to| {
            let ((queue, tagged), (next_queue, next_tagged)) = (from.split_at(split), to.split_at_mut(split));
            if split > 0 {
                of_queue.apply(queue, next_queue);
            }
            // Arrivals feed the tagged customers, and those feed their waits.
            let feeds = [(&queue[free..], self.tagging), (&tagged[..size.min(tagged.len())], rates.service)];
            for ((own, next), (feed, rate)) in tagged.chunks(size).zip(next_tagged.chunks_mut(size)).zip(feeds) {
                of_tagged.apply(own, next);
                add_multiple(next, feed, rate / pace);
            }
        });
        let at_cut: f64 = integral[free..split].chunks(width).map(|row| row[width - 1]).sum();
        if rates.arrival * at_cut > MOST_CUT_OFF {
            return false;
        }
        if let Some(queue) = &mut self.queue {
            *queue = Grid::read(&end[..split], free, width);
            self.spent.free.resize(free, 0.0);
            for (busy, waiting, spent) in Grid::read(&integral[..split], free, width).cells(rates.servers) {
                self.spent.add(rates.servers, busy, waiting, spent);
            }
        }
        for ((grid, started), first) in self.tagged.iter_mut().zip(&mut self.started).zip((split..).step_by(size)) {
            *grid = Grid::read(&end[first..first + size], 0, width);
            *started += rates.servers as f64 * rates.service * integral[first];
        }
        true
    }

    /// Changes the servers under the tagged customers, of whom the first may then start.
    pub fn restaff_tagged(&mut self, old: usize, new: usize) {
        for (grid, started) in self.tagged.iter_mut().zip(&mut self.started) {
            for (busy, ahead, amount) in std::mem::take(grid).cells(old) {
                match ahead.checked_sub(new.saturating_sub(busy)) {
                    Some(ahead) => grid.add(new, busy.max(new), ahead, amount),
                    None => *started += amount,
                }
            }
        }
    }
}
