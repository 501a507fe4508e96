//! A server in memory that keeps several versions of one collection, and lies with them.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use baeks_api::{
    ArchiveKeys, Base64, Code, CollectionInfo, Directory, FORMAT_VERSION, NewCard, NewRoster,
    Paused, Rekey, RekeyNotice, SealedCard,
};
use baeks_protocol::{Letter, Me};
use sha2::{Digest, Sha256};

use crate::remote::{Answer, Failure, MemberRoutes};
use crate::{Fingerprint, Kind};

type Seeds = Vec<[u8; 32]>;

/// One version of the collection, which changes as on the real server.
#[derive(Clone, Default)]
pub(super) struct Branch {
    version: u64,
    owner_version: u64,
    member_hash: Vec<u8>,
    owner_hash: Vec<u8>,
    retired_hashes: Vec<Vec<u8>>,
    cards: Vec<SealedCard>,
    vouchers: BTreeMap<String, Base64>,
    /// The owners' copy, and the members'.
    pub rosters: [Option<Base64>; 2],
    notice: Option<Base64>,
    /// By handle.
    archive_keys: BTreeMap<Option<Vec<u8>>, Base64>,
}

#[derive(Default)]
pub(super) struct Server {
    pub branches: Vec<Branch>,
    /// Every state that a branch has had, or that a swallowed rekey would have given it.
    pub past: Vec<Branch>,
    pub swallowed_rekeys: usize,
    /// Every letter of keys that it has been given, and the seeds in it for each member who has tried it.
    pub letters: Vec<(Vec<u8>, HashMap<Fingerprint, Seeds>)>,
}

impl Server {
    pub(super) fn seeds_for(&mut self, me: &Me) -> Seeds {
        // The seeds come last. What comes before them is no key.
        let read = |file: &[u8]| {
            Letter::decrypt(&me.identity.age, file)
                .map_or(Vec::new(), |letter| letter.content.as_rchunks().1.to_vec())
        };
        let seeds = self.letters.iter_mut().map(|(file, tried)| {
            tried.entry(me.card.fingerprint).or_insert_with(|| read(file)).clone()
        });
        seeds.flatten().collect()
    }
}

/// A number counts back from the latest of the past states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lie {
    None,
    NoRoster,
    /// Nor the first few cards.
    NoRosterOrCards(usize),
    OldRoster(usize),
    /// Whatever the token.
    OldListing(usize),
    /// With a refusal of every token but the one that goes with it.
    OldNotice(usize),
    SwallowsRekeys,
}

/// What one machine gets to see of the server.
pub(super) struct Line {
    pub server: Arc<Mutex<Server>>,
    pub branch: usize,
    pub lie: Lie,
    /// How many past states there were when the command began.
    pub known_past: usize,
}

fn hash(token: &str) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}

fn refuse<T>(code: Code) -> Answer<T> {
    Err(Failure::refused(code, "no"))
}

impl Branch {
    pub(super) fn new(member_token: &str, owner_token: &str) -> Self {
        Self { member_hash: hash(member_token), owner_hash: hash(owner_token), ..Self::default() }
    }

    /// Whether it is the owner's.
    fn admit(&self, token: &str) -> Answer<bool> {
        match hash(token) {
            given if given == self.owner_hash => Ok(true),
            given if given == self.member_hash => Ok(false),
            _ => refuse(Code::Unauthorized),
        }
    }

    fn bump_version_if(&mut self, is_unchanged: bool) -> Answer<()> {
        (self.version, self.owner_version) = (self.version + 1, self.owner_version + 1);
        if is_unchanged { Ok(()) } else { refuse(Code::Conflict) }
    }

    fn listing(&self) -> Directory {
        Directory {
            version: self.version,
            cards: self.cards.clone(),
            vouchers: self.vouchers.clone(),
            owner_version: self.owner_version,
            text_since: None,
            rosters: Some(self.rosters.iter().flatten().cloned().collect()),
        }
    }
}

impl Line {
    /// The branch whose tokens count.
    fn present(&self) -> Branch {
        match self.lie {
            Lie::OldNotice(age) => self.past(age),
            _ => self.server.lock().unwrap().branches[self.branch].clone(),
        }
    }

    fn past(&self, age: usize) -> Branch {
        self.server.lock().unwrap().past[(self.known_past - 1).saturating_sub(age)].clone()
    }

