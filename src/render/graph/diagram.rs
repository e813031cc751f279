//! What a picture of the network shows, whatever its format: items, the boxes around them, and links.

use crate::ir::{Place, PoolId};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Folded,
    EveryNode,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An external queue, or where the customers of an open network come from.
    Source,
    /// A pool that customers arrive at.
    Pool,
    /// A pool whose resources are held over some nodes.
    SecondPool,
    Queue,
    Delay,
    Fork,
    Join,
    /// A place that takes no time, where routes divide.
    Junction,
    /// Unlike places drawn as one.
    Folded,
    /// Where customers finish, unless their routes are drawn back to the pool.
    Exit,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub kind: Kind,
    /// Without the names of the boxes around it.
    pub name: String,
    /// The lines under its name.
    pub details: Vec<String>,
    /// The full name and the model's comment.
    pub tooltip: String,
    pub group: Option<usize>,
    /// The places that it stands for. A source and an exit stand for their pools.
    pub places: Vec<Place>,
    pub shade: Option<Shade>,
}

/// What a solution adds to an item.
#[derive(Debug, Clone)]
pub struct Shade {
    /// The share of time that it works, which picks its colour.
    pub busy: f64,
    pub lines: Vec<String>,
    pub is_bottleneck: bool,
}

/// The box of a placement. It comes after the one around it.
#[derive(Debug, Clone)]
pub struct Group {
    pub name: String,
    pub layout: String,
    pub parent: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    Route,
    /// Where customers go when `from` is full.
    Overflow,
    /// From a second pool to a node on the way to which its resources are taken.
    Acquire,
}

#[derive(Debug, Clone)]
pub struct Link {
    pub kind: LinkKind,
    pub from: usize,
    pub to: usize,
    /// Of all that leaves `from`.
    pub share: f64,
    /// Its lines.
    pub label: Vec<String>,
}

/// The first item is a source.
#[derive(Debug, Clone, Default)]
pub struct Diagram {
    pub items: Vec<Item>,
    pub groups: Vec<Group>,
    pub links: Vec<Link>,
    /// The item of the only pool that customers arrive at, if that is finite. Routes lead back to it.
    pub home: Option<usize>,
    /// What was folded or left out, in sentences.
    pub notes: Vec<String>,
}

impl Item {
    pub fn new(kind: Kind, name: impl Into<String>, details: Vec<String>) -> Self {
        Self { kind, name: name.into(), details, tooltip: String::new(), group: None, places: Vec::new(), shade: None }
    }

    /// Whether it is drawn as a stack.
    pub fn is_stack(&self) -> bool {
        self.places.len() > 1
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        self.places.iter().filter_map(|place| if let Place::Node(node) = place { Some(node.0) } else { None })
    }

    pub fn pools(&self) -> impl Iterator<Item = PoolId> + Clone {
        self.places.iter().filter_map(|place| if let Place::Pool(pool) = place { Some(*pool) } else { None })
    }
}

impl Diagram {
    /// Adds an item, and returns its index.
    pub(super) fn push(&mut self, item: Item) -> usize {
        self.items.push(item);
        self.items.len() - 1
    }
}
