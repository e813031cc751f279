//! Which random draws feed which control variates.
//!
//! A draw adds its surplus over its mean to a channel, times each of four weights that are known before the
//! draw: 1, the customers present, those waiting on arrival, and those at the node. Sources of the same kind
//! share channels once there are many, so that the regression stays small.

use crate::ir::Distribution;

const STREAM_CHANNELS: usize = 3;
const QUEUE_CHANNELS: usize = 6;
const CHANNELS: usize = 16;
const WEIGHTS: usize = 4;

/// What a channel takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Draws {
    /// The gaps and batches of the stream with this number.
    Stream(usize),
    /// The times of the queue with this number.
    Queue(usize),
    Delays,
    Routes,
}

/// Where the draws of one distribution go. The surplus of a draw is `(draw - mean) * scale`.
#[derive(Debug, Clone, Copy)]
pub struct Channel {
    /// Beyond the last channel if the draws go nowhere.
    pub index: u8,
    pub mean: f64,
    pub scale: f64,
}

pub struct Controls {
    enabled: bool,
    /// What each channel takes.
    pub channels: Vec<Draws>,
    /// The first few queues, whose lengths are controls too.
    pub queues: Vec<u32>,
    pub routes: Channel,
}

/// The weighted surpluses of one replication, by channel.
#[derive(Default)]
#[repr(align(32))]
pub struct Surpluses(pub [[f64; WEIGHTS]; CHANNELS]);

impl Surpluses {
    /// `levels` are the weights after the first.
    #[inline(always)]
    pub fn note(&mut self, channel: Channel, draw: f64, levels: [u32; WEIGHTS - 1]) {
        if let Some(sums) = self.0.get_mut(usize::from(channel.index)) {
            let surplus = (draw - channel.mean) * channel.scale;
            let weighted = |sum: usize| sums[sum] + surplus * f64::from(levels[sum - 1] as i32);
            *sums = [sums[0] + surplus, weighted(1), weighted(2), weighted(3)];
        }
    }
}

impl Channel {
    const OFF: Self = Self { index: u8::MAX, mean: 0.0, scale: 0.0 };
}

impl Controls {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, channels: Vec::new(), queues: Vec::new(), routes: Channel::OFF }
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    /// Constant times tell nothing, and those of infinite variance would spoil the regression.
    pub fn of_times(&mut self, draws: Draws, distribution: &Distribution, scale: f64) -> Channel {
        let scv = distribution.scv();
        let channel = if scv > 0.0 && scv.is_finite() { self.open(draws) } else { Channel::OFF };
        Channel { mean: distribution.mean(), scale, ..channel }
    }

    /// A channel for surpluses that are given as they are.
    pub fn open(&mut self, draws: Draws) -> Channel {
        if !self.enabled {
            return Channel::OFF;
        }
        let shared = match draws {
            Draws::Stream(stream) => Draws::Stream(stream % STREAM_CHANNELS),
            Draws::Queue(queue) => Draws::Queue(queue % QUEUE_CHANNELS),
            Draws::Delays | Draws::Routes => draws,
        };
        let index = self.channels.iter().position(|&known| known == shared).unwrap_or_else(|| {
            self.channels.push(shared);
            self.channels.len() - 1
        });
        Channel { index: index as u8, mean: 0.0, scale: 1.0 }
    }

    pub fn watch_queue(&mut self, node: usize) {
        if self.enabled && self.queues.len() < QUEUE_CHANNELS {
            self.queues.push(node as u32);
        }
    }
}
