//! The routes that one class takes out of one place.

use crate::ir::ClassId;
use crate::lower::expand::{Draft, Link, Role, Share, VertexId};

/// A draft with its links indexed by their source.
pub struct Graph<'d, 'a> {
    pub draft: &'d Draft<'a>,
    starts: Vec<usize>,
    /// By link: whether its probability depends on the class, and is above 0 for some.
    serves_some: Vec<bool>,
}

/// A link as one class takes it.
#[derive(Clone, Copy)]
pub struct Branch<'d> {
    pub link: &'d Link,
    /// The class once it is taken.
    pub class: ClassId,
    /// `None` if a mistake has left it unknown.
    pub known: Option<f64>,
}

impl Branch<'_> {
    /// One that is unknown counts as certain, so that nothing behind it seems cut off.
    pub fn probability(&self) -> f64 {
        self.known.unwrap_or(1.0)
    }

    pub fn is_used(&self) -> bool {
        self.probability() > 0.0
    }
}

pub fn depends_on_class(row: &[Link]) -> bool {
    row.iter().any(|link| matches!(link.share, Share::ByClass(_)))
}

impl<'d, 'a> Graph<'d, 'a> {
    pub fn new(draft: &'d Draft<'a>) -> Self {
        let mut starts = vec![0; draft.vertices.len() + 1];
        draft.links.iter().for_each(|link| starts[link.from + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut graph = Self { draft, starts, serves_some: Vec::new() };
        if !draft.class_shares.is_empty() {
            let rows = draft.links.chunk_by(|a, b| (a.from, a.class) == (b.from, b.class));
            graph.serves_some = rows.flat_map(|row| graph.serving_some(row)).collect();
        }
        graph
    }

    fn serving_some(&self, row: &'d [Link]) -> Vec<bool> {
        let mut serves = vec![false; row.len()];
        for class in (0..self.classes()).map(ClassId).take(if depends_on_class(row) { usize::MAX } else { 0 }) {
            for (serves, branch) in serves.iter_mut().zip(self.resolved(row, class)) {
                *serves |= branch.known.is_some_and(|probability| probability > 0.0);
            }
            if serves.iter().all(|&serves| serves) {
                break;
            }
        }
        serves
    }

    /// The number of classes, counting the one of a model that declares none.
    pub fn classes(&self) -> usize {
        self.draft.classes.len().max(1)
    }

    pub fn vertices(&self) -> std::ops::Range<VertexId> {
        0..self.draft.vertices.len()
    }

    pub fn role(&self, vertex: VertexId) -> Role {
        self.draft.vertices[vertex].role
    }

    /// The links of all classes.
    pub fn links_from(&self, vertex: VertexId) -> &'d [Link] {
        &self.draft.links[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// The links that are labelled with the class, or else those without a label.
    pub fn row(&self, vertex: VertexId, class: ClassId) -> &'d [Link] {
        &self.draft.links[self.row_range(vertex, class)]
    }

    fn row_range(&self, vertex: VertexId, class: ClassId) -> std::ops::Range<usize> {
        let (links, start) = (self.links_from(vertex), self.starts[vertex]);
        let labelled = |label| {
            start + links.partition_point(|link| link.class < label)
                ..start + links.partition_point(|link| link.class <= label)
        };
        Some(labelled(Some(class))).filter(|own| !own.is_empty()).unwrap_or_else(|| labelled(None))
    }

    /// The probability that is written on a link for a class.
    pub fn given(&self, link: &Link, class: ClassId) -> Option<f64> {
        match link.share {
            Share::Known(probability) => Some(probability),
            Share::ByClass(shares) => self.draft.class_shares[shares].get(class).copied(),
            Share::Rest | Share::Dispatch(_) | Share::Unknown => None,
        }
    }

    /// What the written probabilities of a row leave over, unless a mistake may have lost some.
    pub fn left_over(&self, row: &[Link], class: ClassId) -> Option<f64> {
        let written = row.iter().filter(|link| link.share != Share::Rest).map(|link| self.given(link, class));
        let sum: f64 = written.sum::<Option<f64>>()?;
        (!self.draft.may_be_left(row.first()?.from)).then_some(1.0 - sum)
    }

    fn resolved(&self, row: &'d [Link], class: ClassId) -> impl Iterator<Item = Branch<'d>> {
        let left = row.iter().find(|link| link.share == Share::Rest).and_then(|_| self.left_over(row, class));
        // What is left of a full row is rounding, not traffic. That of an overfull row is a mistake.
        let rest = left.filter(|&left| left > -1e-9).map(|left| match left > f64::EPSILON * row.len() as f64 {
            true => left,
            false => 0.0,
        });
        row.iter().map(move |link| {
            let known = match link.share {
                Share::Rest => rest,
                Share::Dispatch(_) => Some(1.0 / row.len() as f64),
                Share::Known(_) | Share::ByClass(_) | Share::Unknown => self.given(link, class),
            };
            Branch { link, class: link.switch.unwrap_or(class), known }
        })
    }

    /// The routes of a class out of a place. One that `by_class` closes to it, and opens to others, is not among them.
    pub fn branches(&self, vertex: VertexId, class: ClassId) -> impl Iterator<Item = Branch<'d>> {
        let range = self.row_range(vertex, class);
        let branches = self.resolved(&self.draft.links[range.clone()], class).zip(range);
        let is_open =
            |(branch, index): &(Branch, usize)| branch.is_used() || self.serves_some.get(*index) != Some(&true);
        branches.filter(is_open).map(|(branch, _)| branch)
    }

    /// The way of those who find a node full, if it leads to a place.
    pub fn overflow(&self, vertex: VertexId, class: ClassId) -> Option<Branch<'d>> {
        self.draft.overflow(vertex).map(|link| Branch { link, class, known: Some(1.0) })
    }

    /// Whether a branch ends a journey: that of a customer at a pool, or that of a part at a join.
    pub fn is_end(&self, branch: &Branch) -> bool {
        matches!(self.role(branch.link.to), Role::Pool(_) | Role::Join(_))
    }

    /// Where a class gets to from a place, by the branches that `follow` holds for. A customer passes from a fork to
    /// its join in its own class, whatever becomes of its parts.
    pub fn onward(
        &self,
        vertex: VertexId,
        class: ClassId,
        follow: impl Fn(&Branch) -> bool,
    ) -> impl Iterator<Item = (VertexId, ClassId)> {
        let branches = self.branches(vertex, class).chain(self.overflow(vertex, class));
        let taken = branches.filter(move |branch| !self.is_end(branch) && follow(branch));
        let join =
            if let Role::Fork(fork) = self.role(vertex) { Some((self.draft.forks[fork].join, class)) } else { None };
        taken.map(|branch| (branch.link.to, branch.class)).chain(join)
    }
}
