//! The trash, and erasing.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use baeks_api::{Base64, Code, DocumentInfo, NewIndex, TrashEntry, VERSION_WITH_TRASH};
use baeks_protocol::Me;
use sha2::{Digest, Sha256};

use super::{Document, Resender};
use crate::catalogue::Shown;
use crate::members::Members;
use crate::remote::{Answer, Routes};
use crate::{ErrorKind, Id, Remedy, Result, message};

/// How long the server keeps deleted documents and earlier revisions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retention {
    /// With 0, there is no trash.
    Days(u32),
    /// Not even an owner can erase them.
    Forever,
}

/// A deleted document or an earlier revision, which this member can bring back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trashed {
    /// The document's id.
    pub id: Id,
    /// Of its body. Without [`Self::document`], of the encrypted one.
    pub size: u64,
    /// When it was deleted or replaced.
    pub removed_at: SystemTime,
    /// When it goes for good, unless it is kept for ever.
    pub expires_at: Option<SystemTime>,
    /// False if a later revision is in the collection.
    pub is_deleted: bool,
    /// Unless it is another's that was not sent to this member. Its body cannot be read until it is back.
    pub document: Option<Document>,
    position: u64,
    /// `None` where only the owner's token reaches it.
    delete_secret: Option<DeleteSecret>,
}

#[derive(Clone)]
struct DeleteSecret(String);

pub(crate) struct Trash<'a> {
    pub resender: Resender<'a>,
    pub members: &'a Members,
}

impl From<baeks_api::Retention> for Retention {
    fn from(baeks_api::Retention { days, forever }: baeks_api::Retention) -> Self {
        if forever { Self::Forever } else { Self::Days(days) }
    }
}

