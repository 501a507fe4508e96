//! The text of an XML part, by the roles that its format gives to elements.

use std::io::BufRead;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{self, BytesStart};

use crate::{EDGE, Unread, both_readings};

pub(crate) enum Event<'a> {
    /// With the name after its prefix.
    Open(&'a str, &'a BytesStart<'a>),
    Close(&'a str),
    Text(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The characters inside are text, and may be part of a word.
    Run,
    /// The same, on a line of their own.
    Paragraph,
    /// The same, with Excel's codes for fonts and page numbers among them.
    Margin,
    /// It ends with this character.
    Mark(char),
    /// A note or a frame, which must not cut the sentence around it.
    Aside,
    Hidden,
    Other,
}

pub(crate) type Dialect = fn(&str) -> Role;

pub(crate) struct Collector {
    dialect: Dialect,
    /// For each open element, the role that decides about its characters.
    open: Vec<Role>,
    pub text: String,
    /// The texts that open asides have interrupted.
    around: Vec<String>,
    pub asides: Vec<String>,
    /// Word keeps a paragraph's large first letter in a paragraph of its own.
    is_in_drop_cap: bool,
}

pub(super) struct Texts {
    pub texts: Vec<String>,
    /// If not, the texts are those before the damage.
    pub is_whole: bool,
}

pub(crate) fn walk(source: impl BufRead, mut take: impl FnMut(Event)) -> Result<(), Unread> {
    let (mut reader, mut buffer, mut depth) =
        (quick_xml::Reader::from_reader(source), Vec::new(), 0);
    reader.config_mut().expand_empty_elements = true;
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(Unread::damaged)? {
            events::Event::Start(tag) => {
                depth += 1;
                take(Event::Open(tag.local_name().as_ref(), &tag));
            }
            events::Event::End(tag) => {
                depth -= 1;
                take(Event::Close(tag.local_name().as_ref()));
            }
            events::Event::Text(text) => take(Event::Text(&text.xml10_content())),
            events::Event::CData(text) => take(Event::Text(&text.xml10_content())),
            events::Event::GeneralRef(name) => {
                match name.resolve_char_ref().map_err(Unread::damaged)? {
                    Some(c) => take(Event::Text(c.encode_utf8(&mut [0; 4]))),
                    // A document's own entities are never expanded.
                    None => take(Event::Text(
                        resolve_predefined_entity(&name.xml10_content()).ok_or(Unread::Damaged)?,
                    )),
                }
            }
            events::Event::Eof => return if depth == 0 { Ok(()) } else { Err(Unread::Damaged) },
            _ => {}
        }
    }
}

/// By the name after its prefix.
pub(crate) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found =
        tag.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Explicit1_0).ok()?.into())
}

pub(super) fn root_element(source: impl BufRead) -> Option<String> {
    let mut reader = quick_xml::Reader::from_reader(source);
    loop {
        match reader.read_event_into(&mut Vec::new()).ok()? {
            events::Event::Start(tag) | events::Event::Empty(tag) => {
                return Some(tag.local_name().as_ref().into());
            }
            events::Event::Eof => return None,
            _ => {}
        }
    }
}

pub(super) fn texts(source: impl BufRead, dialect: Dialect) -> Texts {
    let mut collector = Collector::new(dialect);
    let is_whole = walk(source, |event| collector.take(&event)).is_ok();
    let Collector { around, text, asides, .. } = collector;
    let texts = around.iter().chain([&text]).chain(&asides).flat_map(|text| both_readings(text));
    Texts { texts: texts.collect(), is_whole }
}

impl Collector {
    pub(crate) fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            open: Vec::new(),
            text: String::new(),
            around: Vec::new(),
            asides: Vec::new(),
            is_in_drop_cap: false,
        }
    }

    pub(crate) fn take(&mut self, event: &Event) {
        let within = self.open.last().copied().unwrap_or(Role::Other);
        match *event {
            Event::Open(name, tag) => {
                // WordArt and watermarks.
                self.asides
                    .extend((name == "textpath").then(|| attribute(tag, "string")).flatten());
                self.is_in_drop_cap |= name == "framePr"
                    && attribute(tag, "dropCap").is_some_and(|place| place != "none");
                let role = match (self.dialect)(name) {
                    _ if within == Role::Hidden => within,
                    Role::Other | Role::Mark(_) => within,
                    Role::Aside => {
                        self.around.push(std::mem::take(&mut self.text));
                        Role::Other
                    }
                    role => role,
                };
                self.open.push(role);
            }
            Event::Close(name) => {
                self.open.pop();
                match (self.dialect)(name) {
                    _ if within == Role::Hidden => {}
                    // The letter may also be a word, as "A" is.
                    _ if name == "p" && std::mem::take(&mut self.is_in_drop_cap) => {
                        self.text.push(EDGE)
                    }
                    Role::Paragraph => self.text.push('\n'),
                    Role::Mark(mark) => self.text.push(mark),
                    Role::Margin => self
                        .asides
                        .push(super::dialects::without_codes(&std::mem::take(&mut self.text))),
                    Role::Aside => {
                        let around = self.around.pop().unwrap_or_default();
                        self.asides.push(std::mem::replace(&mut self.text, around));
                    }
                    _ => {}
                }
            }
            Event::Text(text) if matches!(within, Role::Run | Role::Paragraph | Role::Margin) => {
                // A number beside a word may be a note's, whatever the style is called.
                let [ends, starts] =
                    [self.text.ends_with(char::is_numeric), text.starts_with(char::is_numeric)];
                self.text.extend((ends != starts).then_some(EDGE));
                self.text.push_str(text);
            }
            Event::Text(_) => {}
        }
    }
}
