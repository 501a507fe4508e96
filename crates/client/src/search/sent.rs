//! The list of what this member sent.
//!
//! The server does not know who sent what, and asking for chosen documents would tell it. So this
//! reads every manifest, once, and keeps those that this member wrote.

use baeks_api::{DocumentInfo, DocumentPage};
use rayon::prelude::*;

use super::ledger::{Hit, parameter};
use crate::crypto::Topic;
use crate::error::Result;
use crate::members::Directory;
use crate::{Collection, Sent};

impl Collection {
    /// What this member has sent and not deleted, oldest first.
    pub fn sent(&self) -> Result<Vec<Sent>> {
        self.with_ledger(b"sent", false, |ledger| {
            let (directory, me) = (self.directory()?, &self.me.name);
            while ledger.searched.get(me) != ledger.cursor.as_ref() {
                let (after, until) = (
                    parameter("after", ledger.searched.get(me)),
                    parameter("until", ledger.cursor.as_ref()),
                );
                let DocumentPage { documents } =
                    self.fetch(&format!("/documents?{after}{until}"))?;
                ledger.hits.par_extend(
                    documents.par_iter().filter_map(|info| self.if_own(&directory, info)),
                );
                let reached =
                    documents.last().map(|info| info.cursor.clone()).or(ledger.cursor.clone());
                ledger.searched.extend(reached.map(|cursor| (me.clone(), cursor)));
            }
            Ok(ledger
                .hits
                .iter()
                .map(|hit| Sent { document: hit.document(), to: hit.to.clone() })
                .collect())
        })
    }

    fn if_own(&self, directory: &Directory, info: &DocumentInfo) -> Option<Hit> {
        let me = &self.me;
        let opened = self
            .open_manifest(directory, info)
            .ok()
            .filter(|o| o.sender.card.fingerprint == me.fingerprint)?;
        let others =
            directory.all().map(|pin| &pin.card).filter(|card| card.fingerprint != me.fingerprint);
        let to = others.filter(|card| {
            opened.letter.is_for(Topic::Manifest(info.id), &self.identity.sending(me, card))
        });
        let to = to.map(|card| card.name.clone()).collect();
        Some(Hit { id: info.id, from: me.name.clone(), manifest: opened.manifest, to })
    }
}
