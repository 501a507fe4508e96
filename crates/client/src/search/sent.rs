//! The list of what this member sent.
//!
//! The server does not know who sent what, and asking for chosen documents would tell it. So this
//! reads every manifest, once, and keeps those that this member wrote.

use baeks_api::DocumentInfo;
use baeks_protocol::Opened;
use rayon::prelude::*;

use super::Finder;
use super::ledger::Hit;
use crate::members::Directory;
use crate::{Result, Sent};

impl Finder {
    pub(crate) fn sent(&self) -> Result<Vec<Sent>> {
        self.with_ledger(b"sent", false, |ledger| {
            let (directory, me) = (self.members.directory()?, &self.me.card.name);
            while ledger.searched.get(me) != ledger.cursor.as_ref() {
                let (after, until) =
                    (ledger.searched.get(me).map(String::as_str), ledger.cursor.as_deref());
                let documents =
                    self.session.call(|routes, token| routes.documents(token, after, until))?;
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
        let opened = Opened::new(me, info, |_| Some(&me.card)).ok()?;
        let others = directory.all().map(|pin| &pin.peer.card).filter(|card| !me.is(card));
        let to = others
            .filter(|card| opened.was_sent_to(me, card))
            .map(|card| card.name.clone())
            .collect();
        Some(Hit { id: info.id, from: me.card.name.clone(), manifest: opened.manifest, to })
    }
}
