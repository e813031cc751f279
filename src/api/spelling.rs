//! How advice names an option.

use crate::solve;

/// How messages write the options that they recommend.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Spelling {
    /// As on the command line: `--method sim`.
    #[default]
    Flags,
    /// As keyword arguments: `method="sim"`.
    Keywords,
}

impl Spelling {
    pub(super) fn function(self) -> solve::Spelling {
        match self {
            Self::Flags => as_flag,
            Self::Keywords => as_keyword,
        }
    }
}

fn as_flag(name: &str, value: Option<&str>) -> String {
    let name = name.replace('_', "-");
    match value {
        None => format!("--{name}"),
        Some(value) if value.contains([' ', '*', '(', '<', '>']) => format!("--{name} '{value}'"),
        Some(value) => format!("--{name} {value}"),
    }
}

fn as_keyword(name: &str, value: Option<&str>) -> String {
    // Python has these two words for itself.
    let name = if matches!(name, "from" | "class") { format!("{name}_") } else { name.replace('-', "_") };
    match value {
        None => name,
        Some(number) if number.parse::<f64>().is_ok_and(f64::is_finite) => format!("{name}={number}"),
        Some(text) => format!("{name}={text:?}"),
    }
}
