//! What `from:` and `to:` may call a document's sender and receivers.

use baeks_protocol::archive::Handle;
use baeks_protocol::keyword::normalise;
use baeks_protocol::query::Parties;

use baeks_protocol::roster::State;
use baeks_protocol::{Me, Opened};

use super::{Directory, Pin};
use crate::Fingerprint;

const ME: &str = "me";

impl Directory {
    /// Only its sender knows a document's `other_receivers`, and so whether a whole team has it.
    pub(crate) fn parties(
        &self,
        sender: Fingerprint,
        other_receivers: &[String],
        is_received: bool,
    ) -> Parties {
        let own_name = self.card(self.me).map(|card| card.name.clone()).unwrap_or_default();
        let readers =
            Vec::from_iter(other_receivers.iter().chain([&own_name]).map(|name| normalise(name)));
        let teams = self.roster.state().teams.values().filter(|team| {
            let mut present =
                team.members.iter().filter(|member| !self.has_left(member)).peekable();
            !other_receivers.is_empty()
                && present.peek().is_some()
                && present.all(|member| readers.contains(&normalise(&member.name)))
        });
        let me = [own_name.clone(), ME.into()].into_iter().filter(|_| is_received);
        Parties {
            from: self.sender(sender).map(|pin| self.names_of(pin)).unwrap_or_default(),
            to: other_receivers
                .iter()
                .cloned()
                .chain(teams.map(|team| team.name.clone()))
                .chain(me)
                .collect(),
            is_sent: !other_receivers.is_empty(),
            archive: None,
        }
    }

    /// The names that `me` has sent a document to, other than their own. Nobody else can tell.
    pub(crate) fn other_receivers(&self, me: &Me, opened: &Opened) -> Vec<String> {
        if let Some(filed) = opened.filed() {
            let is_own = self.sender(opened.sender.fingerprint).is_some_and(|pin| self.is_own(pin));
            let archive = self.archive(filed.archive).filter(|_| is_own);
            return Vec::from_iter(archive.map(|archive| format!("@{}", archive.state.name)));
        }
        let others =
            self.senders().map(Pin::card).filter(|card| me.is(opened.sender) && !me.is(card));
        others.filter(|card| opened.was_sent_to(me, card)).map(|card| card.name.clone()).collect()
    }

    /// Of a record in an archive.
    pub(crate) fn parties_in_archive(&self, author: Fingerprint, archive: Handle) -> Parties {
        let author = self.sender(author);
        let team = self.archive(archive).map(|archive| archive.state.name.clone());
        Parties {
            from: author.map(|pin| self.names_of(pin)).unwrap_or_default(),
            to: Vec::from_iter(team.clone()),
            archive: team,
            is_sent: author.is_some_and(|pin| self.is_own(pin)),
        }
    }

    /// All who may be parties to a document that this member has received from the sender.
    pub(crate) fn possible_parties(&self, sender: &Pin) -> Parties {
        let received = self.parties(sender.fingerprint(), &[], true);
        if !self.is_own(sender) {
            return received;
        }
        Parties { to: [received.to, self.others()].concat(), is_sent: true, ..received }
    }

    pub(crate) fn any_parties(&self) -> Parties {
        let all = Vec::from_iter(
            self.senders().map(|pin| pin.name().into()).chain(self.team_names()).chain([ME.into()]),
        );
        Parties { from: all.clone(), to: all, is_sent: true, archive: None }
    }

    /// The teams, and every member but this one.
    pub(crate) fn others(&self) -> Vec<String> {
        let members = self.senders().filter(|pin| !self.is_own(pin));
        members.map(|pin| pin.name().into()).chain(self.team_names()).collect()
    }

    fn names_of(&self, pin: &Pin) -> Vec<String> {
        // Anyone can take a name that has been released, so its former card is in no team.
        let teams = self.roster.state().teams.values().filter(|team| {
            team.members.iter().any(|member| normalise(&member.name) == normalise(pin.name()))
        });
        let me = self.is_own(pin).then(|| ME.into());
        [pin.name().into()]
            .into_iter()
            .chain(teams.map(|team| team.name.clone()))
            .chain(me)
            .collect()
    }

    /// This member's card, or one that it has replaced.
    fn is_own(&self, pin: &Pin) -> bool {
        self.card(self.me).is_some_and(|own| own.name == pin.name())
    }

    fn team_names(&self) -> impl Iterator<Item = String> {
        let State { teams, archives, .. } = self.roster.state();
        teams
            .values()
            .map(|team| team.name.clone())
            .chain(archives.values().map(|archive| archive.name.clone()))
    }
}
