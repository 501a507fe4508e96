//! Draws what happens next, has a machine do it, and reports it to the promises.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use baeks_protocol::roster::Change;

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use super::home::{Checks, Fault, NAMES, PEOPLE, Store};
use super::promises::{Act, Observed, Promise, Promises};
use super::server::{Branch, Lie, Line, Server};
use crate::event::Events;
use crate::members::Members;
use crate::remote::{Session, present_access};
use crate::storage::{Membership, TrustStore};
use crate::trust::tests::scene::{PARAMS, Person, open_invite};
use crate::{Event, Invite, Kind, Removal, Result};

pub(super) const TEAM: &str = "@ward";
pub(super) const ARCHIVE: &str = "@records";

struct Machine {
    person: &'static Person,
    store: Arc<Store>,
    branch: usize,
    /// By the error of its last command.
    is_locked_out: bool,
}

pub(super) struct History {
    rng: StdRng,
    /// In some histories the server never lies, and all that is allowed must then work.
    is_honest: bool,
    fault: Option<Fault>,
    server: Arc<Mutex<Server>>,
    checks: Arc<Checks>,
    machines: Vec<Machine>,
    unused_invites: Vec<Invite>,
    pub promises: Promises,
    pub log: Vec<String>,
}

impl History {
    pub(super) fn new(seed: u64, fault: Option<Fault>) -> Self {
        let (creator, owner_token) = (&PEOPLE[0], "0".repeat(64));
        let invite = Invite { index: Kind::Text, ..open_invite(creator.me.card.fingerprint) };
        let branch = Branch::new(&invite.access.token, &owner_token);
        let membership = Membership::new(invite, &creator.me.card, Some(owner_token.into()));
        let store = Store::new(creator.me.card.fingerprint, membership, fault);
        let server =
            Server { branches: vec![branch.clone()], past: vec![branch], ..Server::default() };
        let history = Self {
            rng: StdRng::seed_from_u64(seed),
            is_honest: seed.is_multiple_of(8),
            fault,
            server: Arc::new(server.into()),
            checks: Arc::default(),
            machines: vec![Machine { person: creator, store, branch: 0, is_locked_out: false }],
            unused_invites: Vec::new(),
            promises: Promises::new(creator.me.card.fingerprint),
            log: Vec::new(),
        };
        history.members(0, Lie::None, Events::default()).join().unwrap();
        history
    }

    pub(super) fn step(&mut self) -> Result<(), Promise> {
        // Little can go wrong before there are a few members, and a second owner.
        let (members, owners) = (self.machines.len(), self.promises.owners.len());
        match self.rng.random_range(0..if members < 4 { 30 } else { 100 }) {
            0..20 if !self.unused_invites.is_empty() => self.join(true),
            0..4 => self.join(false),
            _ if members == 3 && owners == 1 => {
                let name = self.machines[1].person.me.card.name.as_str();
                self.run(0, Act::Confirm(name)).and_then(|()| self.run(0, Act::Promote(name)))
            }
            _ if members < 4 => self.invite(),
            roll if roll < 68 => self.decide(),
            _ if self.is_honest => Ok(()),
            68..78 => {
                self.forge();
                Ok(())
            }
            _ => {
                self.tamper();
                Ok(())
            }
        }?;
        for _ in 0..2 {
            let machine = self.rng.random_range(0..self.machines.len());
            self.run(machine, Act::Look)?;
        }
        Ok(())
    }

    fn line(&self, branch: usize, lie: Lie) -> Line {
        let known_past = self.server.lock().unwrap().past.len();
        Line { server: self.server.clone(), branch, lie, known_past }
    }

    fn members(&self, machine: usize, lie: Lie, events: Events) -> Members<Line, Store> {
        let Machine { person, store, branch, .. } = &self.machines[machine];
        let me = person.me.clone();
        let line = self.line(*branch, lie);
        let session = Session::new(line.into(), me.clone(), store.clone(), self.checks.clone());
        Members::new(me, store.clone(), session.into(), events)
    }

    /// Mostly an owner that was not locked out when it last tried.
    fn likely_owner(&mut self) -> usize {
        let is_anyone = self.rng.random_ratio(1, 8);
        let may = |&number: &usize| {
            let Machine { store, is_locked_out, .. } = &self.machines[number];
            is_anyone || !is_locked_out && store.membership().tokens.owner_token.is_some()
        };
        (0..self.machines.len()).filter(may).choose(&mut self.rng).unwrap_or(0)
    }

