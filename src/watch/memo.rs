//! The last few results, so that a slider does not redo what does not depend on it.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

const ENTRIES: usize = 8;

pub struct Memo<K, V>(Mutex<VecDeque<(K, V)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<V> {
        let entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.iter().find(|(own, _)| own == key).map(|(_, value)| value.clone())
    }

    pub fn put(&self, key: K, value: V) {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.retain(|(own, _)| *own != key);
        entries.push_front((key, value));
        entries.truncate(ENTRIES);
    }
}
