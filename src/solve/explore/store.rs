//! States packed into a few bytes each, and numbered in the order in which they are met.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::state::{Group, Job, Site, Stage, State, Tag};
use crate::ir::ClassId;

const EMPTY: u32 = u32::MAX;

/// Numbers the pairs of a site and a job, of which there are few, so that a group packs into two numbers.
#[derive(Clone, Default)]
pub struct Codec {
    kinds: Vec<(Site, Job)>,
    numbers: FxHashMap<(Site, Job), u32>,
}

impl Codec {
    pub fn encode(&mut self, state: &State, key: &mut Vec<u8>) {
        key.clear();
        write(key, state.tag.map_or(0, |tag| 1 + tag.stage as usize + Stage::ALL.len() * tag.class.0));
        for &Group { site, job, count, kind } in &state.groups {
            let kind = kind.unwrap_or_else(|| {
                *self.numbers.entry((site, job)).or_insert_with(|| {
                    self.kinds.push((site, job));
                    self.kinds.len() as u32 - 1
                })
            });
            write(key, kind as usize);
            write(key, count);
        }
    }

    pub fn decode(&self, mut key: &[u8], state: &mut State) {
        state.tag = read_tag(&mut key);
        state.groups.clear();
        while !key.is_empty() {
            let kind = read(&mut key);
            let (site, job) = self.kinds[kind];
            state.groups.push(Group { site, job, count: read(&mut key), kind: Some(kind as u32) });
        }
    }

    pub fn bytes(&self) -> usize {
        3 * self.kinds.len() * size_of::<(Site, Job)>()
    }
}

/// A set of packed states, as a hash table with linear probing.
#[derive(Default)]
pub struct Store {
    keys: Vec<u8>,
    ends: Vec<usize>,
    table: Vec<u32>,
}

impl Store {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn key(&self, state: usize) -> &[u8] {
        &self.keys[state.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[state]]
    }

    pub fn tag(&self, state: usize) -> Option<Tag> {
        read_tag(&mut self.key(state))
    }

    /// The number of a state, which is added if it is new.
    pub fn number(&mut self, key: &[u8]) -> u32 {
        if 2 * self.len() >= self.table.len() {
            self.table = vec![EMPTY; (2 * self.table.len()).max(16)];
            for state in 0..self.len() {
                let slot = self.slot(self.key(state));
                self.table[slot] = state as u32;
            }
        }
        let slot = self.slot(key);
        if self.table[slot] == EMPTY {
            self.table[slot] = self.len() as u32;
            self.keys.extend_from_slice(key);
            self.ends.push(self.keys.len());
        }
        self.table[slot]
    }

    fn slot(&self, key: &[u8]) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = FxBuildHasher.hash_one(key) as usize & mask;
        while self.table[slot] != EMPTY && self.key(self.table[slot] as usize) != key {
            slot = (slot + 1) & mask;
        }
        slot
    }
}

/// Seven bits to a byte, with the eighth set in all but the last.
fn write(key: &mut Vec<u8>, mut number: usize) {
    while number >= 128 {
        key.push(number as u8 | 128);
        number >>= 7;
    }
    key.push(number as u8);
}

fn read(key: &mut &[u8]) -> usize {
    let (mut number, mut shift) = (0, 0);
    while let Some((&byte, rest)) = key.split_first() {
        *key = rest;
        number |= usize::from(byte & 127) << shift;
        if byte < 128 {
            break;
        }
        shift += 7;
    }
    number
}

fn read_tag(key: &mut &[u8]) -> Option<Tag> {
    let (code, stages) = (read(key).checked_sub(1)?, Stage::ALL.len());
    Some(Tag { stage: Stage::ALL[code % stages], class: ClassId(code / stages) })
}
