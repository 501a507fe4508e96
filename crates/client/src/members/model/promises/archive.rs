//! What docs/security.md promises of a team's archive, checked against who really has which key.

use std::collections::{BTreeMap, BTreeSet};

use baeks_protocol::Channel;

use super::super::history::ARCHIVE;
use super::{Act, Chain, Decision, Observed, Promise, Promises};
use crate::Fingerprint;
use crate::trust::{Directory, Standing};

#[derive(Default)]
pub(super) struct ArchiveRecord {
    /// All names that an owner has ever asked to put into the team.
    named: BTreeSet<&'static str>,
    /// The limit that the docs state: a key with a name that it was offered to in a command that
    /// failed, and the one machine that knows of it.
    offers: BTreeMap<(Fingerprint, String), usize>,
    /// The other limit: a key with a holder, and the roster that first gave it to them. That may be hidden.
    grants: BTreeMap<(Fingerprint, Fingerprint), Chain>,
    /// Each key's seed.
    seeds: BTreeMap<Fingerprint, [u8; 32]>,
    /// Each seed with the members who can read it, and their names.
    readers: BTreeMap<[u8; 32], BTreeMap<Fingerprint, String>>,
}

impl Promises {
    pub(super) fn check_archive(&mut self, seen: &Observed) -> Result<(), Promise> {
        let Observed { act, after, seeds, outcome, warnings, .. } = seen;
        if let Act::Archive(names) = act {
            self.archive.named.extend(names);
            let key = after
                .archive_named(ARCHIVE)
                .filter(|_| outcome.is_err() && self.owners.contains(&after.me));
            self.archive.offers.extend(key.iter().flat_map(|it| it.state.keys()).flat_map(|key| {
                names.iter().map(move |name| ((key, name.to_string()), seen.machine))
            }));
        }
        self.archive
            .seeds
            .extend(after.archive_keys.iter().map(|key| (key.fingerprint, *key.derive.seed)));
        let Some(me) = after.sender(after.me) else { return Ok(()) };
        let name = me.card().normalised_name.clone();
        for seed in seeds {
            self.archive.readers.entry(*seed).or_default().insert(after.me, name.clone());
        }

        let is_in_the_team =
            self.archive.named.contains(name.as_str()) && self.sponsors.contains_key(&after.me);
        let may_hold = is_in_the_team || self.owners.contains(&after.me);
        self.expect(
            Promise::OnlyHoldersGetKeys,
            !may_hold && !self.archive.seeds.is_empty(),
            seeds.is_empty(),
        )?;

        let Some(archive) = after.archive_named(ARCHIVE) else { return Ok(()) };
        let has_all_keys = archive.state.keys().all(|key| after.archive_key(key).is_some());
        let team = after.summary().teams.into_iter().find(|team| team.archive.is_some());
        let is_due = after.is_owner(after.me)
            || after.standing(me) == Standing::Trusted
                && team.is_some_and(|team| team.members.contains(&name));
        let is_told = warnings.contains(ARCHIVE);
        let is_doubted = self.owners.iter().any(|owner| self.removers.contains_key(owner));
        let holds = has_all_keys || is_told && (!seen.is_honest || is_doubted);
        self.expect(
            Promise::HolderGetsThePast,
            is_due && matches!(act, Act::Look) && outcome.is_ok(),
            holds,
        )?;

        // Whatever this member files or searches for goes under the present key.
        let key = archive.state.key;
        let is_in_use = after.archive_receiver(archive).is_ok()
            || after.searchable(Channel::into_archive(key, None)).is_some();
        let readers = self.archive.seeds.get(&key).and_then(|seed| self.archive.readers.get(seed));
        let chain = Chain::of(&after.roster);
        for grant in archive
            .state
            .keys()
            .flat_map(|key| archive.state.holders.iter().map(move |holder| (key, *holder)))
        {
            self.archive.grants.entry(grant).or_insert_with(|| chain.clone());
        }
        let is_hidden = |reader| {
            self.archive.grants.get(&(key, reader)).is_some_and(|grant| !chain.includes(grant))
        };
        let has_signed = outcome.is_ok() && after.is_current();
        let is_excused = |name: &str| {
            self.archive
                .offers
                .get(&(key, name.into()))
                .is_some_and(|machine| *machine != seen.machine || !has_signed)
        };
        let verdicts = self.former_holders(seen).map(|is_former| {
            readers.into_iter().flatten().all(|(reader, name)| {
                !is_former(*reader, name) || is_excused(name) || is_hidden(*reader)
            })
        });
        self.expect(
            Promise::FormerHolderGetsNothingNew,
            is_in_use && verdicts.is_some(),
            verdicts == Some(true),
        )
    }

    /// Who is out by the decisions that this member's token implies, whatever the server shows of them.
    fn former_holders(
        &self,
        Observed { after, .. }: &Observed,
    ) -> Option<impl Fn(Fingerprint, &str) -> bool> {
        let (epoch, made_with) = self.epochs.get(after.access.token.as_str())?;
        self.is_unique(*epoch).then_some(())?;
        let is_implied = |chain: &Chain| made_with.includes(chain);
        let (mut out, mut team, mut later) = (BTreeSet::new(), Vec::new(), Vec::<&str>::new());
        for (chain, decision) in &self.decisions {
            match (decision, is_implied(chain)) {
                (Decision::Out(key), true) => _ = out.insert(*key),
                (Decision::Archive(names), true) => team.clone_from(names),
                (Decision::Archive(names), false) => later.extend(names),
                _ => {}
            }
        }
        (!team.is_empty()).then_some(move |key, name: &str| {
            out.contains(&key)
                || !(self.owners.contains(&key) || team.contains(&name) || later.contains(&name))
        })
    }
}

pub(super) fn has_team(directory: &Directory, names: &[&str]) -> bool {
    let members = directory
        .roster
        .state()
        .teams
        .get(ARCHIVE.trim_start_matches('@'))
        .into_iter()
        .flat_map(|team| &team.members);
    BTreeSet::from_iter(members.map(|member| member.name.as_str()))
        == names.iter().copied().collect()
}
