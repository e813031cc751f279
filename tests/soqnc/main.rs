//! The tests that use soqnc from outside: through its command line and its public interface.

mod accuracy;
mod api;
mod architecture;
mod chains;
mod classes;
mod closed_forms;
mod commands;
mod diagnostics;
mod docs;
mod editors;
mod figures;
mod fit;
mod formatter;
mod general;
mod jmt;
mod language;
mod library;
mod limits;
mod lowering;
mod measurements;
mod mixtures;
mod pictures;
mod properties;
mod reference;
mod released;
mod simulation;
mod sizing;
mod staffed;
mod studies;
mod support;
mod surroundings;
mod trace;
#[cfg(feature = "watch")]
mod watch;
