//! A model between JMT's file and its own text: still with JMT's names and places in the XML.

use std::collections::BTreeMap;

use crate::ir::{Count, Discipline, Distribution, Policy};
use crate::source::{Code, Diagnostic, Span, limits};

pub struct Draft {
    /// The first class's element.
    pub span: Span,
    pub description: String,
    pub classes: Vec<Class>,
    pub pools: Vec<Pool>,
    pub stations: Vec<Station>,
    /// The queues that put some classes before others.
    pub orders: Vec<Order>,
    /// A comment above the routes, if they are not JMT's own.
    pub routes_note: &'static str,
    /// A refusal that holds unless the model has a product form.
    pub unless_product_form: Option<Diagnostic>,
    pub changes: Changes,
    /// The bytes of all speeds so far.
    speeds: usize,
}

pub struct Class {
    pub name: String,
    pub span: Span,
    /// JMT's number: the larger goes first.
    pub priority: f64,
    /// The pool that its customers start and end at; `None` if there are none.
    pub pool: Option<usize>,
    /// The times between arrivals of an open class.
    pub gap: Option<Distribution>,
    /// The routes out of the pool, if customers start in this class.
    pub entry: Option<Table>,
}

pub struct Pool {
    pub name: String,
    pub span: Span,
    /// A comment on what it stands for.
    pub note: String,
    pub size: Option<usize>,
    pub role: Role,
    /// Whether customers who find it empty are lost.
    pub loses: bool,
    pub priority: bool,
}

#[derive(PartialEq)]
pub enum Role {
    Open,
    Closed,
    /// A second resource, held at these stations.
    Over(Vec<usize>),
}

pub struct Station {
    pub name: String,
    /// The JMT station that it is, or is a piece of.
    pub original: Option<String>,
    pub span: Span,
    pub kind: Kind,
    /// The routes of each class that gets there.
    pub tables: BTreeMap<usize, Table>,
    /// Whether the parts of a fork get there.
    pub has_parts: bool,
}

pub enum Kind {
    Node(Node),
    Junction(Fold),
    Fork { join: usize, parts: BTreeMap<usize, Count> },
    Join,
}

/// When the routes into a junction go straight on, so that it needs no name.
#[derive(Clone, Copy, PartialEq)]
pub enum Fold {
    Never,
    IfCertain,
    Always,
}

pub struct Node {
    pub discipline: Discipline,
    pub speed: Speed,
    pub times: BTreeMap<usize, Distribution>,
    pub patience: BTreeMap<usize, Distribution>,
    /// Places to wait, and whether a customer who finds none is lost.
    pub buffer: Option<(usize, bool)>,
}

