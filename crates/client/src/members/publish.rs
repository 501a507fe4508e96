//! Signing an owner's entry, and putting it on the server: alone, or with a notice and new tokens.

use baeks_api::{Code, Rekey};
use baeks_protocol::notice::Notice;
use baeks_protocol::roster::{Change, Roster};
use baeks_protocol::{Access, random_secret};

use super::archives::ArchiveChanges;
use super::{Members, View};
use crate::remote::{Answer, MemberRoutes};
use crate::storage::TrustStore;
use crate::trust::{ArchiveAim, ArchiveStep, Directory, Epoch, Findings, Token};
use crate::{ErrorKind, Result};

/// What an owner has decided.
pub(super) struct Entry {
    pub changes: Vec<Change>,
    pub epoch: Epoch,
    pub after_epoch: Vec<Change>,
    pub archives: ArchiveAim,
}

impl Entry {
    pub(super) fn of(changes: Vec<Change>, epoch: Epoch) -> Self {
        Self { changes, epoch, after_epoch: Vec::new(), archives: ArchiveAim::default() }
    }
}

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    /// The roster alone, unless the changes alter who holds an archive.
    pub(super) fn publish(
        &self,
        view: &View,
        mut entry: Entry,
        insists: bool,
    ) -> Answer<Directory> {
        let old = &view.directory;
        if entry.epoch != Epoch::Same || !archive_steps(old, &mut entry)?.is_empty() {
            return self.publish_with_notice(view, entry, insists);
        }
        let roster = self.sign(old, entry.changes)?;
        self.put_roster(&self.owner_token("sign the roster")?, view, &roster)?;
        Ok(self.keep_signed(&old.after(&roster, &old.access))?)
    }

    /// Puts the token, the cards, the notice, the roster and the archives' keys in place at once.
    pub(super) fn publish_with_notice(
        &self,
        view: &View,
        mut entry: Entry,
        insists: bool,
    ) -> Answer<Directory> {
        let View { directory: old, findings } = view;
        let steps = archive_steps(old, &mut entry)?;
        let ArchiveChanges { changes: of_archives, new_keys, paused_at } =
            self.prepare(steps, entry.archives.ends_all)?;
        let epoch = match entry.epoch {
            Epoch::Same if !new_keys.is_empty() => Epoch::Continued,
            // This notice would hide the one that shows the need for a new owner token.
            Epoch::Same if self.is_owner_token_exposed(old, findings)? => Epoch::Continued,
            epoch => epoch,
        };
        let access = self.next_access(old, epoch)?;
        let changes =
            [entry.changes, old.beginning(epoch, access.epoch), entry.after_epoch, of_archives];
        let roster = self.sign(old, changes.concat())?;

        let (begins_epoch, old_owner_token) = (epoch != Epoch::Same, self.owner_token("rekey")?);
        // With every epoch, once anyone else has had it: one of them may have been removed in a fork.
        let changes_owner_token = begins_epoch && roster.state().has_had_several_owners();
        let mut owner_tokens =
            Vec::from_iter(changes_owner_token.then(|| hex::encode(random_secret()).into()));
        owner_tokens.extend(self.session.owner_tokens());
        let mut next = old.after(&roster, &access);
        for key in new_keys {
            next.archive_peers.insert(key.fingerprint, key.peer(self.session.params()?));
            next.archive_keys.push(key);
        }
        let request =
            Rekey { paused_at, ..next.rekey_request(&self.me, &owner_tokens, findings, insists)? };
        if !request.archives.is_empty() {
            self.store.change_directory(&old.access, |known| {
                known.note_offered_keys(roster.state());
                Ok(())
            })?;
        }
        self.session.routes.rekey(&old_owner_token, &request)?;
        // From here on this client never goes back, whatever the server did. After a crash before
        // here, the owner learns the new token from the notice, as everyone does.
        let directory = self.keep_signed(&next)?;
        self.store.change_membership(|membership| {
            membership.tokens.has_met_restore &= !entry.archives.ends_all;
            let doubtful = &mut membership.tokens.doubtful_tokens;
            doubtful.extend(begins_epoch.then(|| old.access.token.clone()));
            doubtful.extend(changes_owner_token.then_some(old_owner_token));
            let notice =
                Notice { access: access.clone(), owner_tokens, exposes_owner_tokens: false };
            membership.take_notice(notice, directory.me);
        })?;
        self.check_carried_out(&access)?;
        Ok(directory)
    }

    /// Whether the server's notice leaves the owner token within the members' reach.
    pub(super) fn is_owner_token_exposed(
        &self,
        directory: &Directory,
        findings: &Findings,
    ) -> Result<bool> {
        let version = Some(findings.owner_version);
        if !directory.roster.state().has_had_several_owners()
            || self.store.membership().tokens.notice_checked_at == version
        {
            return Ok(false);
        }
        let is_exposed = match self.session.notice(&directory.access.token) {
            Ok((notice, _)) => notice.exposes_owner_tokens,
            Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error),
            // Whoever has got hold of the token can put anything in the notice's place.
            Err(_) => true,
        };
        if !is_exposed {
            self.store
                .change_membership(|membership| membership.tokens.notice_checked_at = version)?;
        }
        Ok(is_exposed)
    }

    fn next_access(&self, directory: &Directory, epoch: Epoch) -> Result<Access> {
        let reserve = || {
            self.store.change_membership(|membership| membership.tokens.reserve_epoch(directory))?
        };
        Ok(match epoch {
            Epoch::Same => directory.access.clone(),
            Epoch::Continued => directory.access.continued(directory.collection, reserve()?),
            Epoch::Fresh => Access::generate(reserve()?),
        })
    }

    /// The roster with one more entry, unless there is nothing to sign.
    fn sign(&self, directory: &Directory, decided: Vec<Change>) -> Result<Roster> {
        let changes = directory.next_entry(decided)?;
        if changes.is_empty() {
            return Ok(directory.roster.clone());
        }
        directory
            .warnings_of_signing_on()
            .into_iter()
            .chain(directory.warnings_of_drops())
            .for_each(|warning| self.events.warn(warning));
        Ok(directory.roster.signed(&self.me, self.session.params()?, changes))
    }

    /// Fails unless the server gives the new notice and refuses every token that was replaced.
    fn check_carried_out(&self, new: &Access) -> Result<()> {
        let has_notice = match self.session.notice(&new.token) {
            Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error),
            notice => notice.is_ok_and(|(notice, _)| notice.access.epoch >= new.epoch),
        };
        let old_tokens = self.store.membership().tokens.doubtful_tokens.clone();
        if has_notice && self.first_accepted(&old_tokens)?.is_none() {
            return self.store.change_membership(|membership| {
                membership.tokens.doubtful_tokens.retain(|token| !old_tokens.contains(token))
            });
        }
        Err(ErrorKind::Untrusted.error(
            "THE SERVER DID NOT CARRY OUT THE REKEY that it accepted, so removed members and old \
             invites may still work; repeat the command, and if this stays, tell the members to \
             stop using this server",
        ))
    }

    pub(super) fn first_accepted<'t>(&self, tokens: &'t [Token]) -> Result<Option<&'t Token>> {
        for token in tokens {
            match self.session.routes.info(token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => {}
                answer => return Ok(answer.map(|_| Some(token))?),
            }
        }
        Ok(None)
    }
}

fn archive_steps(old: &Directory, entry: &mut Entry) -> Result<Vec<ArchiveStep>> {
    // The creator signs on from a roster that may lack a later key.
    entry.archives.ends_all |= !old.is_current();
    Ok(old.archive_steps(old.next_entry(entry.changes.clone())?, &entry.archives))
}
