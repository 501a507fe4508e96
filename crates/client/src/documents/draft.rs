//! A document before it is sent, its receivers, and whether the two fit the limits.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use baeks_api::{CollectionInfo, limits};
use baeks_scheme::Slot;

use super::Manifest;
use crate::crypto::Letter;
use crate::error::{Error, ErrorKind, Result};
use crate::members::Pin;
use crate::{Collection, Index, Keyword};

const NAME_BYTES: usize = 1024;
/// Leaves room for the age header within the server's limit for a manifest.
const LETTER_BYTES: usize = 2 << 20;
/// What each reader adds to an age file.
const STANZA_BYTES: usize = 1560;

/// A document to send: a name, a body and keywords.
#[derive(Clone)]
pub struct Draft {
    pub(super) name: String,
    pub(super) keywords: BTreeSet<Keyword>,
    pub(super) source: Source,
    pub(super) size: u64,
}

#[derive(Clone)]
pub(super) enum Source {
    Bytes(Arc<[u8]>),
    File(PathBuf),
}

impl Draft {
    /// A body from memory. Receivers see `name` as its file name.
    pub fn from_bytes(name: &str, body: impl AsRef<[u8]>) -> Self {
        let body = body.as_ref();
        Self {
            name: name.into(),
            keywords: BTreeSet::new(),
            source: Source::Bytes(body.into()),
            size: body.len() as u64,
        }
    }

    /// A body that is streamed from a file when it is sent. Receivers see the name without the path.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let metadata = path.metadata().map_err(|error| unreadable(path, &error))?;
        if !metadata.is_file() {
            let remedy = if metadata.is_dir() {
                "send a folder with `baeks import`"
            } else {
                "save it to one first"
            };
            return Err(
                ErrorKind::Input.error(format!("{} is not a plain file; {remedy}", path.display()))
            );
        }
        File::open(path).map_err(|error| unreadable(path, &error))?;
        Ok(Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            keywords: BTreeSet::new(),
            source: Source::File(path.into()),
            size: metadata.len(),
        })
    }

    /// Adds keywords. Each counts once.
    #[must_use]
    pub fn keywords(mut self, keywords: impl IntoIterator<Item = Keyword>) -> Self {
        self.keywords.extend(keywords);
        self
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read + Send>> {
        Ok(match &self.source {
            Source::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
            Source::File(path) => {
                Box::new(File::open(path).map_err(|error| unreadable(path, &error))?)
            }
        })
    }

    pub(super) fn unreadable(&self, error: &io::Error) -> Error {
        unreadable(Path::new(&self.name), error)
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    ErrorKind::Input.error(format!(
        "cannot read {}: {error}; check the path and its permissions",
        path.display()
    ))
}

/// Members to send to, with the server's limits. Get it from [`Collection::receivers`].
pub struct Receivers {
    pub(super) pins: Vec<Pin>,
    /// The receivers and the sender.
    pub(super) readers: Vec<age::pq::Recipient>,
    pub(super) collection: crate::Id,
    info: CollectionInfo,
}

/// What sending a document takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Its keywords times its receivers.
    pub slots: u64,
    /// About how much the server stores for it.
    pub stored_bytes: u64,
}

impl Collection {
    /// Looks members up by name, ignoring case, after fetching the directory. A sender can always
    /// read what it sent, but finds it by keyword only if it is among the receivers.
    pub fn receivers(&self, names: &[impl AsRef<str>]) -> Result<Receivers> {
        let (directory, info) = (self.directory()?, self.info()?);
        let mut pins = BTreeMap::new();
        for name in names {
            let pin = directory.named(name.as_ref())?;
            if pin.removed {
                let message = format!(
                    "\"{}\" has been removed from the collection; leave them out",
                    pin.card.name
                );
                return Err(ErrorKind::NotFound.error(message));
            }
            pins.insert(pin.card.fingerprint, pin.clone());
        }
        let (count, limit) = (pins.len(), limits::RECEIVERS);
        if count == 0 {
            return Err(ErrorKind::Input.error("there is no receiver; name at least one member"));
        }
        if count > limit {
            return Err(ErrorKind::Limit.error(format!(
                "there are {count} receivers and the limit is {limit}; send it in parts"
            )));
        }
        let pins: Vec<_> = pins.into_values().collect();
        let readers =
            self.readers(&pins).map(|card| card.age_recipient()).collect::<Result<_>>()?;
        Ok(Receivers { pins, readers, collection: self.id(), info })
    }

    pub(super) fn readers<'a>(
        &'a self,
        receivers: &'a [Pin],
    ) -> impl Iterator<Item = &'a crate::members::Card> {
        let others = receivers
            .iter()
            .map(|pin| &pin.card)
            .filter(|card| card.fingerprint != self.me.fingerprint);
        others.chain([&self.me])
    }
}

impl Receivers {
    /// Checks the draft against every limit, as sending does, without any work or request.
    pub fn check(&self, draft: &Draft) -> Result<Estimate> {
        let (keywords, receivers, readers) =
            (draft.keywords.len(), self.pins.len(), self.readers.len());
        let slots = (keywords * receivers) as u64;
        let (max_slots, max_body) =
            (self.info.max_slots.min(limits::SLOTS as u64), self.info.max_body_bytes);
        if keywords == 0 {
            return Err(ErrorKind::Input
                .error("it has no keyword, so nobody could find it; give at least one"));
        }
        if slots > max_slots {
            let fitting_keywords = max_slots / receivers as u64;
            let or_fewer_receivers = match max_slots / keywords as u64 {
                0 => String::new(),
                fitting => format!(", or these keywords for {fitting} receiver(s)"),
            };
            return Err(ErrorKind::Limit.error(format!(
                "{keywords} keywords for {receivers} receiver(s) make {slots} slots and the limit is {max_slots}; \
                 {fitting_keywords} keywords would fit{or_fewer_receivers}"
            )));
        }
        if draft.size > max_body {
            let size = draft.size;
            return Err(ErrorKind::Limit
                .error(format!("it has {size} bytes and the limit is {max_body}; split it")));
        }
        if draft.name.len() > NAME_BYTES {
            return Err(ErrorKind::Limit.error(format!(
                "its name is longer than the limit of {NAME_BYTES} bytes; shorten it"
            )));
        }
        let letter =
            Letter::padded_len(Manifest::new(draft, u64::MAX, [0; 32]).to_bytes().len(), readers);
        if letter > LETTER_BYTES {
            return Err(ErrorKind::Limit.error(format!(
                "its keywords pass the limit of {LETTER_BYTES} bytes in all; use fewer"
            )));
        }
        let slot_bytes = Slot::TRUSTED_LEN + if self.info.index == Index::Tags { 4 } else { 0 };
        let age_files =
            (letter + 2 * readers * STANZA_BYTES) as u64 + draft.size + draft.size / 4096;
        Ok(Estimate { slots, stored_bytes: slots * slot_bytes as u64 + age_files })
    }
}
