//! Syntax tree and settings in, IR out.
//!
//! [`Program::load`] does what is the same for all settings: imports and names. [`Program::lower`]
//! then works out values, expands loops and layouts, checks the routes and removes the junctions.
//! A value that an error has spoilt is `None` from there on, and raises no further errors.

mod expand;
mod graph;
mod imports;
mod inputs;
mod lowering;
mod names;
mod program;
#[cfg(test)]
mod reference;
mod settings;
mod source_map;
mod trail;
mod values;

pub use expand::absence;
pub use inputs::{ARRIVAL_RATE, POOL_SIZE, SizeDefinition};
pub use names::{Symbol, SymbolId, SymbolKind};
pub use program::{Lowered, Program, Question};
pub use settings::Setting;
pub use source_map::{Dataset, DisplayUnit, Param, SourceMap, Units};
pub use values::{Amount, FUNCTIONS, Function, Quantity, Value};
