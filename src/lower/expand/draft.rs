//! The network as it is written: with junctions and ports, and with whatever mistakes it has.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::measures::{Deferred, MeasureDraft};
use crate::ir::single_class::Node;
use crate::ir::{FigurePath, Passage, Quantile, Requirement, Term};
use crate::lower::trail::{Trail, indexed};
use crate::source::Span;

pub type VertexId = usize;
pub type InstanceId = usize;

/// A name with its indices, in the placement that declares it.
pub type Key<'a> = (InstanceId, &'a str, Vec<i64>);

/// The main file, or one placement of a layout.
#[derive(Default)]
pub struct Instance<'a> {
    pub parent: Option<InstanceId>,
    pub name: &'a str,
    pub indices: Vec<i64>,
    pub layout: &'a str,
    pub depth: usize,
    /// Its position in the source map, once it holds a node.
    pub site: Option<usize>,
    /// A mistake may have lost routes that lead to its places.
    pub lost_targets: bool,
    /// A mistake may have lost routes that leave its places.
    pub lost_sources: bool,
    /// A mistake may have lost declarations too.
    pub incomplete: bool,
    /// A mistake outside it may have lost routes to or from its ports.
    pub doubted: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Pool,
    Node(usize),
    Junction,
    Entry,
    Exit,
    /// Stands for a name that a mistake has left unknown.
    Unknown,
}

pub struct Vertex<'a> {
    pub key: Key<'a>,
    pub role: Role,
    /// Its name in its declaration; for `in` and `out`, the placement's.
    pub span: Span,
    pub trail: Trail,
    /// A mistake elsewhere may account for anything wrong with its routes.
    pub doubted: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    Known(f64),
    Rest,
    /// Spoilt by a mistake, or dependent on an unknown argument.
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub from: VertexId,
    pub to: VertexId,
    pub share: Share,
    /// The target with its probability.
    pub span: Span,
    pub trail: Trail,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Declared {
    Vertex(VertexId),
    Instance(InstanceId),
    Measure(usize),
}

pub struct Draft<'a> {
    /// Whether it holds just a layout that nobody places.
    pub is_trial: bool,
    pub instances: Vec<Instance<'a>>,
    /// The instance whose statements are being expanded.
    pub current: InstanceId,
    pub vertices: Vec<Vertex<'a>>,
    pub links: Vec<Link>,
    /// The routes that statements have asked for so far, linked or still waiting.
    pub route_count: usize,
    pub pool: Option<VertexId>,
    /// Ordered, so that `st[*]` is a range of keys.
    pub places: BTreeMap<Key<'a>, (Declared, Span)>,
    pub measure_names: BTreeMap<Key<'a>, (Declared, Span)>,
    /// The names whose places are marked as doubted already.
    pub doubted: FxHashSet<(InstanceId, &'a str)>,
    /// A node whose options are wrong has no entry but `None`.
    pub nodes: Vec<Option<Node>>,
    /// What waits for the end of the current instance.
    pub deferred: Vec<Deferred<'a>>,
    pub measures: Vec<MeasureDraft<'a>>,
    /// Whether figures may be used: only in measures and requirements.
    pub measuring: bool,
    pub requirements: Vec<Requirement>,
    pub terms: Vec<Term>,
    pub passages: Vec<Passage>,
    pub passage_ids: FxHashMap<Passage, usize>,
    pub quantiles: Vec<Quantile>,
    /// Each figure used, to be checked against the finished network.
    pub uses: Vec<(FigurePath, Span, Trail)>,
}

impl Default for Draft<'_> {
    fn default() -> Self {
        Self {
            is_trial: false,
            instances: vec![Instance::default()],
            current: 0,
            vertices: Vec::new(),
            links: Vec::new(),
            route_count: 0,
            pool: None,
            places: BTreeMap::new(),
            measure_names: BTreeMap::new(),
            doubted: FxHashSet::default(),
            nodes: Vec::new(),
            deferred: Vec::new(),
            measures: Vec::new(),
            measuring: false,
            requirements: Vec::new(),
            terms: Vec::new(),
            passages: Vec::new(),
            passage_ids: FxHashMap::default(),
            quantiles: Vec::new(),
            uses: Vec::new(),
        }
    }
}

impl<'a> Draft<'a> {
    pub fn add_vertex(&mut self, key: Key<'a>, role: Role, span: Span, trail: Trail) -> VertexId {
        self.vertices.push(Vertex { key, role, span, trail, doubted: role == Role::Unknown });
        self.vertices.len() - 1
    }

    /// The name that results use: `st[2].picker`.
    pub fn full_name(&self, (instance, name, indices): &Key) -> String {
        let outer =
            std::iter::successors(Some(&self.instances[*instance]), |inner| Some(&self.instances[inner.parent?]));
        let mut names = vec![indexed(name, indices)];
        names.extend(outer.filter(|outer| outer.parent.is_some()).map(|outer| indexed(outer.name, &outer.indices)));
        names.reverse();
        names.join(".")
    }

    pub fn name(&self, vertex: VertexId) -> String {
        self.full_name(&self.vertices[vertex].key)
    }

    /// Whether a mistake may have lost a route to the vertex.
    pub fn may_be_entered(&self, vertex: VertexId) -> bool {
        self.is_excused(vertex, Role::Entry, |instance| instance.lost_targets)
    }

    /// Whether a mistake may have lost a route from the vertex.
    pub fn may_be_left(&self, vertex: VertexId) -> bool {
        self.is_excused(vertex, Role::Exit, |instance| instance.lost_sources)
    }

    /// The routes on the outer side of a port are written in the instance around it.
    fn is_excused(&self, vertex: VertexId, outer_side: Role, lost: impl Fn(&Instance) -> bool) -> bool {
        let vertex = &self.vertices[vertex];
        let own = &self.instances[vertex.key.0];
        let writer = own.parent.filter(|_| vertex.role == outer_side).map_or(own, |parent| &self.instances[parent]);
        vertex.doubted || own.doubted && vertex.role == outer_side || writer.incomplete || lost(writer)
    }
}
