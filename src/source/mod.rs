//! Bytes in, text out: decoding, spans, finding imported files, and the diagnostics that point into them.

mod code;
mod diagnostic;
mod encoding;
mod files;
pub mod limits;
mod loader;
pub mod measurements;
pub mod stdlib;
pub mod wording;

pub use code::Code;
pub use diagnostic::{Diagnostic, Diagnostics, Edit, Label};
pub use encoding::{Encoding, decode, unify_line_endings};
pub use files::{FileId, Origin, SourceFile, Sources, Span};
pub use loader::{Disk, Loader, describe_io_error, read_limited};
