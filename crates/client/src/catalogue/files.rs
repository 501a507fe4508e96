//! What the mailbox remembers. It only saves time, so a file that cannot be read is made again.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::{Duration, Instant};

use baeks_api::{Base64, Damaged, position_of};
use baeks_protocol::{Manifest, Me};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::storage::Vault;
use crate::{Fingerprint, Id, Result};

const MANIFESTS: &str = "manifests";

/// Which documents are this member's, and from whom. Every search reads it, so it is small.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Arrivals {
    pub cursor: Option<String>,
    /// Whose marks have been looked for, up to the cursor.
    pub looked_for: BTreeSet<Fingerprint>,
    /// A sender stays when its documents are deleted. If it went, so would its trapdoors, and the
    /// server would learn whose documents those were.
    pub by_sender: BTreeMap<Fingerprint, List>,
    /// What this member sent to others only.
    pub sent: List,
    /// The position of the first with marks. Only from there on can one have a text.
    pub first_marked: Option<u64>,
    /// Whom manifests without marks named as their sender, when there was no such card.
    pub strangers: BTreeSet<Fingerprint>,
    /// What could not be sorted, and may be this member's.
    #[serde(default)]
    pub damaged: Vec<Damaged>,
    /// A cursor from before all of that.
    sound_to: Option<String>,
}

/// A document's position and id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Arrival(pub u64, pub Id);

/// Stored as bytes, because parsing JSON would be much of a search's time.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(into = "Base64", try_from = "Base64")]
pub(super) struct List(pub Vec<Arrival>);

/// What is known of all manifests together.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ManifestIndex {
    /// How far the documents with marks have been read. The others are read as they arrive.
    pub cursor: Option<String>,
    /// For each body without a commitment, by its hash in hex, the first sender to name it.
    pub first_to_name: BTreeMap<String, Fingerprint>,
}

/// One sender's opened manifests, by position. A search loads only those of the senders that it checks.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct SenderManifests(pub BTreeMap<u64, (Id, Option<CachedManifest>)>);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct CachedManifest {
    pub sender: Fingerprint,
    pub manifest: Manifest,
    /// Still sealed.
    pub text: Option<Base64>,
    /// If this member sent it, the other readers' names.
    pub to: Vec<String>,
}

/// A file that is read when it is first needed, and written if it was changed.
pub(super) struct Lazy<T> {
    name: String,
    content: Option<T>,
    is_changed: bool,
}

pub(super) struct Files {
    pub arrivals: Lazy<Arrivals>,
    pub index: Lazy<ManifestIndex>,
    by_sender: BTreeMap<Fingerprint, Lazy<SenderManifests>>,
    /// Before each file's name.
    prefix: String,
    saved_at: Instant,
}

impl Arrivals {
    pub(super) fn note_damage(&mut self, after: Option<&str>, damaged: Vec<Damaged>) {
        if !damaged.is_empty() && (self.damaged.is_empty() || after.is_none()) {
            self.sound_to = after.map(str::to_owned);
        }
        self.damaged.extend(damaged);
    }

    /// Goes back to before the damage, which may have been repaired.
    pub(super) fn rewind(&mut self) {
        self.damaged.clear();
        self.cursor = self.sound_to.take();
        let end = self.cursor.as_deref().and_then(position_of).unwrap_or(0);
        let lists = self.by_sender.values_mut().chain([&mut self.sent]);
        lists.for_each(|list| list.0.retain(|Arrival(position, _)| *position <= end));
    }

    /// Each with its sender. `me` is that of what was sent to others.
    pub(super) fn all(&self, me: Fingerprint) -> impl Iterator<Item = (Fingerprint, Arrival)> {
        let lists =
            self.by_sender.iter().map(|(sender, list)| (*sender, list)).chain([(me, &self.sent)]);
        lists.flat_map(|(sender, list)| list.0.iter().map(move |arrival| (sender, *arrival)))
    }
}

impl From<List> for Base64 {
    fn from(List(list): List) -> Self {
        let bytes = list
            .iter()
            .flat_map(|Arrival(position, id)| position.to_be_bytes().into_iter().chain(id.0));
        Self::new(Vec::from_iter(bytes))
    }
}

impl TryFrom<Base64> for List {
    type Error = &'static str;

