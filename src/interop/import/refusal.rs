//! The two ways in which a file is refused.

use crate::source::{Code, Diagnostic, Span};

/// The file is not what JMT writes.
pub fn unreadable(span: Span, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::JmtUnreadable, message).label(span, "").help(help)
}

/// The file is sound, but no `.soqn` model gives its answers.
pub fn unsupported(span: Span, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::JmtUnsupported, message).label(span, "").help(help)
}
