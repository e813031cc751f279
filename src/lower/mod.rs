//! Syntax tree and settings in, IR out.
//!
//! [`Program::load`] does what is the same for all settings: it reads the imports and resolves the names.
//! [`Program::lower`], in `pipeline`, then runs the other stages, each of which uses only those before it:
//!
//! | Stage | Gives |
//! |---|---|
//! | `resolve` | what every name refers to |
//! | `evaluate` | the value of an expression, with its units checked |
//! | `expand` | a draft of the network, with every loop unrolled and every layout placed |
//! | `check` | the places that each class reaches, with sound routes between them |
//! | `emit` | the model, without junctions and ports |
//! | `measure` | measures and requirements, as arithmetic on figures |
//! | `review` | the faults that show only in the finished model |
//!
//! A value or a name that an error has affected is *poisoned*: it is `None` from there on, or is marked so, and
//! raises no further errors.

mod backtrace;
mod check;
mod data_files;
mod display;
mod emit;
mod evaluate;
mod expand;
mod functions;
mod imports;
mod inputs;
mod measure;
mod pipeline;
mod program;
mod quantity;
#[cfg(test)]
mod reference;
mod reporter;
mod resolve;
mod review;
mod setting;
mod source_map;
mod value;
mod written;

pub use display::{DisplayUnit, Units};
pub use functions::{FUNCTIONS, Function};
pub use imports::Question;
pub use inputs::{ARRIVAL_RATE, POOL_SIZE, SizeDefinition};
pub use pipeline::Lowered;
pub use program::Program;
pub use quantity::{Amount, Quantity};
pub use resolve::{Symbol, SymbolId, SymbolKind};
pub use review::Availability;
pub use setting::{Param, Setting};
pub use source_map::SourceMap;
pub use value::Value;
