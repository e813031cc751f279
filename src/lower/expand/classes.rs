//! The `class` and `priority` statements.

use super::blocks::holds;
use super::expander::Expander;
use crate::ir::ClassId;
use crate::lower::backtrace::indexed;
use crate::lower::imports::MAIN;
use crate::lower::resolve::declared_twice;
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{Kind, Segment};

impl<'a> Expander<'a, '_> {
    pub fn declare_classes(mut self) {
        let statements = self.program.statements(MAIN).iter();
        self.visit_all(
            statements.filter(|own| holds(own, |kind| matches!(kind, Kind::Class(_)))),
            |this, statement| {
                if let Kind::Class(names) = &statement.kind {
                    names.iter().for_each(|name| this.class(name));
                }
            },
        );
        let mut classes = self.classes;
        let mut names = vec![String::new(); classes.spans.len()];
        classes.by_name.iter().for_each(|((name, indices), &class)| names[class] = indexed(name, indices));
        classes.names = names.into();
        // A statement that did not parse, or that is misplaced, may have been meant to declare more.
        classes.is_poisoned = self.values.log.has_errors();
        self.values.classes = Some(classes);
    }

    fn class(&mut self, segment: &'a Segment) {
        let Some(indices) = self.declared_indices(segment) else { return };
        let (name, span, next) = (&*segment.name.text, segment.name.span, ClassId(self.classes.spans.len()));
        if next.0 >= limits::CLASSES {
            return self.values.log.halt("classes", limits::CLASSES, span);
        }
        match *self.classes.by_name.entry((name, indices.clone())).or_insert(next) {
            class if class == next => self.classes.spans.push(span),
            first => self.note(declared_twice(&indexed(name, &indices), self.classes.spans[first], span)),
        }
    }

    pub fn priority(&mut self, ranks: &'a [Vec<Segment>], statement: Span) {
        if let Some((first, _)) = self.draft.priority {
            let help = "give the whole order in one statement, as in `priority rush > normal > bulk;`";
            return self.second("order of priority", first, statement, help);
        }
        let mut given: Vec<Option<(usize, Span)>> = vec![None; self.draft.classes.len()];
        for (rank, equals) in ranks.iter().enumerate() {
            for Segment { name, indices, span } in equals {
                for class in self.values.classes_at(name, indices, *span).unwrap_or_default() {
                    if let Some((_, first)) = given[class].replace((rank, *span)) {
                        let message = format!("`{}` has two places in the order", self.draft.classes[class]);
                        let error = Diagnostic::new(Code::DuplicateName, message).label(*span, "and again here");
                        self.note(error.label(first, "first here").help("remove one"));
                    }
                }
            }
        }
        if !self.values.log.is_undecided() {
            let ranks = given.into_iter().map(|given| given.map_or(ranks.len(), |(rank, _)| rank));
            self.draft.priority = Some((statement, ranks.collect()));
        }
    }
}
