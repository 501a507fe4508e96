//! Whom a document is for, and whether the two fit the limits.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Once;

use baeks_api::{CollectionInfo, limits};
use baeks_protocol::body::Salt;
use baeks_protocol::{Card, Letter, Me, Peer};
use baeks_scheme::Slot;

use super::Draft;
use crate::event::Events;
use crate::members::{Directory, Standing};
use crate::{ErrorKind, Index, Result};

const NAME_BYTES: usize = 1024;
/// Leaves room for the age header within the server's limit for a manifest.
const LETTER_BYTES: usize = 2 << 20;
/// What each reader adds to an age file.
const STANZA_BYTES: usize = 1560;

/// Members to send to, with the server's limits. Get it from [`Collection::receivers`](crate::Collection::receivers).
pub struct Receivers {
    pub(super) peers: Vec<Peer>,
    /// The receivers and the sender.
    pub(super) readers: Vec<age::pq::Recipient>,
    pub(super) collection: crate::Id,
    pub(super) info: CollectionInfo,
    unconfirmed: Vec<String>,
    told: Once,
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

impl Receivers {
    pub(crate) fn new(
        me: &Me,
        directory: &Directory,
        info: CollectionInfo,
        names: &[impl AsRef<str>],
    ) -> Result<Self> {
        let (mut pins, mut unconfirmed) = (BTreeMap::new(), BTreeSet::new());
        for name in names {
            let pin = directory.named(name.as_ref())?;
            let name = &pin.peer.card.name;
            match directory.standing(pin) {
                Standing::Removed => {
                    return Err(ErrorKind::NotFound.error(format!(
                        "\"{name}\" has been removed from the collection; leave them out"
                    )));
                }
                Standing::Flagged => {
                    return Err(ErrorKind::NotFound.error(format!(
                        "\"{name}\" has been removed, by a flag that the owner has not signed; leave them out, \
                         or ask the owner to confirm them"
                    )));
                }
                Standing::Unconfirmed if !me.is(&pin.peer.card) => {
                    _ = unconfirmed.insert(name.clone())
                }
                _ => {}
            }
            pins.insert(pin.peer.card.fingerprint, pin.peer.clone());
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
        let readers = readers(me, &peers).map(Card::age_recipient).collect::<Result<_>>()?;
        Ok(Self {
            peers,
            readers,
            collection: me.collection(),
            info,
            unconfirmed: unconfirmed.into_iter().collect(),
            told: Once::new(),
        })
    }

    /// Once, when there is something to send.
    pub(super) fn warn_of_unconfirmed(&self, events: &Events) {
        if !self.unconfirmed.is_empty() {
            self.told.call_once(|| {
                events.warn(format!(
                    "sending to unconfirmed member(s): {}. Anyone with the open invite can take a name; compare \
                     fingerprints in `baeks members`, and ask the owner to `baeks confirm` them",
                    self.unconfirmed.join(", ")
                ));
            });
        }
    }

    /// Checks the draft against every limit, as sending does, without any work or request.
    pub fn check(&self, draft: &Draft) -> Result<Estimate> {
        let (keywords, receivers, readers) =
            (draft.keywords.len(), self.peers.len(), self.readers.len());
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
        let letter = Letter::padded_len(
            draft.manifest(u64::MAX, [0; 32], Salt([0; 32])).to_bytes().len(),
            readers,
        );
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

/// The receivers and the sender, once each.
pub(super) fn readers<'a>(me: &'a Me, receivers: &'a [Peer]) -> impl Iterator<Item = &'a Card> {
    receivers.iter().map(|peer| &peer.card).filter(|card| !me.is(card)).chain([&me.card])
}
