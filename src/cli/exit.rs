//! How the program ends.

/// Whatever there was to say has been said by then.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Error = 1,
    Usage = 2,
    Unmet = 3,
    Interrupted = 130,
}

pub type Outcome<T = ()> = Result<T, Exit>;

/// The end of a command whose results are out.
pub fn verdict(is_met: bool) -> Outcome {
    if is_met { Ok(()) } else { Err(Exit::Unmet) }
}
