//! Turns each channel's tree of probes into trapdoors and keys, and those into requests.

use std::collections::{BTreeMap, BTreeSet};

use baeks_api::{Base64, Expr, SearchRequest, Term, limits};
use baeks_scheme::{Params, TrapdoorMaker};
use rayon::prelude::*;

use crate::derive::{DerivedCoins, FromPair};
use crate::probes::Probe;
use crate::{ArchiveKey, Channel, Kind, Me, Peer, Result, derive};

/// A [`Channel`], with the keys that it takes to search it.
#[derive(Clone, Copy)]
pub struct Searched<'a> {
    pub sender: &'a Peer,
    /// The receiver, unless that is this member.
    pub archive: Option<&'a ArchiveKey>,
}

impl Searched<'_> {
    pub fn channel(&self) -> Channel {
        Channel {
            sender: self.sender.card.fingerprint,
            archive_key: self.archive.map(|key| key.fingerprint),
        }
    }

    pub fn pair(&self, me: &Me) -> FromPair {
        let sender = &self.sender.card;
        self.archive.map_or_else(|| me.receiving(sender), |key| key.receiving(sender))
    }

    fn coins(&self, me: &Me, keyword: &[u8; 32]) -> DerivedCoins {
        let (derive, sender) = (&me.identity.derive, &self.sender.card.fingerprint);
        match self.archive {
            Some(key) => derive.archive_trapdoor_coins(&key.fingerprint, sender, keyword),
            None => derive.trapdoor_coins(sender, keyword),
        }
    }
}

/// One request's worth of a search.
pub struct Part {
    pub channels: Vec<Channel>,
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
pub fn parts<'p>(
    me: &Me,
    params: impl FnOnce() -> Result<&'p Params>,
    kind: Kind,
    asked: &[(Searched, Expr<Probe>)],
) -> Result<Vec<Part>> {
    let (mut needed, mut makers) = (BTreeMap::new(), BTreeMap::new());
    for (searched, tree) in asked {
        let with_receiver = |keyword| ((searched.channel().archive_key, keyword), searched.archive);
        needed.extend(keywords([tree].into_iter()).into_iter().map(with_receiver));
    }
    if !needed.is_empty() {
        let params = params()?;
        // Not on the pool's threads, where one could come to wait for itself.
        let needed = Vec::from_iter(needed.into_iter().map(|(name, archive)| {
            (name, archive.map_or(&me.identity, ArchiveKey::identity).search_key(params))
        }));
        makers.par_extend(needed.into_par_iter().map(|(name @ (_, keyword), secret_key)| {
            let bits = derive::keyword_bits(&me.identity.params, keyword);
            (name, (TrapdoorMaker::new(params, &*bits, secret_key).expect("α was checked"), bits))
        }));
    }

    let for_channel = |(searched, tree): &(Searched, Expr<Probe>)| {
        let (pair, channel, mut first) = (searched.pair(me), searched.channel(), None);
        let mut encode = |bytes: &[u8]| {
            first.get_or_insert_with(|| bytes.to_vec());
            Base64::new(bytes)
        };
        let tree = tree.map(&mut |probe| match probe {
            Probe::Word(term) => Term::Word(encode(&*pair.word_keys().of(*term))),
            Probe::Slot(keyword) => {
                let (maker, bits) = &makers[&(channel.archive_key, *keyword)];
                let mut coins = searched.coins(me, bits);
                Term::Slot {
                    trapdoor: encode(&maker.trapdoor(&searched.sender.key, &mut coins).to_bytes()),
                    tag_key: (kind != Kind::Scan).then(|| Base64::new(pair.tag_key(bits))),
                }
            }
        });
        (first, channel, tree)
    };
    let mut trees: Vec<_> = asked.par_iter().map(for_channel).collect();
    // In the directory's order, a trapdoor's place would tell the server whom it is for.
    trees.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(pack(kind, trees.into_iter().map(|(_, channel, tree)| (channel, tree)).collect()))
}

fn pack(kind: Kind, mut trees: Vec<(Channel, Expr<Term>)>) -> Vec<Part> {
    let mut parts = Vec::new();
    while !trees.is_empty() {
        let mut leaves = 0;
        // Joining senders with OR takes one more level.
        let fitting = trees.iter().take_while(|(_, tree)| {
            leaves += tree.leaves().len();
            leaves <= limits::TRAPDOORS && tree.depth() < limits::QUERY_DEPTH
        });
        let fitting = fitting.count().max(1);
        let (channels, some) = trees.drain(..fitting).unzip();
        let query = Expr::joined(some, Expr::Or).into();
        parts.push(Part {
            channels,
            request: SearchRequest {
                query,
                after: None,
                until: None,
                limit: None,
                order: None,
                index: (kind == Kind::Text).then_some(kind),
                texts: None,
                rough: None,
            },
        });
    }
    parts
}
