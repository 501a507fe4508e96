//! Rekeying, to remove members or to void invites. The token changes, and so does the secret that
//! seals the cards: otherwise a removed member and the server together could read new names.

use std::collections::BTreeMap;

use baeks_api::{Base64, Code, NewCard, Rekey, SealedCard};
use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::notice::Notice;
use baeks_protocol::roster::{Change, Roster};
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{Access, Card, Letter, Listed, notice, random_secret};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::{
    Directory, Findings, Members, Pin, Rekeyed, Removal, Standing, View, until_unchallenged,
};
use crate::routes::Answer;
use crate::{ErrorKind, Fingerprint, Invite, Result};

impl Members {
    pub(crate) fn rekey(&self, removal: &Removal) -> Result<Rekeyed> {
        let is_removal = removal.unconfirmed || !removal.names.is_empty();
        self.require_owner(if is_removal { "remove a member" } else { "rekey" })?;
        Ok(self.rekey_for(removal, None)?.0)
    }

    /// Removes the name's key at once, and invites its next one.
    pub(crate) fn replace(&self, name: &str) -> Result<(Invite, Rekeyed)> {
        self.require_owner("replace a key")?;
        self.give_back_token()?;
        let View { directory, .. } = self.view_to_admit()?;
        let is_free = |pin: &&Pin| {
            pin.peer.card.normalised_name == normalise(name) && directory.is_retired(&pin.peer.card)
        };
        // A repeat, as when the first invite was lost or cancelled.
        let holder = directory
            .named(name)
            .or_else(|unknown| directory.former.iter().find(is_free).ok_or(unknown))?;
        let named = Named { name: holder.peer.card.name.clone(), seed: random_secret() };
        let names =
            Vec::from_iter(directory.holds_its_name(&holder.peer.card).then(|| name.into()));
        let (rekeyed, access) =
            self.rekey_for(&Removal { names, ..Removal::default() }, Some(&named))?;
        Ok((
            Invite { access, named: Some(named), ..self.folder.membership().invite.clone() },
            rekeyed,
        ))
    }

    /// It goes ahead in spite of a changed key or a fork, because it is their remedy.
    fn rekey_for(&self, removal: &Removal, successor: Option<&Named>) -> Result<(Rekeyed, Access)> {
        let was_overtaken = self.give_back_token()?;
        let rekeyed = until_unchallenged(|insists| {
            let view = self.fetch()?;
            let (directory, state) = (&view.directory, view.directory.roster.state());
            let (leaving, voids_an_invite) =
                directory.leaving(removal, self.me.card.fingerprint)?;
            let mut changes: Vec<_> = match removal.purge {
                _ if successor.is_some() => leaving
                    .values()
                    .map(|card| Change::Retire {
                        name: card.name.clone(),
                        fingerprint: card.fingerprint,
                    })
                    .collect(),
                true => leaving.keys().copied().map(Change::Purge).collect(),
                false => leaving
                    .keys()
                    .filter(|member| !state.removed.contains(member))
                    .copied()
                    .map(Change::Remove)
                    .collect(),
            };
            changes.extend(
                directory
                    .trust
                    .removed_in_forks
                    .difference(&state.removed)
                    .copied()
                    .map(Change::Remove),
            );
            // An owner on the way out may have promoted a key that no list of members shows.
            let is_hidden = |owner: &Fingerprint| {
                directory.pins().all(|pin| pin.peer.card.fingerprint != *owner)
            };
            if leaving
                .keys()
                .chain(&directory.trust.removed_in_forks)
                .any(|&member| state.was_owner(member))
            {
                changes.extend(state.owners().filter(is_hidden).map(Change::Remove));
            }
            changes.extend(
                view.findings.forks.union(&view.findings.void_forks).copied().map(Change::Settle),
            );

            // Repeating a removal only repairs the server, and leaves the invites since then alone.
            let is_repeat = changes.is_empty()
                && !removal.names.is_empty()
                && !removal.unconfirmed
                && !voids_an_invite
                && !was_overtaken
                && state.epoch <= Some(directory.access.epoch);
            let (mut access, mut cancelled_invites) = (directory.access.clone(), Vec::new());
            if !is_repeat {
                access = Access::generate(self.unused_epoch(directory)?);
                cancelled_invites = directory.summary().unused_invites;
                changes.push(Change::Epoch(access.epoch));
            }
            changes.extend(successor.map(|Named { name, seed }| Change::Invite {
                name: name.clone(),
                key: InviteKey::of(seed),
            }));
            let after =
                self.replace_all(&view, &self.sign(directory, changes)?, &access, insists)?;
            let removed = leaving.values().map(|card| card.name.clone());
            let mut removed: Vec<_> = removed.collect();
            removed.sort();
            Ok((
                Rekeyed {
                    removed,
                    cancelled_invites,
                    unconfirmed: after.names(Standing::Unconfirmed),
                    owners: after
                        .pins()
                        .filter(|pin| after.is_owner(pin.peer.card.fingerprint))
                        .map(|pin| pin.peer.card.name.clone())
                        .collect(),
                },
                access,
            ))
        })?;
        self.directory().map(|_| rekeyed)
    }

