//! A model between JMT's file and its own text: still with JMT's names and places in the XML.

use crate::ir::Distribution;
use crate::ir::single_class::{Discipline, Place};
use crate::source::{Code, Diagnostic, Span, limits};

pub struct Draft {
    /// JMT's class, after which the pool is named.
    pub class: String,
    /// The class's element.
    pub span: Span,
    pub description: String,
    /// The times between arrivals; `None` for a closed class.
    pub arrivals: Option<Distribution>,
    pub size: Option<usize>,
    /// Whether customers who find the pool empty are lost.
    pub loses: bool,
    /// A comment on what the pool stands for.
    pub pool_note: String,
    pub stations: Vec<Station>,
    /// The routes out of the pool.
    pub entry: Vec<Link>,
    /// A comment above the routes, if they are not JMT's own.
    pub routes_note: &'static str,
    pub changes: Changes,
    /// The bytes of all speeds so far.
    speeds: usize,
}

pub struct Station {
    pub name: String,
    pub span: Span,
    /// `None` for a junction.
    pub service: Option<Service>,
    pub links: Vec<Link>,
}

/// A target, which may be a junction, and its probability.
pub type Link = (Place, f64);

pub struct Service {
    pub discipline: Discipline,
    pub speed: Speed,
    pub timing: Distribution,
}

pub enum Speed {
    /// 1 at a delay node.
    Servers(usize),
    /// The entries of `speedup`, with commas between them.
    List(String),
    /// An expression in `n`.
    Formula(String),
}

/// The warnings about what the import changed or left out.
#[derive(Default)]
pub struct Changes(pub Vec<Diagnostic>);

impl Changes {
    pub fn note(&mut self, span: Span, message: String, help: &str) {
        if self.0.len() <= 2 * limits::DIAGNOSTICS {
            self.0.push(Diagnostic::new(Code::JmtAltered, message).label(span, "").help(help));
        }
    }

    pub fn what_if(&mut self, span: Span) {
        let help = "`soqnc sweep` does that job, as in `--vary pool.size=1..20` or `--vary arrivals.rate=1/s,2/s`";
        self.note(span, "the what-if analysis is left out; this is its base model".into(), help);
    }
}

impl Draft {
    pub fn new(class: String, span: Span) -> Self {
        Self {
            class,
            span,
            description: String::new(),
            arrivals: None,
            size: None,
            loses: false,
            pool_note: String::new(),
            stations: Vec::new(),
            entry: Vec::new(),
            routes_note: "",
            changes: Changes::default(),
            speeds: 0,
        }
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

impl Service {
    pub fn new(discipline: Discipline, servers: usize, timing: Distribution) -> Self {
        Self { discipline, speed: Speed::Servers(if discipline == Discipline::Delay { 1 } else { servers }), timing }
    }
}
