//! Which members may run a client that closing a collection, or a team's archive, would stop.

use std::collections::HashMap;

use baeks_api::VERSION_WITH_ARCHIVES;

use super::Catalogue;
use crate::trust::Pin;
use crate::{ErrorKind, Member, Result, message};

impl Catalogue {
    /// Those who joined with an earlier client, unless the last document from them shows a later one.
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
        let is_from_them = |sender| pins.iter().any(|pin| pin.fingerprint() == sender);
        let mut arrivals = match self.arrivals(|_, arrival| is_from_them(arrival.sender)) {
            Ok(arrivals) => arrivals.found,
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // A hint must not keep an owner from listing or managing the members.
            Err(error) => {
                self.own().events.warn(message!("cannot tell who has upgraded, because ", error));
                Vec::new()
            }
        };
        arrivals.sort_unstable_by_key(|arrival| arrival.position);
        let was_last_earlier = HashMap::<_, _>::from_iter(
            arrivals.iter().map(|arrival| (arrival.sender, arrival.is_from_earlier_client)),
        );
        pins.retain(|pin| was_last_earlier.get(&pin.fingerprint()).is_none_or(|&was| was));
        Ok(pins.into_iter().map(|pin| directory.member(pin)).collect())
    }
}
