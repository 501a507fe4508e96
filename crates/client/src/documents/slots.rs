//! A document's slots and tags.

use std::sync::atomic::{AtomicU64, Ordering};

use baeks_api::tags::{Nonce, TagKey};
use baeks_api::{Base64, NewDocument, Tags};
use baeks_scheme::{OsCoins, SlotMaker};
use rayon::prelude::*;

use super::{Draft, Receivers};
use crate::crypto::derive;
use crate::error::Result;
use crate::{Collection, Event, Index, Work};

impl Collection {
    /// A request with the slots for every keyword and receiver, made on all cores.
    pub(super) fn slots(&self, to: &Receivers, draft: &Draft) -> Result<NewDocument> {
        let (params, fingerprint) = (self.params()?, self.params_fingerprint());
        let secret_key = self.identity.search_key(params);
        // Only the invite decides whether tags are made, whatever the server says.
        let nonce: Option<Nonce> = (self.index() == Index::Tags).then(rand::random);
        let pairs: Vec<_> =
            to.pins.iter().map(|pin| self.identity.sending(&self.me, &pin.card)).collect();
        let (done, total) = (AtomicU64::new(0), (draft.keywords.len() * to.pins.len()) as u64);

        let slots = draft.keywords.par_iter().flat_map(|keyword| {
            let bits = derive::keyword_bits(&fingerprint, keyword);
            let maker = SlotMaker::new(params, secret_key, &*bits).expect("α was checked");
            let done = &done;
            to.pins.par_iter().zip(&pairs).map(move |(pin, pair)| {
                let slot = maker.slot(&pin.key, &mut OsCoins).to_bytes();
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                self.report(Event::Progress { work: Work::Encrypting, done, total });
                (slot, nonce.map(|nonce| TagKey::new(&pair.tag_key(&bits)).tag(&nonce)))
            })
        });
        let mut slots: Vec<_> = slots.collect();
        // A slot starts with c₀, which depends on fresh randomness alone, so sorting shuffles them
        // all together. Any other order would show which share a keyword or a receiver.
        slots.sort_unstable();

        let values = slots.iter().filter_map(|(_, tag)| tag.map(Base64::new)).collect();
        Ok(NewDocument {
            slots: slots.iter().map(|(slot, _)| Base64::new(slot)).collect(),
            tags: nonce.map(|nonce| Tags { nonce: Base64::new(nonce), values }),
            manifest: None,
            body: None,
            body_id: None,
            delete_hash: None,
        })
    }
}