    /// Puts the token, the cards, the notice and the roster in place at once.
    pub(super) fn replace_all(
        &self,
        view: &View,
        roster: &Roster,
        access: &Access,
        insists: bool,
    ) -> Answer<Directory> {
        let mut next =
            Directory { roster: roster.clone(), access: access.clone(), ..view.directory.clone() };
        next.pins.retain(|_, pin| !roster.state().purged.contains(&pin.peer.card.fingerprint));
        let (old, old_owner_token) = (&view.directory.access, self.owner_token("rekey")?);
        // With every rekey, once anyone else has had it: one of them may have been removed in a fork.
        let changes_owner_token =
            old.epoch != access.epoch && roster.state().has_had_several_owners();
        let mut owner_tokens =
            Vec::from_iter(changes_owner_token.then(|| hex::encode(random_secret()).into()));
        owner_tokens.extend(self.folder.membership().owner_tokens());
        let request = self.rekey_request(&next, &owner_tokens, &view.findings, insists)?;
        self.session.routes.rekey(&old_owner_token, &request)?;
        // From here on this client never goes back, whatever the server did. After a crash before
        // here, the owner learns the new token from the notice, as everyone does.
        let (directory, _) = self.change(access, |known| Ok(known.roster(roster)))?;
        if old.epoch != access.epoch {
            self.folder.change_membership(|membership| {
                membership.doubtful_tokens.push(old.token.clone());
                membership.doubtful_tokens.extend(changes_owner_token.then_some(old_owner_token));
            })?;
        }
        self.folder
            .advance(Notice { access: access.clone(), owner_tokens }, self.me.card.fingerprint)?;
        self.check_rekeyed(access)?;
        Ok(directory)
    }

    /// A server keeps what it has refused, too. If two rosters had one epoch, it could show the one
    /// without a removal beside the token of the other.
    fn unused_epoch(&self, directory: &Directory) -> Result<u32> {
        let known = directory.roster.state().epoch.unwrap_or(0).max(directory.access.epoch);
        self.folder.change_membership(|membership| {
            membership.last_epoch_signed = membership.last_epoch_signed.max(known).saturating_add(1)
        })?;
        Ok(self.folder.membership().last_epoch_signed)
    }

