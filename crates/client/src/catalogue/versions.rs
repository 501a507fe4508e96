//! Which members may run a client that closing a collection, or a team's archive, would stop.

use std::collections::HashMap;

use baeks_api::VERSION_WITH_ARCHIVES;

use super::contents::Contents;
use super::{Arrival, Catalogue};
use crate::trust::Pin;
use crate::{Member, Result};

impl Catalogue {
    /// Those who joined with an earlier client, unless the last document from them shows a later one.
    ///
    /// It reads only the cache. A request would tell the server that some card is of an earlier client.
    pub(crate) fn members_to_upgrade(&self) -> Result<Vec<Member>> {
        let directory = self.own().members.pinned()?;
        let joined_earlier = |pin: &&Pin| {
            pin.card().format_version() < VERSION_WITH_ARCHIVES
                && directory.is_present(pin)
                && pin.fingerprint() != directory.me
        };
        let mut pins = Vec::from_iter(directory.pins().filter(joined_earlier));
        if pins.is_empty() {
            return Ok(Vec::new());
        }
        let is_from_them =
            |arrival: &Arrival| pins.iter().any(|pin| pin.fingerprint() == arrival.sender);
        let cached = self.own().cache.read(|items| {
            Contents::open(items)?.map_or(Ok(Vec::new()), |all| all.arrivals(is_from_them))
        });
        // A damaged cache has been emptied, and shows no upgrade until it is filled again.
        let mut arrivals = cached.unwrap_or_default();
        arrivals.sort_unstable_by_key(|arrival| arrival.position);
        let was_last_earlier = HashMap::<_, _>::from_iter(
            arrivals.iter().map(|arrival| (arrival.sender, arrival.is_from_earlier_client)),
        );
        pins.retain(|pin| was_last_earlier.get(&pin.fingerprint()).is_none_or(|&was| was));
        Ok(pins.into_iter().map(|pin| directory.member(pin)).collect())
    }
}
