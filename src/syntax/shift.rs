//! Positions in a mended piece, traced back to the text as it was written.

use std::ops::Range;

/// One replacement, in the positions of the text it was made to.
pub struct Shift {
    pub range: Range<usize>,
    pub inserted: usize,
}

/// A range of the mended text, in the text as it was written.
pub fn unshift(shifts: &[Shift], range: Range<usize>) -> Range<usize> {
    shifts.iter().rev().fold(range, |range, Shift { range: old, inserted }| {
        let after = old.start + inserted;
        let back = |at: usize, inside: usize| match at {
            _ if at <= old.start => at,
            _ if at >= after => at - after + old.end,
            _ => inside,
        };
        back(range.start, old.start)..back(range.end, old.end)
    })
}
