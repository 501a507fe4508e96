//! An import's drafts that go up in one request. Each step gives `None` if any of them needs more
//! than an upload, or after any error; they are then sent one by one.

use std::collections::HashSet;

use baeks_api::{Code, Id, NamedDocument, NewDocuments, VERSION_WITH_TEXTS, limits};
use rayon::prelude::*;

use super::filing::Name;
use super::import::{
    Copies, content_hash, imported_by_earlier_key, is_read_further, known_as, other_folder,
};
use super::{Draft, Imported, Receivers, Sender};
use crate::threads::with_own_pool;

/// A batch is cut here, so that each takes a moment and its request stays well within the limit.
const SLOTS: u64 = 256;
const BYTES: u64 = limits::BATCH_BYTES as u64 / 5;
/// Questions on their way at once. On a distant server they would else set the pace.
const ASKERS: usize = 4;

pub(super) fn cut<'d>(to: &Receivers, mut drafts: &'d [Draft]) -> Vec<&'d [Draft]> {
    let most =
        if to.info.format_version < VERSION_WITH_TEXTS { 1 } else { limits::DOCUMENTS_AT_ONCE };
    let size =
        |draft| to.check(draft).map_or((0, BYTES + 1), |size| (size.slots, size.stored_bytes));
    let (sizes, mut batches) = (drafts.par_iter().map(size).collect::<Vec<_>>(), Vec::new());
    while !drafts.is_empty() {
        let (mut slots, mut bytes) = (0, 0);
        let fitting = sizes[sizes.len() - drafts.len()..].iter().take(most).take_while(|size| {
            (slots, bytes) = (slots + size.0, bytes + size.1);
            slots <= SLOTS && bytes <= BYTES
        });
        batches.extend(drafts.split_off(..fitting.count().max(1)));
    }
    batches
}

/// A content hash, and the number of copies before it. Together they give an id.
pub(super) type Numbered = ([u8; 32], u64);

/// For each draft, its id and whether the server has it.
pub(super) struct Plan(Vec<(Names, (Name, Imported))>);

struct Names {
    own: Numbered,
    /// Those that version 1 may have sent it under.
    earlier: Vec<Numbered>,
}

impl Plan {
    /// `ahead` counts the copies as if all drafts so far had been sent.
    pub(super) fn new(
        sender: &Sender,
        to: &Receivers,
        drafts: &[Draft],
        ahead: &mut Copies,
    ) -> Option<Self> {
        // A larger body may have to be streamed.
        drafts.iter().all(|draft| draft.size <= BYTES).then_some(())?;
        let mut names_of = |draft| {
            let (own, earlier) = known_as(to, draft);
            let numbered =
                |draft| content_hash(to, draft).ok().map(|content| (content, ahead.of(&content)));
            let earlier = earlier.iter().map(numbered).collect::<Option<_>>()?;
            let own = numbered(own)?;
            ahead.count(own.0);
            Some(Names { own, earlier })
        };
        let names: Vec<_> = drafts.iter().map(&mut names_of).collect();
        let names: Vec<_> = names.into_iter().collect::<Option<_>>()?;

        let id_of = |&(content, number): &Numbered| sender.import_id(&content, number);
        let own =
            drafts.iter().zip(&names).map(|(draft, names)| to.name(id_of(&names.own), draft).ok());
        let own: Vec<_> = own.collect::<Option<_>>()?;
        let earlier = names.iter().flat_map(|names| &names.earlier).map(id_of);
        let unused = unused_among(sender, own.iter().map(|name| name.id).chain(earlier).collect())?;
        let stored = |id| if unused.contains(&id) { Ok(None) } else { sender.stored(to, id) };

        let ask = |((draft, names), &name): ((&Draft, &Names), &Name)| {
            let is_free = |name| stored(id_of(name)).is_ok_and(|stored| stored.is_none());
            names.earlier.iter().all(is_free).then_some(())?;
            imported_by_earlier_key(sender, to, draft, names.own).ok()?.is_none().then_some(())?;
            let (id, stored) = (name.id, stored(name.id).ok()?);
            let is_new = stored.is_none();
            stored
                .is_none_or(|stored| {
                    !stored.is_damaged
                        && other_folder(draft, &stored).is_none()
                        && !is_read_further(to, draft, known_as(to, draft).0, &stored)
                })
                .then_some((name, Imported { id, is_new, gained_words: false }))
        };
        let share = drafts.len().div_ceil(ASKERS);
        let answers: Vec<Vec<_>> = std::thread::scope(|scope| {
            let askers: Vec<_> =
                (drafts.chunks(share).zip(names.chunks(share)).zip(own.chunks(share)))
                    .map(|((drafts, names), own)| {
                        scope.spawn(with_own_pool(1, || {
                            drafts.iter().zip(&*names).zip(&*own).map(ask).collect()
                        }))
                    })
                    .collect();
            askers.into_iter().map(|asker| asker.join().ok().flatten()).collect::<Option<_>>()
        })?;
        Some(Self(names.into_iter().zip(answers.into_iter().flatten()).collect()))
    }

    pub(super) fn encrypt(
        self,
        sender: &Sender,
        to: &Receivers,
        drafts: &[Draft],
    ) -> Option<Batch> {
        sender.warm_up().ok()?;
        let new = drafts.par_iter().zip(&self.0).filter(|(_, (_, (_, imported)))| imported.is_new);
        let documents = new.map(|(draft, &(_, (name, _)))| {
            Some(NamedDocument {
                id: name.id,
                document: sender.request(name, to, draft, false).ok()?,
            })
        });
        Some(Batch {
            new: NewDocuments { documents: documents.collect::<Option<_>>()? },
            plan: self,
        })
    }
}

/// Those that need no question of their own. With a server that lacks the route, that is none.
fn unused_among(sender: &Sender, ids: Vec<Id>) -> Option<HashSet<Id>> {
    let mut unused = HashSet::new();
    for ids in ids.chunks(limits::DOCUMENTS_AT_ONCE).filter(|ids| ids.len() > 1) {
        match sender.session.call(|routes, token| routes.used_ids(token, ids)) {
            Ok(used) => unused.extend(ids.iter().filter(|id| !used.ids.contains(id))),
            Err(failure) => return (failure.code == Some(Code::NotFound)).then_some(unused),
        }
    }
    Some(unused)
}

pub(super) struct Batch {
    plan: Plan,
    new: NewDocuments,
}

impl Batch {
    pub(super) fn upload(
        self,
        sender: &Sender,
        to: &Receivers,
        copies: &mut Copies,
    ) -> Option<Vec<(Numbered, Imported)>> {
        let mut in_batch = Copies::default();
        for (Names { own, earlier }, _) in &self.plan.0 {
            // A number differs if an earlier draft went otherwise than the plan took for granted.
            let holds =
                |(content, number): &Numbered| copies.of(content) + in_batch.of(content) == *number;
            (earlier.iter().chain([own]).all(holds) && !copies.has_displaced(&own.0))
                .then_some(())?;
            in_batch.count(own.0);
        }
        sender.send_together(to, &self.new).ok()?;
        self.plan.0.iter().for_each(|(names, _)| copies.count(names.own.0));
        Some(self.plan.0.into_iter().map(|(names, (_, imported))| (names.own, imported)).collect())
    }
}
