//! Finds the places and measures that a path names.

use super::draft::{Declared, Draft, InstanceId};
use crate::lower::backtrace::indexed;
use crate::lower::evaluate::{Evaluator, Figures};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::ast::Segment;

/// A path with its indices worked out; `None` is `[*]`.
pub struct Address<'a>(Vec<(&'a Segment, Vec<Option<i64>>)>);

#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    Places,
    Measures,
}

impl<'a> Address<'a> {
    pub fn of<F: Figures<'a>>(segments: &'a [Segment], values: &mut Evaluator<'a, F>) -> Option<Self> {
        let mut steps = Vec::with_capacity(segments.len());
        for segment in segments {
            steps.push((segment, values.indices(&segment.indices)?));
        }
        Some(Self(steps))
    }
}

impl<'a> Draft<'a> {
    /// All that an address names, starting in an instance. `namespace` is that of its last name.
    pub fn find<F>(
        &self,
        from: InstanceId,
        Address(steps): &Address<'a>,
        namespace: Namespace,
        values: &mut Evaluator<'a, F>,
    ) -> Option<Vec<Declared>> {
        let (symbols, log) = (&values.program.symbols, &mut values.log);
        let mut found = vec![Declared::Instance(from)];
        for (depth, (segment, indices)) in steps.iter().enumerate() {
            // A name that is declared nowhere has been reported already.
            symbols.at(segment.name.span)?;
            let mut next = Vec::new();
            for outer in found {
                let Declared::Instance(instance) = outer else {
                    let error = Diagnostic::new(
                        Code::UnknownName,
                        format!("{} has no inside", log.quote(steps[depth - 1].0.span)),
                    );
                    return log.report(error.label(segment.span, "").help("only a placement has names inside it"));
                };
                let namespace = if depth + 1 == steps.len() { namespace } else { Namespace::Places };
                next.extend(self.members(instance, segment, indices, namespace, log)?);
            }
            found = next;
        }
        Some(found)
    }

    fn members(
        &self,
        instance: InstanceId,
        segment: &'a Segment,
        indices: &[Option<i64>],
        namespace: Namespace,
        log: &mut Reporter,
    ) -> Option<Vec<Declared>> {
        let name = &*segment.name.text;
        let table = if namespace == Namespace::Measures { &self.measure_names } else { &self.places };
        let exact: Option<Vec<i64>> = indices.iter().copied().collect();
        if let Some(&(declared, _)) = exact.as_ref().and_then(|exact| table.get(&(instance, name, exact.clone()))) {
            return Some(vec![declared]);
        }
        let family =
            || table.range((instance, name, Vec::new())..).take_while(|(key, _)| (key.0, key.1) == (instance, name));
        if self.instances[instance].incomplete || !log.wants(Code::UnknownName, segment.span) {
            return None;
        }
        let (size, first, last) = (family().count(), family().next(), family().last());
        let fits = |own: &[i64]| {
            own.len() == indices.len() && own.iter().zip(indices).all(|(own, index)| index.is_none_or(|i| i == *own))
        };
        let matches: Vec<_> = family().filter(|(key, _)| fits(&key.2)).map(|(_, &(declared, _))| declared).collect();
        let known =
            first.zip(last).map(|(first, last)| [first, last].map(|(key, _)| wording::quoted(&indexed(name, &key.2))));
        log.spend(size, segment.span)?;
        // `st[*]` of no stations is an empty list.
        if exact.is_none() && (size == 0 || !matches.is_empty()) {
            return Some(matches);
        }
        let help = match known {
            None => "its declaration stands in a branch or a loop that these values skip".to_owned(),
            Some([only, last]) if only == last => format!("there is only {only}"),
            Some([first, last]) => format!("there are {first} to {last}; `{name}[*]` means all of them"),
        };
        let asked = exact.map_or_else(|| log.quote(segment.span), |exact| wording::quoted(&indexed(name, &exact)));
        log.report(
            Diagnostic::new(Code::UnknownName, format!("there is no {asked}")).label(segment.span, "").help(help),
        )
    }
}
