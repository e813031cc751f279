//! Removing places from a routing while keeping the chances between the rest.
//!
//! This is the state reduction of Grassmann, Taksar and Heyman. It never subtracts, so a route of
//! probability 1e-12 keeps all its digits, and it does not mind periodic routing. Places go in
//! order of the fewest new links (Markowitz), which is linear on lines, trees and banks of stations
//! and cubic at worst.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

/// A Markov chain as sparse rows. Loops from a place to itself are kept.
pub struct Chain {
    rows: Vec<FxHashMap<u32, f64>>,
    sources: Vec<FxHashSet<u32>>,
    links: usize,
}

/// What was true of a place when it was removed.
pub struct Removal {
    pub place: usize,
    /// The remaining places that led to it, each with its chance of doing so.
    pub sources: Vec<(usize, f64)>,
    /// The other remaining places that it led to, each with its chance.
    pub onward: Vec<(u32, f64)>,
    /// The sum of those chances.
    pub leaving: f64,
}

/// The reduction would pass its bound on links.
#[derive(Debug)]
pub struct TooManyLinks;

impl Chain {
    pub fn new(places: usize, links: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut chain =
            Self { rows: vec![FxHashMap::default(); places], sources: vec![FxHashSet::default(); places], links: 0 };
        for (from, to, chance) in links {
            chain.add(from as u32, to as u32, chance);
        }
        chain
    }

    /// The links that remain, in no particular order.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let rows = self.rows.iter().enumerate();
        rows.flat_map(|(from, row)| row.iter().map(move |(&to, &chance)| (from, to as usize, chance)))
    }

    /// Removes `places`, telling `removed` of each. Stops, leaving a valid chain, before a removal
    /// that could take the number of links past `most_links`.
    pub fn remove_all(
        &mut self,
        places: impl IntoIterator<Item = usize>,
        most_links: usize,
        removed: impl FnMut(Removal),
    ) -> Result<(), TooManyLinks> {
        let left = self.remove_while(places, |_, links| links <= most_links, removed);
        if left.is_empty() { Ok(()) } else { Err(TooManyLinks) }
    }

    /// Removes `places` for as long as `worthwhile` agrees, and returns the rest in order. It is
    /// given the steps that the next removal takes and the most links there can be after it.
    pub fn remove_while(
        &mut self,
        places: impl IntoIterator<Item = usize>,
        mut worthwhile: impl FnMut(usize, usize) -> bool,
        mut removed: impl FnMut(Removal),
    ) -> Vec<usize> {
        let mut queue: BinaryHeap<_> = places.into_iter().map(|place| Reverse((self.cost(place), place))).collect();
        while let Some(Reverse((queued_cost, place))) = queue.pop() {
            let cost = self.cost(place);
            if cost > queued_cost {
                queue.push(Reverse((cost, place)));
                continue;
            }
            let freed = self.rows[place].len() + self.sources[place].len();
            if !worthwhile(cost, (self.links + cost).saturating_sub(freed)) {
                let mut left: Vec<_> = queue.into_iter().map(|Reverse((_, place))| place).chain([place]).collect();
                left.sort_unstable();
                return left;
            }
            removed(self.remove(place));
        }
        Vec::new()
    }

    fn cost(&self, place: usize) -> usize {
        self.rows[place].len() * self.sources[place].len()
    }

    fn add(&mut self, from: u32, to: u32, chance: f64) {
        *self.rows[from as usize].entry(to).or_insert(0.0) += chance;
        self.links += usize::from(self.sources[to as usize].insert(from));
    }

    fn remove(&mut self, place: usize) -> Removal {
        let key = place as u32;
        let row = std::mem::take(&mut self.rows[place]);
        self.links -= row.len();
        for &to in row.keys() {
            self.sources[to as usize].remove(&key);
        }
        let onward: Vec<_> = row.into_iter().filter(|&(to, _)| to != key).collect();
        let leaving: f64 = onward.iter().map(|&(_, chance)| chance).sum();
        let mut sources = Vec::with_capacity(self.sources[place].len());
        for from in std::mem::take(&mut self.sources[place]) {
            let entering = self.rows[from as usize].remove(&key).unwrap_or(0.0);
            self.links -= 1;
            sources.push((from as usize, entering));
            if leaving > 0.0 {
                for &(to, chance) in &onward {
                    self.add(from, to, entering * (chance / leaving));
                }
            }
        }
        Removal { place, sources, onward, leaving }
    }
}
