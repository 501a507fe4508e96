//! Whom a document is for, and whether the two fit the limits.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Once, OnceLock};

use baeks_api::{CollectionInfo, VERSION_WITH_TEXTS, limits};
use baeks_protocol::body::Salt;
use baeks_protocol::derive::FromPair;
use baeks_protocol::marks::AnalysisKey;
use baeks_protocol::{Card, Letter, Me, Peer, record};
use baeks_scheme::Slot;

use super::Draft;
use super::body::{Sealed, plain_sha256};
use super::filing::{Destination, Name};
use super::indexed::Indexed;
use super::repair::Suspect;
use crate::event::Events;
use crate::members::Members;
use crate::trust::{Addressees, Directory, Standing};
use crate::{ErrorKind, Fingerprint, Id, Kind, Remedy, Result, message};

const NAME_BYTES: usize = 1024;
const FOLDER_BYTES: usize = 4096;
/// Leaves room for the age header within the server's limit for a manifest.
const LETTER_BYTES: usize = 2 << 20;
/// What a text adds to the manifest.
const TEXT_KEY_BYTES: usize = 160;
/// What each reader adds to an age file.
const STANZA_BYTES: usize = 1560;

/// Members to send to, with the server's limits. Get it from [`Collection::receivers`](crate::Collection::receivers).
pub struct Receivers {
    pub(super) peers: Vec<Peer>,
    /// The receivers and the sender.
    pub(super) readers: Vec<age::pq::Recipient>,
    /// To each of those readers, in the same order.
    pub(super) pairs: Vec<FromPair>,
    /// Its key is then the only peer.
    pub(super) archive: Option<Destination>,
    pub(super) kind: Kind,
    pub(super) analysis_key: AnalysisKey,
    pub(super) collection: Id,
    pub(super) info: CollectionInfo,
    /// What the names that were given stood for.
    chosen: Addressees,
    /// Of the latest access under which they were all members.
    epoch: AtomicU32,
    unconfirmed: Vec<String>,
    told: Once,
    pub(super) suspects: OnceLock<Vec<Suspect>>,
}

/// What sending a document takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Its keywords times its receivers. Unless the collection is a `text` one, words count too.
    pub slots: u64,
    /// About how much the server stores for it.
    pub stored_bytes: u64,
}

