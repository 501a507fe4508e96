//! Reading documents' manifests and texts, with a check of each.

use std::collections::HashMap;
use std::num::NonZeroUsize;

use baeks_api::{Base64, DocumentInfo, Finding, Flaw, Id, Order};

use super::damage::as_id;
use super::history::{MISSING_STAMP, cursor};
use super::sql::sql;
use super::{Collection, Store, checksum};
use crate::error::Result;

/// With so many positions, [`Store::small_hits`] gives nearly every document.
pub(crate) const AT_ONCE: usize = 64;
/// Of the manifests and texts that one query reads.
const BYTES_AT_ONCE: usize = 4 << 20;

/// By position.
pub(crate) type Hits = HashMap<i64, Result<DocumentInfo, Flaw>>;

macro_rules! documents_where {
    ($condition:literal) => {
        concat!(
            "SELECT position, place,
                 (SELECT stamp FROM history WHERE collection = $1 AND position = documents.position) ,
                 id, body, marked, manifest, checksum,
                 CASE WHEN $2 = 1 THEN sealed_text END , text_checksum,
                 (SELECT handle FROM archives WHERE collection = $1 AND handle = delete_hash)
             FROM documents WHERE collection = $1 AND ",
            $condition
        )
    };
}

type Bytes = Option<Vec<u8>>;
type Number = Option<i64>;
type Row = (i64, Number, Number, Vec<u8>, Bytes, i64, Bytes, Number, Bytes, Number, Bytes);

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
    pub order: Order,
    /// The most documents in a page.
    pub limit: Option<NonZeroUsize>,
}

pub(super) struct Listed {
    pub position: i64,
    pub info: DocumentInfo,
    pub flaw: Option<Flaw>,
}

impl Listed {
    fn new(row: Row, with_text: bool) -> Self {
        let (position, place, stamp, id, body, marked, manifest, sum, text, text_sum, archive) =
            row;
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
            place: place.map(i64::cast_unsigned),
            archive: archive.map(Base64::new),
            manifest: manifest.filter(|_| flaw != Some(Flaw::Manifest)).map(Base64::new),
            text: text.filter(|_| flaw != Some(Flaw::Text)).map(Base64::new),
            flaws: Vec::new(),
            was_replaced: false,
        };
        Self { position, info, flaw }
    }

    fn unless_flawed(self) -> Result<DocumentInfo, Flaw> {
        self.flaw.map_or(Ok(self.info), Err)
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
                            place: None,
                            archive: None,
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
        Ok(listed.ok_or(Flaw::Lost).and_then(Listed::unless_flawed))
    }

    /// [`Self::hit`] in one query. It leaves out the documents that are not there, and those that
    /// need more than an equal share of its room.
    pub(crate) async fn small_hits(
        &self,
        collection: i64,
        positions: &[i64],
        texts: bool,
    ) -> Result<Hits> {
        let sql = sql!(
            documents_where!(
                "coalesce(length(manifest), 0) + $2 * coalesce(length(sealed_text), 0) <= $3
                 AND position"
            ),
            collection,
            i64::from(texts),
            BYTES_AT_ONCE / positions.len().max(1),
        );
        let rows = self.all_among(sql, positions).await?;
        let listed = rows.into_iter().map(|row| Listed::new(row, texts));
        Ok(listed.map(|listed| (listed.position, listed.unless_flawed())).collect())
    }

    /// The documents from position `first` to `last`.
    pub(super) async fn listed(
        &self,
        collection: i64,
        first: i64,
        last: i64,
        selection: Selection,
    ) -> Result<Vec<Listed>> {
        let rows = self.all(sql!(
            documents_where!(
                "position >= $3 AND position <= $4 AND ($5 IS NULL OR $5 = marked) ORDER BY position"
            ),
            collection,
            i64::from(selection.texts),
            first,
            last,
            selection.marked.map(i64::from),
        ));
        Ok(rows.await?.into_iter().map(|row| Listed::new(row, selection.texts)).collect())
    }
}
