//! Rekeying, to remove members or to void invites. The token changes, and so does the secret that
//! seals the cards: otherwise a removed member and the server together could read new names.

use baeks_api::Base64;
use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::{Access, Letter, notice, random_secret};
use sha2::{Digest, Sha256};

use super::publish::Entry;
use super::{Members, retry_on_conflict};
use crate::remote::MemberRoutes;
use crate::storage::TrustStore;
use crate::trust::{Aim, ArchiveAim, Epoch, Findings, Token};
use crate::{ErrorKind, Invite, Rekeyed, Remedy, Removal, Result, message};

/// What it took to have the server know this owner's token again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Repair {
    Unneeded,
    Done,
    /// Another owner had rekeyed since the restore.
    Overtaken,
}

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    pub(crate) fn rekey(&self, removal: &Removal) -> Result<Rekeyed> {
        let is_removal = removal.unconfirmed || !removal.names.is_empty();
        self.require_owner(if is_removal { "remove a member" } else { "rekey" })?;
        Ok(self.rekey_for(Aim::Remove(removal))?.0)
    }

    pub(crate) fn close(&self) -> Result<Rekeyed> {
        self.require_owner("close the collection")?;
        self.give_back_token()?;
        self.fetch_to_admit()?;
        Ok(self.rekey_for(Aim::Close)?.0)
    }

    /// Every invite holds the token and the secret, so only new ones keep its holder out. The other
    /// invites hold the same, and end too.
    pub(crate) fn cancel_invite(&self, name: &str) -> Result<()> {
        self.require_owner("cancel an invite")?;
        let (Rekeyed { cancelled_invites: mut others, unconfirmed, .. }, _) =
            self.rekey_for(Aim::CancelInvite(name))?;
        others.retain(|other| normalise(other) != normalise(name));
        if !others.is_empty() {
            let names = others.join(", ");
            self.events.warn(message!(
                "the unused invites for {names} have ended with it; to make new ones, ",
                Remedy::InviteByName
            ));
        }
        if !unconfirmed.is_empty() {
            let names = unconfirmed.join(", ");
            self.events.warn(message!(
                "these unconfirmed members stay, and the invite's holder may be among them: {names}; ",
                Remedy::Confirm,
                " or ",
                Remedy::Remove
            ));
        }
        Ok(())
    }

    /// Removes the name's key at once, and invites its next one.
    pub(crate) fn replace(&self, name: &str) -> Result<(Invite, Rekeyed)> {
        self.require_owner("replace a key")?;
        self.give_back_token()?;
        let name = self.fetch_to_admit()?.directory.name_to_replace(name)?.into();
        let named = Named { name, seed: random_secret() };
        let (rekeyed, access) = self.rekey_for(Aim::Replace(&named))?;
        Ok((
            Invite { access, named: Some(named), ..self.store.membership().invite.clone() },
            rekeyed,
        ))
    }

    /// It goes ahead in spite of a changed key or a fork, because it is their remedy.
    fn rekey_for(&self, aim: Aim) -> Result<(Rekeyed, Access)> {
        let repair = self.give_back_token()?;
        let rekeyed = retry_on_conflict(|insists| {
            let view = self.fetch()?;
            let plan =
                view.directory.plan_rekey(aim, &view.findings, repair == Repair::Overtaken)?;
            // The notice that would show whether the owner token is exposed has gone with the restore.
            let doubts_owner_token = repair != Repair::Unneeded
                && view.directory.roster.state().has_had_several_owners()
                && self.store.membership().tokens.notice_checked_at.is_none();
            let epoch = match plan.epoch {
                Epoch::Same if doubts_owner_token => Epoch::Continued,
                epoch => epoch,
            };
            let ends_all =
                !view.findings.forks.is_empty() || self.store.membership().tokens.has_met_restore;
            let entry = Entry {
                changes: plan.changes.clone(),
                epoch,
                after_epoch: plan.after_epoch.clone(),
                archives: ArchiveAim { begins: None, replaces_missing: true, ends_all },
            };
            let after = self.publish_with_notice(&view, entry, insists)?;
            Ok((plan.outcome(&view.directory, &after), after.access))
        })?;
        self.directory()?.warning_of_invitees().into_iter().for_each(|it| self.events.warn(it));
        Ok(rekeyed)
    }

    /// A restored server may have forgotten the token that the members hold, and they need it to
    /// fetch the next.
    fn give_back_token(&self) -> Result<Repair> {
        let denied = match self.session.info() {
            Err(error) if error.kind() == ErrorKind::Denied => error,
            info => return info.map(|_| Repair::Unneeded),
        };
        let (known, routes) = (self.session.owner_tokens(), &self.session.routes);
        let (token, repair) = match self.first_accepted(&known)? {
            Some(token) => (token.clone(), Repair::Done),
            None => (self.others_owner_token()?.ok_or(denied)?, Repair::Overtaken),
        };
        self.store.change_membership(|membership| membership.tokens.has_met_restore = true)?;
        // Another owner may have begun a key since the restore, and this is about to replace it.
        if let Some(known) = Some(self.pinned()?).filter(|known| known.archives().next().is_some())
        {
            self.keep_archive_keys(known, routes.archive_keys(&token))?;
        }
        retry_on_conflict(|insists| {
            let findings = Findings::of(&routes.directory(&token)?);
            let mut request = self.pinned()?.rekey_request(&self.me, &known, &findings, insists)?;
            request.owner_token_hash =
                (token != known[0]).then(|| Base64::new(Sha256::digest(&*known[0])));
            routes.rekey(&token, &request)
        })?;
        Ok(repair)
    }

    /// The owner token in a notice that an earlier member token opens. Nothing else in that notice is
    /// believed, and this owner's next epoch is made to pass its own.
    fn others_owner_token(&self) -> Result<Option<Token>> {
        let tokens = self.store.membership().tokens.earlier_tokens.clone();
        let file =
            tokens.iter().find_map(|token| self.session.routes.notice(token).ok()?.notice.decode());
        let letter = file.and_then(|file| Letter::decrypt(&self.me.identity.age, &file));
        let Some(notice) = letter.and_then(|letter| notice::read(&self.me, &letter)) else {
            return Ok(None);
        };
        self.store.change_membership(|membership| {
            membership.tokens.skip_past_epoch(notice.access.epoch, membership.invite.access.epoch);
        })?;
        Ok(notice.owner_tokens.into_iter().next())
    }
}
