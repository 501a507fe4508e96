//! What one machine knows of its member's labels and of their log on the server. This does no I/O.

use baeks_api::{Base64, NewLabelBatch, StoredLabelBatch, limits};
use baeks_protocol::Secret;
use baeks_protocol::labels::LabelState;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Id, Result};

/// A log is replaced by one batch once it has twice that batch's size, and so many bytes more.
const SLACK_BYTES: usize = 64 << 10;
/// That leaves room for a change to 100,000 documents below the server's limit.
const LONGEST_LOG_BYTES: usize = limits::LABEL_LOG_BYTES - (4 << 20);

#[derive(Clone, Default, PartialEq)]
pub(super) struct Known {
    pub state: LabelState,
    pub log: LogEnd,
}

/// The log on the server, as this machine last saw it.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct LogEnd {
    pub last: Option<Id>,
    bytes: usize,
    /// The log lacks part of the state, or has a batch that does not open.
    pub needs_replacing: bool,
}

impl Known {
    /// Takes in the server's answer, and says whether every batch opened.
    pub(super) fn take(&mut self, answer: &baeks_api::LabelLog, key: &Secret) -> Result<bool> {
        let (mut opened, mut is_sound) = (Vec::new(), true);
        if answer.whole {
            self.log = LogEnd::default();
        }
        for batch in &answer.batches {
            let sealed = batch.decode().unwrap_or_default();
            self.log.bytes += sealed.len();
            match LabelState::open(key, &sealed)? {
                Some(batch) => opened.push(batch),
                None => is_sound = false,
            }
        }
        let mut fetched = LabelState::default();
        fetched.merge_all(opened);
        self.state.merge(fetched.clone());
        self.log.last = answer.last;
        self.log.needs_replacing |= !is_sound || answer.whole && self.state != fetched;
        Ok(is_sound)
    }

    /// Takes in labels that the log does not have.
    pub(super) fn add_unsent(&mut self, batch: LabelState) {
        self.log.needs_replacing |= !batch.is_empty();
        self.state.merge(batch);
    }

    /// The request that adds a batch to the log.
    pub(super) fn appending(&self, batch: &LabelState, key: &Secret) -> Result<NewLabelBatch> {
        let sealed = Base64::new(batch.seal(key)?);
        Ok(NewLabelBatch { after: self.log.last, sealed, replaces_all: false })
    }

    /// The request that puts the whole state in the log's place, if that is due. It fails past the
    /// limit in any case, so that no log grows beyond what one batch can replace.
    pub(super) fn replacing(&self, key: &Secret) -> Result<Option<NewLabelBatch>> {
        let whole = self.state.seal(key)?;
        let longest = LONGEST_LOG_BYTES.min(2 * whole.len() + SLACK_BYTES);
        Ok((self.log.needs_replacing || self.log.bytes > longest).then(|| NewLabelBatch {
            after: self.log.last,
            sealed: Base64::new(whole),
            replaces_all: true,
        }))
    }

    /// Moves past a batch of this machine's own, unless there are others to fetch before it.
    pub(super) fn note_stored(&mut self, request: &NewLabelBatch, stored: &StoredLabelBatch) {
        if request.replaces_all {
            self.log = LogEnd::default();
        }
        if stored.follows {
            self.log.last = Some(stored.id);
            self.log.bytes += request.sealed.decoded_len();
        }
    }

    /// A line of JSON, and then the state.
    pub(super) fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let log = serde_json::to_vec(&self.log).expect("keys are strings");
        Zeroizing::new([&log[..], b"\n", &self.state.to_bytes()].concat())
    }

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (log, state) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        Some(Self { state: LabelState::parse(state)?, log: serde_json::from_slice(log).ok()? })
    }
}

/// What the whole log of a replaced key holds, and whether every batch opened. Whoever stole that key
/// can seal anything, so a batch of an unknown format is only a damaged one.
pub(super) fn salvage(log: &baeks_api::LabelLog, key: &Secret) -> (LabelState, bool) {
    let (mut state, mut is_sound) = (LabelState::default(), true);
    state.merge_all(log.batches.iter().filter_map(|batch| {
        let opened = batch.decode().and_then(|sealed| LabelState::open(key, &sealed).ok()?);
        is_sound &= opened.is_some();
        opened
    }));
    (state, is_sound)
}
