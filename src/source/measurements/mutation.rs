//! Seeded damage to files, for the tests of the readers of data and of JMT's files.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Random = Xoshiro256PlusPlus;

/// One generator for each case: `quick` of them, or as many as `SOQNC_FUZZ_CASES` asks for if that is more.
pub fn cases(quick: u64) -> impl Iterator<Item = Random> {
    let asked = std::env::var("SOQNC_FUZZ_CASES").ok().and_then(|count| count.parse().ok());
    (0..quick.max(asked.unwrap_or(0))).map(Random::seed_from_u64)
}

/// `bytes` after a few cuts, copies, changed bytes and insertions of `pieces`.
pub fn mutated(bytes: &[u8], pieces: &[&str], random: &mut Random) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..=4) {
        let start = random.random_range(0..=bytes.len());
        let longest = *[0, 1, 4, 40, 400].choose(random).unwrap();
        let end = bytes.len().min(start + random.random_range(0..=longest));
        let replacement = match random.random_range(0..8) {
            0 => Vec::new(),
            1 => vec![random.random()],
            2 => bytes[start..end].repeat(random.random_range(2..20)),
            _ => pieces.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

/// Runs `check`, and shows the input if it panics.
pub fn survives(input: &[u8], check: impl FnOnce()) {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
    assert!(outcome.is_ok(), "on this input:\n{}", String::from_utf8_lossy(input));
}
