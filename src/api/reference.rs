//! What comes with the library: its example models, and the explanation of each diagnostic.

use crate::source::Code;

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../examples/", $name, ".soqn")) }),*]
    };
}

const EXAMPLES: &[Example] = examples![
    "starter",
    "fulfilment",
    "rmfs",
    "warehouse",
    "charging",
    "rush_orders",
    "dispatch",
    "afternoon_peak",
    "shuttle",
    "lifts",
    "conwip",
    "buffers",
    "call_centre",
    "call_centre_day",
    "terminal",
    "hospital",
    "connections"
];

const DIAGNOSTICS: &str = include_str!("../../docs/diagnostics.md");

/// A model that comes with the library.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// Such as `rmfs`.
    pub name: &'static str,
    /// The model. Its first line asks the question that it answers.
    pub text: &'static str,
}

/// The example models, which `soqnc new` starts from.
pub fn examples() -> &'static [Example] {
    EXAMPLES
}

/// The code of every kind of error and warning.
pub fn codes() -> impl Iterator<Item = &'static str> {
    Code::ALL.iter().map(|code| code.as_str())
}

/// The long form of a diagnostic such as `E0404`, in Markdown. Its first line is the code and a title.
pub fn explain(code: &str) -> Option<&'static str> {
    let code = codes().find(|known| known.eq_ignore_ascii_case(code.trim()))?;
    DIAGNOSTICS.split("\n## ").find(|section| section.starts_with(code)).map(str::trim_end)
}
