//! What an import yields, and how records are named.

use std::path::Path;
use std::time::SystemTime;

use baeks_extract::{Sandbox, Source};
use baeks_protocol::{Field, Message, message};

use crate::content::{Content, Unread};
use crate::fields;

/// The longest file name that common file systems take.
const MAX_NAME_BYTES: usize = 255;

/// A document's content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// A row, line or message.
    Bytes(Vec<u8>),
    /// A whole file, left on disk because it may be large.
    File(Source),
}

/// One file, row or message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Where it came from, for messages: `x.csv line 12`.
    pub place: String,
    /// The file name that a receiver saves it as, at most 255 bytes.
    pub name: String,
    /// Its content.
    pub body: Body,
    /// Whole values, trimmed; blank ones are left out.
    pub keywords: Vec<String>,
    /// Texts to be split into words. Those of PDF and Office files come with [`Self::read_files`].
    pub texts: Vec<String>,
    /// More such texts, each of a named field.
    pub fields: Vec<(Field, String)>,
    /// Its folder within the one that is imported, with `/` between the levels.
    pub folder: String,
    /// A message's subject.
    pub title: String,
    /// Where its content tells more than its name.
    pub media_type: Option<&'static str>,
    /// Whether it is a message with an attachment.
    pub has_attachment: bool,
    /// What gave no words, or not all.
    pub unread: Vec<Unread>,
    /// If it has one other than a file's modification time.
    pub date: Option<SystemTime>,
    content: Content,
    /// What its id derives from if not from itself, and after that what version 1's may have.
    pub known_as: Vec<IdSource>,
    /// For a message of a .pst, whose body baeks writes: what stays the same however it does that.
    pub lasting_key: Option<Vec<u8>>,
}

/// A record as version 1 read it. Ids derive from that, so that reading more sends nothing twice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IdSource {
    /// Absent if it is the record's own.
    pub body: Option<Body>,
    /// As [`Record::keywords`].
    pub keywords: Vec<String>,
    /// As [`Record::texts`].
    pub texts: Vec<String>,
}

impl Record {
    pub(crate) fn new(
        place: String,
        name: String,
        body: Body,
        keywords: Vec<String>,
        texts: Vec<String>,
    ) -> Self {
        Self {
            place,
            name,
            body,
            keywords,
            texts,
            fields: Vec::new(),
            folder: String::new(),
            title: String::new(),
            media_type: None,
            has_attachment: false,
            unread: Vec::new(),
            date: None,
            content: Content::default(),
            known_as: Vec::new(),
            lasting_key: None,
        }
    }

    /// Takes these words in place of the present ones, which its id keeps.
    pub(crate) fn read_further(&mut self, mut texts: Vec<String>, mut content: Content) {
        texts.extend(fields::trimmed(std::mem::take(&mut content.texts)));
        if texts != self.texts || !content.files.is_empty() {
            self.fix_identity();
        }
        (self.texts, self.unread, self.content) =
            (texts, std::mem::take(&mut content.unread), content);
    }

    /// Takes these values in place of the present ones, which its id keeps.
    pub(crate) fn correct(&mut self, keywords: Vec<String>, texts: Vec<String>) {
        self.fix_identity();
        (self.keywords, self.texts) = (keywords, texts);
    }

    /// Takes the body, the id and the name's keyword and words of the `file` that it was read from.
    pub(crate) fn stand_for(&mut self, mut file: Self) {
        file.fix_identity();
        (self.body, self.known_as) = (file.body, file.known_as);
        self.keywords.append(&mut file.keywords);
        file.fields.retain(|field| !self.fields.contains(field));
        self.fields.append(&mut file.fields);
    }

    /// Makes these the texts of a field. Those that it has among its texts already move there.
    pub(crate) fn name_field(&mut self, field: Field, values: Vec<String>) {
        for value in fields::trimmed(values) {
            self.fix_identity();
            self.texts.iter().position(|text| *text == value).map(|place| self.texts.remove(place));
            self.fields.push((field, value));
        }
    }

