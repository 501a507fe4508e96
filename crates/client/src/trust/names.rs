//! From the names that people type to cards. Nothing here guesses.

use std::collections::BTreeSet;

use baeks_protocol::Card;
use baeks_protocol::archive::Handle;
use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Team, TeamMember};

use super::standing::outdated_roster;
use super::{Directory, Pin, Standing};
use crate::{Error, ErrorKind, Fingerprint, MemberState, Message, Remedy, Result, message};

const MOST_SUGGESTED: usize = 3;

/// The cards that some names stood for when they were looked up.
#[derive(Clone, Default)]
pub(crate) struct Addressees {
    pub cards: BTreeSet<Fingerprint>,
    /// If one of them is a team with an archive. There are then no cards.
    pub archive: Option<Handle>,
    names: Vec<String>,
}

impl Addressees {
    pub(crate) fn of_archive(archive: Handle) -> Self {
        Self { archive: Some(archive), ..Self::default() }
    }
}

impl Directory {
    pub(crate) fn named(&self, name: &str) -> Result<&Pin> {
        self.pins.get(&normalise(name)).ok_or_else(|| self.unknown(name))
    }

    /// Each member that is named, and each `@team`'s members at this moment, or its archive.
    pub(crate) fn addressees(
        &self,
        names: &[impl AsRef<str>],
        mut warn: impl FnMut(Message),
    ) -> Result<Addressees> {
        let (mut pins, names) =
            (Vec::new(), Vec::from_iter(names.iter().map(|name| name.as_ref().to_owned())));
        let mut archives = Vec::new();
        for name in &names {
            if let Some(archive) =
                self.archive_named(name).filter(|_| normalise(name).starts_with('@'))
            {
                archives.push(archive);
                continue;
            }
            let Some(team) = self.team(name)? else {
                pins.push(self.named(name)?);
                continue;
            };
            if !self.is_current() {
                return Err(outdated_roster(&format!("@{} has fewer members", team.name)));
            }
            for member in team.members.iter().filter(|member| !self.has_left(member)) {
                match self.holder(&member.name, member.fingerprint) {
                    Some(pin) => pins.push(pin),
                    None => {
                        let (name, team) = (&member.name, &team.name);
                        warn(message!(
                            "\"{name}\" of @{team} is left out, until a confirmed key holds that name"
                        ));
                    }
                }
            }
        }
        let cards = pins.into_iter().map(Pin::fingerprint).collect();
        let Some(first) = archives.first() else {
            return Ok(Addressees { cards, archive: None, names });
        };
        if archives.iter().any(|other| other.handle != first.handle)
            || !cards.is_subset(&first.state.holders)
        {
            let team = &first.state.name;
            return Err(ErrorKind::Input.error(message!("what is filed in the archive of @{team} is for its holders alone; send it there, and for the others ", Remedy::Share)));
        }
        Ok(Addressees { cards: BTreeSet::new(), archive: Some(first.handle), names })
    }

