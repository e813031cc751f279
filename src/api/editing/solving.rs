//! The half of `check` that takes a solver, which an editor runs apart from the compiler's.

use std::sync::Arc;

use crate::api::monitor::{Monitor, Relay};
use crate::api::spelling::Spelling;
use crate::lower::{Lowered, Program};
use crate::solve::Options;
use crate::source::Diagnostic;
use crate::study::{self, Compiled, Study};

pub fn stability_warnings(program: &Program, lowered: &Lowered, monitor: &dyn Monitor) -> Vec<Diagnostic> {
    let Some(model) = lowered.model.clone() else { return Vec::new() };
    let (options, monitor) = (&Options::default(), &Relay(monitor));
    let study = Study { program, settings: &[], options, monitor, spelling: Spelling::Flags.function() };
    study::stability_warnings(study, &Compiled { model, source_map: Arc::new(lowered.source_map.clone()) })
}
