//! Team archives as a member sees them: which keys it has, what it accepts, and what it may search.

use std::collections::BTreeMap;
use std::sync::Arc;

use baeks_protocol::archive::{self, Handle, Keys};
use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::Archive;
use baeks_protocol::trapdoors::Searched;
use baeks_protocol::{ArchiveKey, Channel, Fault, Filed, Letter, Me, Peer, derive};
use rayon::prelude::*;

use super::standing::outdated_roster;
use super::{Directory, Verifier};
use crate::{ErrorKind, Fingerprint, Message, Remedy, Result, message};

/// Of the keys in one letter that the roster does not name. Each takes milliseconds to check.
const MOST_OTHER_KEYS: usize = 64;

/// [`Directory::held_since`], by each of the archives' keys that this member has.
pub(crate) type HeldSince = BTreeMap<Fingerprint, u64>;

#[derive(Clone, Copy)]
pub(crate) struct TeamArchive<'a> {
    /// Normalised.
    pub team: &'a str,
    pub handle: Handle,
    pub state: &'a Archive,
}

impl Directory {
    pub(crate) fn archives(&self) -> impl Iterator<Item = TeamArchive<'_>> {
        let archives = self.roster.state().archives.iter();
        archives.map(|(team, state)| TeamArchive { team, handle: self.handle_of(team), state })
    }

    pub(super) fn handle_of(&self, normalised_team: &str) -> Handle {
        derive::archive_handle(&self.creator, self.collection, normalised_team)
    }

    pub(crate) fn archive(&self, handle: Handle) -> Option<TeamArchive<'_>> {
        self.archives().find(|archive| archive.handle == handle)
    }

    /// With or without its `@`.
    pub(crate) fn archive_named(&self, name: &str) -> Option<TeamArchive<'_>> {
        let name = normalise(name);
        self.archives().find(|archive| archive.team == name.trim_start_matches('@').trim_start())
    }

    pub(crate) fn archive_key(&self, fingerprint: Fingerprint) -> Option<&Arc<ArchiveKey>> {
        self.archive_keys.iter().find(|key| key.fingerprint == fingerprint)
    }

    /// Those that this member has, the latest first.
    pub(crate) fn keys_of(
        &self,
        archive: Handle,
    ) -> impl Iterator<Item = &Arc<ArchiveKey>> + Clone {
        self.archive_keys.iter().rev().filter(move |key| key.archive == archive)
    }

    /// The position at which this member, with any of its keys, first came to hold the archive.
    pub(crate) fn held_since(&self, archive: &Archive) -> Option<u64> {
        let own_name = &self.card(self.me)?.name;
        let own = self.senders().filter(|pin| pin.name() == own_name);
        own.filter_map(|pin| archive.held_since.get(&pin.fingerprint()).copied()).min()
    }

    pub(crate) fn keys_held_since(&self) -> HeldSince {
        let of_key = |key: &Arc<ArchiveKey>| {
            Some((key.fingerprint, self.held_since(self.archive(key.archive)?.state)?))
        };
        self.archive_keys.iter().filter_map(of_key).collect()
    }

    /// If this member holds the archive.
    pub(crate) fn present_key(&self, archive: Handle) -> Option<&Arc<ArchiveKey>> {
        self.archive_key(self.archive(archive)?.state.key)
    }

    /// The key and its card, for a member who is about to change something in the archive.
    pub(crate) fn key_to_file_with(&self, archive: Handle) -> Result<(&Arc<ArchiveKey>, &Peer)> {
        let archive =
            self.archive(archive).ok_or_else(|| outdated_roster("that the team has an archive"))?;
        let key = self.archive_key(archive.state.key).ok_or_else(|| {
            let team = &archive.state.name;
            ErrorKind::Denied.error(format!(
                "only those who hold the archive of @{team} can change it; ask one of them"
            ))
        })?;
        Ok((key, self.archive_receiver(archive)?))
    }

    /// Fails unless a new record may be encrypted for the archive's present key.
    pub(crate) fn archive_receiver(&self, archive: TeamArchive) -> Result<&Peer> {
        let team = &archive.state.name;
        if !self.is_current() {
            return Err(outdated_roster(&format!("@{team} has a new key")));
        }
        if let Some(card) = self
            .dropped_elsewhere(archive.team)
            .filter(|member| archive.state.holders.contains(member))
            .find_map(|member| self.card(member))
        {
            let name = &card.name;
            return Err(ErrorKind::Untrusted.error(format!("an owner has dropped {name} from @{team} in a roster that the server does not show, so nothing was sent; ask an owner to take {name} out of the team")));
        }
        let why = match self.archive_peers.get(&archive.state.key) {
            Some(_) if self.has_wrongful_holder(self.roster.state(), archive.team) => {
                "is still held by someone who has left"
            }
            Some(peer) => return Ok(peer),
            None => "is not on the server",
        };
        Err(ErrorKind::Untrusted.error(message!(
            "the key of @{team} {why}, so nothing was sent; ask an owner to ",
            Remedy::Rekey
        )))
    }

    /// `None` if someone who has left, or whom no owner has confirmed, could guess what is searched for.
    pub(crate) fn searchable(&self, channel: Channel) -> Option<Searched<'_>> {
        let member = || self.sender(channel.sender).filter(|pin| self.gets_trapdoors(pin));
        let Some(key) = channel.archive_key else {
            return Some(Searched { sender: &member()?.peer, archive: None });
        };
        let key = self.archive_key(key)?;
        let archive =
            self.archive(key.archive).filter(|archive| archive.state.key == key.fingerprint)?;
        let (own, Archive { holders, terms, .. }) =
            (self.archive_receiver(archive).ok()?, archive.state);
        let has_left = terms.contains_key(&channel.sender) && !holders.contains(&channel.sender);
        let sender =
            if channel.is_from_holders() { own } else { &member().filter(|_| !has_left)?.peer };
        Some(Searched { sender, archive: Some(key) })
    }

    pub(crate) fn can_send_more(&self, channel: Channel) -> bool {
        let is_present_key =
            |key| self.roster.state().archives.values().any(|archive| archive.key == key);
        channel.archive_key.is_none_or(is_present_key)
            && (channel.is_from_holders()
                || self.sender(channel.sender).is_some_and(|pin| self.is_present(pin)))
    }

    /// The last position at which a record may be filed under the key.
    pub(crate) fn end_of(&self, key: &ArchiveKey) -> u64 {
        self.archive(key.archive).map_or(0, |archive| archive.state.end_of(key.fingerprint))
    }

    /// Fails unless the record may stand at this position with this revision.
    pub(crate) fn check_filed(
        &self,
        filed: &Filed,
        revision: u64,
        position: u64,
    ) -> Result<(), Fault> {
        let archive = self.archive(filed.archive).ok_or(Fault::NotForMe)?;
        let Some(channel @ Channel { archive_key: Some(key), .. }) = filed.channel else {
            return Ok(());
        };
        let is_late = position > archive.state.end_of(key);
        let is_outsiders_edit = revision > 0 && !channel.is_from_holders();
        match (is_late, self.archive_key(archive.state.key)) {
            // It has been reindexed, under a seal that a former holder cannot read.
            (true, None) => Err(Fault::NotForMe),
            (true, Some(_)) => Err(Fault::Late),
            _ if is_outsiders_edit => Err(Fault::Forged),
            _ => Ok(()),
        }
    }

    /// The archives of which the roster gives this member a key that has not arrived.
    pub(crate) fn archives_lacking_keys(&self) -> impl Iterator<Item = TeamArchive<'_>> {
        self.archives().filter(|archive| {
            archive.state.holders.contains(&self.me)
                && archive.state.keys().any(|key| self.archive_key(key).is_none())
        })
    }

    /// Takes the keys from an owner's letter. One that the roster names proves itself. Any other is
    /// of a fork, and needs the word of a present owner.
    pub(crate) fn take_archive_keys(
        &mut self,
        me: &Me,
        letter: &Letter,
        verifier: &dyn Verifier,
    ) -> Result<()> {
        let author =
            self.card(letter.author).filter(|_| self.roster.state().was_owner(letter.author));
        let read = |archive: TeamArchive| {
            Some((
                archive.team.to_owned(),
                archive.state.clone(),
                archive::read_keys(me, letter, author?, archive.handle)?,
            ))
        };
        let Some((team, state, Keys { mut seeds, former_holders })) =
            self.archives().find_map(read)
        else {
            return Ok(());
        };
        let handle = self.handle_of(&team);
        // This member's next letter would give that fork's keys to an owner whom it has removed.
        let takes_others =
            self.is_owner(letter.author) && !self.drops_an_owner(&team, &former_holders);
        if self.is_owner(letter.author) {
            self.note_drops(&team, former_holders);
        }
        seeds.truncate(state.keys().count() + MOST_OTHER_KEYS);
        seeds.retain(|seed| self.archive_keys.iter().all(|key| key.derive.seed != *seed));

        let (params, collection) = (verifier.params()?, self.collection);
        let keys: Vec<_> = seeds
            .into_par_iter()
            .map(|seed| ArchiveKey::new(handle, seed, collection, params))
            .collect();
        for key in keys {
            if key.fingerprint == state.key {
                self.archive_peers.entry(state.key).or_insert_with(|| key.peer(params));
            }
            if takes_others || state.keys().any(|named| named == key.fingerprint) {
                self.archive_keys.push(key.into());
            }
        }
        Ok(())
    }

    /// Lists and searches leave these archives' documents out, and must say so.
    pub(super) fn warnings_of_archives(&self) -> impl Iterator<Item = Message> {
        let lacking = self.archives_lacking_keys().map(|archive| {
            let team = &archive.state.name;
            message!("a key of @{team} has not reached you, so its documents may be left out; ask an owner to ", Remedy::Rekey)
        });
        let own_name = self.card(self.me).map(|card| &card.normalised_name);
        let is_awaited = move |archive: &TeamArchive| {
            let mut members = self
                .roster
                .state()
                .teams
                .get(archive.team)
                .into_iter()
                .flat_map(|team| &team.members);
            !archive.state.holders.contains(&self.me)
                && members.any(|member| Some(&normalise(&member.name)) == own_name)
        };
        let awaited = self.archives().filter(is_awaited).map(|archive| {
            let team = &archive.state.name;
            message!("you do not hold the archive of @{team} yet, so its documents may be left out; ask an owner to ", Remedy::ListMembers, " and to confirm you if need be")
        });
        lacking.chain(awaited)
    }
}
