//! A folder as the journal knows it, so that no unchanged file is read again.

use std::collections::BTreeSet;

use std::io::Read;
use std::ops::ControlFlow;
use std::time::SystemTime;

use baeks_client::internal::{Fate, Journal, Known, Sighting, normalise};
use baeks_client::{Error, Imported, Keyword};
use baeks_import::{Body, Entry, Folder, Record};
use sha2::{Digest, Sha256};

use super::pass::{Item, Manner, Pass};
use super::{Outcome, Pending, Run};

/// A folder on its way to some receivers.
pub struct Feed {
    pub(super) folder: Folder,
    /// The receivers as they were named, which outlasts a change of their keys.
    to: [u8; 32],
    /// That, and all else that decides what a file gives.
    reading: [u8; 32],
}

/// What a run has found in a folder.
pub struct Plan {
    /// Of records.
    pub total: u64,
    feed: Feed,
    journal: Option<Journal>,
    /// Each with its documents, if it need not be read.
    entries: Vec<(Entry, Option<Vec<Imported>>)>,
    listed_at: SystemTime,
}

/// What the journal knows a record by.
pub(super) struct Content {
    pub anywhere: [u8; 32],
    /// A message has none: mail programs show one in many folders.
    pub in_its_folder: Option<[u8; 32]>,
}

impl Feed {
    /// `to` are the receivers' names, and `shared` the keywords that every document gets.
    pub fn new(folder: Folder, to: &[String], shared: &[Keyword]) -> Self {
        let names = BTreeSet::from_iter(to.iter().map(|name| normalise(name)));
        let keywords = BTreeSet::from_iter(shared.iter().map(Keyword::as_str));
        let root = folder.root.canonicalize().unwrap_or_else(|_| folder.root.clone());
        // A later version may read more.
        let reading =
            format!("{:?}", (env!("CARGO_PKG_VERSION"), root, &folder.options, &names, keywords));
        Self {
            to: Sha256::digest(format!("{names:?}")).into(),
            reading: Sha256::digest(reading).into(),
            folder,
        }
    }

    pub(super) fn sighting(&self, Entry { path, stamp, .. }: &Entry) -> Sighting {
        let relative = path.strip_prefix(&self.folder.root).unwrap_or(path);
        Sighting {
            file: [&self.reading[..], relative.as_os_str().as_encoded_bytes()].concat(),
            stamp: stamp.to_bytes(),
        }
    }

    pub(super) fn items<'e>(
        &self,
        entry: &'e Entry,
        known: Option<&[Imported]>,
    ) -> impl Iterator<Item = Item<'e>> + use<'e> {
        let records = known.is_none().then(|| self.folder.records(entry)).into_iter().flatten();
        let known = known.unwrap_or_default().to_vec();
        let mut pending =
            known.into_iter().map(Pending::Known).chain(records.map(Pending::Record)).peekable();
        std::iter::from_fn(move || {
            Some(Item { entry, pending: pending.next()?, is_last: pending.peek().is_none() })
        })
    }

    /// It leaves out what a mail program has noted in a message.
    pub(super) fn content(&self, record: &Record) -> Option<Content> {
        let mut hash = Sha256::new_with_prefix(self.to);
        match record.known_as.first().and_then(|first| first.body.as_ref()).unwrap_or(&record.body)
        {
            Body::Bytes(bytes) => {
                hash.update(record.lasting_key.as_ref().map_or(&bytes[..], |key| key))
            }
            Body::File(path) => {
                hash.update(Sha256::digest(&record.name));
                let (mut file, mut buffer) = (path.open().ok()?, vec![0; 64 << 10]);
                while let length @ 1.. = file.read(&mut buffer).ok()? {
                    hash.update(&buffer[..length]);
                }
            }
        }
        let is_a_file = matches!(record.body, Body::File(_));
        let in_its_folder = is_a_file
            .then(|| hash.clone().chain_update(Sha256::digest(&record.folder)).finalize().into());
        Some(Content { anywhere: hash.finalize().into(), in_its_folder })
    }
}

impl Run<'_> {
    /// Lists the folder, and counts its records. With `reads_all`, what the journal knows does not count.
    pub fn plan(&mut self, feed: Feed, reads_all: bool) -> Result<Plan, Error> {
        let (listed_at, entries) =
            (SystemTime::now(), Vec::from_iter(feed.folder.entries(|_| false)));
        // Without a journal, it only takes longer.
        let journal = self.import.as_ref().and_then(|_| self.collection.journal(self.to).ok());
        let sightings = Vec::from_iter(entries.iter().map(|entry| feed.sighting(entry)));
        let known = journal
            .as_ref()
            .filter(|_| !reads_all)
            .and_then(|journal| journal.files(&sightings).ok());
        let mut known = known.into_iter().flatten();
        let entries = Vec::from_iter(entries.into_iter().map(|entry| {
            match (known.next(), &mut self.import) {
                (Some(Known::As(Fate { settled: Some(settled), .. })), Some(import)) => {
                    (entry, import.recall(&settled))
                }
                _ => (entry, None),
            }
        }));
        let count =
            entries.iter().map(|(entry, known)| feed.items(entry, known.as_deref()).count()).sum();
        Ok(Plan {
            total: baeks_import::unless_none(&feed.folder.root, count)?,
            feed,
            journal,
            entries,
            listed_at,
        })
    }

    /// [`Self::take_all`] for the records of that folder.
    pub fn take_folder(
        &mut self,
        plan: Plan,
        mut report: impl FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let Plan { feed, journal, entries, listed_at, .. } = plan;
        let Some(mut journal) = journal else {
            return self.take_all(
                entries.iter().flat_map(|(entry, _)| feed.folder.records(entry)),
                report,
            );
        };
        let items = entries.iter().flat_map(|(entry, known)| feed.items(entry, known.as_deref()));
        let pass = Pass { feed: &feed, journal: &mut journal, manner: Manner::Once { listed_at } };
        pass.take(self, items, |_, outcome| report(outcome), |_, _| {}).map(drop)
    }
}
