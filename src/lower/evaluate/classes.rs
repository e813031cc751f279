//! The classes that a name stands for, and `by_class`.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::ir::ClassId;
use crate::lower::backtrace::indexed;
use crate::lower::value::{ByClass, Value};
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::ast::{Argument, Index, Name, Segment};

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// The declared classes by name; there are none until the `class` statements have been worked out.
    pub fn class_names(&self) -> Arc<[String]> {
        self.classes.as_ref().map(|classes| classes.names.clone()).unwrap_or_default()
    }

    /// Indices as numbers; `None` is `[*]`.
    pub fn indices(&mut self, indices: &'a [Index]) -> Option<Vec<Option<i64>>> {
        let number = |index: &'a Index| match index {
            Index::At(at) => self.whole(at, "an index").map(Some),
            Index::Every(_) => Some(None),
        };
        indices.iter().map(number).collect()
    }

    /// The classes in a list such as `rush, kind[*]`, each once.
    pub fn class_list(&mut self, list: &'a [Segment]) -> Option<Vec<ClassId>> {
        let found: Vec<_> = list.iter().map(|class| self.classes_at(&class.name, &class.indices, class.span)).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        Some(
            found
                .into_iter()
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
                .filter(|&class| seen.insert(class))
                .collect(),
        )
    }

    /// The one class that `rush` or `kind[2]` names, or all that `kind[*]` does.
    pub fn classes_at(&mut self, name: &'a Name, indices: &'a [Index], span: Span) -> Option<Vec<ClassId>> {
        // A name that is declared nowhere has been reported already.
        self.program.symbols.at(name.span)?;
        let (indices, name) = (self.indices(indices)?, &*name.text);
        let Some(classes) = &self.classes else {
            let error = Diagnostic::new(Code::Circular, "the classes are declared with a value that depends on them");
            return self
                .log
                .report(error.label(span, "").help("number the classes with values that do not use `by_class`"));
        };
        let exact: Option<Vec<i64>> = indices.iter().copied().collect();
        if let Some(&class) = exact.clone().and_then(|exact| classes.by_name.get(&(name, exact))) {
            return Some(vec![class]);
        }
        let family = classes.by_name.range((name, Vec::new())..).take_while(|((own, _), _)| *own == name);
        let family: Vec<_> = family.map(|((_, own), &class)| (own, class)).collect();
        let fits = |own: &[i64]| {
            own.len() == indices.len() && own.iter().zip(&indices).all(|(own, index)| index.is_none_or(|i| i == *own))
        };
        let matches: Vec<_> = family.iter().filter(|(own, _)| fits(own)).map(|&(_, class)| class).collect();
        if !matches.is_empty() || classes.is_poisoned {
            let size = family.len();
            self.log.spend(size, span)?;
            return Some(matches).filter(|matches| !matches.is_empty());
        }
        let shown = |own: &[i64]| wording::quoted(&indexed(name, own));
        let help = match &family[..] {
            [] => "its declaration stands in a branch or a loop that these values skip".to_owned(),
            [only] => format!("there is only {}", shown(only.0)),
            [first, .., last] => {
                format!("there are {} to {}; `{name}[*]` means all of them", shown(first.0), shown(last.0))
            }
        };
        let asked = exact.map_or_else(|| self.log.quote(span), |exact| shown(&exact));
        self.log
            .report(Diagnostic::new(Code::UnknownName, format!("there is no class {asked}")).label(span, "").help(help))
    }

    pub fn by_class(&mut self, arguments: &'a [Argument], span: Span) -> Option<Value> {
        let names = self.class_names();
        self.log.spend(names.len(), span)?;
        let mut given: Vec<Option<(Value, Span)>> = vec![None; names.len() + 1];
        // Every argument is worked out, so that each mistake among them is reported.
        let outcomes: Vec<_> = arguments.iter().map(|argument| self.assign(argument, &mut given)).collect();
        outcomes.into_iter().collect::<Option<()>>()?;
        let rest = given.pop().flatten().map(|(value, _)| value);
        if names.is_empty() && rest.is_some() {
            return rest;
        }
        let own = |(class, given): (usize, Option<(Value, Span)>)| {
            given.as_ref().map(|(value, _)| value).or(rest.as_ref())?.for_class(class).cloned()
        };
        let values: Vec<_> = given.into_iter().enumerate().map(own).collect();
        if values.iter().all(Option::is_none) {
            return self.log.report(unnamed(span));
        }
        values.iter().flatten().try_for_each(|value| self.nest(value, span))?;
        Some(Value::ByClass(Arc::new(ByClass { values, names, origin: span })))
    }

    /// Enters one argument of `by_class`. The last slot is that of `rest`.
    fn assign(&mut self, argument: &'a Argument, given: &mut [Option<(Value, Span)>]) -> Option<()> {
        let Argument { name, indices, value: at } = argument;
        let value = self.evaluate(at);
        let Some(name) = name else { return self.log.report(unnamed(at.span)) };
        let slots = match &*name.text {
            "rest" => vec![ClassId(given.len() - 1)],
            _ => self.classes_at(name, indices, name.span)?,
        };
        let value = value?;
        let is_dealt = indices.iter().any(|index| matches!(index, Index::Every(_))) && value.length().is_some();
        if is_dealt && value.length() != Some(slots.len()) {
            let message = format!(
                "`{}[*]` stands for {} classes, but its list has {} entries",
                name.text,
                slots.len(),
                value.length()?
            );
            let error = Diagnostic::new(Code::Arguments, message).label(at.span, "");
            return self.log.report(error.help("give one entry for each class, or a single value for all of them"));
        }
        for (position, slot) in slots.into_iter().enumerate() {
            let own = if is_dealt { value.entry(position) } else { value.clone() };
            if let Some((_, first)) = given[slot].replace((own, name.span)) {
                let class = self.class_names().get(slot.0).cloned().unwrap_or_else(|| "rest".into());
                let error = Diagnostic::new(Code::Arguments, format!("`{class}` is given twice"));
                return self.log.report(error.label(name.span, "").label(first, "").help("remove one"));
            }
        }
        Some(())
    }
}

fn unnamed(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Arguments, "`by_class` needs the name of a class before each value")
        .label(span, "")
        .help("write `by_class(rush: 6s, rest: 10s)`, where `rest` covers the classes not named")
}