impl Trash<'_> {
    pub(crate) fn retain(&self, retention: Retention) -> Result<()> {
        let retention = match retention {
            Retention::Days(days) => baeks_api::Retention { days, forever: false },
            Retention::Forever => baeks_api::Retention { days: 0, forever: true },
        };
        self.as_owner("choose how long the trash keeps things", |routes, token| {
            routes.put_retention(token, retention)
        })
    }

    pub(crate) fn erase(&self, id: Id) -> Result<Vec<Id>> {
        let erased = self.as_owner("erase a document", |routes, token| routes.erase(token, id))?;
        erased.ids.iter().for_each(|&id| self.resender.catalogue.seen.note_deleted(id));
        erased.kept.iter().for_each(|id| {
            self.resender.events.warn(format!("its copy {id} is kept for ever, and stays"))
        });
        Ok(erased.ids)
    }

    /// Those whose id starts so, the latest removal first.
    pub(crate) fn list(&self, start: &str) -> Result<Vec<Trashed>> {
        let start = start.trim().to_ascii_lowercase();
        let entries = self.reachable(|entry| entry.id.to_string().starts_with(&start))?;
        entries
            .into_iter()
            .filter_map(|(secret, entry)| self.opened(&entry, secret).transpose())
            .collect()
    }

    /// The `count` documents that were deleted last, each as it then was.
    pub(crate) fn deleted_last(&self, count: usize) -> Result<Vec<Trashed>> {
        let (entries, mut seen) = (self.reachable(|entry| !entry.has_successor)?, HashSet::new());
        let entries = entries.into_iter().filter(|(_, entry)| seen.insert(entry.id));
        entries
            .filter_map(|(secret, entry)| self.opened(&entry, secret).transpose())
            .take(count)
            .collect()
    }

    /// The latest removal first. Opening each costs a request.
    fn reachable(
        &self,
        wanted: impl Fn(&TrashEntry) -> bool,
    ) -> Result<Vec<(Option<DeleteSecret>, TrashEntry)>> {
        let Resender { session, info, .. } = &self.resender;
        let is_owner = session.owner_token().is_some();
        if info.format_version < VERSION_WITH_TRASH {
            return Ok(Vec::new());
        }
        let (mut found, mut after) = (Vec::new(), 0);
        loop {
            let entries = session.call(|routes, token| routes.trash(token, after))?.entries;
            let Some(last) = entries.last() else { break };
            after = Some(last.position)
                .filter(|last| *last > after)
                .ok_or_else(|| session.routes.not_baeks())?;
            let entries =
                entries.into_iter().filter(&wanted).map(|entry| (self.secret_of(&entry), entry));
            found.extend(entries.filter(|(secret, _)| secret.is_some() || is_owner));
        }
        found.sort_by_key(|(_, entry)| std::cmp::Reverse((entry.removed_at, entry.position)));
        Ok(found)
    }

    /// The latest entry of the one id that starts so, or that with this `revision`.
    pub(crate) fn find(&self, start: &str, revision: Option<u64>) -> Result<Trashed> {
        let found = self.list(start)?;
        if let Some(other) = found.iter().find(|other| other.id != found[0].id) {
            let (first, second) = (found[0].id, other.id);
            return Err(ErrorKind::Input.error(format!(
                "several ids start with {start}, such as {first} and {second}; give more of it"
            )));
        }
        let fits = |trashed: &Trashed| {
            revision.is_none() || trashed.document.as_ref().map(|it| it.revision) == revision
        };
        found.into_iter().find(fits).ok_or_else(|| {
            ErrorKind::NotFound.error(message!(
                "the trash has nothing like that for you to bring back; ",
                Remedy::ListTrash
            ))
        })
    }

    pub(crate) fn restore(&self, trashed @ Trashed { id, position, .. }: &Trashed) -> Result<()> {
        let Resender { reader, catalogue, .. } = &self.resender;
        let own = trashed.document.as_ref().filter(|_| trashed.delete_secret.is_some());
        if own.is_some() && !trashed.is_deleted {
            catalogue.seen.note(reader.document(*id).iter().map(Shown::of));
        }
        match own.and_then(|own| own.archive_handle) {
            Some(_) => self.restore_record(trashed),
            None => self.reach(trashed.delete_secret.as_ref(), |routes, token, secret| {
                routes.restore(token, *id, *position, secret)
            }),
        }?;
        // Its readers would else be warned that its revision has fallen.
        match own {
            Some(own) if own.revision < catalogue.seen.highest_revision(*id)? => {
                self.resender.renumber(own).map_err(|error| {
                    error.kind().error(message!(
                        "document {id} is back, but under its earlier revision's number: ",
                        error
                    ))
                })
            }
            _ => Ok(()),
        }
    }

    /// It comes back at the end of the history, where only the present key counts.
    fn restore_record(&self, Trashed { id, position, delete_secret, .. }: &Trashed) -> Result<()> {
        let info = self.reach(delete_secret.as_ref(), |routes, token, secret| {
            routes.trashed(token, *id, *position, secret, true)
        })?;
        let (opened, _) = self.resender.reader.open(&info, &self.resender.directory)?;
        let record = opened.record().ok_or_else(|| self.resender.session.routes.not_baeks())?;
        match self.resender.send_indexes(vec![NewIndex {
            from_trash: true,
            ..self.resender.index_record(&info, record)?
        }]) {
            Err(failure) if failure.code == Some(Code::Unauthorized) => {
                Err(ErrorKind::Unavailable.error("the collection has just been rekeyed; try again"))
            }
            sent => Ok(sent?),
        }
    }

    /// Going back must not give a document to a dropped receiver unasked. The server chooses what is latest.
    pub(crate) fn check_gives_to_nobody_new(
        &self,
        Trashed { id, document, is_deleted, .. }: &Trashed,
    ) -> Result<()> {
        let Resender { session, catalogue, .. } = &self.resender;
        let Some(Document { sent_to: Some(to), revision, .. }) = document else { return Ok(()) };
        let present = (!is_deleted)
            .then(|| session.call(|routes, token| routes.document(token, *id)))
            .transpose()?;
        let present = present.and_then(|info| self.document(&info));
        let highest = catalogue.seen.highest_revision(*id)?;
        let is_harmless = match present {
            Some(present) => {
                present.revision >= highest
                    && to
                        .iter()
                        .all(|name| present.sent_to.iter().flatten().any(|other| other == name))
            }
            None => *revision >= highest,
        };
        let to = to.join(", ");
        is_harmless.then_some(()).ok_or_else(|| {
ErrorKind::Input.error(message!("that is revision {revision}, which was for {to}, and you may have dropped one of them since; to bring it back for them, ", Remedy::NameRevision))
})
    }

    /// With its other receivers, if this member sent it.
    fn document(&self, info: &DocumentInfo) -> Option<Document> {
        let Resender { reader, directory, .. } = &self.resender;
        let (opened, me) = reader.open(info, directory).ok()?;
        let is_own = me.is(opened.sender) && opened.filed().is_none();
        let sent_to = is_own.then(|| directory.other_receivers(me, &opened));
        Some(Document { sent_to, ..Document::of(info.id, &opened, directory) })
    }

    /// If one of this member's keys sent its latest revision, or it holds its archive.
    fn secret_of(&self, entry: &TrashEntry) -> Option<DeleteSecret> {
        let hash = entry.delete_hash_sha256.as_ref().and_then(Base64::decode)?;
        let secret = |me: &Me| me.identity.derive.delete_secret(entry.id);
        let Resender { catalogue, directory, .. } = &self.resender;
        let held =
            directory.archives().filter_map(|archive| directory.archive_key(archive.state.key));
        let own = catalogue.mailboxes.iter().map(|mailbox| secret(&mailbox.me));
        let mut secrets = own.chain(held.map(|key| key.derive.write_token()));
        secrets.find(|secret| *Sha256::digest(Sha256::digest(secret)) == *hash).map(DeleteSecret)
    }

    /// `None` if it has just left the trash.
    fn opened(
        &self,
        entry: &TrashEntry,
        delete_secret: Option<DeleteSecret>,
    ) -> Result<Option<Trashed>> {
        let Resender { session, .. } = &self.resender;
        let &TrashEntry { id, position, .. } = entry;
        let info = match self.reach(delete_secret.as_ref(), |routes, token, secret| {
            routes.trashed(token, id, position, secret, false)
        }) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            info => info?,
        };
        let document = self.document(&info);
        let time = |seconds: u64| {
            let is_printable =
                seconds.try_into().is_ok_and(|seconds| baeks_protocol::DATES.contains(&seconds));
            is_printable
                .then(|| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
                .ok_or_else(|| session.routes.not_baeks())
        };
        Ok(Some(Trashed {
            id,
            size: document.as_ref().map_or(entry.size, |document| document.size),
            removed_at: time(entry.removed_at)?,
            expires_at: entry.expires_at.map(time).transpose()?,
            is_deleted: !entry.has_successor,
            document,
            position,
            delete_secret,
        }))
    }

    /// As the entry's sender, or else as an owner.
    fn reach<T>(
        &self,
        secret: Option<&DeleteSecret>,
        request: impl Fn(&Routes, &str, Option<&str>) -> Answer<T>,
    ) -> Result<T> {
        match secret {
            Some(DeleteSecret(secret)) => Ok(self
                .resender
                .session
                .call(|routes, token| request(routes, token, Some(secret)))?),
            None => self.as_owner("reach another's document in the trash", |routes, token| {
                request(routes, token, None)
            }),
        }
    }

    fn as_owner<T>(&self, act: &str, request: impl Fn(&Routes, &str) -> Answer<T>) -> Result<T> {
        if self.resender.info.format_version < VERSION_WITH_TRASH {
            return Err(ErrorKind::Denied.error(
                "the server has no trash and cannot erase; ask its operator to upgrade it",
            ));
        }
        Ok(request(&self.resender.session.routes, &self.members.owner_token(act)?)?)
    }
}

impl std::fmt::Debug for DeleteSecret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DeleteSecret").finish_non_exhaustive()
    }
}
