//! Rekey notices: whose are believed, and who gets the ones that this owner writes.

use baeks_api::{Base64, NewCard, Rekey, SealedCard};
use baeks_protocol::roster::{Relation, Roster};
use baeks_protocol::{Access, Card, Letter, Listed, Me, notice};
use sha2::{Digest, Sha256};

use super::{Directory, Findings, Pin, Token, Verifier};
use crate::{Fingerprint, Result};

/// What this member knows of a notice's author.
pub(crate) enum Author<'a> {
    Owner(&'a Card),
    NoOwner,
    /// Perhaps promoted while this member was away, or far ahead of it.
    /// [`Directory::owner_in_listing`] decides.
    Unknown,
}

impl Directory {
    pub(crate) fn author_of_notice(&self, author: Fingerprint, epoch: u32) -> Author<'_> {
        let state = self.roster.state();
        if state.removed.contains(&author) || self.removed_in_forks.contains(&author) {
            return Author::NoOwner;
        }
        // The present epoch is no step at all.
        let is_near = epoch <= self.access.epoch || self.is_plausible_epoch(epoch);
        match self.sender(author) {
            Some(pin) if state.is_owner(author) && !pin.is_flagged && is_near => {
                Author::Owner(pin.card())
            }
            _ if self.sender(self.creator).is_none() => Author::NoOwner,
            _ => Author::Unknown,
        }
    }

    /// The author's card, if the listing that the `claimed` access opens has a newer roster in which
    /// the author is an owner. A roster verifies by itself, whoever gave the access.
    pub(crate) fn owner_in_listing(
        &self,
        author: Fingerprint,
        claimed: &Access,
        listing: &baeks_api::Directory,
        verifier: &dyn Verifier,
    ) -> Result<Option<Card>> {
        let Some(creator) = self.sender(self.creator) else { return Ok(None) };
        for copy in listing.rosters.iter().flatten() {
            if let Some(roster) =
                verifier.open_roster(&self.roster, copy, claimed, &creator.peer)?
                && roster.state().is_owner(author)
                && roster.state().epoch >= Some(claimed.epoch)
                && !matches!(
                    self.roster.relation_to(&roster, &self.removed_in_forks),
                    Relation::Known | Relation::Void(_)
                )
            {
                let open = |entry| Listed::open(entry, None, claimed, self.collection);
                let mut cards = listing.cards.iter().filter_map(open).map(|listed| listed.card);
                return Ok(cards.find(|card| card.fingerprint == author));
            }
        }
        Ok(None)
    }

    /// Flags those whom this owner's own notice, from another machine, leaves out. They are
    /// removed, whatever cards and roster the server shows.
    pub(crate) fn flag_those_left_out(&mut self, me: &Me, own_notice: &Letter) {
        for pin in self.pins.values_mut() {
            pin.is_flagged |= !notice::is_for(me, own_notice, pin.card());
        }
    }

    /// The directory as it will be once the server has this owner's new roster and access.
    pub(crate) fn after(&self, roster: &Roster, access: &Access) -> Self {
        let mut next = Self { roster: roster.clone(), access: access.clone(), ..self.clone() };
        next.pins.retain(|_, pin| !roster.state().purged.contains(&pin.fingerprint()));
        next.forget_settled_drops();
        next
    }

    /// The request that gives the server this directory's token, cards and roster, with a notice for
    /// all who are present. With `insists`, it drops the cards that have come in since the listing.
    pub(crate) fn rekey_request(
        &self,
        me: &Me,
        owner_tokens: &[Token],
        findings: &Findings,
        insists: bool,
    ) -> Result<Rekey> {
        // Else the notice could bring the token to someone whom the missing entry has removed.
        self.check_may_sign()?;
        let Self { access, roster, .. } = self;
        let staying: Vec<_> =
            self.pins().filter(|pin| self.is_present(pin)).map(Pin::card).collect();
        let shares_owner_token = roster.state().has_had_several_owners();
        let mut owners = staying.clone();
        owners.retain(|card| shares_owner_token && self.is_owner(card.fingerprint));
        let hash = |token: &Token| Base64::new(Sha256::digest(token.as_bytes()));
        Ok(Rekey {
            version: findings.version,
            owner_version: (insists && findings.keeps_rosters).then_some(findings.owner_version),
            cards: self.sealed_cards(),
            member_token_hash: hash(&access.token),
            notice: Base64::new(notice::write(me, access, &staying, owner_tokens, &owners)?),
            owner_token_hash: shares_owner_token.then(|| hash(&owner_tokens[0])),
            roster: (findings.keeps_rosters && !roster.is_empty()).then(|| roster.seal(access)),
            archives: self.sealed_archives(me)?,
            paused_at: None,
        })
    }

    fn sealed_cards(&self) -> Vec<SealedCard> {
        let retired = self.former.iter().filter(|pin| self.is_retired(pin.card()));
        let members = self.pins().chain(retired).map(|pin| Listed {
            card: pin.card().clone(),
            is_flagged: !self.is_present(pin),
            is_retired: self.is_retired(pin.card()),
            voucher: None,
        });
        // Like a retired card, an archive's has no name of its own.
        let archives =
            self.archives().filter_map(|archive| self.archive_peers.get(&archive.state.key));
        let archives = archives.map(|peer| Listed {
            card: peer.card.clone(),
            is_flagged: false,
            is_retired: true,
            voucher: None,
        });
        let seal = |listed: Listed| {
            let NewCard { handle, sealed, .. } = listed.seal(&self.access, self.collection);
            SealedCard { handle, sealed }
        };
        let mut cards: Vec<_> = members.chain(archives).map(seal).collect();
        // In the order of names, they would tell the server something about the names.
        cards.sort_by_key(|card| card.handle);
        cards
    }
}
