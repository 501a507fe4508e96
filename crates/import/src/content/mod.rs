//! All the words that can be had from a file or a message, and what stands in the way of the rest.

mod sandboxed;

use baeks_extract::{Kind, Unread as Why};
use baeks_protocol::{Message, message};

use crate::text::{self, NamedEncoding};
use crate::{Body, Cause, html, mail};
use sandboxed::WaitingFile;

/// An attached message counts as one level, and so does an archive.
const DEEPEST: usize = 16;

/// A file, or a part of one, that gave no words or not all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unread {
    /// Which attachment, or file in an archive. Empty for the file itself.
    pub part: String,
    /// The cause and the remedy, worded to follow the name.
    pub reason: Message,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Content {
    pub texts: Vec<String>,
    pub unread: Vec<Unread>,
    /// What only the sandbox may read.
    pub files: Vec<WaitingFile>,
}

/// What is known of some bytes apart from themselves.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origin<'a> {
    pub part: &'a str,
    pub extension: &'a str,
    pub charset: Option<&'a str>,
    pub encoding: NamedEncoding,
    pub depth: usize,
}

impl Origin<'_> {
    /// What reports call a part of these bytes.
    pub(crate) fn part_called(&self, label: &str) -> String {
        Vec::from_iter([self.part, label].into_iter().filter(|it| !it.is_empty())).join(", ")
    }

    fn one_level_down(self) -> Result<Self, Cause> {
        let depth = self.depth + 1;
        if depth > DEEPEST { Err(Cause::TooDeep(DEEPEST)) } else { Ok(Self { depth, ..self }) }
    }
}

impl Content {
    /// Reads by content, as far as that is safe in this process.
    pub(crate) fn add(&mut self, bytes: Vec<u8>, origin: Origin) -> Result<(), Cause> {
        let head = text::head_of(&bytes);
        // Mail goes first, since an unencoded PDF near its start would make it pass for one.
        if mail::needs_decoding(head, origin.extension)? {
            mail::add_messages(self, &bytes, origin.one_level_down()?)?;
        } else if let Some(kind) = Kind::of(head) {
            self.leave_to_sandbox(kind, Body::Bytes(bytes), origin);
        } else if text::is_binary(head, origin.encoding) {
            self.skip(origin.part, Cause::from(Why::Format("binary data".into())));
        } else {
            self.add_text(&bytes, origin)?;
        }
        Ok(())
    }

    pub(crate) fn add_text(&mut self, bytes: &[u8], origin: Origin) -> Result<(), Cause> {
        let head = text::readable_head(bytes);
        let is_html = html::recognises(&head, origin.extension);
        let declared = is_html.then(|| html::declared_charset(&head)).flatten();
        let charset = origin.charset.or(declared.as_deref().filter(|_| origin.encoding.is_none()));
        let charset = charset.filter(|_| text::utf16(text::head_of(bytes)).is_none());
        let decoded = match charset {
            Some(_) => text::decode_declared(bytes, charset, origin.encoding),
            None => text::decode(bytes, origin.encoding),
        };
        let text = self.despite_stray_bytes(decoded, bytes, Origin { charset, ..origin })?;
        if text.starts_with("{\\rtf")
            || head.starts_with("<?xml") && head.contains("<?mso-application")
        {
            self.skip(origin.part, "is old Office XML, or RTF in UTF-16, which is read only as plain text; save it as .docx or .xlsx");
        }
        match is_html {
            true => self.texts.extend(html::texts(&text)),
            false => self.add_plain(text),
        }
        Ok(())
    }

    /// If only a few bytes kept a text from being `decoded`, reports them and gives the rest.
    pub(crate) fn despite_stray_bytes(
        &mut self,
        decoded: Result<String, Cause>,
        bytes: &[u8],
        origin: Origin,
    ) -> Result<String, Cause> {
        decoded.or_else(|cause| {
            let (text, strays) =
                text::around_stray_bytes(bytes, origin.charset, origin.encoding).ok_or(cause)?;
            self.skip(origin.part, strays);
            Ok(text)
        })
    }

    /// Calendars and business cards cut their lines anywhere, and escape the real line ends.
    pub(crate) fn add_plain(&mut self, mut text: String) {
        if text.starts_with("BEGIN:VCALENDAR") || text.starts_with("BEGIN:VCARD") {
            let unfolded = text.replace("\r\n", "\n").replace("\n ", "").replace("\n\t", "");
            text = unfolded.replace("\\n", "\n").replace("\\N", "\n");
        }
        self.texts.push(text);
    }

    pub(crate) fn skip(&mut self, part: &str, reason: impl Into<Message>) {
        self.unread.push(Unread { part: part.into(), reason: reason.into() });
    }

    pub(crate) fn has_words(&self) -> bool {
        self.texts.iter().any(|text| text.contains(char::is_alphanumeric))
    }
}

impl Unread {
    /// A line that names it, within the record at `place`.
    pub fn at(&self, place: &str) -> Message {
        let Self { part, reason } = self;
        let comma = if part.is_empty() { "" } else { ", " };
        message!("{place}{comma}{part}: ", reason.clone())
    }
}
