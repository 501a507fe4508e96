//! A member's private labels, `unread` and `hidden` among them.

mod known;
mod log;

use std::sync::Arc;

use baeks_protocol::labels::{HIDDEN, LabelState, Labelled, UNREAD, check_label};

use crate::catalogue::{Arrival, Catalogue};
use crate::trust::HeldSince;
use crate::{Collection, Document, ErrorKind, Id, Result};
pub(crate) use log::LabelLog;

/// A member's labels as they stood at one moment. No other member sees them.
///
/// A label is normalised like a keyword, and so in lower case.
#[derive(Clone)]
pub struct Labels {
    state: LabelState,
    catalogue: Arc<Catalogue>,
}

impl Labels {
    /// Sorted, with `unread` and `hidden` where they apply.
    pub fn of(&self, document: &Document) -> Vec<String> {
        self.state.of(&self.catalogue.labelled(document))
    }

    /// Every label but `unread`, sorted, with its number of documents. That leaves out the documents
    /// which this machine knows to be deleted. It makes no request.
    pub fn counts(&self) -> Vec<(String, usize)> {
        let all = self.state.names().flat_map(|label| self.state.documents_given(label));
        let deleted = self.catalogue.known_as_deleted(all);
        let count = |label| {
            self.state.documents_given(label).filter(|(id, _)| !deleted.contains(id)).count()
        };
        let counts = self.state.names().map(|label| (label.to_owned(), count(label)));
        counts.filter(|(_, count)| *count > 0).collect()
    }

    /// Those of the `labels` that the document has.
    pub(crate) fn among<'a>(
        &self,
        labels: &[&'a str],
        arrival: &Arrival,
        held_since: &HeldSince,
    ) -> Vec<&'a str> {
        let document = self.catalogue.labelled_arrival(arrival, held_since);
        labels.iter().copied().filter(|label| self.state.has(label, &document)).collect()
    }
}

impl std::fmt::Debug for Labels {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Labels").finish_non_exhaustive()
    }
}

/// # Labels
impl Collection {
    /// This member's labels, with what its other machines have changed. If the server keeps no
    /// labels, it gives those that this machine last saw, if any, and then warns.
    pub fn labels(&self) -> Result<Labels> {
        self.label_log.labels()
    }

    /// The labels as this machine last saw them, without any request.
    pub fn known_labels(&self) -> Labels {
        self.label_log.known_labels()
    }

    /// Adds and drops labels, in one batch. Dropping `unread` marks a document as read.
    ///
    /// It makes no request if nothing would change, going by the labels that this machine last saw.
    pub fn change_labels(
        &self,
        documents: &[Document],
        add: &[String],
        drop: &[String],
    ) -> Result<()> {
        let documents = Vec::from_iter(documents.iter().map(|it| self.catalogue.labelled(it)));
        self.relabel(&documents, add, drop)
    }

    /// Marks all that has arrived so far as read.
    pub fn mark_all_read(&self) -> Result<()> {
        self.label_log.mark_all_read()
    }

    /// How many received documents are unread and not hidden, up to `at_most`. It downloads no
    /// manifest, so it counts a document and its shared copy as two.
    pub fn count_unread(&self, at_most: usize) -> Result<usize> {
        let Labels { state, .. } = &self.labels()?;
        let marked_places = state.documents_given(UNREAD).map(|(_, place)| place);
        let is_counted = |it: &Labelled| state.has(UNREAD, it) && !state.has(HIDDEN, it);
        let after = state.read_up_to().unwrap_or(u64::MAX);
        self.catalogue.count_received(after, marked_places, is_counted, at_most)
    }

    /// The labels of the documents whose ids start so. No request names those documents.
    #[doc(hidden)]
    pub fn labels_by_id(&self, starts: &[String]) -> Result<Vec<(Id, Vec<String>)>> {
        let documents = self.catalogue.labelled_by_id(starts)?;
        let Labels { state, .. } = self.labels()?;
        Ok(documents.iter().map(|document| (document.id, state.of(document))).collect())
    }

    /// [`Self::change_labels`] for the documents whose ids start so, after fetching the labels. No
    /// request names those documents.
    #[doc(hidden)]
    pub fn change_labels_by_id(
        &self,
        starts: &[String],
        add: &[String],
        drop: &[String],
    ) -> Result<()> {
        let documents = self.catalogue.labelled_by_id(starts)?;
        self.labels()?;
        self.relabel(&documents, add, drop)
    }

    fn relabel(&self, documents: &[Labelled], add: &[String], drop: &[String]) -> Result<()> {
        let checked = |labels: &[String]| {
            labels.iter().map(|label| check_label(label)).collect::<Result<Vec<_>>>()
        };
        let (add, drop) = (checked(add)?, checked(drop)?);
        if add.iter().any(|label| drop.contains(label)) {
            return Err(ErrorKind::Input
                .error("one label is to be both added and dropped; choose one of the two"));
        }
        self.label_log.change(|state, now| state.changes(documents, &add, &drop, now))
    }
}
