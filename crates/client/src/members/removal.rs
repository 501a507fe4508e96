//! Removing a member. The token changes, and so does the secret that seals the cards: otherwise the
//! removed member and the server together could read new names and forge members.

use baeks_api::{Base64, Code, Rekey};
use baeks_protocol::card::Listed;
use baeks_protocol::{Access, Peer, notice};
use sha2::{Digest, Sha256};

use super::{Directory, Members, Pin};
use crate::{ErrorKind, Result};

/// How often to start again when someone joins in the middle.
const TRIES: usize = 5;

impl Members {
    pub(crate) fn remove(&self, name: &str) -> Result<()> {
        let owner_token = self.session.owner_token().ok_or_else(|| {
            ErrorKind::Denied.error("only the collection's owner can remove a member; ask them")
        })?;
        if let Err(error) = self.session.info() {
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
            let listed = self.session.routes.directory(owner_token)?;
            let mut directory = self.absorb(&listed)?.directory;
            let mut access = self.folder.access();
            if let Some(name) = removing {
                let Pin { peer: Peer { card, .. }, removed } = directory.named(name)?.clone();
                if self.me.is(&card) {
                    return Err(
                        ErrorKind::Input.error("the owner cannot be removed; name another member")
                    );
                }
                if !removed {
                    access = Access::generate(access.epoch + 1);
                }
                directory.pins.entry(card.normalised_name).and_modify(|pin| pin.removed = true);
            }
            let request = self.rekey_request(listed.version, &directory, &access)?;
            match self.session.routes.rekey(owner_token, &request) {
                Err(failure) if failure.code == Some(Code::Conflict) && tries.next().is_some() => {}
                answer => return Ok(answer?),
            }
        }
    }

    fn rekey_request(&self, version: u64, directory: &Directory, access: &Access) -> Result<Rekey> {
        let staying = directory.all().filter(|pin| !pin.removed).map(|pin| &pin.peer.card);
        let notice = notice::write(&self.me, access, &staying.collect::<Vec<_>>())?;
        let listed = |pin: &Pin| Listed { card: pin.peer.card.clone(), removed: pin.removed };
        let mut cards: Vec<_> =
            directory.all().map(|pin| listed(pin).seal(access, self.me.collection())).collect();
        // In the order of names, they would tell the server something about the names.
        cards.sort_by_key(|card| card.handle);
        Ok(Rekey {
            version,
            cards,
            member_token_hash: Base64::new(Sha256::digest(access.token.as_bytes())),
            notice: Base64::new(notice),
        })
    }
}