    fn invite(&mut self) -> Result<(), Promise> {
        let (machine, name) = (self.likely_owner(), *NAMES.choose(&mut self.rng).unwrap());
        self.run(machine, Act::Invite(name))
    }

    fn decide(&mut self) -> Result<(), Promise> {
        let (machine, rng) = (self.likely_owner(), &mut self.rng);
        let name_on = |machine: &Machine| -> &'static str { &machine.person.me.card.name };
        let others = self
            .machines
            .iter()
            .map(name_on)
            .filter(|name| *name != name_on(&self.machines[machine]));
        let name = others.choose(rng).unwrap();
        let act = match rng.random_range(0..40) {
            0..4 => return self.invite(),
            4..7 => Act::Confirm(name),
            7..13 => Act::Promote(name),
            13..16 => Act::Replace(name),
            16..23 => Act::Remove(name),
            23 => Act::Rekey,
            24 => Act::Close,
            32.. => Act::Archive(self.machines.sample(rng, 2).map(name_on).collect()),
            _ => Act::Team(self.machines.sample(rng, 2).map(name_on).collect()),
        };
        self.run(machine, act)
    }

    fn join(&mut self, is_named: bool) -> Result<(), Promise> {
        let host = self.machines.choose(&mut self.rng).unwrap();
        let (branch, open) = (host.branch, host.store.membership().invite.clone());
        let mut invite = if is_named { self.unused_invites.remove(0) } else { open };
        let name = invite.name().unwrap_or(NAMES.choose(&mut self.rng).unwrap());
        let is_free = |person: &&Person| {
            self.machines.iter().all(|machine| !machine.person.me.is(&person.me.card))
        };
        let Some(person) = PEOPLE.iter().filter(is_free).find(|person| person.me.card.name == name)
        else {
            return Ok(());
        };
        let Ok(access) = present_access(&self.line(branch, Lie::None), &invite) else {
            return Ok(());
        };
        invite.access = access;
        let (card, key) = (&person.me.card, invite.named.as_ref().map(|named| *named.seed));
        let store = Store::new(card.fingerprint, Membership::new(invite, card, None), self.fault);
        self.machines.push(Machine { person, store, branch, is_locked_out: false });
        self.run(self.machines.len() - 1, Act::Join(key))
    }

    /// A member plants a roster in which they have made themselves an owner, and removed the creator.
    fn forge(&mut self) {
        let Machine { person, store, branch, .. } = self.machines.choose(&mut self.rng).unwrap();
        let known = store.directory(&store.access()).unwrap();
        if known.roster.state().was_owner(known.me) || self.rng.random_ratio(2, 3) {
            return;
        }
        let card = baeks_api::Base64::new(person.me.card.as_bytes());
        let changes = vec![Change::Promote(card), Change::Remove(known.creator)];
        let forged = known.roster.signed(&person.me, &PARAMS, changes).seal(&known.access);
        self.server.lock().unwrap().branches[*branch].rosters[1] = Some(forged);
        self.log.push(format!("{} forges a roster", person.me.card.name));
    }

    fn tamper(&mut self) {
        let (owner, rng) = (self.likely_owner(), &mut self.rng);
        let mut server = self.server.lock().unwrap();
        let recent = server.past.iter().rev().take(4).choose(rng).unwrap().clone();
        let (count, number) = (self.machines.len(), rng.random_range(0..self.machines.len()));
        self.log.push(match rng.random_range(0..8) {
            0 => {
                server.branches[self.machines[number].branch] = recent;
                format!("branch {} is restored", self.machines[number].branch)
            }
            1 => {
                let Machine { person, store, branch, .. } = &self.machines[owner];
                self.machines.push(Machine {
                    person,
                    store: store.copy(),
                    branch: *branch,
                    is_locked_out: false,
                });
                self.promises.copy_machine(owner, count);
                format!("machine {owner} is copied to {count}")
            }
            2..5 => {
                let fork = server.branches[self.machines[owner].branch].clone();
                server.branches.push(fork);
                for moved in [owner, number] {
                    self.machines[moved].branch = server.branches.len() - 1;
                }
                format!("machines {owner} and {number} get a branch of their own")
            }
            _ => {
                let branch = self.machines[number].branch;
                self.machines.iter_mut().for_each(|machine| machine.branch = branch);
                format!("all are moved to branch {branch}")
            }
        });
    }

