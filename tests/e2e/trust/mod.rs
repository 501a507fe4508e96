//! Whom a client trusts, against members and servers that lie.

mod admission;
mod bodies;
mod closing;
mod notices;
mod receivers;
mod revisions;
mod roster;
mod senders;
mod trapdoors;

use baeks_api::tags::TagKey;
use baeks_scheme::{Slot, Trapdoor};
use serde_json::Value;

use crate::support::*;

/// What a member can make of a keyword for a receiver, to try on that receiver's searches.
struct Guess(Value);

impl Guess {
    fn new(guesser: &Member, victim: &str, keyword: &str) -> Self {
        Self(guesser.run(&["encrypt", "--to", victim, "-k", keyword]).json_lines().remove(0))
    }

    /// Whether any trapdoor or tag key anywhere in the requests confirms it.
    fn fits(&self, requests: &[Value]) -> bool {
        let slot = [Slot::from_bytes(&from_base64(&self.0["slots"][0])).unwrap()];
        let passes = |trapdoor: &Value| {
            baeks_scheme::test(&Trapdoor::from_bytes(&from_base64(trapdoor)).unwrap(), &slot)
        };
        let has_tag = |key: &Value| {
            let nonce = from_base64(&self.0["tags"]["nonce"]).try_into().unwrap();
            base64(TagKey::new(&from_base64(key).try_into().unwrap()).tag(&nonce))
                == self.0["tags"]["values"][0]
        };
        let all = |field| requests.iter().flat_map(move |request| values_of(field, request));
        all("trapdoor").any(passes) || all("tag_key").any(has_tag)
    }
}

fn values_of<'a>(field: &str, json: &'a Value) -> Vec<&'a Value> {
    let inside = json
        .as_array()
        .into_iter()
        .flatten()
        .chain(json.as_object().into_iter().flat_map(|object| object.values()));
    json.get(field).into_iter().chain(inside.flat_map(|value| values_of(field, value))).collect()
}
