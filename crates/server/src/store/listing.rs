//! Documents' manifests, one by one and in pages.

use baeks_api::{Base64, DocumentInfo, Id};

use super::history::cursor;
use super::sql::sql;
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};

/// A page is cut at so many documents, and where its manifests pass so many bytes.
const PAGE: (usize, i64) = (256, 2 << 20);

type InfoRow = (Vec<u8>, i64, i64, Option<Vec<u8>>, Option<Vec<u8>>);

/// Which documents to list, and how.
#[derive(Clone, Copy, Default, serde::Deserialize)]
pub(crate) struct Selection {
    /// Only those with marks, or only those without.
    pub marked: Option<bool>,
    #[serde(default)]
    pub texts: bool,
}

fn info((id, position, stamp, manifest, text): InfoRow) -> Result<DocumentInfo> {
    Ok(DocumentInfo {
        id: stored_id(&id)?,
        cursor: cursor(position, stamp),
        manifest: manifest.map(Base64::new),
        text: text.map(Base64::new),
    })
}

impl Store {
    pub(crate) async fn document(
        &self,
        collection: &Collection,
        id: Id,
        selection: Selection,
    ) -> Result<DocumentInfo> {
        let row = self.first(sql!(
            "SELECT id, position, stamp, manifest, CASE WHEN $3 = 1 THEN sealed_text END
             FROM documents JOIN history USING (collection, position)
             WHERE collection = $1 AND id = $2",
            collection.number,
            &id,
            i64::from(selection.texts),
        ));
        info(row.await?.ok_or_else(Refusal::no_document)?)
    }

    /// The documents from position `first` to `last`.
    pub(crate) async fn documents(
        &self,
        collection: i64,
        first: i64,
        last: i64,
        selection: Selection,
    ) -> Result<Vec<DocumentInfo>> {
        let rows = self.all(sql!(
            "SELECT id, position,
                 (SELECT stamp FROM history WHERE collection = $1 AND position = documents.position),
                 manifest, CASE WHEN $5 = 1 THEN sealed_text END
             FROM documents WHERE collection = $1 AND position >= $2 AND position <= $3
                 AND ($4 IS NULL OR $4 = (SELECT count(*) FROM marks
                     WHERE collection = $1 AND position = documents.position))
             ORDER BY position",
            collection,
            first,
            last,
            selection.marked.map(i64::from), i64::from(selection.texts),
        ));
        rows.await?.into_iter().map(info).collect()
    }

    /// The first page of documents after position `after`, up to `until`. Empty only at the end.
    pub(crate) async fn page(
        &self,
        collection: i64,
        mut after: i64,
        until: i64,
        selection: Selection,
    ) -> Result<Vec<DocumentInfo>> {
        loop {
            let sizes = self.all::<(i64, i64)>(sql!(
                "SELECT position, CAST(coalesce(length(manifest), 0)
                     + $6 * coalesce(length(sealed_text), 0) AS BIGINT)
                 FROM documents
                 WHERE collection = $1 AND position > $2 AND position <= $3
                     AND ($5 IS NULL OR $5 = (SELECT count(*) FROM marks
                         WHERE collection = $1 AND position = documents.position))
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
            let Some((last, _)) = fitting.last() else {
                return Ok(Vec::new());
            };
            let page = self.documents(collection, after + 1, last, selection).await?;
            if !page.is_empty() {
                return Ok(page);
            }
            // They were deleted between the two reads.
            after = last;
        }
    }
}
