//! The pairs of a place and a class that can reach it, even by a route of probability 0.

use super::graph::{Branch, Graph};
use crate::ir::ClassId;
use crate::lower::expand::{Role, VertexId};
use crate::lower::imports::MAIN;
use crate::lower::reporter::Reporter;
use crate::source::{Span, limits};

/// States are numbered in the order of their places, and then of their classes.
pub type StateId = usize;

const WORD: usize = u64::BITS as usize;
const PAIRS: &str = "pairs of a class and a place that it reaches";

pub struct States<'d, 'a> {
    pub graph: Graph<'d, 'a>,
    /// One bit for each pair, so that too many of them are counted before they take up memory.
    bits: Vec<u64>,
    /// The states before each word of `bits`.
    before: Vec<u32>,
    list: Vec<(u32, u32)>,
}

impl<'d, 'a> States<'d, 'a> {
    pub fn explore(graph: Graph<'d, 'a>, log: &mut Reporter) -> Option<Self> {
        let (draft, width) = (graph.draft, graph.classes().div_ceil(WORD));
        let mut refuse = |what, limit| {
            log.halt(what, limit, draft.class_spans.last().copied().unwrap_or(Span::new(MAIN, 0..0)));
            None
        };
        if width > 1 && draft.vertices.len() * width > limits::PAIRS {
            return refuse(PAIRS, limits::PAIRS);
        }
        let mut bits = vec![0_u64; draft.vertices.len() * width];
        let mut is_new = |&(vertex, class): &(VertexId, ClassId)| {
            let (word, bit) = (&mut bits[vertex * width + class.0 / WORD], 1 << (class.0 % WORD));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        let mut open: Vec<_> = starts(&graph).into_iter().filter(&mut is_new).collect();
        let (mut pairs, mut routes) = (0, 0);
        while let Some((vertex, class)) = open.pop() {
            pairs += 1;
            routes += graph.row(vertex, class).len();
            if pairs > limits::PAIRS {
                return refuse(PAIRS, limits::PAIRS);
            } else if routes > limits::CLASS_ROUTES {
                return refuse("routes, counted once for each class,", limits::CLASS_ROUTES);
            }
            open.extend(graph.onward(vertex, class, |_| true).filter(&mut is_new));
        }
        let (mut before, mut list) = (Vec::with_capacity(bits.len()), Vec::with_capacity(pairs));
        for (index, mut word) in bits.iter().copied().enumerate() {
            before.push(list.len() as u32);
            while word != 0 {
                list.push(((index / width) as u32, (index % width * WORD) as u32 + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        Some(Self { graph, bits, before, list })
    }

    pub fn ids(&self) -> std::ops::Range<StateId> {
        0..self.list.len()
    }

    pub fn get(&self, state: StateId) -> (VertexId, ClassId) {
        let (vertex, class) = self.list[state];
        (vertex as usize, ClassId(class as usize))
    }

    pub fn find(&self, (vertex, class): (VertexId, ClassId)) -> Option<StateId> {
        let (index, bit) = (vertex * self.graph.classes().div_ceil(WORD) + class.0 / WORD, 1 << (class.0 % WORD));
        let word = self.bits[index];
        (word & bit != 0).then(|| (self.before[index] + (word & (bit - 1)).count_ones()) as usize)
    }

    /// The states of all the classes that reach a place.
    pub fn at(&self, vertex: VertexId) -> std::ops::Range<StateId> {
        let width = self.graph.classes().div_ceil(WORD);
        let first = |vertex: VertexId| self.before.get(vertex * width).map_or(self.list.len(), |&first| first as usize);
        first(vertex)..first(vertex + 1)
    }

    pub fn role(&self, state: StateId) -> Role {
        self.graph.role(self.get(state).0)
    }

    pub fn branches(&self, state: StateId) -> impl Iterator<Item = Branch<'d>> {
        let (vertex, class) = self.get(state);
        self.graph.branches(vertex, class)
    }

    /// The state that a branch leads to, unless it ends a journey.
    pub fn target(&self, branch: &Branch) -> Option<StateId> {
        self.find((branch.link.to, branch.class)).filter(|_| !self.graph.is_end(branch))
    }

    /// The states that `start` holds for, and all that the branches that `follow` holds for lead to from them.
    pub fn reached(&self, start: impl Fn(StateId) -> bool, follow: impl Fn(&Branch) -> bool) -> Vec<bool> {
        let mut reached: Vec<bool> = self.ids().map(start).collect();
        let mut open: Vec<_> = self.ids().filter(|&state| reached[state]).collect();
        while let Some(state) = open.pop() {
            let (vertex, class) = self.get(state);
            let onward = self.graph.onward(vertex, class, &follow).filter_map(|next| self.find(next));
            open.extend(onward.filter(|&next| !std::mem::replace(&mut reached[next], true)));
        }
        reached
    }
}

fn starts(graph: &Graph) -> Vec<(VertexId, ClassId)> {
    let draft = graph.draft;
    if graph.classes() == 1 {
        // A mistake may have lost the arrivals, or the route into a place, but there is no doubt about the class.
        let is_start = |&vertex: &VertexId| matches!(graph.role(vertex), Role::Pool(_)) || draft.may_be_entered(vertex);
        return graph.vertices().filter(is_start).map(|vertex| (vertex, ClassId(0))).collect();
    }
    let placed = draft.sources.iter().filter_map(|source| Some((draft.pools[source.pool?].vertex, &source.classes)));
    placed.flat_map(|(vertex, classes)| classes.iter().map(move |&class| (vertex, class))).collect()
}
