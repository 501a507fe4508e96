//! A document's slots and tags.

use baeks_api::tags::{Nonce, Tag, TagKey};
use baeks_api::{Base64, Tags};
use baeks_scheme::{OsCoins, Params, Slot};
use rayon::prelude::*;

use crate::derive::FromPair;
use crate::stored_text::coarse;
use crate::terms::Term;
use crate::{Identity, Kind, Peer, derive};

const FEWEST_WORD_TAGS: usize = 16;

/// What a document is found by.
pub struct Entries<'a> {
    /// Keywords, and where words are slots, terms.
    pub slots: Vec<&'a str>,
    pub words: Vec<Term<'a>>,
}

/// Padded, so that the server learns only roughly how many distinct words there are.
pub fn word_tag_count(words: usize, receivers: usize) -> usize {
    coarse(words * receivers, FEWEST_WORD_TAGS)
}

/// For every entry and receiver, made on all cores. `pairs` go to the `receivers`. `kind` must come
/// from the invite and the roster: only they decide whether tags are made, whatever the server says.
pub fn make(
    sender: &Identity,
    params: &Params,
    kind: Kind,
    entries: &Entries,
    receivers: &[Peer],
    pairs: &[FromPair],
    on_made: &(dyn Fn(usize) + Sync),
) -> (Vec<Base64>, Option<Tags>) {
    let nonce: Option<Nonce> = (kind != Kind::Scan).then(rand::random);
    let bits = |keyword: &&str| derive::keyword_bits(&sender.params, keyword);
    let bits: Vec<_> = entries.slots.iter().map(bits).collect();
    let made = match bits.is_empty() {
        true => Vec::new(),
        false => {
            let keywords: Vec<_> = bits.iter().map(|bits| &bits[..]).collect();
            let keys: Vec<_> = receivers.iter().map(|peer| &peer.key).collect();
            let encryptor = sender.encryptor(params);
            encryptor.slots(params, &keywords, &keys, &mut OsCoins, on_made).expect("α was checked")
        }
    };
    let with_tag = |(place, slot): (usize, &Slot)| {
        let (bits, pair) = (&bits[place / pairs.len()], &pairs[place % pairs.len()]);
        (slot.to_bytes(), nonce.map(|nonce| TagKey::new(&pair.tag_key(bits)).tag(&nonce)))
    };
    let mut slots: Vec<_> = made.iter().enumerate().map(with_tag).collect();
    // A slot starts with c₀, which depends on fresh randomness alone, so sorting shuffles them
    // all together. Any other order would show which share a keyword or a receiver.
    slots.sort_unstable();

    let values = slots.iter().filter_map(|(_, tag)| tag.map(Base64::new)).collect();
    let words =
        nonce.filter(|_| kind == Kind::Text).map(|nonce| word_tags(&entries.words, pairs, &nonce));
    (
        slots.iter().map(|(slot, _)| Base64::new(slot)).collect(),
        nonce.map(|nonce| Tags { nonce: Base64::new(nonce), values, words }),
    )
}

fn word_tags(words: &[Term], pairs: &[FromPair], nonce: &Nonce) -> Base64 {
    let for_pair = |pair: &FromPair| {
        let keys = pair.word_keys();
        words.iter().map(move |&term| TagKey::new(&keys.of(term)).tag(nonce))
    };
    let mut tags: Vec<Tag> = pairs.par_iter().flat_map_iter(for_pair).collect();
    tags.resize_with(word_tag_count(words.len(), pairs.len()), rand::random);
    tags.sort_unstable_by_key(|tag| u32::from_be_bytes(*tag));
    Base64::new(tags.as_flattened())
}
