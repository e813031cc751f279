//! An XML file as a tree of elements that know their place in it.
//!
//! A document type is refused, so no entity is ever expanded and no other file is opened.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::refusal::unreadable;
use crate::source::{self, Code, Diagnostic, Encoding, FileId, Span, limits, wording};

/// More than a file of JMT's own can have within the limit on its size.
const MOST_ELEMENTS: usize = 5_000_000;
const MOST_ATTRIBUTES: usize = 64;
const SAVE_AGAIN: &str = "open the model in JMT and save it again";

/// The text of a file. An encoding that it declares counts unless the bytes are Unicode, because
/// editors that save as UTF-8 leave the declaration as it was.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let (text, encoding) = source::decode(bytes)?;
    let declared = match Reader::from_str(text.trim_start()).read_event() {
        Ok(Event::Decl(declaration)) if encoding == Encoding::Windows1252 => {
            declaration.encoding().and_then(|label| encoding_rs::Encoding::for_label(label.ok()?.as_bytes()))
        }
        _ => None,
    };
    let declared = declared.filter(|encoding| encoding.is_ascii_compatible());
    let again = declared.and_then(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes));
    Ok(again.map_or(text, Cow::into_owned))
}

/// The elements in the order they open.
pub struct Document<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    tag: BytesStart<'a>,
    /// Kept only while the element has no children.
    text: Cow<'a, str>,
    /// The opening tag.
    span: Span,
    /// The index that follows its last descendant.
    end: usize,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    entries: &'a [Entry<'a>],
    index: usize,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str, file: FileId) -> Result<Self, Diagnostic> {
        let not_xml = |message| {
            unreadable(Span::new(file, 0..0), message, "`import` reads the .jsimg and .jmva files that JMT saves")
        };
        match text.trim_start().chars().next() {
            None => return Err(not_xml("the file is empty")),
            Some('<') => {}
            Some(_) => return Err(not_xml("the file is not XML")),
        }
        let mut reader = Reader::from_str(text);
        let (mut entries, mut open) = (Vec::<Entry>::new(), Vec::<usize>::new());
        let point =
            |at: u64| Span::new(file, text.floor_char_boundary(at as usize)..text.floor_char_boundary(at as usize));
        loop {
            let start = point(reader.buffer_position());
            let event = reader.read_event().map_err(|error| match error {
                quick_xml::Error::Syntax(_) if !text[start.start()..].contains('>') => {
                    cut_short(start, "this is not finished")
                }
                _ => damaged(point(reader.error_position()), &error),
            })?;
            let span = start.to(point(reader.buffer_position()));
            let has_content = matches!(event, Event::Start(_));
            let content = match event {
                Event::Start(tag) | Event::Empty(tag) => {
                    check_room(entries.len(), open.len(), span)?;
                    check_attributes(&tag, span)?;
                    open.extend(has_content.then_some(entries.len()));
                    entries.push(Entry { tag, text: "".into(), span, end: entries.len() + 1 });
                    continue;
                }
                Event::End(_) => {
                    let end = entries.len();
                    open.pop().into_iter().for_each(|index| entries[index].end = end);
                    continue;
                }
                Event::Text(content) => content.into_inner(),
                Event::CData(content) => content.into_inner(),
                Event::GeneralRef(_) => escape::unescape(&text[span.range()]).map_err(|error| damaged(span, &error))?,
                Event::DocType(_) => {
                    let help = "JMT writes none; remove the `<!DOCTYPE …>` and write out each entity that it defines";
                    return Err(unreadable(span, "the file has a document type, and entities are not read", help));
                }
                Event::Eof => break,
                _ => continue,
            };
            if let Some(&index) = open.last().filter(|&&index| index + 1 == entries.len()) {
                match &mut entries[index].text {
                    kept if kept.is_empty() => *kept = content,
                    kept => kept.to_mut().push_str(&content),
                }
            }
        }
        match open.last() {
            Some(&index) => Err(cut_short(entries[index].span, "this is never closed")),
            None if entries.is_empty() => Err(not_xml("the file holds no XML element")),
            None => Ok(Self(entries)),
        }
    }

    pub fn root(&self) -> Element<'_> {
        Element { entries: &self.0, index: 0 }
    }
}

fn cut_short(span: Span, label: &str) -> Diagnostic {
    let error = Diagnostic::new(Code::JmtUnreadable, "the file ends in the middle of its XML").label(span, label);
    error.help(format!("it was probably cut short; copy it again, or {SAVE_AGAIN}"))
}

