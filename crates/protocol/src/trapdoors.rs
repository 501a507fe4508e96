//! Turns a query into trapdoors: one for each keyword and sender.

use std::collections::BTreeMap;

use baeks_api::{Base64, Expr, SearchRequest, Term, limits};
use baeks_scheme::{Params, TrapdoorMaker};
use rayon::prelude::*;

use crate::{Index, Me, Peer, Query, derive};

/// One request's worth of a search.
pub struct Part<'a> {
    pub senders: Vec<&'a Peer>,
    pub request: SearchRequest,
}

/// `index` must be the invite's: only that decides whether tag keys are sent, whatever the server
/// says.
pub fn parts<'a>(
    me: &Me,
    params: &Params,
    index: Index,
    query: &Query,
    senders: &[&'a Peer],
) -> Vec<Part<'a>> {
    let secret_key = me.identity.search_key(params);
    let makers = query.keywords().into_par_iter().map(|keyword| {
        let bits = derive::keyword_bits(&me.identity.params, keyword);
        (keyword, (TrapdoorMaker::new(params, &*bits, secret_key).expect("α was checked"), bits))
    });
    let makers: BTreeMap<_, _> = makers.collect();

    let for_sender = |&sender: &&'a Peer| {
        let pair = (index == Index::Tags).then(|| me.receiving(&sender.card));
        let mut first_trapdoor = None;
        let tree = query.0.map(&mut |keyword| {
            let (maker, bits) = &makers[keyword];
            let mut coins = me.identity.derive.trapdoor_coins(&sender.card.fingerprint, bits);
            let trapdoor = maker.trapdoor(&sender.key, &mut coins).to_bytes();
            first_trapdoor.get_or_insert_with(|| trapdoor.clone());
            Term {
                trapdoor: Base64::new(trapdoor),
                tag_key: pair.as_ref().map(|pair| Base64::new(pair.tag_key(bits))),
            }
        });
        (first_trapdoor, sender, tree)
    };
    let mut trees: Vec<_> = senders.par_iter().map(for_sender).collect();
    // In the directory's order, a trapdoor's place would tell the server whom it is for.
    trees.sort_by(|a, b| a.0.cmp(&b.0));

    // Joining senders with OR takes one more level.
    let has_room = query.0.depth() < limits::QUERY_DEPTH;
    let per_request = if has_room { limits::TRAPDOORS / query.keywords().len() } else { 1 };
    let mut parts = Vec::new();
    while !trees.is_empty() {
        let some = trees.drain(..per_request.min(trees.len()));
        let (senders, mut trees): (Vec<_>, Vec<_>) =
            some.map(|(_, sender, tree)| (sender, tree)).unzip();
        let tree = if trees.len() == 1 { trees.remove(0) } else { Expr::Or(trees) };
        let request = SearchRequest { query: tree.into(), after: None, until: None, limit: None };
        parts.push(Part { senders, request });
    }
    parts
}
