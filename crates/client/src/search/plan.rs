//! How the documents of each channel are to be found. Nothing here reaches the disk or the network.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use baeks_protocol::Channel;
use baeks_protocol::probes::{self, Asked};
use baeks_protocol::query::Parties;
use baeks_protocol::trapdoors::Searched;

use super::Search;
use crate::catalogue::{Arrival, Course, Way};
use crate::trust::{Directory, Pin};
use crate::{Fingerprint, Kind, Result};

pub(super) struct Plan<'a> {
    /// The channels that get trapdoors, each with all who may be parties to its documents.
    pub asked: BTreeMap<Channel, (Searched<'a>, Parties)>,
    /// Members who have never written to this one. Their first trapdoor need not go over the past.
    pub silent: Vec<Channel>,
    senders: HashSet<Fingerprint>,
    /// An archive's holders share a channel, so the server may give documents of other senders too.
    names_senders: bool,
    /// The authors of whom every record in an asked channel is a candidate.
    listed_authors: HashSet<(Channel, Fingerprint)>,
    is_all_here: bool,
    /// No index is asked for the documents that have a wanted label.
    skips_labelled: bool,
    /// What this member sent to others is checked too, here.
    with_sent: bool,
    own_keys: Vec<Fingerprint>,
    /// Some trusted sender's documents are all candidates. Where the first is must not show.
    has_listed_sender: bool,
    /// Someone whose documents are checked here can still send.
    expects_more_here: bool,
    /// The last position from before the collection became a `text` one, or 0.
    before_text: u64,
}

impl<'a> Plan<'a> {
    /// `used` are the channels by which anything has reached this member.
    pub(super) fn new(
        search: &Search,
        directory: &'a Directory,
        own_keys: Vec<Fingerprint>,
        used: &BTreeSet<Channel>,
    ) -> Result<Self> {
        let senders = HashSet::from_iter(
            directory.senders_named(&search.from)?.into_iter().map(Pin::fingerprint),
        );
        let is_text = directory.kind() == Kind::Text;
        // Only a `text` collection has anything to look a prefix up by.
        let can_ask = |parties: &Parties| {
            probes::generous(&search.query, Asked { kind: directory.kind(), parties, reach: None })
                .is_some()
        };
        let mut plan = Self {
            asked: BTreeMap::new(),
            silent: senders
                .iter()
                .copied()
                .map(Channel::from_member)
                .filter(|it| !used.contains(it))
                .collect(),
            names_senders: !search.from.is_empty(),
            listed_authors: HashSet::new(),
            is_all_here: search.local
                || search.offline
                || (search.query.has_prefix() && !is_text)
                || !can_ask(&Parties::default()),
            skips_labelled: search.query.skips_labelled(),
            with_sent: takes_sent(search, directory),
            own_keys,
            has_listed_sender: false,
            expects_more_here: false,
            before_text: directory.text_since.filter(|_| is_text).unwrap_or(0),
            senders,
        };
        for &channel in used {
            if channel.is_from_holders() || plan.senders.contains(&channel.sender) {
                plan.add(channel, directory, &can_ask);
            }
        }
        Ok(plan)
    }

    fn add(
        &mut self,
        channel: Channel,
        directory: &'a Directory,
        can_ask: &dyn Fn(&Parties) -> bool,
    ) {
        let Some(searched) = directory.searchable(channel) else {
            self.expects_more_here |= directory.can_send_more(channel);
            return;
        };
        // All holders share one channel, so what is asked of it must do for each of them.
        let (mut parties, mut has_asked_sender) = (Parties::default(), false);
        for pin in directory
            .senders()
            .filter(|pin| channel.is_from_holders() || pin.fingerprint() == channel.sender)
        {
            let own = match searched.archive {
                Some(key) => directory.parties_in_archive(pin.fingerprint(), key.archive),
                None => directory.possible_parties(pin),
            };
            if can_ask(&own) {
                parties = Parties {
                    from: [parties.from, own.from].concat(),
                    is_sent: parties.is_sent || own.is_sent,
                    ..own
                };
                has_asked_sender = true;
            } else if self.senders.contains(&pin.fingerprint()) {
                self.listed_authors.insert((channel, pin.fingerprint()));
                (self.has_listed_sender, self.expects_more_here) = (true, true);
            }
        }
        match has_asked_sender && can_ask(&parties) && !self.is_all_here {
            true => _ = self.asked.insert(channel, (searched, parties)),
            false => (self.has_listed_sender, self.expects_more_here) = (true, true),
        }
    }

    /// Whoever stole an earlier key could guess its trapdoors, so only mailbox 0 is asked about.
    pub(super) fn way(
        &self,
        mailbox: usize,
        arrival @ Arrival { sender, position, is_received, is_unmarked, .. }: &Arrival,
    ) -> Option<Way> {
        self.senders.contains(sender).then_some(())?;
        if self.with_sent && (!is_received || *is_unmarked) && self.own_keys.contains(sender) {
            return Some(Way::Here);
        }
        // One from before the `text` kind that is back from the trash has no word tags, and no marks.
        let lacks_tags = *position <= self.before_text || *is_unmarked && self.before_text > 0;
        let channel = arrival.channel();
        let is_asked = mailbox == 0
            && !lacks_tags
            && self.asked.contains_key(&channel)
            && !self.listed_authors.contains(&(channel, *sender));
        is_received.then_some(if is_asked { Way::AfterServer } else { Way::Here })
    }

