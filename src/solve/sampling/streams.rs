//! Common random numbers: a stream of its own for each source of randomness in each replication.
//!
//! A stream is found by name, not by position. So two designs of one model see the same arrivals and the
//! same n-th service at a node, whatever else differs, and the noise in their difference largely cancels.

use super::random::Random;
use crate::solve::options::Options;

/// What a run measures. Runs for different purposes are independent.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Figures,
    Limit,
    /// A first look, to size another run.
    Pilot,
}

/// All the streams of one run.
#[derive(Debug, Clone, Copy)]
pub struct Streams(u64);

/// A source of randomness, such as the service times of one node.
#[derive(Debug, Clone, Copy)]
pub struct Source(u64);

impl Streams {
    pub fn new(options: &Options, purpose: Purpose) -> Self {
        Self([options.seed, options.stream, purpose as u64].into_iter().fold(0, mix))
    }

    /// Streams start at hashed points of a cycle of 2¹²⁸ numbers, so they never overlap in practice.
    pub fn of(self, replication: usize, source: Source) -> Random {
        Random::new(mix(mix(self.0, replication as u64), source.0))
    }
}

impl Source {
    pub fn new(kind: &str) -> Self {
        Self(0).named(kind)
    }

    pub fn named(self, name: &str) -> Self {
        Self(name.bytes().map(u64::from).fold(self.0, mix)).numbered(name.len())
    }

    pub fn numbered(self, number: usize) -> Self {
        Self(mix(self.0, number as u64))
    }
}

/// Adds a word to a hash, with the finaliser of SplitMix64. Library hashers may differ between platforms.
fn mix(hash: u64, word: u64) -> u64 {
    let mut bits = (hash ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;

    #[test]
    fn every_part_of_a_name_gives_another_stream() {
        let sources = [("a", "bc"), ("ab", "c"), ("ab", "d")].map(|(kind, name)| Source::new(kind).named(name));
        let mut firsts = FxHashSet::default();
        for (seed, stream) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            for purpose in [Purpose::Figures, Purpose::Limit] {
                let streams = Streams::new(&Options { seed, stream, ..Options::default() }, purpose);
                for source in sources.into_iter().flat_map(|source| [source, source.numbered(0)]) {
                    firsts.extend((0..4).map(|replication| streams.of(replication, source).bits()));
                }
            }
        }
        assert_eq!(firsts.len(), 4 * 2 * 6 * 4);
    }
}