    fn try_from(encoded: Base64) -> Result<Self, Self::Error> {
        let bytes = encoded.decode().ok_or("not base64")?;
        let arrival = |&[a, b, c, d, e, f, g, h, id @ ..]: &[u8; 24]| {
            Arrival(u64::from_be_bytes([a, b, c, d, e, f, g, h]), Id(id))
        };
        Ok(Self(bytes.as_chunks().0.iter().map(arrival).collect()))
    }
}

impl SenderManifests {
    /// `Some(None)` if it was read and did not open.
    pub(super) fn get(&self, Arrival(position, id): Arrival) -> Option<Option<&CachedManifest>> {
        let (cached_id, cached) = self.0.get(&position)?;
        (*cached_id == id).then_some(cached.as_ref())
    }
}

impl<T: Default + Serialize + DeserializeOwned> Lazy<T> {
    fn new(name: &str) -> Self {
        Self { name: name.into(), content: None, is_changed: false }
    }

    pub(super) fn get(&mut self, vault: &Vault) -> &T {
        self.content
            .get_or_insert_with(|| vault.read_json(&self.name).ok().flatten().unwrap_or_default())
    }

    pub(super) fn change(&mut self, vault: &Vault) -> &mut T {
        self.get(vault);
        self.is_changed = true;
        self.content.get_or_insert_default()
    }

    fn clear(&mut self) {
        (self.content, self.is_changed) = (Some(T::default()), true);
    }

    fn save(&mut self, vault: &Vault) -> Result<()> {
        if std::mem::take(&mut self.is_changed) {
            vault.write_json(&self.name, &self.content)
        } else {
            Ok(())
        }
    }
}

impl Files {
    pub(super) fn new(prefix: &str) -> Self {
        Self {
            arrivals: Lazy::new(&format!("{prefix}arrivals")),
            index: Lazy::new(&format!("{prefix}shelf")),
            prefix: prefix.into(),
            by_sender: BTreeMap::new(),
            saved_at: Instant::now(),
        }
    }

    pub(super) fn manifests_of(
        &mut self,
        me: &Me,
        sender: Fingerprint,
    ) -> &mut Lazy<SenderManifests> {
        let new = || {
            Lazy::new(&format!(
                "{}{MANIFESTS}/{}",
                self.prefix,
                me.identity.derive.cache_name(&sender.0)
            ))
        };
        self.by_sender.entry(sender).or_insert_with(new)
    }

    /// Keeps only who named a body first, which no server can be asked again.
    pub(super) fn start_again(&mut self, vault: &Vault) {
        // One that stays is still checked against the arrivals.
        let _ = std::fs::remove_dir_all(vault.dir.join(self.prefix.clone() + MANIFESTS));
        self.by_sender.clear();
        self.index.change(vault).cursor = None;
        self.arrivals.clear();
    }

    pub(super) fn forget(&mut self, vault: &Vault, me: &Me, deleted: &HashSet<Id>) {
        let gone = self
            .arrivals
            .get(vault)
            .all(me.card.fingerprint)
            .filter(|(_, arrival)| !deleted.is_empty() && deleted.contains(&arrival.1));
        let senders: BTreeSet<_> = gone.map(|(sender, _)| sender).collect();
        for &sender in &senders {
            self.manifests_of(me, sender)
                .change(vault)
                .0
                .retain(|_, (id, _)| !deleted.contains(id));
        }
        if !senders.is_empty() {
            let Arrivals { by_sender, sent, .. } = self.arrivals.change(vault);
            by_sender
                .values_mut()
                .chain([sent])
                .for_each(|list| list.0.retain(|Arrival(_, id)| !deleted.contains(id)));
        }
    }

    /// Saves what has changed, unless it did so less than `pause` ago.
    pub(super) fn save(&mut self, vault: &Vault, pause: Duration) -> Result<()> {
        if self.saved_at.elapsed() < pause {
            return Ok(());
        }
        // The cursors last: after a crash, they claim nothing that is not there.
        let saved = self.by_sender.values_mut().try_for_each(|manifests| manifests.save(vault));
        self.saved_at = Instant::now();
        saved.and_then(|()| self.index.save(vault)).and_then(|()| self.arrivals.save(vault))
    }
}
