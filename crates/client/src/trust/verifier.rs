//! The slow checks that need the collection's parameters.

use baeks_api::Base64;
use baeks_protocol::roster::Roster;
use baeks_protocol::{Access, Card, Peer};
use baeks_scheme::{Params, PublicKey};
use rayon::prelude::*;

use crate::{Id, Result};

/// Most listings hold nothing new, so the rules ask for the parameters only when they must.
pub(crate) trait Verifier: Send + Sync {
    fn params(&self) -> Result<&Params>;

    /// Each card's search key, if its proof holds.
    fn search_keys(&self, cards: &[&Card], collection: Id) -> Result<Vec<Option<PublicKey>>> {
        let params = self.params()?;
        Ok(cards.par_iter().map(|card| card.verify(collection, params)).collect())
    }

    /// A copy of the roster, if `access` opens it and owners have signed all of it.
    fn open_roster(
        &self,
        known: &Roster,
        copy: &Base64,
        access: &Access,
        creator: &Peer,
    ) -> Result<Option<Roster>> {
        known.open(copy, access, creator, || self.params())
    }
}
