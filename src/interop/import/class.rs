//! The customer classes of a file.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::draft::{Class, Draft};
use super::refusal::{CORRECT, unreadable};
use super::xml::{Element, Wanted};
use crate::source::{Code, Diagnostic, limits, wording};

pub struct UserClass<'a> {
    pub index: usize,
    pub name: Cow<'a, str>,
    pub element: Element<'a>,
    /// The customers of a closed class, who may be none; `None` for an open class.
    pub population: Option<usize>,
}

pub struct Classes<'a> {
    pub all: Vec<UserClass<'a>>,
    indices: FxHashMap<String, usize>,
}

impl<'a> Classes<'a> {
    /// `elements` are the classes among the children of `parent`.
    pub fn read(parent: Element, elements: impl Iterator<Item = Element<'a>>) -> Result<Self, Diagnostic> {
        let mut classes = Self { all: Vec::new(), indices: FxHashMap::default() };
        for (index, element) in elements.enumerate() {
            if index == limits::CLASSES {
                let message = format!("there are more classes than the limit of {}", wording::grouped(index));
                return Err(Diagnostic::new(Code::Limit, message).label(element.span(), "").help("merge some in JMT"));
            }
            let name = element.required("name")?;
            if classes.indices.insert(name.trim().into(), index).is_some() {
                let message = format!("two classes are called {}", wording::quoted(&name));
                return Err(unreadable(element.span(), message, "rename one in JMT"));
            }
            classes.all.push(UserClass { index, name, element, population: population(element)? });
        }
        if classes.all.is_empty() { Err(parent.lacks("class")) } else { Ok(classes) }
    }

    pub fn draft(&self) -> Result<Draft, Diagnostic> {
        let class = |UserClass { name, element, .. }: &UserClass| {
            let priority = element.attribute("priority").map(|_| element.number_in("priority", Wanted::Any));
            Ok(Class::new(name.to_string(), element.span(), priority.transpose()?.unwrap_or(0.0)))
        };
        Ok(Draft::new(self.all.iter().map(class).collect::<Result<_, _>>()?))
    }

    /// The class that `element` speaks of.
    pub fn find(&self, name: &str, element: Element) -> Result<usize, Diagnostic> {
        let missing = || unreadable(element.span(), format!("there is no class {}", wording::quoted(name)), CORRECT);
        self.indices.get(name.trim()).copied().ok_or_else(missing)
    }

    pub fn quoted(&self, class: usize) -> String {
        wording::quoted(&self.all[class].name)
    }

    /// Words that say which class is meant, where there are several.
    pub fn for_class(&self, class: usize) -> String {
        if self.all.len() == 1 { String::new() } else { format!(" for the class {}", self.quoted(class)) }
    }
}

fn population(class: Element) -> Result<Option<usize>, Diagnostic> {
    let count = |attribute| Ok(Some(class.number_in(attribute, Wanted::Whole)? as usize));
    let kind = if class.tag() == "userClass" { class.required("type")? } else { class.tag().into() };
    match kind.trim() {
        "open" | "openclass" => Ok(None),
        "closed" => count("customers"),
        "closedclass" => count("population"),
        other => {
            let message = format!("a class is open or closed, and this one is {}", wording::quoted(other));
            Err(unreadable(class.span(), message, CORRECT))
        }
    }
}
