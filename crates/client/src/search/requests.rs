//! Makes a search's requests.

use std::collections::{BTreeMap, HashSet};

use baeks_api::{Base64, Expr, ProbeRequest, limits};
use baeks_protocol::probes::{self, Asked, Probe};
use baeks_protocol::trapdoors::{self, Part, Searched};
use baeks_protocol::{Channel, derive};
use rayon::prelude::*;

use super::{Finder, Search};
use crate::remote::Answer;
use crate::trust::Directory;
use crate::{ErrorKind, Kind, Remedy, Result, message};

/// The cursors between which to search.
type Cursors<'a> = (Option<&'a str>, Option<&'a str>);

impl Finder {
    pub(crate) fn requests(&self, search: &Search, with_terms: bool) -> Result<Vec<String>> {
        let directory = self.members.directory()?;
        let senders = directory.senders_named(&search.from)?;
        let untrusted = senders.iter().filter(|pin| !directory.gets_trapdoors(pin));
        let untrusted: Vec<_> = untrusted.map(|pin| pin.peer.card.name.as_str()).collect();
        if !untrusted.is_empty() {
            let names = untrusted.join(", ");
            self.events.warn(message!(
                "this has trapdoors for members who are removed or not confirmed ({names}), \
                 and with the server they can guess its keywords; to leave them out, ",
                Remedy::ChooseSenders,
                " or ",
                Remedy::Search
            ));
        }
        let (kind, mut requests) = (directory.kind(), Vec::new());
        let with_terms = with_terms || kind == Kind::Text;
        if with_terms && kind != Kind::Text && search.query.has_prefix() {
            return Err(ErrorKind::Input.error(message!(
                "only a `text` collection's server can find a prefix; ",
                Remedy::Search
            )));
        }
        if directory.text_since.is_some_and(|since| since > 0) {
            self.events.warn(message!(
                "the server does not search what was sent before the collection became a \
                 `text` one; to include that, ",
                Remedy::Search
            ));
        }
        let mut searched =
            Vec::from_iter(senders.iter().map(|pin| Searched { sender: &pin.peer, archive: None }));
        for archive in directory
            .archives()
            .filter(|archive| directory.keys_of(archive.handle).next().is_some())
        {
            let outsiders = senders.iter().map(|pin| Some(pin.fingerprint()));
            let channels = [None]
                .into_iter()
                .chain(outsiders)
                .map(|outsider| Channel::into_archive(archive.state.key, outsider));
            searched.extend(channels.filter_map(|channel| directory.searchable(channel)));
            let team = &archive.state.name;
            self.events.warn(message!("in the archive of @{team} this finds what all holders filed, and nothing that waits to be reindexed; for an exact search, ", Remedy::Search));
        }
        let parties = &directory.any_parties();
        let candidates = with_terms
            .then(|| probes::generous(&search.query, Asked { kind, parties, reach: None }))
            .flatten();
        if candidates.is_none() && search.query.has_fields_or_minus() {
            self.events.warn(message!(
                "fields and a leading minus are decided on the client, so this takes them for keywords; else ",
                Remedy::Search
            ));
        }
        for tree in candidates.unwrap_or_else(|| vec![probes::exact(&search.query)]) {
            let asked: Vec<_> = searched.iter().map(|searched| (*searched, tree.clone())).collect();
            for mut part in trapdoors::parts(&self.me, || self.session.params(), kind, &asked)? {
                part.request.texts = (with_terms && directory.has_texts).then_some(true);
                requests.push(serde_json::to_string(&part.request).expect("keys are strings"));
            }
        }
        Ok(requests)
    }

    pub(super) fn parts(
        &self,
        directory: &Directory,
        asked: &[(Searched, &Expr<Probe>)],
        stretch: Cursors,
    ) -> Answer<Vec<Part>> {
        let kind = directory.kind();
        let existing =
            (kind == Kind::Text).then(|| self.probe(directory, asked, stretch)).transpose()?;
        let pruned = asked.iter().filter_map(|&(searched, tree)| {
            let may_exist = |keyword: &str| {
                existing
                    .as_ref()
                    .is_none_or(|existing| existing.contains(&(searched.channel(), keyword)))
            };
            Some((searched, probes::prune(tree, &may_exist).ok()?))
        });
        let asked: Vec<_> = pruned.collect();
        let mut parts = trapdoors::parts(&self.me, || self.session.params(), kind, &asked)?;
        for Part { request, .. } in &mut parts {
            (request.after, request.until) =
                (stretch.0.map(String::from), stretch.1.map(String::from));
            request.texts = directory.has_texts.then_some(true);
        }
        Ok(parts)
    }

    /// Which channels may have used which of the tree's keywords. Most arguments are only words, and
    /// a trapdoor for each sender would take longer than all the rest of the search.
    fn probe<'t>(
        &self,
        directory: &Directory,
        asked: &[(Searched, &'t Expr<Probe>)],
        (after, until): Cursors,
    ) -> Answer<HashSet<(Channel, &'t str)>> {
        let keys = asked.par_iter().flat_map_iter(|&(searched, tree)| {
            let pair = searched.pair(&self.me);
            trapdoors::keywords([tree].into_iter()).into_iter().map(move |keyword| {
                (
                    *pair.tag_key(&derive::keyword_bits(&self.me.identity.params, keyword)),
                    (searched.channel(), keyword),
                )
            })
        });
        // In the order of their bytes, which says nothing of whom they are for.
        let keys = Vec::from_iter(keys.collect::<BTreeMap<_, _>>());
        let mut existing = HashSet::new();
        for keys in keys.chunks(limits::TRAPDOORS) {
            let tag_keys = keys.iter().map(|(key, _)| Base64::new(key)).collect();
            let request = ProbeRequest {
                tag_keys,
                after: after.map(String::from),
                until: until.map(String::from),
            };
            let agree = self.session.routes.probe(&directory.access.token, &request)?;
            existing.extend(
                keys.iter().zip(agree).filter(|(_, agrees)| *agrees).map(|((_, used), _)| *used),
            );
        }
        Ok(existing)
    }
}
