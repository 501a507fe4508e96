//! Documents' manifests, one by one and in pages.

use baeks_api::{Base64, DocumentInfo, DocumentPage, Finding, Flaw, Id};

use super::damage::as_id;
use super::history::{MISSING_STAMP, cursor};
use super::sql::sql;
use super::{Collection, Store, checksum};
use crate::error::{Refusal, Result};

/// A page is cut at so many documents, and where its manifests pass so many bytes.
const PAGE: (usize, i64) = (256, 2 << 20);

type Bytes = Option<Vec<u8>>;
type Row = (i64, Option<i64>, Vec<u8>, Bytes, i64, Bytes, Option<i64>, Bytes, Option<i64>);

/// Which documents to list, and how.
#[derive(Clone, Copy, Default, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Selection {
    /// Only those with marks, or only those without.
    pub marked: Option<bool>,
    pub texts: bool,
    /// Of one document: read all of it, and say what is damaged.
    pub check: bool,
    /// Of a page: name the damaged documents and go on.
    pub past_damage: bool,
}

struct Listed {
    position: i64,
    info: DocumentInfo,
    flaw: Option<Flaw>,
}

impl Listed {
    fn new(row: Row, with_text: bool) -> Self {
        let (position, stamp, id, body, marked, manifest, sum, text, text_sum) = row;
        let own =
            checksum::of_document(position, &id, body.as_deref(), marked, manifest.as_deref());
        let text_is_sound = || text_sum == Some(checksum::of_text(position, text.as_deref()));
        let flaw = match sum {
            None => Some(Flaw::Content),
            Some(sum) if sum != own => Some(Flaw::Manifest),
            _ if with_text && !text_is_sound() => Some(Flaw::Text),
            _ => stamp.is_none().then_some(Flaw::History),
        };
        let info = DocumentInfo {
            id: as_id(&id).unwrap_or(Id([0; 16])),
            cursor: cursor(position, stamp.unwrap_or(MISSING_STAMP)),
            manifest: manifest.filter(|_| flaw != Some(Flaw::Manifest)).map(Base64::new),
            text: text.filter(|_| flaw != Some(Flaw::Text)).map(Base64::new),
            flaws: Vec::new(),
            was_replaced: false,
        };
        Self { position, info, flaw }
    }
}

impl Store {
    /// It is given unless its manifest or text is known to be damaged, so that a body can be saved.
    pub(crate) async fn document(
        &self,
        collection: &Collection,
        id: Id,
        selection: Selection,
    ) -> Result<DocumentInfo> {
        let (number, selection) = (collection.number, Selection { marked: None, ..selection });
        loop {
            let position = self.position_of(number, &id).await?;
            let listed = self.listed(number, position, position, selection).await?.pop();
            let (info, flaw) = match listed {
                Some(Listed { info, flaw, .. }) => (info, flaw),
                None => match self.entry_at(number, position).await? {
                    // It was edited or deleted between the two reads.
                    entry if entry.is_vacant => continue,
                    entry => {
                        let info = DocumentInfo {
                            id,
                            cursor: entry.cursor(),
                            manifest: None,
                            text: None,
                            flaws: Vec::new(),
                            was_replaced: false,
                        };
                        (info, Some(Flaw::Lost))
                    }
                },
            };
            return match flaw {
                _ if selection.check => {
                    let Some(Finding { flaws, .. }) = self.examine(number, position).await? else {
                        // Damage that is gone was repaired between the two reads.
                        if flaw.is_some() && self.entry_at(number, position).await?.is_vacant {
                            continue;
                        }
                        return Ok(info);
                    };
                    let earlier = sql!(
                        "SELECT 1 FROM deleted_ids WHERE collection = $1 AND id = $2",
                        number,
                        &id
                    );
                    let was_replaced = self.first::<()>(earlier).await?.is_some();
                    Ok(DocumentInfo { id, flaws, was_replaced, ..info })
                }
                None | Some(Flaw::Content | Flaw::History) => Ok(info),
                Some(flaw) => Err(self.refusal_for(number, position, flaw).await),
            };
        }
    }

