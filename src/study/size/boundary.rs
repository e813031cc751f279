//! Finding where a condition starts to hold, when each look is costly.

use crate::source::Diagnostic;

/// The first of `count` positions at which `holds` does, looking outward from `start` in steps that
/// grow, then bisecting. It takes `holds` to fail and then hold around `start`. `None` from `holds` gives up.
pub fn boundary(
    count: usize,
    start: usize,
    mut holds: impl FnMut(usize) -> Result<Option<bool>, Diagnostic>,
) -> Result<Option<usize>, Diagnostic> {
    let (mut failing, mut holding) = (None::<usize>, None::<usize>);
    let mut next = start;
    for round in 0usize.. {
        match holds(next)? {
            Some(true) => holding = Some(next),
            Some(false) => failing = Some(next),
            None if holding.is_none() => break,
            None => failing = Some(next),
        }
        let stride = 1 << round.saturating_sub(2).min(30);
        next = match (failing, holding) {
            (Some(low), Some(high)) if high - low > 1 => low.midpoint(high),
            (Some(low), None) if low + 1 < count => (low + stride).min(count - 1),
            (None, Some(high)) if high > 0 => high.saturating_sub(stride),
            _ => break,
        };
    }
    Ok(holding)
}
