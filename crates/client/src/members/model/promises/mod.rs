//! What docs/security.md promises of trust, checked against a record of what people asked for.
//!
//! The record does not read the roster's entries. It notes each owner's command with the bytes of the
//! roster that the command led to, and takes a roster to include whatever its start has.

mod archive;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use baeks_protocol::roster::Roster;

use super::history::TEAM;
use crate::trust::{Directory, Pin, Standing};
use crate::{ErrorKind, Fingerprint, Result};
use archive::ArchiveRecord;

type InviteSeed = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Promise {
    // "Who can learn or do what"
    OnlyOwnersDecide,
    RemovedMemberIsLockedOut,
    NameKeepsItsKey,
    // "The roster"
    KeepsItsRoster,
    WithheldRemovalGivesNothing,
    WithheldShrinkingGivesNothing,
    StopsAtAFork,
    RemovalHoldsInEveryFork,
    RemovedOwnerRemovesNobody,
    SwallowedRekeyFails,
    TrapdoorsNeedAnOwnersWord,
    ClosedMeansConfirmedOnly,
    RemovedOwnersInviteesAreNamed,
    HonestServerIsBelieved,
    // "Team archives"
    OnlyHoldersGetKeys,
    FormerHolderGetsNothingNew,
    HolderGetsThePast,
}

impl Promise {
    pub(super) const ALL: [Self; 17] = [
        Self::OnlyOwnersDecide,
        Self::RemovedMemberIsLockedOut,
        Self::NameKeepsItsKey,
        Self::KeepsItsRoster,
        Self::WithheldRemovalGivesNothing,
        Self::WithheldShrinkingGivesNothing,
        Self::StopsAtAFork,
        Self::RemovalHoldsInEveryFork,
        Self::RemovedOwnerRemovesNobody,
        Self::SwallowedRekeyFails,
        Self::TrapdoorsNeedAnOwnersWord,
        Self::ClosedMeansConfirmedOnly,
        Self::RemovedOwnersInviteesAreNamed,
        Self::HonestServerIsBelieved,
        Self::OnlyHoldersGetKeys,
        Self::FormerHolderGetsNothingNew,
        Self::HolderGetsThePast,
    ];
}