    fn lie(&mut self) -> Lie {
        let age = self.rng.random_range(0..5);
        match self.rng.random_range(0..20) {
            _ if self.is_honest => Lie::None,
            0 | 1 => Lie::NoRoster,
            2 | 3 => Lie::NoRosterOrCards(age),
            4 | 5 => Lie::OldRoster(age),
            6 => Lie::OldListing(age),
            7 => Lie::OldNotice(age),
            8 => Lie::SwallowsRekeys,
            _ => Lie::None,
        }
    }

    /// All that the server has ever been given for the machine's member, as a client of their own would read it.
    fn seeds_within_reach(&self, machine: usize) -> BTreeSet<[u8; 32]> {
        let Machine { person, store, .. } = &self.machines[machine];
        let known = store.directory(&store.access()).unwrap();
        let kept = known.archive_keys.iter().map(|key| *key.derive.seed);
        kept.chain(self.server.lock().unwrap().seeds_for(&person.me)).collect()
    }

    fn run(&mut self, machine: usize, act: Act) -> Result<(), Promise> {
        let (lie, events, warnings) =
            (self.lie(), Events::default(), Arc::<Mutex<String>>::default());
        let heard = warnings.clone();
        events.listen(Arc::new(move |event| {
            if let Event::Warning(text) = event {
                *heard.lock().unwrap() += &text;
            }
        }));
        let members = self.members(machine, lie, events);
        let (before, swallowed) =
            (members.pinned().unwrap(), self.server.lock().unwrap().swallowed_rekeys);
        let (mut invite, mut fetched) = (None, None);
        let outcome = match &act {
            Act::Look => members.directory().map(|directory| fetched = Some(directory)),
            Act::Join(_) => members.join(),
            Act::Invite(name) => members.invite(name).map(|new| invite = Some(new)),
            Act::Replace(name) => members.replace(name).map(|(new, _)| invite = Some(new)),
            Act::Confirm(name) => members.confirm(&[name]).map(drop),
            Act::Promote(name) => members.promote(name).map(drop),
            Act::Remove(name) => members
                .rekey(&Removal { names: vec![(*name).into()], ..Removal::default() })
                .map(drop),
            Act::Rekey => members.rekey(&Removal::default()).map(drop),
            Act::Close => members.close().map(drop),
            Act::Team(names) => members.set_team(TEAM, names, false),
            Act::Archive(names) => members.set_team(ARCHIVE, names, true),
        };
        let said = outcome.as_ref().map_or_else(ToString::to_string, |()| "done".into());
        self.machines[machine].is_locked_out = said.starts_with("you have been removed");
        // As the errors tell an owner to.
        let calls_for_a_rekey =
            said.contains("FORKED") || said.contains("does not know your token");
        let Machine { person, store, branch, .. } = &self.machines[machine];
        let calls_for_a_rekey =
            calls_for_a_rekey && store.membership().tokens.owner_token.is_some();
        let (name, after) =
            (&person.me.card.name, fetched.unwrap_or_else(|| members.pinned().unwrap()));
        let (entries, epoch) = (after.roster.len(), after.access.epoch);
        let asked = format!("{act:?}");
        self.log.push(format!(
            "{machine} ({name}) on branch {branch}, {lie:?}: {asked:.30}: {said:.60}; {entries} entries, epoch {epoch}"
        ));
        let has_failed_to_join = matches!(act, Act::Join(_)) && outcome.is_err();
        let seeds = self.seeds_within_reach(machine);
        let observed = Observed {
            machine,
            act,
            outcome,
            invite: invite.as_ref().and_then(|invite| Some(*invite.named.as_ref()?.seed)),
            before,
            after,
            has_owner_token: store.membership().tokens.owner_token.is_some(),
            warnings: warnings.lock().unwrap().clone(),
            shown: std::mem::take(&mut self.checks.shown.lock().unwrap()),
            was_swallowed: self.server.lock().unwrap().swallowed_rekeys > swallowed,
            is_honest: self.is_honest,
            seeds,
        };
        self.unused_invites.extend(invite);
        if has_failed_to_join {
            self.machines.pop();
            return Ok(());
        }
        self.promises.check(&observed)?;
        if calls_for_a_rekey && self.rng.random_ratio(1, 2) {
            self.run(machine, Act::Rekey)
        } else {
            Ok(())
        }
    }
}
