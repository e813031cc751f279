//! The network as it is written: with junctions and ports, and with whatever mistakes it has.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::parts::{ForkDraft, HorizonDraft, NodeDraft, Pending, PoolDraft, SourceDraft};
use crate::ir::{ClassId, ForkId, NodeId, PerClass, Policy, PoolId};
use crate::lower::backtrace::{Backtrace, indexed};
use crate::lower::resolve::SymbolId;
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
    /// The nodes inside it, which are declared one after another.
    pub nodes: Range<usize>,
    /// A mistake may have lost routes that lead to its places.
    pub lost_targets: bool,
    /// A mistake may have lost routes that leave its places.
    pub lost_sources: bool,
    /// A mistake may have lost declarations too.
    pub incomplete: bool,
    /// A mistake outside it may have lost routes to or from its ports.
    pub poisoned: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// A pool that customers arrive at.
    Pool(PoolId),
    /// A pool that is held over some nodes. No route touches it.
    Held(PoolId),
    Node(NodeId),
    Fork(ForkId),
    Join(ForkId),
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
    pub backtrace: Backtrace,
    /// A mistake elsewhere may account for anything wrong with its routes.
    pub poisoned: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    Known(f64),
    /// A position in [`Draft::class_shares`].
    ByClass(usize),
    Rest,
    /// A policy takes the place of a probability.
    Dispatch(Policy),
    /// Poisoned by a mistake, or dependent on an unknown argument.
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub from: VertexId,
    pub to: VertexId,
    /// The class that it is for, if it is not for all.
    pub class: Option<ClassId>,
    /// The class that a customer changes to.
    pub switch: Option<ClassId>,
    pub share: Share,
    /// The target with its probability.
    pub span: Span,
    pub backtrace: Backtrace,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Declared {
    Vertex(VertexId),
    Instance(InstanceId),
    /// A position in [`Draft::pending`].
    Measure(usize),
}

#[derive(Default)]
pub struct Draft<'a> {
    pub instances: Vec<Instance<'a>>,
    pub vertices: Vec<Vertex<'a>>,
    /// Once the draft is finished, sorted by source and then by class.
    pub links: Vec<Link>,
    /// From a node to where those go who find it full. Sorted by source too.
    pub overflows: Vec<Link>,
    pub class_shares: Vec<PerClass<f64>>,
    /// Ordered, so that `st[*]` is a range of keys.
    pub places: BTreeMap<Key<'a>, (Declared, Span)>,
    pub measure_names: BTreeMap<Key<'a>, (Declared, Span)>,
    /// The declared classes, of which there may be none.
    pub classes: Arc<[String]>,
    /// Each class's name in its declaration.
    pub class_spans: Vec<Span>,
    /// The `priority` statement, and the rank that it gives each class.
    pub priority: Option<(Span, Vec<usize>)>,
    pub horizon: Option<HorizonDraft>,
    pub sources: Vec<SourceDraft>,
    pub pools: Vec<PoolDraft>,
    pub nodes: Vec<NodeDraft<'a>>,
    pub forks: Vec<ForkDraft>,
    /// In the order of their statements.
    pub pending: Vec<Pending<'a>>,
    /// Positions in `pending`, with those of each placement before those of the one around it.
    pub inner_first: Vec<usize>,
    /// The layouts that have been placed.
    pub placed: FxHashSet<SymbolId>,
}

impl Role {
    /// Whether customers pass it in no time, and it is not part of the model unless it has to be.
    pub fn is_point(self) -> bool {
        match self {
            Self::Junction | Self::Entry | Self::Exit => true,
            Self::Pool(_) | Self::Held(_) | Self::Node(_) | Self::Fork(_) | Self::Join(_) | Self::Unknown => false,
        }
    }
}

impl<'a> Draft<'a> {
    /// The pools that customers arrive at.
    pub fn arrival_pools(&self) -> impl Iterator<Item = &PoolDraft> {
        self.pools.iter().filter(|pool| pool.over.is_none())
    }

    /// The most customers that the pools admit at once, unless one is unlimited. A poisoned size counts as 1.
    pub fn population(&self) -> Option<usize> {
        let most = |pool: &PoolDraft| match &pool.options {
            Some(options) => options.size.as_ref()?.values().iter().copied().max(),
            None => Some(1),
        };
        self.arrival_pools().map(most).sum()
    }

    /// The link by which customers leave a full node for another place.
    pub fn overflow(&self, vertex: VertexId) -> Option<&Link> {
        self.overflows.binary_search_by_key(&vertex, |link| link.from).ok().map(|index| &self.overflows[index])
    }

    /// Whether a mistake may have lost a route or a place anywhere.
    pub fn has_holes(&self) -> bool {
        (0..self.vertices.len()).any(|vertex| self.may_be_entered(vertex) || self.may_be_left(vertex))
    }

    /// " for the class `rush`", or nothing in a model without classes.
    pub fn for_class(&self, class: ClassId) -> String {
        self.classes.get(class.0).map_or(String::new(), |name| format!(" for the class `{name}`"))
    }

    pub fn add_vertex(&mut self, key: Key<'a>, role: Role, span: Span, backtrace: Backtrace) -> VertexId {
        self.vertices.push(Vertex { key, role, span, backtrace, poisoned: role == Role::Unknown });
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

    /// The full name of a placement; the main file has none.
    pub fn placement_name(&self, instance: InstanceId) -> Option<String> {
        let Instance { parent, name, indices, .. } = &self.instances[instance];
        Some(self.full_name(&((*parent)?, name, indices.clone())))
    }

    pub fn name(&self, vertex: VertexId) -> String {
        self.full_name(&self.vertices[vertex].key)
    }

    /// Whether a mistake may have lost a route to the vertex.
    pub fn may_be_entered(&self, vertex: VertexId) -> bool {
        self.is_poisoned(vertex, Role::Entry, |instance| instance.lost_targets)
    }

    /// Whether a mistake may have lost a route from the vertex.
    pub fn may_be_left(&self, vertex: VertexId) -> bool {
        self.is_poisoned(vertex, Role::Exit, |instance| instance.lost_sources)
    }

    /// The routes on the outer side of a port are written in the instance around it.
    fn is_poisoned(&self, vertex: VertexId, outer_side: Role, lost: impl Fn(&Instance) -> bool) -> bool {
        let vertex = &self.vertices[vertex];
        let own = &self.instances[vertex.key.0];
        let writer = own.parent.filter(|_| vertex.role == outer_side).map_or(own, |parent| &self.instances[parent]);
        vertex.poisoned || own.poisoned && vertex.role == outer_side || writer.incomplete || lost(writer)
    }
}
