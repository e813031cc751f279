//! The sizes that are stable. This is a side result, so it gets a few short runs.

use super::line::{Line, Verdict, next_position};
use super::request::Sizes;
use super::scan::Scanner;
use super::trial::{Purpose, Refusal, Runner};
use crate::solve::{Evidence, Failure};
use crate::source::Diagnostic;

const MOST_RUNS: usize = 16;

/// `None` unless the line runs along the pool's size.
pub fn sizes(scanner: Scanner, runner: &mut Runner, line: &mut Line) -> Result<Option<Sizes>, Diagnostic> {
    let decisions = scanner.decisions;
    let Some(most) = (0..line.slots.len()).rev().find_map(|position| decisions.size(position)) else { return Ok(None) };
    if !scanner.is_final() {
        settle(scanner, runner, line)?;
    }
    let mut sizes = Sizes { most, is_own_bound: false, stable: Vec::new(), is_estimate: false };
    let mut follows_stable = false;
    for ((position, slot), verdict) in line.slots.iter().enumerate().zip(line.stability()) {
        let Some(size) = decisions.size(position).filter(|_| slot.is_valid) else {
            follows_stable = false;
            continue;
        };
        sizes.is_estimate |= verdict.is_none() && !scanner.is_final() || slot.stability.is_some_and(|own| !own.is_sure);
        let is_stable = verdict.or(slot.seems_stable).unwrap_or(follows_stable);
        match sizes.stable.last_mut() {
            Some([_, last]) if is_stable && follows_stable => *last = size,
            _ => sizes.stable.extend(is_stable.then_some([size, size])),
        }
        follows_stable = is_stable;
    }
    Ok(Some(sizes))
}

/// Looks for the edges of stability, from where a formula puts the first.
fn settle(scanner: Scanner, runner: &mut Runner, line: &mut Line) -> Result<(), Diagnostic> {
    let first_stable = |line: &Line| line.slots.iter().position(|slot| slot.stability.is_some_and(|own| own.is_stable));
    let expected = line.slots.iter().position(|slot| slot.seems_stable == Some(true));
    let start = expected.into_iter().chain(first_stable(line)).min().unwrap_or(line.slots.len() - 1);
    for _ in 0..MOST_RUNS {
        let (positions, verdicts) = (0..line.slots.len(), line.stability());
        let open: Vec<_> =
            positions.clone().filter(|&own| line.slots[own].is_valid && verdicts[own].is_none()).collect();
        let tried: Vec<_> = positions.filter(|&own| line.slots[own].stability.is_some()).collect();
        // The lower edge matters most.
        let anchor = first_stable(line).filter(|_| !open.contains(&start)).unwrap_or(start);
        let below = &open[..open.partition_point(|&own| own < anchor)];
        let next = if open.contains(&start) { Some(start) } else { next_position(below, &tried, anchor, start) };
        let Some(position) = next.or_else(|| next_position(&open, &tried, anchor, start)) else { break };
        let (compiled, design) = scanner.compile(line.index, position)?;
        line.slots[position].stability = Some(match runner.run(&compiled, &design, Purpose::Stability) {
            Ok(trial) => {
                let solution = &trial.evaluation.solution;
                Verdict {
                    is_stable: solution.stable,
                    is_sure: matches!(solution.evidence, Evidence::Exact | Evidence::Simulated),
                }
            }
            Err(Refusal { kind: Failure::Interrupted, error }) => return Err(error),
            Err(Refusal { kind: Failure::Deadlock, .. }) => Verdict { is_stable: false, is_sure: true },
            Err(_) => break,
        });
    }
    Ok(())
}