fn damaged(span: Span, error: &dyn std::fmt::Display) -> Diagnostic {
    let reason: String = error.to_string().chars().take(150).map(|c| if c.is_control() { ' ' } else { c }).collect();
    unreadable(span, format!("the XML is damaged: {reason}"), SAVE_AGAIN)
}

fn check_room(elements: usize, depth: usize, span: Span) -> Result<(), Diagnostic> {
    let message = match depth {
        0 if elements > 0 => return Err(unreadable(span, "more XML follows the end of the model", SAVE_AGAIN)),
        limits::NESTING.. => format!("the XML is nested deeper than the limit of {}", limits::NESTING),
        _ if elements >= MOST_ELEMENTS => {
            format!("the XML has more than the limit of {} elements", wording::grouped(MOST_ELEMENTS))
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::new(Code::Limit, message).label(span, "").help("check that this is a file that JMT saved"))
}

fn check_attributes(tag: &BytesStart, span: Span) -> Result<(), Diagnostic> {
    for (count, attribute) in tag.attributes().enumerate() {
        if count == MOST_ATTRIBUTES {
            return Err(damaged(span, &format!("an element has more than {MOST_ATTRIBUTES} attributes")));
        }
        let attribute = attribute.map_err(|error| damaged(span, &error))?;
        attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| damaged(span, &error))?;
    }
    Ok(())
}

impl<'a> Element<'a> {
    fn entry(self) -> &'a Entry<'a> {
        &self.entries[self.index]
    }

    pub fn tag(self) -> &'a str {
        self.entry().tag.name().0
    }

    pub fn span(self) -> Span {
        self.entry().span
    }

    pub fn text(self) -> &'a str {
        self.whole_text().trim()
    }

    pub fn whole_text(self) -> &'a str {
        &self.entry().text
    }

    pub fn attribute(self, name: &str) -> Option<Cow<'a, str>> {
        self.entry().tag.try_get_attribute(name).ok()??.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    /// The attribute `name`; empty if there is none.
    pub fn name(self) -> Cow<'a, str> {
        self.attribute("name").unwrap_or_default()
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |index: usize| (index < self.entry().end).then_some(Self { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| inside(child.entry().end))
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.entry().end).map(move |index| Self { index, ..self })
    }

    /// The children with this tag.
    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &'static str) -> Result<Self, Diagnostic> {
        self.all(tag).next().ok_or_else(|| self.lacks(tag))
    }

    pub fn required(self, attribute: &str) -> Result<Cow<'a, str>, Diagnostic> {
        self.attribute(attribute).ok_or_else(|| self.lacks(attribute))
    }

    pub fn lacks(self, what: &str) -> Diagnostic {
        unreadable(self.span(), format!("this {} has no `{what}`", wording::quoted(self.tag())), SAVE_AGAIN)
    }

    /// `written`, which stands in this element, as a number that is `wanted`.
    pub fn number(self, written: &str, what: &str, wanted: Wanted) -> Result<f64, Diagnostic> {
        let (fits, kind): (fn(f64) -> bool, _) = match wanted {
            Wanted::Any => (|_| true, "a number"),
            Wanted::Positive => (|number| number > 0.0, "a positive number"),
            Wanted::NotNegative => (|number| number >= 0.0, "a number of 0 or more"),
            Wanted::Probability => (|number| (0.0..=1.0).contains(&number), "a probability"),
            Wanted::Whole => (|number| number >= 0.0 && number.fract() == 0.0, "a whole number of 0 or more"),
            Wanted::Count => (|number| number >= 1.0 && number.fract() == 0.0, "a whole number of 1 or more"),
        };
        written.trim().parse().ok().filter(|&number: &f64| number.is_finite() && fits(number)).ok_or_else(|| {
            let message = format!("{what} is {}, which is not {kind}", wording::quoted(written));
            unreadable(self.span(), message, "correct it in JMT and save the model again")
        })
    }

    /// `written`, which stands in this element, as true or false.
    pub fn truth(self, written: &str) -> Result<bool, Diagnostic> {
        match &*written.trim().to_ascii_lowercase() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(unreadable(self.span(), format!("{} is not true or false", wording::quoted(written)), SAVE_AGAIN)),
        }
    }

    pub fn number_in(self, attribute: &str, wanted: Wanted) -> Result<f64, Diagnostic> {
        self.number(&self.required(attribute)?, &format!("`{attribute}`"), wanted)
    }
}

#[derive(Clone, Copy)]
pub enum Wanted {
    Any,
    Positive,
    NotNegative,
    Probability,
    Whole,
    Count,
}
