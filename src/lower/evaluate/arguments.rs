//! Matches the arguments of a call or a placement with its parameters.

use super::evaluator::{Evaluator, Figures};
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::ast::{Argument, Expr, Name};

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// The expression given for each parameter, which is a name and whether it may be left out; and
    /// whether the call is free of mistakes.
    pub fn match_arguments(
        &mut self,
        callee: &Name,
        parameters: &[(&str, bool)],
        arguments: &'a [Argument],
    ) -> (Vec<Option<&'a Expr>>, bool) {
        let names = || parameters.iter().map(|&(name, _)| name);
        let takes = || match parameters {
            [] => format!("`{}` takes no arguments", callee.text),
            _ => format!("`{}` takes {}", callee.text, wording::names(names(), "and")),
        };
        let mut given: Vec<Option<&Expr>> = vec![None; parameters.len()];
        let mut errors = Vec::new();
        let mut seen_name = false;
        self.log.spend(parameters.len() * arguments.len() / 4, callee.span);
        for (position, Argument { name, indices, value }) in
            arguments.iter().enumerate().filter(|_| !self.log.is_halted())
        {
            let error = |message: String, span| Diagnostic::new(Code::Arguments, message).label(span, "");
            seen_name |= name.is_some();
            let slot = match name {
                Some(name) => {
                    names().position(|parameter| parameter == name.text && indices.is_empty()).ok_or_else(|| {
                        let error = error(
                            format!("`{}` has no argument {}", callee.text, wording::quoted(&name.text)),
                            name.span,
                        );
                        error.suggest(name.span, wording::nearest(&name.text, names()), takes)
                    })
                }
                None if seen_name => Err(error("this argument needs its name".into(), value.span)
                    .help("after one argument with a name, all have names")),
                None if position >= parameters.len() => {
                    Err(error("this argument is one too many".into(), value.span).help(takes()))
                }
                None => Ok(position),
            };
            match slot.map(|slot| (slot, given[slot].replace(value))) {
                Ok((slot, Some(first))) => errors.push(
                    error(format!("`{}` is given twice", parameters[slot].0), value.span)
                        .label(first.span, "")
                        .help("remove one"),
                ),
                Ok(_) => {}
                Err(error) => errors.push(error),
            }
            if errors.len() > 3 {
                break;
            }
        }
        let missing = parameters.iter().zip(&given).filter(|((_, optional), given)| !optional && given.is_none());
        let missing: Vec<_> = missing.map(|((name, _), _)| *name).collect();
        // A misspelt argument is also a missing one, and one error says enough.
        if errors.is_empty() && !missing.is_empty() {
            let message = format!("`{}` needs a value for {}", callee.text, wording::names(&missing, "and"));
            errors.push(
                Diagnostic::new(Code::Arguments, message)
                    .label(callee.span, "")
                    .help(format!("add `{}: …`", missing[0])),
            );
        }
        let complete = errors.is_empty() && !self.log.is_halted();
        errors.into_iter().for_each(|error| self.log.note(error));
        (given, complete)
    }
}
