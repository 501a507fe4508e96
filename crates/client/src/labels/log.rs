//! Keeps this machine's copy of the labels in step with their log on the server.

use std::sync::Arc;
use std::time::SystemTime;

use baeks_api::{Code, NewLabelBatch, StoredLabelBatch};
use baeks_protocol::Me;
use baeks_protocol::labels::LabelState;

use super::Labels;
use super::known::{Known, salvage};
use crate::catalogue::Catalogue;
use crate::event::Events;
use crate::remote::{Answer, Session};
use crate::storage::{Folder, TrustStore};
use crate::{Error, ErrorKind, Id, Result, message};

const FILE: &str = "labels";

pub(crate) struct LabelLog {
    pub folder: Arc<Folder>,
    pub session: Arc<Session>,
    pub catalogue: Arc<Catalogue>,
    pub events: Events,
}

/// What is known just after a fetch.
struct Fetched {
    known: Known,
    /// Where the collection's history ends.
    position: u64,
}

impl LabelLog {
    pub(crate) fn labels(&self) -> Result<Labels> {
        let known = self.fetch_and_mend()?.or_else(|| {
            let stored = self.load()?;
            self.events.warn(
                "the server gave no labels, so these are the ones that this machine last saw; if that stays, ask its operator to upgrade it",
            );
            Some(stored)
        });
        Ok(self.labels_from(known))
    }

    pub(crate) fn known_labels(&self) -> Labels {
        self.labels_from(self.load())
    }

    fn labels_from(&self, known: Option<Known>) -> Labels {
        let state = known.map(|known| self.with_start(&known)).unwrap_or_default();
        Labels { state, catalogue: self.catalogue.clone() }
    }

    /// `decide` makes a batch from the labels as last seen, and the time in milliseconds.
    pub(super) fn change(&self, decide: impl FnOnce(&LabelState, u64) -> LabelState) -> Result<()> {
        let known = match self.load() {
            Some(known) => known,
            None => self.fetch_to_change()?.known,
        };
        let batch = decide(&self.with_start(&known), now());
        self.write(known, &batch)
    }

    pub(super) fn mark_all_read(&self) -> Result<()> {
        let Fetched { known, position } = self.fetch_to_change()?;
        let batch = self.with_start(&known).all_read(position, now());
        self.write(known, &batch)
    }

    fn write(&self, mut known: Known, batch: &LabelState) -> Result<()> {
        if batch.is_empty() {
            return Ok(());
        }
        known.state.merge(batch.clone());
        if self.replace_if_due(&known)? {
            return Ok(());
        }
        let request = known.appending(batch, &self.me().identity.derive.label_key())?;
        if !self.send(known, &request)?.follows {
            // The change is stored, and the next fetch gets what this one would.
            let _ = self.fetch_and_mend();
        }
        Ok(())
    }

    /// False too if another writer has come between. Then a later change or fetch does it.
    fn replace_if_due(&self, known: &Known) -> Result<bool> {
        let key = self.me().identity.derive.label_key();
        let Some(request) = known.replacing(&key)? else { return Ok(false) };
        match self.send(known.clone(), &request) {
            Err(failure) if failure.code == Some(Code::Conflict) => Ok(false),
            sent => Ok(sent.map(|_| true)?),
        }
    }

    /// Gives the server back what it lacks, as after a restore. `None` if it keeps no labels.
    fn fetch_and_mend(&self) -> Result<Option<Known>> {
        let Some(Fetched { known, .. }) = self.fetch()? else { return Ok(None) };
        if known.log.needs_replacing
            && let Err(error) = self.replace_if_due(&known)
        {
            self.events.warn(message!(
                "the server lacks some of your labels, and did not take them: ",
                error
            ));
        }
        Ok(Some(known))
    }

    fn fetch_to_change(&self) -> Result<Fetched> {
        self.fetch()?.ok_or_else(too_old)
    }

