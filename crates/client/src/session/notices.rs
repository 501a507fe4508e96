//! Taking new tokens from an owner's notice.

use baeks_api::Code;
use baeks_protocol::notice::{self, Notice};
use baeks_protocol::roster::Relation;
use baeks_protocol::{Access, Card, Letter, Listed};

use super::Session;
use crate::home::StoredPin;
use crate::{Error, ErrorKind, Fingerprint, Result};

impl Session {
    /// After the server has refused `old`.
    pub(crate) fn renew(&self, old: &Access) -> Result<()> {
        let (notice, letter) = self.notice(&old.token)?;
        if notice.access.epoch <= old.epoch {
            return Err(no_newer_token());
        }
        // This owner removed these on another machine, whatever cards and roster the server shows.
        if letter.author == self.me.card.fingerprint
            && notice.access.epoch > self.folder.access().epoch
        {
            self.folder.flag_pins(|card| !notice::is_for(&self.me, &letter, card))?;
        }
        self.folder.advance(notice, letter.author)
    }

    /// For a member who has just been promoted.
    pub(crate) fn fetch_owner_token(&self) -> Result<()> {
        let (notice, letter) = self.notice(&self.token())?;
        self.folder.advance(notice, letter.author)
    }

    /// The server's latest notice, if an owner wrote it for this member.
    pub(crate) fn notice(&self, token: &str) -> Result<(Notice, Letter)> {
        let file = match self.routes.notice(token) {
            Err(failure) if matches!(failure.code, Some(Code::Unauthorized | Code::NotFound)) => {
                return Err(ErrorKind::Denied.error(
                    "the server does not know your token; if it was restored from a backup, \
                     the owner must repeat the last `baeks remove` or `baeks rekey`",
                ));
            }
            answer => answer?.notice,
        };
        let letter = file.decode().and_then(|file| Letter::decrypt(&self.me.identity.age, &file));
        let letter = letter.ok_or_else(|| {
            ErrorKind::Denied.error(
                "you have been removed from this collection; ask its owner if that is a mistake",
            )
        })?;
        let notice = notice::read(&self.me, &letter).ok_or_else(no_newer_token)?;
        let owner = self.owners_card(letter.author, &notice.access)?;
        match owner.filter(|owner| notice::is_from(&self.me, &letter, owner)) {
            Some(_) => Ok((notice, letter)),
            None => Err(no_newer_token()),
        }
    }

    /// `None` unless `author` is an owner. One who was promoted while this member was away shows in
    /// the roster that the `claimed` access opens, which verifies by itself.
    fn owners_card(&self, author: Fingerprint, claimed: &Access) -> Result<Option<Card>> {
        let (pins, mut trust) = (self.folder.pins()?, self.folder.trust()?);
        let known = self.folder.take_roster(&mut trust)?;
        let pinned = |card| {
            let mut pins = pins.iter().chain(&trust.former);
            pins.find_map(|pin: &StoredPin| {
                Some((pin.peer().filter(|peer| peer.card.fingerprint == card)?, pin.removed))
            })
        };
        if known.state().removed.contains(&author) || trust.removed_in_forks.contains(&author) {
            return Ok(None);
        }
        if let Some((peer, false)) = pinned(author).filter(|_| known.state().is_owner(author)) {
            return Ok(Some(peer.card));
        }
        let creator = self.folder.membership().invite.owner;
        let Some((creator, _)) = pinned(creator) else { return Ok(None) };
        let listing = match self.routes.directory(&claimed.token) {
            Err(failure) if failure.code == Some(Code::Unauthorized) => return Ok(None),
            listing => listing?,
        };
        for copy in listing.rosters.iter().flatten() {
            if let Some(roster) = known.open(copy, claimed, &creator, || self.params())?
                && roster.state().is_owner(author)
                && roster.state().epoch >= Some(claimed.epoch)
                && !matches!(
                    known.relation_to(&roster, &trust.removed_in_forks),
                    Relation::Known | Relation::Void(_)
                )
            {
                let cards = listing
                    .cards
                    .iter()
                    .filter_map(|entry| Listed::open(entry, None, claimed, self.me.collection()));
                return Ok(cards.map(|listed| listed.card).find(|card| card.fingerprint == author));
            }
        }
        Ok(None)
    }
}

fn no_newer_token() -> Error {
    ErrorKind::Untrusted
        .error("the server refuses your token and has no newer one from an owner; tell an owner")
}
