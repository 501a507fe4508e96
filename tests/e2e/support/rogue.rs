//! A creator who uses their keys outside our client.

use baeks_api::Base64;
use baeks_protocol::roster::Roster;
use baeks_protocol::{Card, Identity, Me, Peer, key_file};
use baeks_scheme::Params;
use serde_json::json;

use super::*;

/// An owner with a client of their own making, and the roster as it stands.
pub(crate) fn rogue(owner: &Member) -> (Me, Params, Roster) {
    let (invite, api) = (owner.collection().invite().unwrap(), owner.api());
    let get = |path: &str| request("GET", &format!("{}/{path}", api.url), &api.token, None).json();
    let bytes =
        |value: &serde_json::Value| serde_json::from_value::<Base64>(value.clone()).unwrap();
    let params = Params::from_bytes(&bytes(&get("params")["params"]).decode().unwrap()).unwrap();
    let key = std::fs::read(
        owner.path(&format!("keys/collections/{:.8}/identity.key", invite.collection)),
    )
    .unwrap();
    let identity = Identity::new(
        key_file::read_identity(&key, None).unwrap(),
        invite.collection,
        invite.params,
    );
    let card = Card::new(owner.collection().name(), &identity, &params);
    let creator =
        Peer { key: card.verify(invite.collection, &params).unwrap(), card: card.clone() };
    let roster = Roster::empty(invite.collection, &invite.owner).open(
        &bytes(&get("members")["rosters"][0]),
        &invite.access,
        &creator,
        || Ok(&params),
    );
    let roster = roster.unwrap().unwrap();
    (Me { identity, card }, params, roster)
}

/// Any member can.
pub(crate) fn plant(member: &Member, roster: &Roster) {
    let (api, sealed) = (member.api(), roster.seal(&member.collection().invite().unwrap().access));
    request(
        "PUT",
        &format!("{}/roster", api.url),
        &api.token,
        Some(&json!({"owner_version": 0, "sealed": sealed})),
    )
    .expect(204);
}