impl Receivers {
    /// `cards` are some of the `chosen`, and any that an edit or a copy carries over.
    pub(crate) fn new(
        me: &Me,
        directory: &Directory,
        info: CollectionInfo,
        cards: &BTreeSet<Fingerprint>,
        chosen: &Addressees,
    ) -> Result<Self> {
        let (mut pins, mut unconfirmed) = (BTreeMap::new(), BTreeSet::new());
        let mut archive = None;
        if let Some(team) = chosen.archive.and_then(|handle| directory.archive(handle)) {
            let peer = directory.archive_receiver(team)?;
            pins.insert(peer.card.fingerprint, peer.clone());
            archive = Some(Destination::new(directory, team.handle, team.state.key));
        }
        for pin in directory.pins().filter(|pin| cards.contains(&pin.fingerprint())) {
            directory.check_receiver(pin)?;
            if directory.standing(pin) == Standing::Unconfirmed && !me.is(pin.card()) {
                unconfirmed.insert(pin.name().to_owned());
            }
            pins.insert(pin.fingerprint(), pin.peer.clone());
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
        let peers: Vec<_> = pins.into_values().collect();
        let (pairs, readers): (_, Vec<_>) =
            match archive.as_ref().and_then(|archive| archive.held.as_ref()) {
                // The team's key is the sender too, and a holder reads with it.
                Some(key) => (vec![key.receiving(&peers[0].card)], vec![&peers[0].card]),
                None => (
                    readers(me, &peers).map(|card| me.sending(card)).collect(),
                    readers(me, &peers).collect(),
                ),
            };
        let readers = readers.into_iter().map(Card::age_recipient).collect::<Result<_>>()?;
        Ok(Self {
            peers,
            readers,
            pairs,
            archive,
            kind: directory.kind(),
            analysis_key: directory.analysis_key(),
            collection: me.collection(),
            info,
            unconfirmed: unconfirmed.into_iter().collect(),
            chosen: chosen.clone(),
            epoch: directory.access.epoch.into(),
            told: Once::new(),
            suspects: OnceLock::new(),
        })
    }

    /// A new token may have come with the removal of one of them, from the collection or a team.
    pub(super) fn check_still_members(&self, epoch: u32, members: &Members) -> Result<()> {
        if epoch <= self.epoch.load(Ordering::Relaxed) {
            return Ok(());
        }
        let directory = members.directory()?;
        match &self.archive {
            Some(archive) => archive.check_still_present(&directory),
            None => directory
                .check_still_receivers(self.peers.iter().map(|peer| &peer.card), &self.chosen),
        }?;
        self.epoch.fetch_max(epoch, Ordering::Relaxed);
        Ok(())
    }

    /// The draft whose body is sent. A record's id covers its body, so that must not vary with what
    /// a mail program has noted in it since the last import.
    pub(super) fn body_of<'d>(&self, draft: &'d Draft) -> &'d Draft {
        draft.known_as.first().filter(|it| self.archive.is_some() && !it.is_key).unwrap_or(draft)
    }

    /// Of a new document, given the id that it has outside an archive.
    pub(super) fn name(&self, seed: Id, draft: &Draft) -> Result<Name> {
        let Some(archive) = &self.archive else { return Ok(seed.into()) };
        Ok(archive.name(seed, &plain_sha256(self.body_of(draft))?))
    }

    /// What an import's ids know them by. An archive's key changes with its people, and its handle does not.
    pub(super) fn identity(&self) -> Vec<Fingerprint> {
        match &self.archive {
            Some(archive) => vec![Fingerprint(archive.archive)],
            None => self.peers.iter().map(|peer| peer.card.fingerprint).collect(),
        }
    }

    /// Whether this member can change what it has sent them.
    pub(super) fn allow_changes(&self) -> bool {
        self.archive.as_ref().is_none_or(|archive| archive.held.is_some())
    }

    /// Once, when there is something to send.
    pub(super) fn warn_of_unconfirmed(&self, events: &Events) {
        if !self.unconfirmed.is_empty() {
            self.told.call_once(|| {
                let names = self.unconfirmed.join(", ");
                events.warn(message!(
                    "sending to unconfirmed member(s): {names}. Anyone with the open invite can \
                     take a name; ",
                    Remedy::ListMembers,
                    " to compare fingerprints, and ask an owner to ",
                    Remedy::Confirm
                ));
            });
        }
    }

    /// Checks the draft against every limit, as sending does, without any request.
    pub fn check(&self, draft: &Draft) -> Result<Estimate> {
        self.index(draft).map(|(_, estimate)| estimate)
    }

    /// What an earlier version could send can still be sent, if need be as it did.
    pub(super) fn index<'a>(&self, draft: &'a Draft) -> Result<(Indexed<'a>, Estimate)> {
        let estimated =
            |indexed| self.estimate(draft, &indexed).map(|estimate| (indexed, estimate));
        let whole = match self.info.format_version < VERSION_WITH_TEXTS {
            true => Err(ErrorKind::Limit
                .error("the server stores no texts; ask its operator to upgrade it")),
            false => Indexed::new(draft, self.kind).and_then(estimated),
        };
        match whole {
            Err(why) if why.kind() == ErrorKind::Limit && self.kind == Kind::Text => {
                estimated(Indexed::new(draft, self.kind)?.without_added_terms())
            }
            Err(why) if why.kind() == ErrorKind::Limit => {
                estimated(Indexed::as_in_version_1(draft, (draft.words.bytes() > 0).then_some(why)))
            }
            whole => whole,
        }
    }

    fn estimate(&self, draft: &Draft, indexed: &Indexed) -> Result<Estimate> {
        let (max_slots, max_body) =
            (self.info.max_slots.min(limits::SLOTS as u64), self.info.max_body_bytes);
        let ((slots, word_tags), readers) =
            (indexed.count(self.peers.len(), max_slots)?, self.readers.len());
        if draft.size > max_body {
            let size = draft.size;
            return Err(ErrorKind::Limit
                .error(format!("it has {size} bytes and the limit is {max_body}; split it")));
        }
        for (what, text, limit) in
            [("name", &draft.name, NAME_BYTES), ("folder", &draft.about.path, FOLDER_BYTES)]
        {
            if text.len() > limit {
                return Err(ErrorKind::Limit.error(format!(
                    "its {what} is longer than the limit of {limit} bytes; shorten it"
                )));
            }
        }
        let body = Sealed { size: u64::MAX, ..Sealed::default() };
        let manifest = indexed.manifest(&body, Salt([0; 32]), None).to_bytes().len();
        let signatures = self.archive.as_ref().map_or(0, |_| record::ADDED_BYTES);
        let letter = Letter::padded_len(
            manifest + signatures + indexed.packed.map_or(0, |_| TEXT_KEY_BYTES),
            readers,
        );
        if letter > LETTER_BYTES {
            return Err(ErrorKind::Limit.error(format!(
                "its keywords pass the limit of {LETTER_BYTES} bytes in all; use fewer"
            )));
        }
        let slot_bytes = Slot::TRUSTED_LEN + if self.kind == Kind::Scan { 0 } else { 4 };
        let beside_the_body = letter
            + 2 * readers * STANZA_BYTES
            + 4 * word_tags
            + indexed.packed.map_or(0, <[u8]>::len);
        Ok(Estimate {
            slots,
            stored_bytes: slots * slot_bytes as u64
                + beside_the_body as u64
                + draft.size
                + draft.size / 4096,
        })
    }
}

/// The receivers, and then the sender if it is none of them.
fn readers<'a>(me: &'a Me, receivers: &'a [Peer]) -> impl Iterator<Item = &'a Card> {
    let is_a_receiver = receivers.iter().any(|peer| me.is(&peer.card));
    receivers.iter().map(|peer| &peer.card).chain((!is_a_receiver).then_some(&me.card))
}
