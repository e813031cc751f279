//! The customer classes of a file.

use super::refusal::unsupported;
use super::xml::Element;
use crate::source::{Diagnostic, wording};

/// The one class among `classes`, the children of `parent`.
pub fn only_class<'a>(parent: Element, classes: Vec<Element<'a>>) -> Result<Element<'a>, Diagnostic> {
    match classes[..] {
        [] => Err(parent.lacks("class")),
        [class] => Ok(class),
        [_, second, ..] => Err(unsupported(
            second.span(),
            format!(
                "the model has {} customer classes, {}, and a .soqn model has one",
                classes.len(),
                wording::names(classes.iter().map(|class| class.name()), "and")
            ),
            "keep one class in JMT, or merge them into one with their average times",
        )),
    }
}
