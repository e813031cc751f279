//! What the command line asked to watch.

use std::path::PathBuf;

use crate::api::{Options, ReportRequest};

pub struct Subject {
    pub file: PathBuf,
    /// Names with values, which the page's own settings go on top of.
    pub settings: Vec<(String, String)>,
    /// Requirements besides the model's own.
    pub require: Vec<String>,
    pub options: Options,
}

impl Subject {
    pub(super) fn report_request(&self) -> ReportRequest {
        ReportRequest { require: self.require.clone() }
    }
}
