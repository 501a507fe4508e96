//! A document before it is sent.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use baeks_api::limits;
use baeks_protocol::analysis::ANALYSIS;
use baeks_protocol::body::Salt;
use baeks_protocol::record::Record;
use baeks_protocol::{About, Field, Me, age_file, media_type_of};

use super::body::Sealed;
use super::spooled::{BodyKey, Spooled};
use super::words::Words;
use crate::storage::cannot_use;
use crate::{Error, ErrorKind, Id, Keyword, Remedy, Result, message};

/// A longer title is cut. All its words still find the document.
const TITLE_BYTES: usize = 1024;

/// A document to send: a name, a body, and keywords or words.
#[derive(Clone)]
pub struct Draft {
    pub(super) name: String,
    pub(super) keywords: BTreeSet<Keyword>,
    pub(super) words: Arc<Words>,
    /// Its fields are those of `words`.
    pub(super) about: About,
    pub(super) source: Source,
    pub(super) size: u64,
    pub(super) date: Option<SystemTime>,
    /// If not empty, an import takes its ids from these.
    pub(super) known_as: Vec<Self>,
    /// Its body only gives another draft its id, and is never sent.
    pub(super) is_key: bool,
    pub(super) forwarded_from: Option<String>,
    pub(super) replaces: Option<Replaced>,
    /// The document that it is a copy of.
    pub(super) original: Option<Id>,
    /// The first document of that line of copies.
    pub(super) copy_of: Option<Id>,
}

/// The stored document whose place a draft takes.
#[derive(Clone)]
pub(super) struct Replaced {
    pub cursor: String,
    pub sent_at: u64,
    /// If an earlier identity sent it, that one's. In an archive the write token takes its place.
    pub delete_secret: Option<String>,
    /// The new one's.
    pub revision: u64,
    /// In an archive, the revision that the new one follows.
    pub record: Option<Arc<Record>>,
}

impl Replaced {
    /// By a document that counts as sent now.
    pub(super) fn now(cursor: String, revision: u64) -> Self {
        let sent_at = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Self { cursor, sent_at, delete_secret: None, revision, record: None }
    }
}

#[derive(Clone)]
pub(super) enum Source {
    Bytes(Arc<[u8]>),
    File(PathBuf),
    Opener(Arc<dyn Fn() -> io::Result<Box<dyn Read + Send>> + Send + Sync>),
    Stored(Spooled),
    /// It stays on the server, as the body of the document that this replaces.
    Kept(Sealed, Salt),
}

impl Draft {
    /// A body from memory. Receivers see `name` as its file name.
    pub fn from_bytes(name: &str, body: impl AsRef<[u8]>) -> Self {
        let body = body.as_ref();
        Self::new(name, Source::Bytes(body.into()), body.len() as u64)
    }

