//! The state of one expansion, and the declaring of names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Declared, Draft, Instance, InstanceId, Key, Role, Share, VertexId};
use super::lookup::Address;
use crate::ir::{ClassId, PoolId};
use crate::lower::backtrace::{Backtrace, indexed};
use crate::lower::evaluate::{Classes, Evaluator};
use crate::lower::program::Program;
use crate::lower::resolve::{SymbolId, declared_twice};
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{self, Index, Path, Segment};

pub struct Expander<'a, 'e> {
    pub program: &'a Program,
    pub values: &'e mut Evaluator<'a>,
    pub draft: Draft<'a>,
    /// The instance whose statements are being expanded.
    pub current: InstanceId,
    /// What waits until all the names of that instance are declared.
    pub deferred: Vec<(Backtrace, Deferred<'a>)>,
    /// The classes declared so far, until the evaluator gets them.
    pub classes: Classes<'a>,
    /// The names whose places are marked as poisoned already.
    poisoned: FxHashSet<(InstanceId, &'a str)>,
    /// The routes that statements have asked for so far, linked or still waiting.
    pub routes: usize,
    /// The loop passes and placements so far.
    pub expansions: usize,
    pub bulks: FxHashMap<SymbolId, Bulk>,
}

pub enum Deferred<'a> {
    Route {
        classes: Vec<Option<ClassId>>,
        stages: Vec<Vec<Stop<'a>>>,
    },
    /// The nodes of one statement, and where their overflow goes.
    Overflow(Vec<VertexId>, Named<'a>),
    Over(PoolId, Vec<Named<'a>>),
    /// A source, and the pool that it is `at`.
    At(usize, Named<'a>),
    /// A position in [`Draft::pending`].
    Pending(usize),
    /// A name in a statement that did not parse.
    Poison(&'a str),
}

/// A path with its indices worked out, unless a mistake has poisoned them.
pub struct Named<'a> {
    pub path: &'a Path,
    pub address: Option<Address<'a>>,
}

/// A place in a route, with its values worked out.
pub struct Stop<'a> {
    pub written: &'a ast::Stop,
    pub place: Named<'a>,
    pub share: Share,
    pub switch: Option<ClassId>,
}

/// What some statements expand to at the least, whatever their values.
#[derive(Clone, Copy, Default)]
pub struct Bulk {
    pub nodes: usize,
    pub expansions: usize,
}

impl<'a, 'e> Expander<'a, 'e> {
    pub fn new(values: &'e mut Evaluator<'a>) -> Self {
        let (classes, class_spans) =
            values.classes.as_ref().map(|classes| (classes.names.clone(), classes.spans.clone())).unwrap_or_default();
        Self {
            program: values.program,
            values,
            draft: Draft { instances: vec![Instance::default()], classes, class_spans, ..Draft::default() },
            current: 0,
            deferred: Vec::new(),
            classes: Classes::default(),
            poisoned: FxHashSet::default(),
            routes: 0,
            expansions: 0,
            bulks: FxHashMap::default(),
        }
    }

    pub fn finish(mut self) -> Draft<'a> {
        self.draft.links.sort_by_key(|link| (link.from, link.class));
        self.draft.overflows.sort_by_key(|link| link.from);
        self.draft
    }

    pub fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.values.log.report(diagnostic)
    }

    pub fn note(&mut self, diagnostic: Diagnostic) {
        self.values.log.note(diagnostic);
    }

    pub fn quote(&self, span: Span) -> String {
        self.values.log.quote(span)
    }

    pub fn defer(&mut self, deferred: Deferred<'a>) {
        if !self.values.log.is_undecided() {
            self.deferred.push((self.values.log.here, deferred));
        }
    }

    /// Notes that a mistake may have lost any name or route of the current instance.
    pub fn poison_instance(&mut self) {
        self.draft.instances[self.current].incomplete = true;
    }

    pub fn named(&mut self, path: &'a Path) -> Named<'a> {
        Named { path, address: Address::of(&path.segments, self.values) }
    }

    /// Counts a loop pass or a placement, and says whether to go on.
    pub fn count_expansion(&mut self, span: Span) -> bool {
        self.expansions += 1;
        if self.expansions > limits::EXPANSIONS {
            self.values.log.halt("loop passes and placements", limits::EXPANSIONS, span);
        }
        !self.values.log.is_halted()
    }

    /// Declares a place in the current instance.
    pub fn declare_vertex(&mut self, name: &'a Segment, role: Role) -> Option<VertexId> {
        let key = self.declare(name, Declared::Vertex(self.draft.vertices.len()))?;
        Some(self.draft.add_vertex(key, role, name.name.span, self.values.log.here))
    }

    /// The indices of a name that is being declared, unless they are unknown or its block may not be expanded.
    pub fn declared_indices(&mut self, segment: &'a Segment) -> Option<Vec<i64>> {
        let indices = segment.indices.iter().map(|index| match index {
            Index::At(at) => self.values.whole(at, "an index"),
            Index::Every(star) => self.report(
                Diagnostic::new(Code::WrongKind, "a declaration needs a number for its index")
                    .label(*star, "")
                    .help("declare them in a loop: `for i in 1..3 { … }`"),
            ),
        });
        indices.collect::<Option<Vec<_>>>().filter(|_| !self.values.log.is_undecided())
    }

    /// Enters a name in the current instance, unless it is taken or its indices are unknown.
    pub fn declare(&mut self, segment: &'a Segment, declared: Declared) -> Option<Key<'a>> {
        let span = segment.name.span;
        let Some(indices) = self.declared_indices(segment) else {
            self.poison_instance();
            return None;
        };
        // A name costs memory for as long as the lowering lasts, far more than an operation does.
        self.values.log.spend(8, span)?;
        let key = (self.current, &*segment.name.text, indices);
        let table = match declared {
            Declared::Measure(_) => &mut self.draft.measure_names,
            Declared::Vertex(_) | Declared::Instance(_) => &mut self.draft.places,
        };
        let &mut (first, first_span) = table.entry(key.clone()).or_insert((declared, span));
        if first == declared {
            return Some(key);
        }
        // The routes written for the second would be blamed on the first.
        self.defer(Deferred::Poison(key.1));
        if matches!(key.1, "in" | "out") {
            None
        } else {
            self.report(declared_twice(&indexed(key.1, &key.2), first_span, span))
        }
    }

    /// Marks the places of this name in the current instance, and the ports of such placements.
    pub fn poison(&mut self, name: &'a str) {
        let draft = &mut self.draft;
        if !self.poisoned.insert((self.current, name)) {
            return;
        }
        let family = draft
            .places
            .range((self.current, name, Vec::new())..)
            .take_while(|(key, _)| (key.0, key.1) == (self.current, name));
        for (_, &(declared, _)) in family {
            match declared {
                Declared::Vertex(vertex) => draft.vertices[vertex].poisoned = true,
                Declared::Instance(instance) => draft.instances[instance].poisoned = true,
                Declared::Measure(_) => {}
            }
        }
    }
}