    /// Fails unless `cards`, which were chosen in an earlier epoch, may still get a document.
    pub(crate) fn check_still_receivers<'a>(
        &self,
        cards: impl IntoIterator<Item = &'a Card>,
        chosen: &Addressees,
    ) -> Result<()> {
        let changed = |what: String| {
            Err(ErrorKind::Denied.error(format!("{what}; look at the receivers again")))
        };
        let mut pins = Vec::new();
        for Card { name, fingerprint, .. } in cards {
            match self.sender(*fingerprint).filter(|pin| self.is_present(pin)) {
                Some(pin) => self.check_receiver(pin).map(|()| pins.push(pin))?,
                None => {
                    return changed(format!(
                        "the key of \"{name}\" has just been removed or replaced"
                    ));
                }
            }
        }
        let present = self.addressees(&chosen.names, drop)?;
        if present.archive != chosen.archive {
            return changed("the team has just been given an archive".into());
        }
        let dropped = &chosen.cards - &present.cards;
        match pins.iter().find(|pin| dropped.contains(&pin.fingerprint())) {
            Some(pin) => changed(format!("\"{}\" has just left the team", pin.name())),
            None => Ok(()),
        }
    }

    /// The cards that have sent under these names, or all if there is none.
    pub(crate) fn senders_named(&self, names: &[String]) -> Result<Vec<&Pin>> {
        let is_called = |Pin { peer, .. }: &Pin, name: &str| {
            peer.card.normalised_name == name
                && (self.holds_its_name(&peer.card) || self.is_retired(&peer.card))
        };
        let mut wanted = BTreeSet::new();
        for name in names {
            match self.team(name)? {
                Some(team) => {
                    wanted.extend(team.members.iter().map(|member| normalise(&member.name)))
                }
                None if self.senders().any(|pin| is_called(pin, &normalise(name))) => {
                    _ = wanted.insert(normalise(name))
                }
                None => return Err(self.unknown(name)),
            }
        }
        Ok(self
            .senders()
            .filter(|pin| names.is_empty() || wanted.iter().any(|name| is_called(pin, name)))
            .collect())
    }

    /// Whether a receiver of a document stays one when it is sent again. Its key's successor never
    /// does unless `named`: an owner can give any name to a key of their own.
    pub(crate) fn stays_receiver(&self, card: &Card, named: &Addressees) -> Result<bool> {
        let holder = self.pins.get(&card.normalised_name);
        if !self.is_retired(card) {
            return Ok(holder
                .is_some_and(|pin| pin.fingerprint() == card.fingerprint && self.is_present(pin)));
        }
        // Leaving the old key out unasked would take the document from someone who still opens it.
        let name = &card.name;
        let why = match holder.map(|pin| (pin, self.standing(pin))) {
            Some((pin, _)) if named.cards.contains(&pin.fingerprint()) => return Ok(false),
            Some((_, Standing::Removed)) => return Ok(false),
            Some((_, standing)) if standing.state() == MemberState::Confirmed => {
                "has a new key, which gets it only if you say so;"
            }
            _ => {
                "has no confirmed key at present; once they have joined again, or to go on without them,"
            }
        };
        Err(ErrorKind::NotFound
            .error(message!("its receiver \"{name}\" {why} ", Remedy::EditReceivers)))
    }

    pub(super) fn has_left(&self, member: &TeamMember) -> bool {
        self.pins
            .get(&normalise(&member.name))
            .is_some_and(|pin| self.standing(pin) == Standing::Removed)
    }

    /// Anyone with an invite can take a free name, so it must be `known` or confirmed.
    fn holder(&self, name: &str, known: Option<Fingerprint>) -> Option<&Pin> {
        self.pins.get(&normalise(name)).filter(|pin| match self.standing(pin).state() {
            MemberState::Confirmed => true,
            MemberState::Unconfirmed => known == Some(pin.peer.card.fingerprint),
            MemberState::Removed => false,
        })
    }

    /// `None` for a member's name. One with an `@` means a team, whatever a member is called.
    fn team(&self, name: &str) -> Result<Option<&Team>> {
        let find = |team: &str| self.roster.state().teams.get(team.trim_start());
        let found = normalise(name).strip_prefix('@').map(find);
        found.map(|team| team.ok_or_else(|| self.unknown(name))).transpose()
    }

    fn unknown(&self, name: &str) -> Error {
        let (wanted, state) = (normalise(name), self.roster.state());
        if state.invites.contains_key(&wanted) {
            return ErrorKind::NotFound.error(format!(
                "\"{name}\" has been invited and has not joined yet; wait for that"
            ));
        }
        let members = self
            .pins()
            .filter(|pin| self.is_present(pin) && !pin.card().normalised_name.starts_with('@'));
        let members = members.map(|pin| pin.name().to_owned());
        let teams = state.teams.values().map(|team| format!("@{}", team.name));
        let near: Vec<_> = members
            .chain(teams)
            .filter(|known| is_near(&wanted, &normalise(known)))
            .take(MOST_SUGGESTED)
            .collect();
        let hint = if near.is_empty() {
            String::new()
        } else {
            format!("did you mean \"{}\"? ", near.join("\" or \""))
        };
        let (what, remedy) = match wanted.starts_with('@') {
            true => ("team", Remedy::ListTeams),
            false => ("member", Remedy::ListMembers),
        };
        ErrorKind::NotFound
            .error(message!("no {what} is called \"{name}\"; {hint}to see them all, ", remedy))
    }
}

/// Whether `known` has what was typed, or it or one of its words is a slip of a key or two away.
fn is_near(typed: &str, known: &str) -> bool {
    let (typed, known) = (typed.trim_start_matches('@'), known.trim_start_matches('@'));
    let slips = (typed.chars().count() / 3).min(2);
    let mut words = known.split(|c: char| !c.is_alphanumeric()).chain([known]);
    !typed.is_empty()
        && (known.contains(typed)
            || words.any(|word| strsim::damerau_levenshtein(word, typed) <= slips))
}

#[cfg(test)]
mod tests {
    use super::is_near;

    #[test]
    fn only_a_name_that_is_near_or_has_what_was_typed_is_suggested() {
        for (typed, known) in [
            ("carol", "dr. carol ng"),
            ("carlo", "dr. carol ng"),
            ("bbo", "bob"),
            ("cardio", "@cardiology"),
        ] {
            assert!(is_near(typed, known), "{typed}");
        }
        for (typed, known) in
            [("carol", "bob"), ("al", "bo"), ("dave", "eve"), ("", "bob"), ("@", "bob")]
        {
            assert!(!is_near(typed, known), "{typed}");
        }
    }
}
