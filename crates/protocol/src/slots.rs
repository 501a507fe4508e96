//! A document's slots and tags.

use std::collections::BTreeSet;

use baeks_api::tags::{Nonce, TagKey};
use baeks_api::{Base64, Tags};
use baeks_scheme::{OsCoins, Params, SlotMaker};
use rayon::prelude::*;

use crate::{Index, Keyword, Me, Peer, derive};

/// A slot for every keyword and receiver, made on all cores. `index` must be the invite's: only
/// that decides whether tags are made, whatever the server says.
pub fn make(
    me: &Me,
    params: &Params,
    index: Index,
    keywords: &BTreeSet<Keyword>,
    receivers: &[Peer],
    after_each: &(dyn Fn() + Sync),
) -> (Vec<Base64>, Option<Tags>) {
    let secret_key = me.identity.search_key(params);
    let nonce: Option<Nonce> = (index == Index::Tags).then(rand::random);
    let pairs: Vec<_> = receivers.iter().map(|peer| me.sending(&peer.card)).collect();

    let slots = keywords.par_iter().flat_map(|keyword| {
        let bits = derive::keyword_bits(&me.identity.params, keyword);
        let maker = SlotMaker::new(params, secret_key, &*bits).expect("α was checked");
        receivers.par_iter().zip(&pairs).map(move |(peer, pair)| {
            let slot = maker.slot(&peer.key, &mut OsCoins).to_bytes();
            after_each();
            (slot, nonce.map(|nonce| TagKey::new(&pair.tag_key(&bits)).tag(&nonce)))
        })
    });
    let mut slots: Vec<_> = slots.collect();
    // A slot starts with c₀, which depends on fresh randomness alone, so sorting shuffles them
    // all together. Any other order would show which share a keyword or a receiver.
    slots.sort_unstable();

    let values = slots.iter().filter_map(|(_, tag)| tag.map(Base64::new)).collect();
    (
        slots.iter().map(|(slot, _)| Base64::new(slot)).collect(),
        nonce.map(|nonce| Tags { nonce: Base64::new(nonce), values }),
    )
}
