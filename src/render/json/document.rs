//! What every JSON document shares, and the document of the IR.

use serde::{Serialize, Serializer};

use crate::ir::{Model, SingleClass};

pub const SCHEMA: u32 = 1;

/// Pairs that are written as an object without being collected first.
pub struct Object<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item = (K, V)>, K: Serialize, V: Serialize> Serialize for Object<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0())
    }
}

/// Values that are written as an array without being collected first.
pub struct Array<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Array<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

pub fn document(content: &impl Serialize) -> String {
    serde_json::to_string_pretty(content).expect("every key is text") + "\n"
}

/// The IR. A model that the first release could describe keeps the shape that it had there.
pub fn model(model: &Model) -> String {
    #[derive(Serialize)]
    struct Ir<T> {
        schema: u32,
        #[serde(flatten)]
        content: T,
    }
    match SingleClass::try_from(model) {
        Ok(content) => document(&Ir { schema: SCHEMA, content }),
        Err(_) => document(&Ir { schema: SCHEMA, content: model }),
    }
}