    /// Puts it, with its present folder, below `path`. `with_words`, the folder's words find it.
    pub fn file_under(&mut self, path: &str, with_words: bool) {
        self.folder =
            Vec::from_iter([path, &self.folder].into_iter().filter(|path| !path.is_empty()))
                .join("/");
        let had_words =
            self.fields.extract_if(.., |(field, _)| *field == Field::Folder).count() > 0;
        if (had_words || with_words) && !self.folder.is_empty() {
            self.fix_identity();
            self.fields.push((Field::Folder, self.folder.clone()));
        }
    }

    /// Has its id derive from this, in place of a body that may change.
    pub(crate) fn identify_by(&mut self, body: Body) {
        let identity = IdSource { body: Some(body), ..self.fix_identity().clone() };
        self.known_as.insert(0, identity);
    }

    pub(crate) fn was_also(&mut self, Self { body, keywords, texts, .. }: Self) {
        self.fix_identity();
        self.known_as.push(IdSource { body: Some(body), keywords, texts });
    }

    /// For words that nobody asked for, and that version 1 did not take.
    pub(crate) fn keep_words_out_of_id(&mut self) {
        self.fix_identity();
        self.known_as.iter_mut().for_each(|identity| identity.texts.clear());
    }

    fn fix_identity(&mut self) -> &IdSource {
        if self.known_as.is_empty() {
            self.known_as.push(IdSource {
                body: None,
                keywords: self.keywords.clone(),
                texts: self.texts.clone(),
            });
        }
        &self.known_as[0]
    }

    /// Adds the words of its PDF and Office files, archives and pictures.
    pub fn read_files(&mut self, sandbox: &Sandbox) {
        self.content.read_files(sandbox);
        self.texts.append(&mut self.content.texts);
        self.unread.append(&mut self.content.unread);
    }

    /// Goes back to what version 1 read, and says whether that is less.
    pub fn read_less(&mut self) -> bool {
        let fewer = self
            .known_as
            .first()
            .map(|identity| &identity.texts)
            .filter(|texts| **texts != self.texts);
        fewer.map(|texts| self.texts.clone_from(texts)).is_some()
            | !std::mem::take(&mut self.fields).is_empty()
    }

    /// A file that is still to be read counts for the text that it may hold.
    pub fn bytes_in_memory(&self) -> usize {
        const TEXT_OF_A_FILE: usize = 1 << 20;
        let body = if let Body::Bytes(bytes) = &self.body { bytes.len() } else { 0 };
        let texts = self.texts.iter().chain(&self.keywords).map(String::len).sum::<usize>();
        body + texts + self.content.files.len().min(1) * TEXT_OF_A_FILE
    }
}

/// A file, row or message that cannot be imported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadRecord {
    /// Where it is: `x.csv line 12`.
    pub place: String,
    /// The cause and the remedy, worded to follow the place.
    pub reason: Message,
    /// Nobody means to send it: it is a system's own file, or deleted mail.
    pub is_clutter: bool,
}

impl BadRecord {
    /// Its place and the reason.
    pub fn line(&self) -> Message {
        message!(self.place.as_str(), ": ", self.reason.clone())
    }
}

pub(crate) fn line_place(path: &Path, line: u64) -> String {
    format!("{} line {line}", path.display())
}

pub(crate) fn own_name(path: &Path) -> String {
    fit(&path.file_name().unwrap_or_default().to_string_lossy(), "")
}

/// `conditions-12.csv` for the twelfth record of `conditions.tsv`.
pub(crate) fn numbered_name(path: &Path, ordinal: u64, extension: &str) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    fit(&stem, &format!("-{ordinal}.{extension}"))
}

fn fit(stem: &str, suffix: &str) -> String {
    let end = stem.floor_char_boundary(MAX_NAME_BYTES - suffix.len());
    format!("{}{suffix}", &stem[..end])
}