#[derive(Clone, PartialEq)]
pub struct Table {
    pub policy: Policy,
    pub links: Vec<Link>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Link {
    pub to: To,
    /// The class after the route.
    pub class: usize,
    pub chance: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum To {
    Station(usize),
    /// The customer's own pool.
    Pool,
}

/// How a station serves one class.
#[derive(Clone)]
pub struct Service {
    pub discipline: Discipline,
    pub speed: Speed,
    pub timing: Distribution,
}

#[derive(Clone, PartialEq)]
pub enum Speed {
    /// 1 at a delay node.
    Servers(usize),
    /// The entries of `speedup`, with commas between them.
    List(String),
    /// An expression in `n`.
    Formula(String),
}

/// The order in which one queue takes its classes.
pub struct Order {
    pub span: Span,
    /// Quoted.
    pub owner: String,
    /// For each class that gets there; the larger goes first.
    pub urgency: BTreeMap<usize, f64>,
}

/// The warnings about what the import changed or left out.
#[derive(Default)]
pub struct Changes(pub Vec<Diagnostic>);

impl Changes {
    pub fn note(&mut self, span: Span, message: String, help: &str) {
        if self.0.len() <= 2 * limits::DIAGNOSTICS && self.0.iter().all(|earlier| earlier.message != message) {
            self.0.push(Diagnostic::new(Code::JmtAltered, message).label(span, "").help(help));
        }
    }

    pub fn what_if(&mut self, span: Span) {
        let help = "`soqnc sweep` does that job, as in `--vary pool.size=1..20` or `--vary arrivals.rate=1/s,2/s`";
        self.note(span, "the what-if analysis is left out; this is its base model".into(), help);
    }
}

impl Draft {
    /// There must be a class.
    pub fn new(classes: Vec<Class>) -> Self {
        Self {
            span: classes[0].span,
            description: String::new(),
            classes,
            pools: Vec::new(),
            stations: Vec::new(),
            orders: Vec::new(),
            routes_note: "",
            unless_product_form: None,
            changes: Changes::default(),
            speeds: 0,
        }
    }

    pub fn add_station(&mut self, name: String, original: Option<String>, span: Span, kind: Kind) -> usize {
        self.stations.push(Station { name, original, span, kind, tables: BTreeMap::new(), has_parts: false });
        self.stations.len() - 1
    }

    /// Adds the pool of a class: a closed one of so many customers, or else an unlimited one.
    pub fn add_pool(&mut self, class: usize, population: Option<usize>, note: String) -> usize {
        let Class { name, span, .. } = &self.classes[class];
        let (name, role) = match (self.classes.len(), population) {
            (1, Some(_)) => (name.clone(), Role::Closed),
            (1, None) => (name.clone(), Role::Open),
            (_, Some(_)) => (format!("{name} pool"), Role::Closed),
            (_, None) => ("customers".into(), Role::Open),
        };
        self.pools.push(Pool { name, span: *span, note, size: population, role, loses: false, priority: false });
        self.pools.len() - 1
    }

    pub fn is_closed(&self, class: usize) -> bool {
        self.classes[class].pool.is_some_and(|pool| self.pools[pool].role == Role::Closed)
    }

    /// The most customers that the pools of these classes let in.
    pub fn population(&self, classes: impl IntoIterator<Item = usize>) -> usize {
        let mut pools: Vec<usize> = classes.into_iter().filter_map(|class| self.classes[class].pool).collect();
        pools.sort_unstable();
        pools.dedup();
        pools.into_iter().fold(0, |sum: usize, pool| sum.saturating_add(self.pools[pool].size.unwrap_or(usize::MAX)))
    }

    /// Every table with its class, and with its station unless it leads out of the pool.
    pub fn tables(&self) -> impl Iterator<Item = (Option<usize>, usize, &Table)> {
        let entries = self.classes.iter().enumerate().filter_map(|(id, class)| Some((None, id, class.entry.as_ref()?)));
        let inner = self.stations.iter().enumerate();
        entries
            .chain(inner.flat_map(|(id, own)| own.tables.iter().map(move |(&class, table)| (Some(id), class, table))))
    }

    /// Counts the speeds of a service, whose text can be far longer than the XML that gives them.
    pub fn make_room(&mut self, service: Option<&Service>) -> Result<(), Diagnostic> {
        if let Some(Service { speed: Speed::List(text) | Speed::Formula(text), .. }) = service {
            self.speeds += text.len();
        }
        self.check_length(self.speeds)
    }

    pub fn check_length(&self, bytes: usize) -> Result<(), Diagnostic> {
        if bytes <= limits::SOURCE_BYTES {
            return Ok(());
        }
        let message = format!("the model would be larger than the limit of {} MiB", limits::SOURCE_BYTES >> 20);
        let error = Diagnostic::new(Code::Limit, message).label(self.span, "");
        Err(error.help("write a model this large with loops and layouts"))
    }
}

impl Class {
    pub fn new(name: String, span: Span, priority: f64) -> Self {
        Self { name, span, priority, pool: None, gap: None, entry: None }
    }
}

impl Station {
    pub fn node(&self) -> Option<&Node> {
        if let Kind::Node(node) = &self.kind { Some(node) } else { None }
    }
}

impl Table {
    pub fn certain(to: To, class: usize) -> Self {
        Self::random([Link { to, class, chance: 1.0 }])
    }

    /// With one link to each place in each class, the pool last.
    pub fn random(links: impl IntoIterator<Item = Link>) -> Self {
        let mut sums = BTreeMap::<(To, usize), f64>::new();
        links.into_iter().for_each(|link| *sums.entry((link.to, link.class)).or_default() += link.chance);
        let links = sums.into_iter().map(|((to, class), chance)| Link { to, class, chance: chance.min(1.0) });
        Self { policy: Policy::Random, links: links.collect() }
    }

    /// The links that some customers take.
    pub fn used(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| link.chance > 0.0)
    }
}

impl Link {
    /// The station that it leads to, and the class there.
    pub fn state(&self) -> Option<(usize, usize)> {
        if let To::Station(station) = self.to { Some((station, self.class)) } else { None }
    }
}

impl Service {
    pub fn new(discipline: Discipline, servers: usize, timing: Distribution) -> Self {
        Self { discipline, speed: Speed::Servers(if discipline == Discipline::Delay { 1 } else { servers }), timing }
    }
}
