//! Removing a member. The token changes, and so does the secret that seals the cards: otherwise the
//! removed member and the server together could read new names and forge members.

use baeks_api::{Base64, Code, Rekey, RekeyNotice};
use reqwest::Method;
use sha2::{Digest, Sha256};

use super::directory::seal_card;
use super::{Access, Directory, Pin};
use crate::Collection;
use crate::crypto::{Fields, Letter, Topic, random_secret};
use crate::error::{ErrorKind, Result};
use crate::http::json_body;

/// How often to start again when someone joins in the middle.
const TRIES: usize = 5;

impl Collection {
    /// Removes a member. Only the owner can. The member's token and all earlier invites stop
    /// working, and the others pick up the new token by themselves.
    ///
    /// Removing a member again repairs a server that was restored to before the removal.
    pub fn remove(&self, name: &str) -> Result<()> {
        let owner_token = self.membership().owner_token.clone();
        let owner_token = owner_token.ok_or_else(|| {
            ErrorKind::Denied.error("only the collection's owner can remove a member; ask them")
        })?;
        if let Err(error) = self.info() {
            if error.kind() != ErrorKind::Denied {
                return Err(error);
            }
            // The server has forgotten the token that the members hold. Give it back first.
            self.rekey(&owner_token, None)?;
        }
        self.rekey(&owner_token, Some(name))?;
        // The owner learns the new token from the notice as everyone does, so a crash loses nothing.
        self.directory().map(drop)
    }

    fn rekey(&self, owner_token: &str, removing: Option<&str>) -> Result<()> {
        let mut tries = 1..TRIES;
        loop {
            let listed = self.http.send(&Method::GET, &self.path("/members"), owner_token, &Ok)?;
            let listed: baeks_api::Directory = self.http.read_json(listed)?;
            let mut directory = self.absorb(&listed)?.directory;
            let mut access = self.membership().invite.access.clone();
            if let Some(name) = removing {
                let Pin { card, removed, .. } = directory.named(name)?.clone();
                if card.fingerprint == self.me.fingerprint {
                    return Err(
                        ErrorKind::Input.error("the owner cannot be removed; name another member")
                    );
                }
                if !removed {
                    let token = hex::encode(random_secret()).into();
                    access = Access { epoch: access.epoch + 1, token, secret: random_secret() };
                }
                directory.pins.entry(card.normalised_name).and_modify(|pin| pin.removed = true);
            }
            let body = json_body(&self.rekey_request(listed.version, &directory, &access)?);
            match self.http.send(&Method::POST, &self.path("/rekey"), owner_token, &body) {
                Err(failure) if failure.code == Some(Code::Conflict) && tries.next().is_some() => {}
                answer => return Ok(answer.map(drop)?),
            }
        }
    }

    fn rekey_request(&self, version: u64, directory: &Directory, access: &Access) -> Result<Rekey> {
        let staying = || directory.all().filter(|pin| !pin.removed).map(|pin| &pin.card);
        let pairs = staying().map(|card| self.identity.sending(&self.me, card));
        let notice = Letter::new(self.me.fingerprint, Topic::Rekey, access.to_bytes(), pairs);
        let readers: Vec<_> = staying().map(|card| card.age_recipient()).collect::<Result<_>>()?;
        let mut cards: Vec<_> = directory
            .all()
            .map(|pin| seal_card(&pin.card, pin.removed, access, self.id()))
            .collect();
        // In the order of names, they would tell the server something about the names.
        cards.sort_by_key(|card| card.handle);
        Ok(Rekey {
            version,
            cards,
            member_token_hash: Base64::new(Sha256::digest(access.token.as_bytes())),
            notice: Base64::new(notice.encrypt(&readers)),
        })
    }

    /// After the server has refused `old`, takes a newer token from the owner's notice.
    pub(crate) fn renew_access(&self, old: &Access) -> Result<()> {
        let notice = match self.http.send(&Method::GET, &self.path("/rekey"), &old.token, &Ok) {
            Err(failure) if matches!(failure.code, Some(Code::Unauthorized | Code::NotFound)) => {
                return Err(ErrorKind::Denied.error(
                    "the server does not know your token; if it was restored from a backup, \
                     the owner must repeat the last `baeks remove`",
                ));
            }
            answer => self.http.read_json::<RekeyNotice>(answer?)?.notice,
        };
        let notice = notice.decode().and_then(|file| Letter::decrypt(&self.identity.age, &file));
        let notice = notice.ok_or_else(|| {
            ErrorKind::Denied.error(
                "you have been removed from this collection; ask its owner if that is a mistake",
            )
        })?;
        let (directory, owner) = (self.pinned()?, self.membership().invite.owner);
        let from_owner = directory.with_fingerprint(owner).is_some_and(|owner| {
            notice.is_for(Topic::Rekey, &self.identity.receiving(&self.me, &owner.card))
        });
        let access = Access::parse(&mut Fields(&notice.content))
            .filter(|new| from_owner && new.epoch > old.epoch);
        let access = access.ok_or_else(|| {
            ErrorKind::Untrusted.error(
                "the server refuses your token and has no newer one from the owner; tell the owner",
            )
        })?;
        self.change_membership(|membership| {
            if access.epoch > membership.invite.access.epoch {
                membership.invite.access = access;
            }
        })
    }
}
