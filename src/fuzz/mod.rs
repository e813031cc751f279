//! Seeded fuzzing of the whole product, from the parser to the solvers, the studies and their output, with
//! generated models and mutations of the project's own. `SOQNC_FUZZ_CASES` sets how many of each kind.

mod compiler;
mod generator;
mod mutation;
mod studies;
mod systems;

use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

use self::generator::generated;
use self::mutation::mutated;
use self::studies::Reached;
use crate::source::stdlib;

/// Cases that take longer are shown under `--nocapture`, as they may hide a loop that cannot be cancelled.
const SLOW: Duration = Duration::from_secs(3);

/// Runs `usual` cases unless told otherwise, and gives what they reached.
fn fuzz(usual: u64, make: impl Fn(&mut Random) -> String + Sync) -> Vec<Reached> {
    let cases = std::env::var("SOQNC_FUZZ_CASES").map_or(usual, |cases| cases.parse().unwrap());
    let outcome = |seed: u64| {
        let text = make(&mut Random::seed_from_u64(seed));
        let exercise = || if compiler::exercise(&text) { studies::exercise(&text, seed) } else { Vec::new() };
        let start = Instant::now();
        let reached = std::panic::catch_unwind(exercise).map_err(|_| format!("seed {seed} fails on:\n{text}\n"));
        if start.elapsed() > SLOW {
            eprintln!("seed {seed} took {:.0?} on:\n{text}\n", start.elapsed());
        }
        reached
    };
    let outcomes: Vec<_> = (0..cases).into_par_iter().map(outcome).collect();
    let failures: String = outcomes.iter().filter_map(|outcome| outcome.clone().err()).collect();
    assert!(failures.is_empty(), "{failures}");
    outcomes.into_iter().flatten().flatten().collect()
}

fn assert_reaches_everything(reached: &[Reached]) {
    for stage in Reached::ALL {
        assert!(reached.contains(&stage), "no model got an answer from {stage:?}");
    }
}

#[test]
fn mutated_models_never_break_the_product() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = root.join("examples").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "soqn"));
    paths.sort();
    let mut originals: Vec<_> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    originals.extend(stdlib::MODULES.iter().map(|(_, text)| text.to_string()));
    let reached = fuzz(1000, |random| {
        let original = match random.random_range(0..10) {
            0 | 1 => generated(random),
            2..5 => systems::generated(random),
            _ => originals.choose(random).unwrap().clone(),
        };
        mutated(random, &original)
    });
    assert!(!reached.is_empty(), "no mutation got as far as the solvers");
}

#[test]
fn generated_models_never_break_the_product() {
    assert_reaches_everything(&fuzz(600, generated));
}

#[test]
fn generated_systems_never_break_the_product() {
    assert_reaches_everything(&fuzz(400, systems::generated));
}
