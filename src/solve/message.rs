//! Sentences that mention options, which each front end spells in its own way.

use std::fmt;

/// How a front end writes an option, given its name in the library and perhaps a value.
pub type Spelling = fn(name: &str, value: Option<&str>) -> String;

/// A warning or a piece of advice.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Message(Vec<Piece>);

#[derive(Debug, Clone, PartialEq)]
enum Piece {
    Text(String),
    Option { name: &'static str, value: Option<String> },
}

impl Message {
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.0.push(Piece::Text(text.into()));
        self
    }

    /// Mentions an option with a value, as in "use method sim".
    pub fn option(mut self, name: &'static str, value: impl fmt::Display) -> Self {
        self.0.push(Piece::Option { name, value: Some(value.to_string()) });
        self
    }

    /// Mentions an option by its name alone, as in "raise customers".
    pub fn option_name(mut self, name: &'static str) -> Self {
        self.0.push(Piece::Option { name, value: None });
        self
    }

    /// The sentence, with each option in backticks.
    pub fn spell(&self, spelling: Spelling) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Option { name, value } => format!("`{}`", spelling(name, value.as_deref())),
        };
        self.0.iter().map(piece).collect()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self::default().text(text)
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self::default().text(text)
    }
}

/// Options are written as settings, for callers with no spelling of their own.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(|name, value| value.map_or(name.into(), |value| format!("{name} = {value}"))))
    }
}
