//! Sending copies of stored documents to more members, or into a team's archive.

use std::collections::{BTreeSet, HashMap};

use baeks_api::Code;
use baeks_protocol::Me;

use super::body::plain_sha256;
use super::filing::Destination;
use super::resend::Fetched;
use super::{Draft, Receivers, Resender};
use crate::trust::Addressees;
use crate::{ErrorKind, Fingerprint, Id, Result};

/// Of one document by one member.
const MOST_COPIES: usize = 1000;

/// One run of sharing with the same members. Get it from [`Collection::sharing`](crate::Collection::sharing).
pub struct Sharing<'a> {
    resender: Resender<'a>,
    to: Addressees,
    known: HashMap<BTreeSet<Fingerprint>, Receivers>,
}

/// What became of one document.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shared {
    /// The copy's. If they all have the document itself, its own.
    pub id: Id,
    /// False if they all had it already.
    pub is_new: bool,
}

impl<'a> Resender<'a> {
    pub(crate) fn sharing(self, names: &[impl AsRef<str>]) -> Result<Sharing<'a>> {
        let mut to = self.addressees(names)?;
        let named = self.receivers(&to.cards, &to)?;
        if named.archive.is_some() {
            return Ok(Sharing { resender: self, to, known: [(BTreeSet::new(), named)].into() });
        }
        to.cards.remove(&self.me().card.fingerprint);
        if to.cards.is_empty() {
            return Err(
                ErrorKind::Input.error("you have these documents already; name other members")
            );
        }
        Ok(Sharing { resender: self, to, known: HashMap::new() })
    }

    /// The copies that one of this member's keys has made of a document, and the id for the next.
    fn copies(&self, by: &Me, original: Id) -> Result<(Vec<Fetched<'_>>, Id)> {
        let (mut copies, mut id) = (Vec::new(), by.identity.derive.share_id(original));
        // A lying server could call every id erased.
        for _ in 0..MOST_COPIES {
            let Some(copy) = self.find(id)? else {
                if !self.session.call(|routes, token| routes.is_erased(token, id))? {
                    break;
                }
                id = by.identity.derive.share_id(id);
                continue;
            };
            // Whoever stole an earlier key could else add receivers to this document.
            if self.me().is(&by.card) && !by.is(copy.opened.sender) {
                return Err(ErrorKind::Taken.error(format!(
                    "its copy's id {id} holds another's document; ask an owner to delete that"
                )));
            }
            copies.push(copy);
            id = by.identity.derive.share_id(id);
        }
        Ok((copies, id))
    }

    /// The members and `@teams` who have a copy of it from this member's present key.
    pub(crate) fn shared_with(&self, document: &crate::Document) -> Result<Vec<String>> {
        let id = document.id;
        let (me, (copies, _)) = (self.me(), self.copies(self.me(), id)?);
        let mut names = BTreeSet::from_iter(
            copies.iter().flat_map(|copy| self.directory.other_receivers(me, &copy.opened)),
        );
        let Some(hash) = document.plain_sha256 else {
            return Ok(names.into_iter().collect());
        };
        for archive in self.directory.archives() {
            let destination = Destination::new(&self.directory, archive.handle, archive.state.key);
            let copy = destination.name(me.identity.derive.share_id(id), &hash).id;
            match self.session.call(|routes, token| routes.document(token, copy)) {
                Err(failure) if failure.code == Some(Code::NotFound) => {}
                there => _ = there.map(|_| names.insert(format!("@{}", archive.state.name)))?,
            }
        }
        Ok(names.into_iter().collect())
    }

    /// Brings the document into the archive, unless this member has done so before.
    fn file_copy(
        &self,
        original: &Fetched,
        to: &Receivers,
        archive: &Destination,
    ) -> Result<Shared> {
        let id = original.info.id;
        if original.opened.filed().is_some_and(|filed| filed.archive == archive.archive) {
            return Ok(Shared { id, is_new: false });
        }
        let copy = || Ok::<_, crate::Error>(as_copy(self.draft(original, None)?, original));
        let (hash, downloaded) = match original.opened.manifest.plain_hash() {
            Some(hash) => (hash, None),
            None => copy().and_then(|draft| Ok((plain_sha256(&draft)?, Some(draft))))?,
        };
        let seed = |by: &Me| by.identity.derive.share_id(id);
        if let Some(id) = self.sender.filed_by_earlier_key(to, seed, || Ok(hash))? {
            return Ok(Shared { id, is_new: false });
        }
        let name = archive.name(seed(self.me()), &hash);
        if self.sender.stored(to, name.id)?.is_some() {
            return Ok(Shared { id: name.id, is_new: false });
        }
        self.sender.send(name, to, &downloaded.map_or_else(copy, Ok)?)?;
        Ok(Shared { id: name.id, is_new: true })
    }
}

