//! Rekeying, to remove members or to void invites. The token changes, and so does the secret that
//! seals the cards: otherwise a removed member and the server together could read new names.

use baeks_api::{Base64, Code};
use baeks_protocol::invite::Named;
use baeks_protocol::notice::Notice;
use baeks_protocol::roster::Roster;
use baeks_protocol::{Access, Letter, notice, random_secret};
use sha2::{Digest, Sha256};

use super::{Members, View, retry_on_conflict};
use crate::remote::{Answer, MemberRoutes};
use crate::storage::TrustStore;
use crate::trust::{Aim, Directory, Findings, Token};
use crate::{ErrorKind, Invite, Rekeyed, Removal, Result};

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    pub(crate) fn rekey(&self, removal: &Removal) -> Result<Rekeyed> {
        let is_removal = removal.unconfirmed || !removal.names.is_empty();
        self.require_owner(if is_removal { "remove a member" } else { "rekey" })?;
        Ok(self.rekey_for(Aim::Remove(removal))?.0)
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
        let was_overtaken = self.give_back_token()?;
        let rekeyed = retry_on_conflict(|insists| {
            let view = self.fetch()?;
            let directory = &view.directory;
            let plan = directory.plan_rekey(aim, &view.findings, was_overtaken)?;
            let access = match plan.begins_epoch {
                true => Access::generate(self.reserve_epoch(directory)?),
                false => directory.access.clone(),
            };
            let roster = self.sign(directory, plan.changes(access.epoch))?;
            let after = self.publish_with_notice(&view, &roster, &access, insists)?;
            Ok((plan.outcome(&after), access))
        })?;
        self.directory().map(|_| rekeyed)
    }

    fn reserve_epoch(&self, directory: &Directory) -> Result<u32> {
        self.store.change_membership(|membership| membership.tokens.reserve_epoch(directory))
    }

    /// Puts the token, the cards, the notice and the roster in place at once.
    pub(super) fn publish_with_notice(
        &self,
        view: &View,
        roster: &Roster,
        access: &Access,
        insists: bool,
    ) -> Answer<Directory> {
        let (old_access, old_owner_token) = (&view.directory.access, self.owner_token("rekey")?);
        let begins_epoch = old_access.epoch != access.epoch;
        // With every rekey, once anyone else has had it: one of them may have been removed in a fork.
        let changes_owner_token = begins_epoch && roster.state().has_had_several_owners();
        let mut owner_tokens =
            Vec::from_iter(changes_owner_token.then(|| hex::encode(random_secret()).into()));
        owner_tokens.extend(self.store.membership().tokens.owner_tokens());
        let next = view.directory.after(roster, access);
        let request = next.rekey_request(&self.me, &owner_tokens, &view.findings, insists)?;
        self.session.routes.rekey(&old_owner_token, &request)?;
        // From here on this client never goes back, whatever the server did. After a crash before
        // here, the owner learns the new token from the notice, as everyone does.
        let directory = self.keep_roster(&view.directory, access, roster)?;
        self.store.change_membership(|membership| {
            let doubtful = &mut membership.tokens.doubtful_tokens;
            doubtful.extend(begins_epoch.then(|| old_access.token.clone()));
            doubtful.extend(changes_owner_token.then_some(old_owner_token));
            membership.take_notice(Notice { access: access.clone(), owner_tokens }, directory.me);
        })?;
        self.check_carried_out(access)?;
        Ok(directory)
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

    fn first_accepted<'t>(&self, tokens: &'t [Token]) -> Result<Option<&'t Token>> {
        for token in tokens {
            match self.session.routes.info(token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => {}
                answer => return Ok(answer.map(|_| Some(token))?),
            }
        }
        Ok(None)
    }

    /// A restored server may have forgotten the token that the members hold, and they need it to
    /// fetch the next. Says whether another owner has rekeyed since the restore.
    fn give_back_token(&self) -> Result<bool> {
        let denied = match self.session.info() {
            Err(error) if error.kind() == ErrorKind::Denied => error,
            info => return info.map(|_| false),
        };
        let (known, routes) = (self.store.membership().tokens.owner_tokens(), &self.session.routes);
        let (token, was_overtaken) = match self.first_accepted(&known)? {
            Some(token) => (token.clone(), false),
            None => (self.others_owner_token()?.ok_or(denied)?, true),
        };
        retry_on_conflict(|insists| {
            let findings = Findings::of(&routes.directory(&token)?);
            let mut request = self.pinned()?.rekey_request(&self.me, &known, &findings, insists)?;
            request.owner_token_hash =
                (token != known[0]).then(|| Base64::new(Sha256::digest(&*known[0])));
            routes.rekey(&token, &request)
        })?;
        Ok(was_overtaken)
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
