//! All the words that can be had from a file or a message, and what stands in the way of the rest.

use baeks_extract::{Input, Kind, Sandbox, Unread as Why};
use baeks_protocol::{Message, message};

use crate::text::{self, NamedEncoding};
use crate::{Body, Cause, html, mail};

/// An attached message counts as one level.
const DEEPEST: usize = 16;
const MOST_TEXT_BYTES: usize = 128 << 20;

/// A file, or a part of one, that gave no words or not all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unread {
    /// Which attachment. Empty for the file itself.
    pub part: String,
    /// The cause and the remedy, worded to follow the name.
    pub reason: Message,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Content {
    pub texts: Vec<String>,
    pub unread: Vec<Unread>,
    /// What only the sandbox may read, each with its part.
    pub files: Vec<(String, Kind, Body)>,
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

impl Content {
    /// Reads by content, as far as that is safe in this process.
    pub(crate) fn add(&mut self, bytes: Vec<u8>, origin: Origin) -> Result<(), Cause> {
        let head = text::head_of(&bytes);
        if let Some(kind) = Kind::of(head) {
            self.files.push((origin.part.into(), kind, Body::Bytes(bytes)));
        } else if mail::needs_decoding(head, origin.extension)? {
            if origin.depth >= DEEPEST {
                return Err(Cause::TooDeep(DEEPEST));
            }
            mail::add_messages(self, &bytes, Origin { depth: origin.depth + 1, ..origin })?;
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
            self.skip(origin.part, "is RTF or old Office XML, which is read only as plain text; save it as .docx or .xlsx");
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

    /// The slow part, which can run beside other records'.
    pub(crate) fn read_files(&mut self, sandbox: &Sandbox) {
        // Or one message could cost the time and the memory of a thousand bad files.
        let mut is_spent = false;
        for (part, kind, body) in std::mem::take(&mut self.files) {
            if is_spent {
                self.skip(&part, "was not tried, because an earlier attachment passed a limit");
                continue;
            }
            let reading = sandbox.text(kind, body.as_input());
            is_spent =
                reading.unread.iter().any(|why| matches!(why, Why::TooSlow(_) | Why::Crashed));
            self.texts.extend(reading.texts);
            is_spent |= self.texts.iter().map(String::len).sum::<usize>() > MOST_TEXT_BYTES;
            reading.unread.into_iter().for_each(|why| self.skip(&part, Cause::from(why)));
        }
    }
}

impl Body {
    fn as_input(&self) -> Input<'_> {
        match self {
            Self::Bytes(bytes) => Input::Bytes(bytes),
            Self::File(path) => Input::File(path),
        }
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