    fn change(
        &self,
        is_swallowed: bool,
        change: impl FnOnce(&mut Branch) -> Answer<()>,
    ) -> Answer<()> {
        let mut server = self.server.lock().unwrap();
        let mut branch = server.branches[self.branch].clone();
        change(&mut branch)?;
        server.past.push(branch.clone());
        match is_swallowed {
            true => server.swallowed_rekeys += 1,
            false => server.branches[self.branch] = branch,
        }
        Ok(())
    }
}

impl MemberRoutes for Line {
    fn info(&self, token: &str) -> Answer<CollectionInfo> {
        self.present().admit(token).map(|_| CollectionInfo {
            index: Kind::Text,
            max_slots: 0,
            max_body_bytes: 0,
            format_version: FORMAT_VERSION,
            server_version: None,
            damaged: Vec::new(),
            retention: Default::default(),
        })
    }

    fn directory(&self, token: &str) -> Answer<Directory> {
        let branch = self.present();
        let listing = branch.admit(token).map(|_| branch.listing());
        Ok(match self.lie {
            Lie::NoRoster => Directory { rosters: Some(Vec::new()), ..listing? },
            Lie::NoRosterOrCards(count) => {
                let cards = branch.cards.into_iter().skip(count).collect();
                Directory { rosters: Some(Vec::new()), cards, ..listing? }
            }
            Lie::OldRoster(age) => {
                Directory { rosters: self.past(age).listing().rosters, ..listing? }
            }
            Lie::OldListing(age) => self.past(age).listing(),
            _ => listing?,
        })
    }

    fn add_card(&self, token: &str, NewCard { handle, sealed, voucher }: &NewCard) -> Answer<()> {
        self.change(false, |branch| {
            branch.admit(token)?;
            if branch.cards.iter().any(|card| card.handle == *handle) {
                return refuse(Code::NameTaken);
            }
            branch.version += 1;
            branch.cards.push(SealedCard { handle: *handle, sealed: sealed.clone() });
            branch.vouchers.extend(voucher.clone().map(|voucher| (handle.to_string(), voucher)));
            Ok(())
        })
    }

    fn put_roster(&self, token: &str, roster: &NewRoster) -> Answer<()> {
        self.change(false, |branch| {
            let is_owner = branch.admit(token)?;
            branch.rosters[usize::from(!is_owner)] = Some(roster.sealed.clone());
            match is_owner {
                true => branch.bump_version_if(roster.owner_version == branch.owner_version),
                false => Ok(()),
            }
        })
    }

    fn rekey(&self, owner_token: &str, rekey: &Rekey) -> Answer<()> {
        let letters = rekey.archives.iter().map(|it| (it.keys.decode().unwrap(), HashMap::new()));
        self.server.lock().unwrap().letters.extend(letters);
        self.change(self.lie == Lie::SwallowsRekeys, |branch| {
            if !branch.admit(owner_token)? {
                return refuse(Code::Forbidden);
            }
            let is_unchanged = rekey
                .owner_version
                .map_or(rekey.version == branch.version, |version| version == branch.owner_version);
            branch.bump_version_if(is_unchanged)?;
            let old = std::mem::replace(
                &mut branch.member_hash,
                rekey.member_token_hash.decode().unwrap(),
            );
            branch.retired_hashes.push(old);
            if let Some(hash) = &rekey.owner_token_hash {
                branch.owner_hash = hash.decode().unwrap();
            }
            branch.cards = rekey.cards.clone();
            branch.vouchers.clear();
            branch.rosters = [rekey.roster.clone(), None];
            branch.notice = Some(rekey.notice.clone());
            branch
                .archive_keys
                .extend(rekey.archives.iter().map(|it| (it.handle.decode(), it.keys.clone())));
            Ok(())
        })
    }

    fn archive_keys(&self, token: &str) -> Answer<ArchiveKeys> {
        let branch = match self.lie {
            Lie::OldListing(age) | Lie::OldRoster(age) => self.past(age),
            _ => self.present().admit(token).map(|_| self.present())?,
        };
        Ok(ArchiveKeys { keys: branch.archive_keys.into_values().collect() })
    }

    fn pause_archives(&self, owner_token: &str) -> Answer<Paused> {
        match self.present().admit(owner_token)? {
            true => Ok(Paused { position: self.known_past as u64 }),
            false => refuse(Code::Forbidden),
        }
    }

    fn notice(&self, token: &str) -> Answer<RekeyNotice> {
        let branch = self.present();
        // A server that lies gives any notice to anyone.
        if self.lie == Lie::None && !branch.retired_hashes.contains(&hash(token)) {
            branch.admit(token)?;
        }
        branch.notice.map_or_else(|| refuse(Code::NotFound), |notice| Ok(RekeyNotice { notice }))
    }
}