    /// For a document that has a wanted label. That finds it even if this member sent it to others.
    pub(super) fn way_of_labelled(&self, mailbox: usize, arrival: &Arrival) -> Option<Way> {
        let usual = self.way(mailbox, arrival).filter(|_| !self.skips_labelled);
        usual.or(self.senders.contains(&arrival.sender).then_some(Way::ByLabel))
    }

    /// Whether the server decides on every document of the `used` channels. That does not depend on any
    /// document's words.
    pub(super) fn asks_about_all(&self, used: &BTreeSet<Channel>) -> bool {
        !self.with_sent
            && !self.names_senders
            && self.before_text == 0
            && self.listed_authors.is_empty()
            && used.iter().all(|channel| self.asked.contains_key(channel))
    }

    /// The positions between which everyone's manifests are fetched whether or not one is needed.
    pub(super) fn always_fetched(&self, course: Course, present: u64) -> Vec<u64> {
        let to_present = (self.is_all_here || self.expects_more_here).then_some(present);
        let Course::Oldest { after } = course else { return Vec::from_iter(to_present) };
        // The server says where the earlier documents end, and could else probe with that.
        let earlier = (self.before_text > after).then_some(self.before_text);
        let has_start = self.is_all_here
            || self.has_listed_sender
            || earlier.is_some()
            || after > 0 && to_present.is_some();
        [has_start.then_some(after + 1), earlier, to_present].into_iter().flatten().collect()
    }
}

/// Whether the search goes over what this member sent to others too.
pub(super) fn takes_sent(search: &Search, directory: &Directory) -> bool {
    search.sent
        || search.query.asks_for_sent(&Parties { to: directory.others(), ..Parties::default() })
}

#[cfg(test)]
mod tests {
    use baeks_protocol::roster::Change;

    use super::*;
    use crate::Query;
    use crate::trust::tests::scene::*;

    /// Who is asked for, who is checked here, and whether manifests are always fetched.
    fn plan(directory: &Directory, term: &str, is_local: bool) -> (String, String, bool) {
        let search = Search { local: is_local, ..Search::new(Query::parse(&[term]).unwrap()) };
        let used = ["alice", "bob", "carol"].map(key).map(Channel::from_member).into();
        let plan = Plan::new(&search, directory, Vec::new(), &used).unwrap();
        assert_eq!(plan.silent, [Channel::from_member(key("dave"))]);
        let is_here = |&sender: &Fingerprint| {
            plan.way(0, &Arrival::new(1, None, COLLECTION, sender)) == Some(Way::Here)
        };
        (
            outcome(Ok(plan.asked.keys().map(|channel| channel.sender))),
            outcome(Ok(["alice", "bob", "carol"].map(key).into_iter().filter(is_here))),
            plan.always_fetched(Course::Oldest { after: 0 }, 20).contains(&20),
        )
    }

    #[test]
    fn only_trusted_writers_are_asked_for_and_all_other_writers_are_checked_here() {
        let known = || {
            knowing(&["alice", "bob", "carol", "dave"]).signed(&[confirm("bob"), confirm("dave")])
        };
        let without_carol = || known().signed(&[Change::Remove(key("carol"))]);
        let mut moved_up = without_carol().signed(&[Change::Text]);
        moved_up.text_since = Some(9);
        for (directory, term, is_local, (asked, local, always_fetches)) in [
            (known(), "flu", false, ("alice bob", "carol", true)),
            (without_carol(), "flu", false, ("alice bob", "carol", false)),
            (known().rekeyed_by("alice"), "flu", false, ("alice", "bob carol", true)),
            (without_carol(), "flu", true, ("", "alice bob carol", true)),
            (without_carol(), "flu*", false, ("", "alice bob carol", true)),
            (without_carol(), "type:pdf", false, ("", "alice bob carol", true)),
            (without_carol(), "flu -type:pdf", false, ("alice bob", "carol", false)),
            (moved_up.clone(), "from:bob", false, ("alice", "alice bob carol", true)),
            (moved_up, "flu*", false, ("alice bob", "alice bob carol", false)),
        ] {
            assert_eq!(
                plan(&directory, term, is_local),
                (asked.into(), local.into(), always_fetches)
            );
        }
    }

    #[test]
    fn the_server_decides_on_all_only_if_nothing_is_checked_or_filtered_here() {
        let directory = knowing(&["alice"]).signed(&[]);
        let channel = Channel::from_member(key("alice"));
        let used = BTreeSet::from([channel]);
        let search = Search::new(Query::parse(&["flu"]).unwrap());
        let plan = |search: &Search| Plan::new(search, &directory, Vec::new(), &used).unwrap();
        assert!(plan(&search).asks_about_all(&used));
        for other in [
            plan(&Search { sent: true, ..search.clone() }),
            plan(&Search { local: true, ..search.clone() }),
            plan(&Search { from: vec!["alice".into()], ..search.clone() }),
            Plan { before_text: 9, ..plan(&search) },
            Plan { listed_authors: [(channel, key("alice"))].into(), ..plan(&search) },
        ] {
            assert!(!other.asks_about_all(&used));
        }
    }
}
