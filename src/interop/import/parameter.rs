//! The parameters of a `.jsimg` file, which are the arguments of Java constructors.
//!
//! Versions of JMT insert more of them, so they are found by name or by class, never by position.

use super::class::UserClass;
use super::refusal::{CORRECT, unreadable};
use super::xml::{Element, Wanted};
use crate::source::{Diagnostic, wording};

impl<'a> Element<'a> {
    pub fn parameters(self) -> impl Iterator<Item = Self> {
        self.children().filter(|child| matches!(child.tag(), "parameter" | "subParameter"))
    }

    pub fn parameter(self, name: &str) -> Option<Self> {
        self.parameters().find(|parameter| parameter.name() == name)
    }

    /// The Java class, without its package.
    pub fn class(self) -> String {
        let path = self.attribute("classPath").or_else(|| self.attribute("className")).unwrap_or_default();
        path.rsplit('.').next().unwrap_or("").into()
    }

    /// The section of a node that is of this Java class.
    pub fn section(self, class: &str) -> Option<Self> {
        self.all("section").find(|section| section.class() == class)
    }

    /// A customer class's entry in this array: the one that follows its `refClass`, or else the one at its position.
    pub fn entry_for(self, class: &UserClass) -> Option<Self> {
        if self.all("refClass").next().is_none() {
            return self.parameters().nth(class.index);
        }
        let is_own = |child: &Self| child.tag() == "refClass" && child.text() == class.name.trim();
        self.children().skip_while(|child| !is_own(child)).find(|child| child.tag() == "subParameter")
    }

    /// A customer class's entry in the first array of this Java class.
    pub fn strategy(self, java_class: &str, class: &UserClass) -> Option<Self> {
        self.parameters().find(|parameter| parameter.class() == java_class)?.entry_for(class)
    }

    pub fn lacks_for(self, what: &str, class: &UserClass) -> Diagnostic {
        let [owner, class] = [self.name(), class.name.clone()].map(|name| wording::quoted(&name));
        unreadable(self.span(), format!("{owner} has no `{what}` for the class {class}"), CORRECT)
    }

    pub fn value(self) -> Option<&'a str> {
        self.all("value").next().map(Self::text)
    }

    pub fn figure(self, name: &str, wanted: Wanted) -> Result<f64, Diagnostic> {
        self.optional_figure(name, wanted)?.ok_or_else(|| self.lacks(name))
    }

    pub fn optional_figure(self, name: &str, wanted: Wanted) -> Result<Option<f64>, Diagnostic> {
        let read = |found: Self| found.number(found.value().unwrap_or(""), &format!("`{name}`"), wanted);
        self.parameter(name).map(read).transpose()
    }
}
