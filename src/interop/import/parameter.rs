//! The parameters of a `.jsimg` file, which are the arguments of Java constructors.
//!
//! Versions of JMT insert more of them, so they are found by name or by class, never by position.

use super::xml::{Element, Wanted};
use crate::source::Diagnostic;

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

    /// The one class's entry in the first array of this Java class.
    pub fn strategy(self, class: &str) -> Option<Self> {
        self.parameters().find(|parameter| parameter.class() == class)?.parameters().next()
    }

    /// The value of a parameter, or of the first entry of an array.
    pub fn value(self) -> Option<&'a str> {
        self.parameters().next().unwrap_or(self).all("value").next().map(Self::text)
    }

    pub fn figure(self, name: &str, wanted: Wanted) -> Result<f64, Diagnostic> {
        self.optional_figure(name, wanted)?.ok_or_else(|| self.lacks(name))
    }

    pub fn optional_figure(self, name: &str, wanted: Wanted) -> Result<Option<f64>, Diagnostic> {
        let read = |found: Self| found.number(found.value().unwrap_or(""), &format!("`{name}`"), wanted);
        self.parameter(name).map(read).transpose()
    }
}
