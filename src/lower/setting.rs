//! Values given from outside the model: `--set` and `--vary`.

use unicode_normalization::UnicodeNormalization;

use super::inputs::POOL_SIZE;
use super::value::Value;

/// An input with its value. The input is a param, one entry of it (`staff[2]`), `pool.size`, `pools.NAME.size`,
/// `arrivals.rate` or `arrivals.CLASS.rate`. Of two settings for one input the later counts.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    pub name: String,
    pub value: Value,
}

/// A param with the value that it has under the settings.
#[derive(Debug, Clone)]
pub struct Param {
    pub name: String,
    pub value: Value,
    /// Whether it is the pool's whole size.
    pub is_size: bool,
}

impl Setting {
    pub fn new(name: &str, value: Value) -> Self {
        Self { name: name.trim().nfc().collect(), value }
    }

    pub fn size(size: usize) -> Self {
        Self { name: POOL_SIZE.into(), value: Value::count(size) }
    }

    /// The param and the position in it, from 1, if the setting is for one entry of a list.
    pub(super) fn entry(&self) -> Option<(&str, usize)> {
        let (param, position) = self.name.strip_suffix(']')?.split_once('[')?;
        Some((param.trim_end(), position.trim().parse().ok()?))
    }

    /// The pool whose size it sets, or else the class whose arrival rate it sets, if it names one.
    pub(super) fn subject(&self) -> Option<&str> {
        let between = |before, after| self.name.strip_prefix(before)?.strip_suffix(after);
        between("pools.", ".size").or_else(|| between("arrivals.", ".rate"))
    }
}