    /// `None` if the server keeps no labels.
    fn fetch(&self) -> Result<Option<Fetched>> {
        let stored = self.load();
        let mut known = stored.clone().unwrap_or_default();
        let Some(log) = self.log_of(self.me(), known.log.last)? else { return Ok(None) };
        if !known.take(&log, &self.me().identity.derive.label_key())? {
            self.events.warn(
                "some of your labels are damaged on the server; a machine that has seen them gives them back",
            );
        }
        if stored.is_none() && known.state.is_empty() {
            let Some(earlier) = self.of_replaced_key()? else { return Ok(None) };
            known.add_unsent(earlier);
        }
        let position = log.position;
        // Without a position, this is the member's first use of labels, and the past counts as read.
        // One past the end means that a restore has cut the history short.
        if self.with_start(&known).read_up_to().is_none_or(|read| read > position) {
            known.add_unsent(known.state.unread_after(position));
        }
        if stored.as_ref() != Some(&known) {
            // The next fetch gets the same again.
            let _ = self.keep(known.clone());
        }
        Ok(Some(Fetched { known, position }))
    }

    /// `None` if the server keeps no labels.
    fn log_of(&self, me: &Me, after: Option<Id>) -> Result<Option<baeks_api::LabelLog>> {
        let secret = me.identity.derive.label_secret();
        match self.session.call(|routes, token| routes.labels(token, &secret, after)) {
            Err(failure) if failure.code == Some(Code::NotFound) => Ok(None),
            answer => Ok(Some(answer?)),
        }
    }

    /// The labels of the latest earlier key that has a log, or `None` if the server keeps no labels.
    /// Whoever stole that key can write to the log, so nothing in it may make this fail.
    fn of_replaced_key(&self) -> Result<Option<LabelState>> {
        for mailbox in &self.catalogue.mailboxes[1..] {
            let Some(log) = self.log_of(&mailbox.me, None)? else { return Ok(None) };
            if log.batches.is_empty() {
                continue;
            }
            let (state, is_sound) = salvage(&log, &mailbox.me.identity.derive.label_key());
            if !is_sound {
                self.events.warn("some labels of your earlier key are damaged, and are left out");
            }
            return Ok(Some(state.handed_down().unwrap_or_else(|| {
                self.events.warn("your earlier key has too many labels, so none is taken over");
                LabelState::default()
            })));
        }
        Ok(Some(LabelState::default()))
    }

    /// Keeps what is `known` once the server has the batch.
    fn send(&self, mut known: Known, request: &NewLabelBatch) -> Answer<StoredLabelBatch> {
        let secret = self.me().identity.derive.label_secret();
        let stored = match self
            .session
            .call(|routes, token| routes.add_labels(token, &secret, request))
        {
            Err(failure) if failure.code == Some(Code::NotFound) => return Err(too_old().into()),
            answer => answer?,
        };
        known.note_stored(request, &stored);
        self.keep(known)?;
        Ok(stored)
    }

    /// Until the labels have a position for `unread`, it is the one at which this member joined.
    fn with_start(&self, known: &Known) -> LabelState {
        let mut state = known.state.clone();
        if let (None, Some(joined_at)) = (state.read_up_to(), self.folder.membership().joined_at) {
            state.merge(state.unread_after(joined_at));
        }
        state
    }

    /// `None` if the file is missing or damaged. The server has the labels too.
    fn load(&self) -> Option<Known> {
        Known::parse(&self.folder.vault.read(FILE).ok()??)
    }

    fn keep(&self, mut known: Known) -> Result<()> {
        let _lock = self.folder.vault.lock()?;
        // Another process may have learnt more meanwhile.
        known.state.merge(self.load().unwrap_or_default().state);
        self.folder.vault.write(FILE, &known.to_bytes())
    }

    fn me(&self) -> &Me {
        &self.catalogue.own().me
    }
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

fn too_old() -> Error {
    ErrorKind::Denied.error("the server keeps no labels; ask its operator to upgrade it")
}