    /// A body that is streamed from a file when it is sent. Receivers see the name without the path,
    /// and the modification time as its date.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let metadata = path.metadata().map_err(|error| unreadable(path, &error))?;
        if !metadata.is_file() {
            let remedy = if metadata.is_dir() {
                message!("for a folder, ", Remedy::ImportFolder)
            } else {
                message!("save it to one first")
            };
            let path = path.display();
            return Err(ErrorKind::Input.error(message!("{path} is not a plain file; ", remedy)));
        }
        File::open(path).map_err(|error| unreadable(path, &error))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let draft = Self::new(&name, Source::File(path.into()), metadata.len());
        Ok(Self { date: metadata.modified().ok(), ..draft })
    }

    /// A file of `size` bytes, which `open` gives from its start as often as it is called.
    #[doc(hidden)]
    pub fn from_opener(
        name: &str,
        size: u64,
        open: impl Fn() -> io::Result<Box<dyn Read + Send>> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, Source::Opener(Arc::new(open)), size)
    }

    /// A body that can be read only once. A large one waits in `folder`, encrypted and nameless.
    pub(crate) fn spooled(
        name: &str,
        mut body: impl Read,
        me: &Arc<Me>,
        folder: &Path,
    ) -> Result<Self> {
        let (mut start, small) = (Vec::new(), limits::INLINE_BODY_BYTES);
        let read = body.by_ref().take(small as u64).read_to_end(&mut start);
        if read.map_err(|error| unreadable(Path::new(name), &error))? < small {
            return Ok(Self::from_bytes(name, start));
        }
        let mut file = tempfile::tempfile_in(folder).map_err(|error| cannot_use(folder, error))?;
        let size = age_file::encrypt(
            &[me.card.age_recipient()?],
            age_file::Purpose::Draft,
            start.chain(body),
            &mut file,
        );
        let size = size.map_err(|error| {
            ErrorKind::Storage
                .error(format!("cannot take {name} into {}: {error}", folder.display()))
        })?;
        let spooled =
            Spooled { file: Arc::new(Mutex::new(file)), reader: BodyKey::Member(me.clone()) };
        Ok(Self::new(name, Source::Stored(spooled), size))
    }

    pub(super) fn new(name: &str, source: Source, size: u64) -> Self {
        Self {
            name: name.into(),
            keywords: BTreeSet::new(),
            words: Arc::default(),
            about: About {
                analysis: ANALYSIS,
                media_type: media_type_of(name).unwrap_or_default().into(),
                ..About::default()
            },
            source,
            size,
            date: None,
            known_as: Vec::new(),
            is_key: false,
            forwarded_from: None,
            replaces: None,
            original: None,
            copy_of: None,
        }
    }

    /// Sets the file name that receivers see.
    #[must_use]
    pub fn name(mut self, name: &str) -> Self {
        if self.words.has(Field::Name) {
            Arc::make_mut(&mut self.words).set(Field::Name, name);
        }
        if self.about.media_type.is_empty() {
            self.about.media_type = media_type_of(name).unwrap_or_default().into();
        }
        Self { name: name.into(), ..self }
    }

    /// Files it in a folder such as `Clients/Hartmann`, whose words then find it.
    #[must_use]
    pub fn folder(mut self, path: &str) -> Self {
        self.about.path = folder_path(path);
        Arc::make_mut(&mut self.words).set(Field::Folder, &self.about.path);
        self
    }

    /// Sets what was read from a file or a message. It adds no words.
    #[doc(hidden)]
    #[must_use]
    pub fn described(
        mut self,
        path: &str,
        title: &str,
        media_type: Option<&str>,
        has_attachment: bool,
    ) -> Self {
        let title = Vec::from_iter(title.split_whitespace()).join(" ");
        self.about = About {
            path: folder_path(path),
            title: title[..title.floor_char_boundary(TITLE_BYTES)].into(),
            media_type: media_type.map_or(self.about.media_type, String::from),
            has_attachment,
            ..self.about
        };
        self
    }

    /// [`Self::words`] in a named field.
    #[doc(hidden)]
    #[must_use]
    pub fn field(mut self, field: Field, text: &str) -> Self {
        Arc::make_mut(&mut self.words).push(Some(field), text);
        self
    }

    /// Adds keywords. Each counts once.
    #[must_use]
    pub fn keywords(mut self, keywords: impl IntoIterator<Item = Keyword>) -> Self {
        self.keywords.extend(keywords);
        self
    }

    /// Adds a text whose words find the document, in phrases and by prefixes too. It is stored with
    /// the document, for its readers. No phrase goes from one text into the next.
    #[must_use]
    pub fn words(mut self, text: &str) -> Self {
        Arc::make_mut(&mut self.words).push(None, text);
        self
    }

    /// Sets the document's own date, such as a letter's. Without one, that is when it is sent.
    #[must_use]
    pub fn date(self, date: SystemTime) -> Self {
        Self { date: Some(date), ..self }
    }

    /// Makes an import's ids independent of how much of the body was read. The first of `drafts`
    /// gives the id, and the others those that version 1 would have used.
    #[doc(hidden)]
    #[must_use]
    pub fn known_as(self, drafts: Vec<Self>) -> Self {
        Self { known_as: drafts, ..self }
    }

    /// Has an import take its id from `key`, whose body is not the document's in any form.
    #[doc(hidden)]
    #[must_use]
    pub fn known_by_key(self, key: Self) -> Self {
        self.known_as(vec![Self { is_key: true, ..key }])
    }

    /// As opposed to a row or a message that was cut out of one.
    pub(super) fn is_a_file(&self) -> bool {
        matches!(self.source, Source::File(_) | Source::Opener(_))
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read + Send>> {
        Ok(match &self.source {
            Source::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
            Source::Stored(body) => Box::new(
                body.decrypt()
                    .ok_or_else(|| self.unreadable(&io::ErrorKind::InvalidData.into()))?
                    .0,
            ),
            Source::Kept(..) => return Err(self.unreadable(&io::ErrorKind::Unsupported.into())),
            Source::Opener(open) => open().map_err(|error| self.unreadable(&error))?,
            Source::File(path) => {
                Box::new(File::open(path).map_err(|error| unreadable(path, &error))?)
            }
        })
    }

    pub(super) fn unreadable(&self, error: &io::Error) -> Error {
        unreadable(Path::new(&self.name), error)
    }
}

/// With one `/` between its levels, and none that leads elsewhere.
fn folder_path(path: &str) -> String {
    let levels =
        path.split(['/', '\\']).map(str::trim).filter(|level| !["", ".", ".."].contains(level));
    Vec::from_iter(levels).join("/")
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    ErrorKind::Input.error(format!(
        "cannot read {}: {error}; check the path and its permissions",
        path.display()
    ))
}
