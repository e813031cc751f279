//! The public Rust interface, on which every front end is built: the command, the language server and any other.
//!
//! Each study is a method of [`Model`] in a file of its own, with its request and its result. Nothing here prints.

mod compare;
mod compiler;
mod context;
mod diagnostics;
#[cfg(feature = "lsp")]
pub(crate) mod editing;
mod evaluation;
mod fit;
mod formatter;
mod graph;
mod input;
mod jmt;
#[cfg(feature = "watch")]
pub(crate) mod live;
mod loader;
mod model;
mod monitor;
mod output;
mod reference;
mod report;
mod request;
mod seek;
mod size;
mod spelling;
mod sweep;
mod threads;
mod trace;
mod value;
mod vary;

pub use compare::Comparison;
pub use compiler::{Checked, Compiler};
pub use diagnostics::{Diagnostic, Diagnostics, Error, Label, MessageFormat};
pub use evaluation::{Evaluation, Point, Requirement};
pub use fit::{Fit, FitRequest};
pub use formatter::Formatted;
pub use graph::{GraphFormat, GraphRequest};
pub use input::Input;
pub use loader::{CachedFile, FileCache};
pub use model::{Model, Param};
pub use monitor::Monitor;
pub use output::{Document, Format, TableStyle};
pub use reference::{Example, codes, examples, explain};
pub use report::{Report, ReportRequest};
pub use request::Request;
pub use seek::{Found, SeekRequest};
pub use size::{Objective, SizeRequest, Sizing};
pub use spelling::Spelling;
pub use sweep::{Plot, Points, Sweep, SweepRequest, SweepWriter};
pub use threads::start_threads;
pub use trace::{TraceRequest, Visit};
pub use value::{Unit, Value};
pub use vary::Vary;

pub use crate::interop::JmtFormat;
pub use crate::solve::VisitOutcome;
pub use crate::solve::{Basis, Engine, Figure, Method, Options};
pub use crate::source::Loader;

/// What the front ends in this crate share with the compiler, so that their own messages read alike.
#[cfg(feature = "cli")]
pub(crate) mod shared {
    pub use super::threads::use_this_thread_alone;
    pub use crate::source::{describe_io_error, limits, wording};
}