fn as_copy(mut draft: Draft, Fetched { info, opened, .. }: &Fetched) -> Draft {
    draft.forwarded_from.get_or_insert_with(|| opened.sender.name.clone());
    Draft { original: Some(info.id), copy_of: opened.manifest.copy_of.or(Some(info.id)), ..draft }
}

impl Sharing<'_> {
    /// Sends a copy of a document that this member sent or received. This member's copy of it gains
    /// receivers, so sharing again adds nothing. A copy with a receiver whose key has been replaced
    /// stays as it is, and a further one is made. A copy in a team's archive is the team's from then on.
    pub fn share(&mut self, id: Id) -> Result<Shared> {
        let Self { resender, to, known } = self;
        let original = resender
            .fetch(resender.session.call(|routes, token| routes.document_with_text(token, id))?)?;
        if let Some((to, archive)) = known.values().find_map(|to| Some((to, to.archive.as_ref()?)))
        {
            return resender.file_copy(&original, to, archive);
        }
        let (mut copies, free_id) = resender.copies(resender.me(), id)?;
        if original.is_own() && original.opened.manifest.forwarded_from.is_some() {
            copies.insert(0, resender.fetch(original.info.clone())?);
        }
        let mut by_earlier_keys = Vec::new();
        for mailbox in &resender.catalogue.mailboxes[1..] {
            by_earlier_keys.extend(resender.copies(&mailbox.me, id)?.0);
        }
        let own = copies.iter().chain(&by_earlier_keys).chain([&original]).filter(|it| it.is_own());
        let mut have_it: BTreeSet<_> =
            own.flat_map(|own| resender.sent_to(own)).map(|card| card.fingerprint).collect();
        let archive =
            original.opened.filed().and_then(|filed| resender.directory.archive(filed.archive));
        have_it.extend(archive.into_iter().flat_map(|archive| &archive.state.holders));
        let mut receivers = &to.cards - &have_it;
        if receivers.is_empty() {
            let has_one = |copy: &&Fetched| {
                resender.sent_to(copy).any(|card| to.cards.contains(&card.fingerprint))
            };
            let copy = copies.iter().find(has_one).or(copies.first());
            return Ok(Shared { id: copy.map_or(id, |copy| copy.info.id), is_new: false });
        }
        let with_readers = |copy| Some((copy, resender.other_readers(copy, to).ok()?));
        let growing = copies.iter().find_map(with_readers);
        // A copy that was edited stays so. Otherwise it takes on any correction of the original.
        let model = growing.as_ref().map(|(copy, _)| *copy).or(copies.last());
        let model = model.filter(|copy| copy.opened.manifest.revision > 0).unwrap_or(&original);
        let mut draft = as_copy(resender.draft(model, None)?, &original);
        // A copy that this member shares again has named its original already.
        draft.original = growing.as_ref().is_none_or(|(copy, _)| copy.info.id != id).then_some(id);

        let copy_id = growing.as_ref().map_or(free_id, |(copy, _)| copy.info.id);
        if let Some((copy, readers)) = growing {
            receivers.extend(readers);
            draft.replaces = Some(resender.replaced(copy, copy.opened.manifest.revision)?);
        }
        if !known.contains_key(&receivers) {
            known.insert(receivers.clone(), resender.receivers(&receivers, to)?);
        }
        resender.sender.send(copy_id.into(), &known[&receivers], &draft)?;
        Ok(Shared { id: copy_id, is_new: true })
    }
}