    fn check_rekeyed(&self, new: &Access) -> Result<()> {
        let has_notice = match self.session.notice(&new.token) {
            Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error),
            notice => notice.is_ok_and(|(notice, _)| notice.access.epoch >= new.epoch),
        };
        let (old_tokens, mut takes_an_old_one) =
            (self.folder.membership().doubtful_tokens.clone(), false);
        for token in &old_tokens {
            takes_an_old_one |= match self.session.routes.info(token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => false,
                answer => answer.map(|_| true)?,
            };
        }
        if has_notice && !takes_an_old_one {
            return self.folder.change_membership(|membership| {
                membership.doubtful_tokens.retain(|token| !old_tokens.contains(token))
            });
        }
        Err(ErrorKind::Untrusted.error(
            "THE SERVER DID NOT CARRY OUT THE REKEY that it accepted, so removed members and old invites may still \
             work; repeat the command, and if this stays, tell the members to stop using this server",
        ))
    }

    /// A restored server may have forgotten the token that the members hold, and they need it to
    /// fetch the next. Says whether another owner has rekeyed since the restore.
    fn give_back_token(&self) -> Result<bool> {
        let denied = match self.session.info() {
            Err(error) if error.kind() == ErrorKind::Denied => error,
            info => return info.map(|_| false),
        };
        let (known, routes) = (self.folder.membership().owner_tokens(), &self.session.routes);
        let works = |token: &&Zeroizing<String>| {
            !routes.info(token).is_err_and(|failure| failure.code == Some(Code::Unauthorized))
        };
        let (token, was_overtaken) = match known.iter().find(works) {
            Some(token) => (token.clone(), false),
            None => (self.others_owner_token()?.ok_or(denied)?, true),
        };
        until_unchallenged(|insists| {
            let findings = Findings::of(&routes.directory(&token)?);
            let mut request = self.rekey_request(&self.pinned()?, &known, &findings, insists)?;
            request.owner_token_hash =
                (token != known[0]).then(|| Base64::new(Sha256::digest(&*known[0])));
            routes.rekey(&token, &request)
        })?;
        Ok(was_overtaken)
    }

    /// From a notice that an earlier token opens. Nothing else in it is believed, and the next epoch
    /// is made to pass its own.
    fn others_owner_token(&self) -> Result<Option<Zeroizing<String>>> {
        const MOST_AHEAD: u32 = 1000;
        let epoch = self.folder.access().epoch;
        let tokens = self.folder.membership().earlier_tokens.clone();
        let file =
            tokens.iter().find_map(|token| self.session.routes.notice(token).ok()?.notice.decode());
        let letter = file.and_then(|file| Letter::decrypt(&self.me.identity.age, &file));
        let Some(Notice { access, owner_tokens }) =
            letter.and_then(|letter| notice::read(&self.me, &letter))
        else {
            return Ok(None);
        };
        let theirs = access.epoch.min(epoch.saturating_add(MOST_AHEAD));
        self.folder.change_membership(|membership| {
            membership.last_epoch_signed = membership.last_epoch_signed.max(theirs)
        })?;
        Ok(owner_tokens.into_iter().next())
    }

    fn rekey_request(
        &self,
        directory: &Directory,
        owner_tokens: &[Zeroizing<String>],
        findings: &Findings,
        insists: bool,
    ) -> Result<Rekey> {
        let Directory { access, roster, .. } = directory;
        let is_present = |pin: &Pin| directory.standing(pin).is_present();
        let staying: Vec<_> =
            directory.pins().filter(|pin| is_present(pin)).map(|pin| &pin.peer.card).collect();
        let shares_token = roster.state().has_had_several_owners();
        let owners: Vec<_> = staying
            .iter()
            .copied()
            .filter(|card| shares_token && directory.is_owner(card.fingerprint))
            .collect();
        let listed = |pin: &Pin| Listed {
            card: pin.peer.card.clone(),
            is_flagged: !is_present(pin),
            is_retired: directory.is_retired(&pin.peer.card),
            voucher: None,
        };
        let retired = directory.former.iter().filter(|pin| directory.is_retired(&pin.peer.card));
        let mut cards: Vec<_> = directory
            .pins()
            .chain(retired)
            .map(|pin| listed(pin).seal(access, self.me.collection()))
            .map(|NewCard { handle, sealed, .. }| SealedCard { handle, sealed })
            .collect();
        // In the order of names, they would tell the server something about the names.
        cards.sort_by_key(|card| card.handle);
        Ok(Rekey {
            version: findings.version,
            owner_version: (insists && findings.keeps_rosters).then_some(findings.owner_version),
            cards,
            member_token_hash: Base64::new(Sha256::digest(access.token.as_bytes())),
            notice: Base64::new(notice::write(&self.me, access, &staying, owner_tokens, &owners)?),
            owner_token_hash: shares_token.then(|| Base64::new(Sha256::digest(&*owner_tokens[0]))),
            roster: (findings.keeps_rosters && !roster.is_empty()).then(|| roster.seal(access)),
        })
    }
}

impl Directory {
    /// The members that a removal means, and whether it names an unused invite too.
    pub(super) fn leaving(
        &self,
        removal: &Removal,
        me: Fingerprint,
    ) -> Result<(BTreeMap<Fingerprint, &Card>, bool)> {
        let state = self.roster.state();
        let is_only_invited = |name: &&String| {
            let name = normalise(name);
            state.invites.contains_key(&name) && !self.pins.contains_key(&name)
        };
        let (invited, members): (Vec<_>, Vec<_>) = removal.names.iter().partition(is_only_invited);
        let mut pins =
            members.into_iter().map(|name| self.named(name)).collect::<Result<Vec<_>>>()?;
        if removal.unconfirmed {
            pins.extend(self.pins().filter(|pin| {
                matches!(self.standing(pin), Standing::Unconfirmed | Standing::Flagged)
            }));
        }
        for pin in &pins {
            let Card { name, fingerprint, .. } = &pin.peer.card;
            if *fingerprint == me {
                return Err(
                    ErrorKind::Input.error("the owner cannot be removed by their own command; `baeks promote` another member, who can do it")
                );
            }
            if removal.purge
                && (state.was_owner(*fingerprint)
                    || state.admissions.contains_key(fingerprint)
                    || self.standing(pin) == Standing::Invited)
            {
                return Err(ErrorKind::Input.error(format!(
                    "\"{name}\" was confirmed, and their documents need their card; remove them without --purge"
                )));
            }
        }
        let cards = pins.into_iter().map(|pin| (pin.peer.card.fingerprint, &pin.peer.card));
        Ok((cards.collect(), !invited.is_empty()))
    }
}
