//! Fetching the archives' keys, and making new ones.

use std::sync::Arc;

use baeks_api::{ArchiveKeys, Code};
use baeks_protocol::roster::Change;
use baeks_protocol::{ArchiveKey, Letter, random_secret};

use super::Members;
use crate::remote::{Answer, MemberRoutes};
use crate::storage::TrustStore;
use crate::trust::{ArchiveStep, Directory};
use crate::{ErrorKind, Result};

/// What an entry does to the archives.
#[derive(Default)]
pub(super) struct ArchiveChanges {
    pub changes: Vec<Change>,
    pub new_keys: Vec<Arc<ArchiveKey>>,
    /// Where the keys that those replace end, and where new holders begin.
    pub paused_at: Option<u64>,
}

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    /// `listed`, with the keys that the server's answer has for this member.
    pub(super) fn keep_archive_keys(
        &self,
        listed: Directory,
        answer: Answer<ArchiveKeys>,
    ) -> Result<Directory> {
        let files = match answer {
            // The server has been put back to an earlier version.
            Err(failure) if failure.code == Some(Code::NotFound) => return Ok(listed),
            answer => answer?.keys,
        };
        let letters =
            files.iter().filter_map(|file| Letter::decrypt(&self.me.identity.age, &file.decode()?));
        let letters = Vec::from_iter(letters);
        let (stored, ()) = self.store.change_directory(&listed.access, |known| {
            letters.iter().try_for_each(|letter| {
                known.take_archive_keys(&self.me, letter, &*self.session.verifier)
            })
        })?;
        Ok(Directory {
            archive_keys: stored.archive_keys,
            archive_peers: stored.archive_peers,
            dropped_in_forks: stored.dropped_in_forks,
            ..listed
        })
    }

    /// Makes the keys that the steps call for, and pauses the archives if there is any step.
    pub(super) fn prepare(
        &self,
        steps: Vec<ArchiveStep>,
        ends_all: bool,
    ) -> Answer<ArchiveChanges> {
        let mut prepared = ArchiveChanges::default();
        if !steps.is_empty() {
            prepared.paused_at = Some(self.pause_archives()?);
        }
        for step in steps {
            let new_key = |params| {
                ArchiveKey::new(step.handle, random_secret(), self.me.collection(), params)
            };
            let key = step.begins_key.then(|| self.session.params().map(new_key)).transpose()?;
            let since = prepared.paused_at.unwrap_or_default();
            prepared.changes.extend(step.changes(
                key.as_ref().map(|key| key.fingerprint),
                since,
                ends_all,
            ));
            prepared.new_keys.extend(key.map(Arc::new));
        }
        Ok(prepared)
    }

    fn pause_archives(&self) -> Answer<u64> {
        match self.session.routes.pause_archives(&self.owner_token("change a team's key")?) {
            Err(failure) if failure.code == Some(Code::NotFound) => Err(ErrorKind::Denied
                .error("the server keeps no team archives; ask its operator to upgrade it")
                .into()),
            paused => Ok(paused?.position),
        }
    }
}
