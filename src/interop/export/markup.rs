//! Indented XML, written into memory.

use std::fmt::Display;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

pub const XSI: (&str, &str) = ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
pub const SCHEMA: &str = "xsi:noNamespaceSchemaLocation";

pub struct Markup(Writer<Vec<u8>>);

type Attributes<'a> = &'a [(&'a str, &'a str)];

impl Markup {
    /// A whole file, whose root element `content` writes.
    pub fn document(content: impl FnOnce(&mut Self)) -> String {
        let mut markup = Self(Writer::new_with_indent(Vec::new(), b'\t', 1));
        markup.event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), Some("no"))));
        content(&mut markup);
        String::from_utf8(markup.0.into_inner()).expect("only text was written") + "\n"
    }

    fn event(&mut self, event: Event) {
        self.0.write_event(event).expect("writing into memory cannot fail");
    }

    pub fn element(&mut self, tag: &str, attributes: Attributes, content: impl FnOnce(&mut Self)) {
        let start = BytesStart::new(tag).with_attributes(attributes.iter().copied());
        self.event(Event::Start(start.borrow()));
        content(self);
        self.event(Event::End(start.to_end()));
    }

    pub fn empty(&mut self, tag: &str, attributes: Attributes) {
        self.event(Event::Empty(BytesStart::new(tag).with_attributes(attributes.iter().copied())));
    }

    pub fn text(&mut self, tag: &str, attributes: Attributes, text: impl Display) {
        self.element(tag, attributes, |markup| markup.event(Event::Text(BytesText::new(&text.to_string()))));
    }

    /// A Java constructor's argument: `tag` is `parameter` in a section and `subParameter` below that.
    pub fn value(&mut self, tag: &str, class: &str, name: &str, value: impl Display) {
        let attributes = [("classPath", &*format!("java.lang.{class}")), ("name", name)];
        self.element(tag, &attributes, |markup| markup.text("value", &[], value));
    }

    pub fn null(&mut self) {
        self.text("value", &[], "null");
    }

    pub fn double(&mut self, name: &str, value: f64) {
        self.value("subParameter", "Double", name, double(value));
    }

    /// An argument that is an object of a class in `jmt.engine`.
    pub fn object(&mut self, class: &str, name: &str, content: impl FnOnce(&mut Self)) {
        self.element("subParameter", &[("classPath", &format!("jmt.engine.{class}")), ("name", name)], content);
    }

    /// Such an object without arguments of its own.
    pub fn bare_object(&mut self, tag: &str, class: &str, name: &str) {
        self.empty(tag, &[("classPath", &format!("jmt.engine.{class}")), ("name", name)]);
    }

    pub fn array(&mut self, tag: &str, path: &str, name: &str, content: impl FnOnce(&mut Self)) {
        self.element(tag, &[("array", "true"), ("classPath", path), ("name", name)], content);
    }
}

/// A number with all its digits, in a form that Java and XML Schema both read.
pub fn double(value: f64) -> String {
    format!("{value:?}")
}