#[derive(Debug)]
pub(super) enum Act {
    Look,
    Join(Option<InviteSeed>),
    Invite(&'static str),
    Confirm(&'static str),
    Promote(&'static str),
    Replace(&'static str),
    Remove(&'static str),
    Rekey,
    Close,
    Team(Vec<&'static str>),
    Archive(Vec<&'static str>),
}

/// One command on one machine.
pub(super) struct Observed {
    pub machine: usize,
    pub act: Act,
    pub outcome: Result<()>,
    pub invite: Option<InviteSeed>,
    pub before: Directory,
    pub after: Directory,
    pub has_owner_token: bool,
    pub warnings: String,
    /// The valid rosters that the server showed.
    pub shown: Vec<Roster>,
    pub was_swallowed: bool,
    pub is_honest: bool,
    /// Of the archive's keys, all that its member has or could read on the server.
    pub seeds: BTreeSet<[u8; 32]>,
}

enum Decision {
    Out(Fingerprint),
    Team(Vec<&'static str>),
    Closed,
    Archive(Vec<&'static str>),
}

#[derive(Default)]
pub(super) struct Promises {
    /// Those that some history came near to breaking.
    pub tested: BTreeSet<Promise>,
    decisions: Vec<(Chain, Decision)>,
    /// By token: its epoch, and the roster of the owner who made it.
    epochs: HashMap<String, (u32, Chain)>,
    epochs_begun_twice: BTreeSet<u32>,
    pub owners: BTreeSet<Fingerprint>,
    inviters: HashMap<InviteSeed, Fingerprint>,
    /// The owners who have invited or confirmed each key.
    sponsors: BTreeMap<Fingerprint, BTreeSet<Fingerprint>>,
    seen_by_an_owner: BTreeSet<Fingerprint>,
    /// The owners who have signed a roster in which each key is removed.
    removers: BTreeMap<Fingerprint, BTreeSet<Fingerprint>>,
    /// By machine.
    known_as_removed: BTreeMap<usize, BTreeSet<Fingerprint>>,
    archive: ArchiveRecord,
}

/// A roster's entries, as bytes.
#[derive(Clone, PartialEq)]
struct Chain(Vec<u8>);

impl Chain {
    fn of(roster: &Roster) -> Self {
        const VERSION_AND_COUNT: usize = 5;
        Self(roster.to_bytes().into_iter().skip(VERSION_AND_COUNT).collect())
    }

    fn includes(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }
}

fn removed(directory: &Directory) -> BTreeSet<Fingerprint> {
    &directory.roster.state().removed | &directory.removed_in_forks
}

fn gets_anything(directory: &Directory, pin: &Pin) -> bool {
    directory.gets_trapdoors(pin) || directory.check_receiver(pin).is_ok()
}

impl Promises {
    pub(super) fn new(creator: Fingerprint) -> Self {
        Self { owners: [creator].into(), ..Self::default() }
    }

    pub(super) fn copy_machine(&mut self, from: usize, to: usize) {
        self.known_as_removed
            .insert(to, self.known_as_removed.get(&from).cloned().unwrap_or_default());
    }

    pub(super) fn check(&mut self, seen: &Observed) -> Result<(), Promise> {
        self.check_shrinking(seen)?;
        self.record(seen);
        self.check_powers(seen)?;
        self.check_rosters(seen)?;
        self.check_removals(seen)?;
        self.check_what_the_token_implies(seen)?;
        self.check_archive(seen)?;
        let Observed { act, outcome, after, warnings, .. } = seen;
        let is_out = self.removers.contains_key(&after.me);
        let is_believed = match outcome {
            Ok(()) => after.is_current() || after.roster.is_empty(),
            Err(error) => {
                error.kind() != ErrorKind::Untrusted && (is_out || !matches!(act, Act::Look))
            }
        };
        self.expect(
            Promise::HonestServerIsBelieved,
            seen.is_honest,
            is_believed && !warnings.contains("server"),
        )
    }

    /// The limit that the docs state: two sides of a fork can each begin an epoch of one number.
    fn is_unique(&self, epoch: u32) -> bool {
        self.epochs.values().filter(|(other, _)| *other == epoch).count() == 1
            && !self.epochs_begun_twice.contains(&epoch)
    }

    fn expect(&mut self, promise: Promise, is_at_stake: bool, holds: bool) -> Result<(), Promise> {
        self.tested.extend(is_at_stake.then_some(promise));
        if is_at_stake && !holds { Err(promise) } else { Ok(()) }
    }

    fn record(&mut self, Observed { act, before, after, invite, outcome, shown, .. }: &Observed) {
        let (me, chain) = (after.me, Chain::of(&after.roster));
        if let Act::Join(Some(seed)) = act {
            self.sponsors.entry(me).or_default().insert(self.inviters[seed]);
        }
        self.inviters.extend(invite.map(|seed| (seed, me)));
        if !self.owners.contains(&me) {
            return;
        }
        self.seen_by_an_owner.extend(after.senders().map(Pin::fingerprint));
        if after.access_from == Some(me) {
            let (token, epoch) = (after.access.token.to_string(), after.access.epoch);
            let (_, first) = self.epochs.entry(token).or_insert((epoch, chain.clone()));
            // Two sides that keep the secret derive the same token.
            let is_second = epoch > before.access.epoch && !chain.includes(first);
            self.epochs_begun_twice.extend(is_second.then_some(epoch));
        }
        // A command can fail after its entry was signed.
        let signed = |roster: &Roster| roster.head() != after.roster.head();
        if outcome.is_ok() || signed(&before.roster) && shown.first().is_none_or(signed) {
            removed(after)
                .into_iter()
                .for_each(|key| _ = self.removers.entry(key).or_default().insert(me));
        }
        let holder = |name: &str| after.pins.get(name).map(Pin::fingerprint);
        match act {
            Act::Confirm(name) => holder(name)
                .into_iter()
                .for_each(|key| _ = self.sponsors.entry(key).or_default().insert(me)),
            Act::Promote(name) => self.owners.extend(holder(name)),
            Act::Archive(names)
                if outcome.is_ok()
                    || archive::has_team(after, names) && !archive::has_team(before, names) =>
            {
                self.decisions.push((chain, Decision::Archive(names.clone())))
            }
            _ if outcome.is_err() => {}
            Act::Remove(name) => {
                self.decisions.extend(holder(name).map(|key| (chain, Decision::Out(key))))
            }
            Act::Replace(name) => {
                let old = after.former.iter().rfind(|pin| pin.name() == *name);
                self.decisions.extend(old.map(|pin| (chain, Decision::Out(pin.fingerprint()))));
            }
            Act::Team(names) => self.decisions.push((chain, Decision::Team(names.clone()))),
            Act::Close => self.decisions.push((chain, Decision::Closed)),
            _ => {}
        }
    }

    fn check_powers(&mut self, seen: &Observed) -> Result<(), Promise> {
        let Observed { act, outcome, before, after, .. } = seen;
        let decides = !matches!(act, Act::Look | Act::Join(_));
        let has_no_power = !(seen.has_owner_token || decides && outcome.is_ok());
        self.expect(Promise::OnlyOwnersDecide, !self.owners.contains(&after.me), has_no_power)?;
        let knows_no_other =
            after.roster.state().owners().all(|owner| self.owners.contains(&owner));
        self.expect(Promise::OnlyOwnersDecide, true, knows_no_other)?;
        let has_made_token = after.access.epoch > before.access.epoch
            && seen.shown.iter().all(|roster| roster.state().epoch < Some(after.access.epoch));
        self.expect(
            Promise::SwallowedRekeyFails,
            seen.was_swallowed && has_made_token,
            outcome.is_err(),
        )?;

        for pin in
            after.senders().filter(|pin| ![after.me, after.creator].contains(&pin.fingerprint()))
        {
            let key = pin.fingerprint();
            let is_vouched_for =
                self.sponsors.contains_key(&key) && self.seen_by_an_owner.contains(&key);
            self.expect(
                Promise::TrapdoorsNeedAnOwnersWord,
                !is_vouched_for,
                !after.gets_trapdoors(pin),
            )?;
        }
        for (name, pin) in &after.pins {
            let old =
                before.pins.get(name).map(Pin::fingerprint).filter(|old| *old != pin.fingerprint());
            let is_an_owners_doing = old.is_some_and(|old| removed(after).contains(&old))
                || self.sponsors.contains_key(&pin.fingerprint());
            self.expect(Promise::NameKeepsItsKey, old.is_some(), is_an_owners_doing)?;
        }
        Ok(())
    }

    fn check_shrinking(
        &mut self,
        Observed { act, outcome, before, after, .. }: &Observed,
    ) -> Result<(), Promise> {
        let (Act::Team(names), Ok(())) = (act, outcome) else { return Ok(()) };
        let old = before.addressees(&[TEAM], drop).unwrap_or_default().cards;
        let is_dropped = |pin: &Pin| {
            old.contains(&pin.fingerprint())
                && after.is_present(pin)
                && !names.contains(&pin.name())
        };
        let shrinks = after.roster.len() == before.roster.len() + 1 && after.pins().any(is_dropped);
        self.expect(
            Promise::WithheldShrinkingGivesNothing,
            shrinks,
            after.access.epoch > before.access.epoch,
        )
    }

    fn check_rosters(&mut self, seen: &Observed) -> Result<(), Promise> {
        let Observed { act, outcome, before, after, warnings, shown, .. } = seen;
        let (old, new) = (Chain::of(&before.roster), Chain::of(&after.roster));
        let keeps_it = new.includes(&old) || warnings.contains("settled a fork");
        self.expect(
            Promise::KeepsItsRoster,
            true,
            keeps_it && after.access.epoch >= before.access.epoch,
        )?;
        if !matches!(act, Act::Look) || outcome.is_err() {
            let has_stopped =
                outcome.as_ref().is_err_and(|error| error.to_string().contains("FORKED"));
            return self.expect(Promise::StopsAtAFork, has_stopped, true);
        }
        let shown = Vec::from_iter(shown.iter().map(Chain::of));
        let lacks_entries = !new.0.is_empty() && new == old && !shown.contains(&new);
        self.expect(
            Promise::KeepsItsRoster,
            lacks_entries,
            warnings.contains("part of the roster"),
        )?;
        let is_forked = shown.iter().any(|other| !new.includes(other) && !other.includes(&new));
        let has_remedy = !after.roster.state().settled.is_empty()
            || self.owners.iter().any(|owner| self.removers.contains_key(owner));
        self.expect(Promise::StopsAtAFork, is_forked, has_remedy)
    }

    fn check_removals(&mut self, seen: &Observed) -> Result<(), Promise> {
        let Observed { act, outcome, after, warnings, .. } = seen;
        let known = self.known_as_removed.insert(seen.machine, removed(after)).unwrap_or_default();
        for pin in after.senders().filter(|pin| pin.fingerprint() != after.me) {
            let is_out = !gets_anything(after, pin) && !after.is_owner(pin.fingerprint());
            self.expect(
                Promise::RemovalHoldsInEveryFork,
                known.contains(&pin.fingerprint()),
                is_out,
            )?;
        }
        for (key, removers) in self.removers.clone() {
            let is_void = !known.contains(&key) && removers.is_subset(&known);
            self.expect(
                Promise::RemovedOwnerRemovesNobody,
                is_void,
                !removed(after).contains(&key),
            )?;
        }
        if !matches!(act, Act::Remove(_) | Act::Replace(_)) || outcome.is_err() {
            return Ok(());
        }
        let has_unconfirmed = after.with_standing(Standing::Unconfirmed).next().is_some();
        self.expect(
            Promise::ClosedMeansConfirmedOnly,
            after.roster.state().is_closed,
            !has_unconfirmed,
        )?;
        for pin in after.with_standing(Standing::Trusted) {
            let key = pin.fingerprint();
            let is_orphan = !self.owners.contains(&key)
                && self
                    .sponsors
                    .get(&key)
                    .is_some_and(|sponsors| sponsors.is_subset(&after.roster.state().removed));
            let is_named = after.member(pin).needs_reconfirming && warnings.contains(pin.name());
            self.expect(Promise::RemovedOwnersInviteesAreNamed, is_orphan, is_named)?;
        }
        Ok(())
    }

    /// A member who holds a token is bound by all that its maker had decided, shown or not.
    fn check_what_the_token_implies(
        &mut self,
        Observed { after, .. }: &Observed,
    ) -> Result<(), Promise> {
        let Some((epoch, made_with)) = self.epochs.get(after.access.token.as_str()).cloned() else {
            return Ok(());
        };
        let is_unique = self.is_unique(epoch);
        let is_withheld = is_unique && !Chain::of(&after.roster).includes(&made_with);
        let (mut verdicts, mut team, mut later_teams) =
            (Vec::new(), Vec::new(), Vec::<&str>::new());
        for (chain, decision) in &self.decisions {
            match (decision, made_with.includes(chain)) {
                (Decision::Out(key), true) => {
                    verdicts.push((Promise::RemovedMemberIsLockedOut, true, *key != after.me));
                    let gets_nothing =
                        after.sender(*key).is_none_or(|pin| !gets_anything(after, pin));
                    verdicts.push((
                        Promise::WithheldRemovalGivesNothing,
                        is_withheld,
                        gets_nothing,
                    ));
                    verdicts.push((Promise::RemovalHoldsInEveryFork, is_unique, gets_nothing));
                }
                (Decision::Closed, true) => {
                    let mut unconfirmed = after
                        .with_standing(Standing::Unconfirmed)
                        .filter(|pin| pin.fingerprint() != after.me);
                    let get_nothing = after.roster.is_empty()
                        || unconfirmed.all(|pin| !gets_anything(after, pin));
                    // The creator's other machine may sign on without it, and is warned.
                    let is_signed_on = is_withheld && after.is_current();
                    verdicts.push((
                        Promise::ClosedMeansConfirmedOnly,
                        is_unique && !is_signed_on,
                        get_nothing,
                    ));
                }
                (Decision::Team(names), true) => team.clone_from(names),
                (Decision::Team(names), false) => later_teams.extend(names),
                _ => {}
            }
        }
        let receivers = after.addressees(&[TEAM], drop).unwrap_or_default().cards;
        let is_in_team = |name: &str| team.contains(&name) || later_teams.contains(&name);
        let are_in_team =
            receivers.into_iter().all(|key| is_in_team(after.sender(key).unwrap().name()));
        verdicts.push((
            Promise::WithheldShrinkingGivesNothing,
            is_withheld && !team.is_empty(),
            are_in_team,
        ));
        verdicts
            .into_iter()
            .try_for_each(|(promise, is_at_stake, holds)| self.expect(promise, is_at_stake, holds))
    }
}
