//! Showing one of a document and its shared copies, where their bodies are the same. This does no I/O.

use std::collections::HashMap;

use crate::{Document, Id, SenderState};

/// Which to show, where that can be chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Prefer {
    /// The one that a team keeps up to date.
    Archived,
    /// The one that is there for longest, so that a repeated export or share meets the same.
    Original,
    /// The same, and every team's record beside it.
    OriginalAndRecords,
}

/// For each original and body, the document that stands for them.
#[derive(Default)]
pub(super) struct Copies(HashMap<(Id, [u8; 32]), Id>);

impl Copies {
    /// The earlier document that stands for this one. If there is none, this one may stand for later ones.
    pub(super) fn shown_for(&mut self, document: &Document) -> Option<Id> {
        let key = (document.copy_of.unwrap_or(document.id), document.plain_sha256?);
        // That a copy has this body is its sender's word until it is opened.
        if document.copy_of.is_none() || document.from_state == SenderState::Confirmed {
            self.0.entry(key).or_insert(document.id);
        }
        self.0.get(&key).copied().filter(|shown| *shown != document.id)
    }
}

/// For sharing, where a second copy would only cost its upload.
pub fn drop_all_copies(documents: &mut Vec<Document>) {
    drop_copies(documents, Prefer::Original, |document| document, |_, _| {});
}

/// Keeps the order. `merge` is given each item that stays, with one that goes in its favour.
pub(crate) fn drop_copies<T>(
    items: &mut Vec<T>,
    prefer: Prefer,
    document: impl Fn(&T) -> &Document,
    mut merge: impl FnMut(&mut T, T),
) {
    if items.iter().all(|item| document(item).copy_of.is_none()) {
        return;
    }
    let mut ranked = Vec::from_iter(items.iter().map(&document));
    ranked.retain(|it| prefer != Prefer::OriginalAndRecords || it.archive.is_none());
    ranked.sort_by_key(|it| {
        (prefer == Prefer::Archived && it.archive.is_none(), it.copy_of.is_some(), it.place)
    });
    let mut copies = Copies::default();
    let shown_for: HashMap<_, _> =
        ranked.into_iter().filter_map(|it| Some((it.id, copies.shown_for(it)?))).collect();

    let hidden =
        Vec::from_iter(items.extract_if(.., |item| shown_for.contains_key(&document(item).id)));
    let places: HashMap<_, _> = items.iter().map(|item| document(item).id).zip(0..).collect();
    for item in hidden {
        let place: usize = places[&shown_for[&document(&item).id]];
        merge(&mut items[place], item);
    }
}
