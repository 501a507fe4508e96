//! All of a member's documents: in its own mailbox, and in those of the identities that it replaced.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use std::time::SystemTime;

use super::files::Arrival;
use super::{Damage, Mailbox, Readable, Refresh, Seen, Shown, UpToDate};
use crate::{Document, ErrorKind, Id, Query, Remedy, Result, Sent, message};

pub(crate) struct Catalogue {
    /// The present identity's comes first.
    pub mailboxes: Vec<Mailbox>,
    pub seen: Arc<Seen>,
}

/// Which of the documents that were sent to this member to list. The default is all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The senders' names, or `@team`. If empty, every member.
    pub from: Vec<String>,
    /// Only from this time on.
    pub since: Option<SystemTime>,
    /// Only before this time.
    pub until: Option<SystemTime>,
    /// Selects and sorts by when a document was sent, in place of its own date.
    pub by_arrival: bool,
}

impl Catalogue {
    pub(crate) fn own(&self) -> &Mailbox {
        &self.mailboxes[0]
    }

    /// Warns of documents that have changed or gone. Call it once for all that a command shows.
    pub(crate) fn note_shown(&self, shown: impl IntoIterator<Item = Shown>) {
        self.seen.note(shown);
        self.own().note_vanished(&self.seen);
        self.mailboxes.iter().for_each(Mailbox::warn_of_missing);
    }

    /// Newest first.
    pub(crate) fn inbox(
        &self,
        Selection { from, since, until, by_arrival }: &Selection,
    ) -> Result<Readable<Document>> {
        let (mut found, mut damage) = (Vec::new(), Damage::default());
        for mailbox in &self.mailboxes {
            found.extend(
                mailbox.list(Refresh::Single, &mut damage, |sorted| sorted.received(from))?,
            );
        }
        let time = |document: &Document| if *by_arrival { document.sent_at } else { document.date };
        found.retain(|(_, document)| {
            since.is_none_or(|since| since <= time(document))
                && until.is_none_or(|until| time(document) < until)
        });
        found.sort_by_key(|(position, document)| Reverse((time(document), *position)));
        let mut seen = HashSet::new();
        let documents = found.into_iter().map(|(_, document)| document);
        Ok(damage.beside(documents.filter(|document| seen.insert(document.id)).collect()))
    }

    /// The hits among what only earlier keys can open. Whoever stole such a key could guess its
    /// trapdoors, so none is made.
    pub(crate) fn earlier_matches(
        &self,
        query: &Query,
        from: &[String],
        refresh: Refresh,
        damage: &mut Damage,
    ) -> Result<Vec<(u64, Document)>> {
        let mut hits = Vec::new();
        for mailbox in &self.mailboxes[1..] {
            hits.extend(
                mailbox
                    .list(refresh, damage, |sorted| sorted.all_matches(Some(query), from, false))?,
            );
        }
        Ok(hits)
    }

    /// What this member has sent and not deleted, oldest first.
    pub(crate) fn sent(&self) -> Result<Readable<Sent>> {
        let (mut sent, mut damage) = (Vec::new(), Damage::default());
        for mailbox in self.mailboxes.iter().rev() {
            sent.extend(mailbox.list(Refresh::Single, &mut damage, |sorted| sorted.sent())?);
        }
        Ok(damage.beside(sent))
    }

    /// Received and sent, oldest first. This member's copy of another of them is left out.
    pub(crate) fn documents(&self) -> Result<Readable<Document>> {
        let (Readable { found: mut all, outcome }, sent) =
            (self.inbox(&Selection::default())?, self.sent()?);
        all.reverse();
        all.extend(sent.found.into_iter().map(|sent| sent.document));
        all.sort_by_key(|document| document.sent_at);
        let copies_of =
            |id| self.mailboxes.iter().map(move |mailbox| mailbox.me.identity.derive.share_id(id));
        let mut seen: HashSet<_> = all.iter().flat_map(|document| copies_of(document.id)).collect();
        all.retain(|document| seen.insert(document.id));
        Ok(Readable { found: all, outcome: outcome.and(sent.outcome) })
    }