    /// The document at a position, or what is wrong with it unless it has been deleted.
    pub(crate) async fn hit(
        &self,
        collection: i64,
        position: i64,
        texts: bool,
    ) -> Result<Result<DocumentInfo, Flaw>> {
        let selection = Selection { texts, ..Selection::default() };
        let listed = self.listed(collection, position, position, selection).await?.pop();
        Ok(listed.ok_or(Flaw::Lost).and_then(|listed| listed.flaw.map_or(Ok(listed.info), Err)))
    }

    /// The first page of documents after position `after`, up to `until`. Empty only at the end.
    pub(crate) async fn page(
        &self,
        collection: i64,
        mut after: i64,
        until: i64,
        selection: Selection,
    ) -> Result<DocumentPage> {
        loop {
            let last = self.end_of_page(collection, after, until, selection).await?;
            let mut listed = self.listed(collection, after + 1, last, selection).await?;
            let flawed = listed.iter().filter_map(|listed| Some((listed.position, listed.flaw?)));
            let lost = self.lost(collection, after, last).await?.into_iter();
            let mut suspects: Vec<_> = flawed.chain(lost.map(|lost| (lost, Flaw::Lost))).collect();
            suspects.sort_by_key(|(position, _)| *position);
            let mut damaged = self.damage_among(collection, suspects).await?;
            listed.retain(|listed| listed.flaw.is_none());
            // Whoever does not know of damage gets all up to it, and then a refusal.
            if let Some(&first) = damaged.first().filter(|_| !selection.past_damage) {
                listed.retain(|listed| (listed.position as u64) < first.position);
                if listed.is_empty() {
                    return Err(Refusal::damaged(format!(
                        "the list cannot go on, because {first} is damaged"
                    )));
                }
                damaged.clear();
            }
            if !listed.is_empty() || !damaged.is_empty() || last == until {
                let cursor = match damaged.is_empty() {
                    true => None,
                    false => Some(self.mark_at(collection, last).await?.cursor()),
                };
                let documents = listed.into_iter().map(|listed| listed.info).collect();
                return Ok(DocumentPage { documents, damaged, cursor });
            }
            // They were deleted between the two reads.
            after = last;
        }
    }

    async fn end_of_page(
        &self,
        collection: i64,
        after: i64,
        until: i64,
        selection: Selection,
    ) -> Result<i64> {
        let sizes = self.all::<(i64, i64)>(sql!(
            "SELECT position, CAST(coalesce(length(manifest), 0)
                 + $6 * coalesce(length(sealed_text), 0) AS BIGINT)
             FROM documents
             WHERE collection = $1 AND position > $2 AND position <= $3 AND ($5 IS NULL OR $5 = marked)
             ORDER BY position LIMIT $4",
            collection,
            after,
            until,
            PAGE.0,
            selection.marked.map(i64::from),
            i64::from(selection.texts),
        ));
        let mut bytes = 0;
        let fitting = sizes.await?.into_iter().take_while(|(_, size)| {
            let had_room = bytes < PAGE.1;
            bytes += size;
            had_room
        });
        Ok(fitting.last().map_or(until, |(last, _)| last))
    }

    /// The positions whose document's row is gone.
    async fn lost(&self, collection: i64, after: i64, until: i64) -> Result<Vec<i64>> {
        let present = self.all::<(i64,)>(sql!(
            "SELECT position FROM documents WHERE collection = $1 AND position > $2 AND position <= $3",
            collection,
            after,
            until,
        ));
        let present = present.await?.into_iter().map(|(position,)| position).collect();
        self.gaps(collection, (after, until), present).await
    }

    /// The documents from position `first` to `last`.
    async fn listed(
        &self,
        collection: i64,
        first: i64,
        last: i64,
        selection: Selection,
    ) -> Result<Vec<Listed>> {
        let rows = self.all(sql!(
            "SELECT position,
                 (SELECT stamp FROM history WHERE collection = $1 AND position = documents.position),
                 id, body, marked, manifest, checksum,
                 CASE WHEN $5 = 1 THEN sealed_text END, text_checksum
             FROM documents WHERE collection = $1 AND position >= $2 AND position <= $3
                 AND ($4 IS NULL OR $4 = marked)
             ORDER BY position",
            collection,
            first,
            last,
            selection.marked.map(i64::from),
            i64::from(selection.texts),
        ));
        Ok(rows.await?.into_iter().map(|row| Listed::new(row, selection.texts)).collect())
    }
}
