//! Turns each sender's tree of probes into trapdoors and keys, and those into requests.

use std::collections::{BTreeMap, BTreeSet};

use baeks_api::{Base64, Expr, SearchRequest, Term, limits};
use baeks_scheme::{Params, TrapdoorMaker};
use rayon::prelude::*;

use crate::probes::Probe;
use crate::{Kind, Me, Peer, Result, derive};

/// One request's worth of a search.
pub struct Part<'a> {
    pub senders: Vec<&'a Peer>,
    pub request: SearchRequest,
}

/// The keywords that need a trapdoor, each once.
pub fn keywords<'a>(trees: impl Iterator<Item = &'a Expr<Probe<'a>>>) -> BTreeSet<&'a str> {
    let keyword =
        |probe: &Probe<'a>| if let Probe::Slot(keyword) = probe { Some(*keyword) } else { None };
    trees.flat_map(Expr::leaves).filter_map(keyword).collect()
}

/// `kind` must come from the invite and the roster: only they decide whether tag keys are sent,
/// whatever the server says. Words alone need no parameters.
pub fn parts<'a, 'p>(
    me: &Me,
    params: impl FnOnce() -> Result<&'p Params>,
    kind: Kind,
    asked: &[(&'a Peer, Expr<Probe>)],
) -> Result<Vec<Part<'a>>> {
    let (keywords, mut makers) = (keywords(asked.iter().map(|(_, tree)| tree)), BTreeMap::new());
    if !keywords.is_empty() {
        let params = params()?;
        let secret_key = me.identity.search_key(params);
        makers.par_extend(keywords.into_par_iter().map(|keyword| {
            let bits = derive::keyword_bits(&me.identity.params, keyword);
            (
                keyword,
                (TrapdoorMaker::new(params, &*bits, secret_key).expect("α was checked"), bits),
            )
        }));
    }
    let for_sender = |(sender, tree): &(&'a Peer, Expr<Probe>)| {
        let (pair, mut first) = (me.receiving(&sender.card), None);
        let mut encode = |bytes: &[u8]| {
            first.get_or_insert_with(|| bytes.to_vec());
            Base64::new(bytes)
        };
        let tree = tree.map(&mut |probe| match probe {
            Probe::Word(term) => Term::Word(encode(&*pair.word_keys().of(*term))),
            Probe::Slot(keyword) => {
                let (maker, bits) = &makers[keyword];
                let mut coins = me.identity.derive.trapdoor_coins(&sender.card.fingerprint, bits);
                Term::Slot {
                    trapdoor: encode(&maker.trapdoor(&sender.key, &mut coins).to_bytes()),
                    tag_key: (kind != Kind::Scan).then(|| Base64::new(pair.tag_key(bits))),
                }
            }
        });
        (first, *sender, tree)
    };
    let mut trees: Vec<_> = asked.par_iter().map(for_sender).collect();
    // In the directory's order, a trapdoor's place would tell the server whom it is for.
    trees.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(pack(kind, trees.into_iter().map(|(_, sender, tree)| (sender, tree)).collect()))
}

fn pack(kind: Kind, mut trees: Vec<(&Peer, Expr<Term>)>) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    while !trees.is_empty() {
        let mut leaves = 0;
        // Joining senders with OR takes one more level.
        let fitting = trees.iter().take_while(|(_, tree)| {
            leaves += tree.leaves().len();
            leaves <= limits::TRAPDOORS && tree.depth() < limits::QUERY_DEPTH
        });
        let fitting = fitting.count().max(1);
        let (senders, some) = trees.drain(..fitting).unzip();
        let query = Expr::joined(some, Expr::Or).into();
        parts.push(Part {
            senders,
            request: SearchRequest {
                query,
                after: None,
                until: None,
                limit: None,
                order: None,
                index: (kind == Kind::Text).then_some(kind),
                texts: None,
            },
        });
    }
    parts
}