    /// Whether it was sent to this member. For an unmarked document of its own, that cannot be told.
    pub(crate) fn is_received(&self, id: Id) -> Result<bool> {
        let has = |sorted: &mut UpToDate| {
            let arrivals = sorted.arrivals();
            // Without its marks, it is safer to keep this member as a receiver than to drop it.
            Ok(arrivals.by_sender.values().flat_map(|list| &list.0).any(|arrival| arrival.1 == id)
                || arrivals.damaged.iter().any(|damaged| damaged.id == Some(id)))
        };
        self.mailboxes
            .iter()
            .try_fold(false, |found, mailbox| Ok(found || mailbox.refresh(Refresh::Single, has)?.1))
    }

    /// As far as the last refresh knows.
    pub(crate) fn has_sent_to_others(&self) -> bool {
        self.mailboxes.iter().any(|mailbox| {
            mailbox.with_files(|files| !files.arrivals.get(&mailbox.folder.vault).sent.0.is_empty())
        })
    }

    pub(crate) fn complete_id(&self, start: &str) -> Result<Id> {
        let start = start.trim().to_ascii_lowercase();
        if let Ok(id) = start.parse() {
            return Ok(id);
        }
        let mut fitting = BTreeSet::new();
        for mailbox in &self.mailboxes {
            let ids = |sorted: &mut UpToDate| {
                let ids = sorted
                    .arrivals()
                    .all(mailbox.me.card.fingerprint)
                    .map(|(_, arrival)| arrival.1);
                Ok(Vec::from_iter(
                    ids.filter(|id| !start.is_empty() && id.to_string().starts_with(&start)),
                ))
            };
            fitting.extend(mailbox.refresh(Refresh::Single, ids)?.1);
        }
        match Vec::from_iter(fitting)[..] {
            [id] => Ok(id),
            [] => Err(ErrorKind::NotFound.error(message!(
                "no document of yours has an id that starts with {start}; ",
                Remedy::ListDocuments
            ))),
            [first, second, ..] => Err(ErrorKind::Input.error(format!(
                "several ids start with {start}, such as {first} and {second}; give more of it"
            ))),
        }
    }
}

impl UpToDate<'_> {
    fn all_matches(
        &mut self,
        query: Option<&Query>,
        from: &[String],
        always: bool,
    ) -> Result<Vec<(u64, Document)>> {
        let senders: Vec<_> = self
            .directory
            .senders_named(from)?
            .into_iter()
            .map(|pin| (pin, 0..=u64::MAX))
            .collect();
        self.matches(query, &senders, always)
    }

    fn received(&mut self, from: &[String]) -> Result<Vec<(u64, Document)>> {
        let (me, vault) = (&self.mailbox.me, self.vault());
        let mut found = self.all_matches(None, from, true)?;
        // Without marks, what this member sent to others looks like what it sent to itself too.
        let own = self.files.manifests_of(me, me.card.fingerprint).get(vault);
        found.retain(|(position, document)| {
            let cached = own.get(Arrival(*position, document.id)).flatten();
            cached.is_none_or(|cached| cached.manifest.body_salt.is_some() || cached.to.is_empty())
        });
        Ok(found)
    }

    fn sent(&mut self) -> Result<Vec<Sent>> {
        let (me, vault) = (&self.mailbox.me, self.vault());
        let card = &me.card;
        let mut own: Vec<_> = self
            .arrivals()
            .all(card.fingerprint)
            .filter(|(sender, _)| *sender == card.fingerprint)
            .collect();
        own.sort_by_key(|(_, Arrival(position, _))| *position);
        own.dedup();
        self.read_manifests(&own, true)?;
        let manifests = self.files.manifests_of(me, card.fingerprint).get(vault);
        let state = self.directory.sender_state(card.fingerprint);
        let sent = own.iter().filter_map(|&(_, arrival)| {
            let cached =
                manifests.get(arrival)?.filter(|cached| cached.sender == card.fingerprint)?;
            Some(Sent {
                document: Document::new(arrival.1, card, state, cached.manifest.clone()),
                to: cached.to.clone(),
            })
        });
        Ok(sent.collect())
    }
}
