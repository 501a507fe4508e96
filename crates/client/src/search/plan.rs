//! How each sender's documents are to be found. Nothing here reaches the disk or the network.

use std::ops::RangeInclusive;

use super::Search;
use crate::trust::{Directory, Pin};
use crate::{Fingerprint, Kind, Result};

pub(super) struct Plan<'a> {
    /// The senders who get trapdoors.
    pub asked: Vec<&'a Pin>,
    /// The names of those who have never written to this member.
    pub silent: Vec<String>,
    /// Whose documents are checked on this machine, and at which positions.
    pub local: Vec<(&'a Pin, RangeInclusive<u64>)>,
    /// Fetch the new manifests even if none is needed. Fetching them only when one is needed would
    /// point that document out to the server.
    pub always_fetches: bool,
    /// The last position from before the collection became a `text` one, or 0.
    pub before_text: u64,
}

impl<'a> Plan<'a> {
    /// For the documents past the position `after`.
    pub(super) fn new(
        search: &Search,
        directory: &'a Directory,
        mut has_written: impl FnMut(Fingerprint) -> bool,
        after: u64,
    ) -> Result<Self> {
        let senders = directory.senders_named(&search.from)?;
        let (writers, silent): (Vec<_>, Vec<_>) =
            senders.into_iter().partition(|pin| has_written(pin.fingerprint()));
        let is_text = directory.kind() == Kind::Text;
        // Only a `text` collection has anything to look a prefix up by.
        let all_local = search.local || (search.query.has_prefix() && !is_text);
        let (asked, untrusted): (Vec<_>, Vec<_>) =
            writers.into_iter().partition(|pin| !all_local && directory.gets_trapdoors(pin));

        let before_text = directory.text_since.filter(|_| is_text).unwrap_or(0);
        let first = after.saturating_add(1);
        let local = untrusted.iter().map(|&pin| (pin, first..=u64::MAX));
        let local = local.chain(asked.iter().map(|&pin| (pin, first..=before_text))).collect();
        let silent = silent.into_iter().filter(|pin| directory.holds_its_name(pin.card()));
        Ok(Self {
            always_fetches: all_local || untrusted.iter().any(|pin| directory.is_present(pin)),
            silent: silent.map(|pin| pin.name().into()).collect(),
            asked,
            local,
            before_text,
        })
    }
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
        let plan = Plan::new(&search, directory, |sender| sender != key("dave"), 0).unwrap();
        assert_eq!(plan.silent, ["dave"]);
        let local = plan.local.iter().filter(|(_, positions)| !positions.is_empty());
        (
            outcome(Ok(plan.asked.iter().map(|pin| pin.fingerprint()))),
            outcome(Ok(local.map(|(pin, _)| pin.fingerprint()))),
            plan.always_fetches,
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
            (moved_up, "flu*", false, ("alice bob", "alice bob carol", false)),
        ] {
            assert_eq!(
                plan(&directory, term, is_local),
                (asked.into(), local.into(), always_fetches)
            );
        }
    }
}
