//! The two ways in which a file is refused.

use crate::source::{Code, Diagnostic, Span};

pub const CORRECT: &str = "correct it in JMT and save the model again";

/// The file is not what JMT writes.
pub fn unreadable(span: Span, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::JmtUnreadable, message).label(span, "").help(help)
}

/// `what` is a sentence about something that the language lacks.
pub fn inexpressible(span: Span, what: impl std::fmt::Display, help: &str) -> Diagnostic {
    unsupported(span, format!("{what}, which a .soqn model cannot express"), help)
}

/// The file is sound, but no `.soqn` model gives its answers.
pub fn unsupported(span: Span, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::JmtUnsupported, message).label(span, "").help(help)
}
