//! Marks as stored: a narrow row for each document, which every member downloads.

use baeks_api::marks::Row;
use baeks_api::{Base64, MarksPage};

use super::sql::{Tx, sql};
use super::{Range, Store};
use crate::error::{Refusal, Result};

const VERSION: u8 = 1;
/// With the most readers on every document, a page is about 11 MB of JSON.
const PAGE_POSITIONS: i64 = 4096;

impl Store {
    /// The first page of `range`.
    pub(crate) async fn marks(&self, collection: i64, range: Range) -> Result<MarksPage> {
        let after = range.after.position;
        let until =
            self.mark_at(collection, range.until.position.min(after + PAGE_POSITIONS)).await?;
        // Joined by the database, because taking the rows one by one would be most of the time.
        let marked = self.first::<(i64, Option<Vec<u8>>, i64)>(sql!(
            "SELECT count(*), string_agg(bytes, ''),
                 (SELECT count(*) FROM documents
                  WHERE collection = $1 AND position > $2 AND position <= $3)
             FROM marks WHERE collection = $1 AND position > $2 AND position <= $3",
            collection,
            after,
            until.position,
        ));
        let (count, bytes, documents) = marked.await?.unwrap_or_default();
        let mut rest = bytes.as_deref().unwrap_or_default();
        let next = || {
            rest.split_off_first()
                .filter(|&&version| version == VERSION)
                .and_then(|_| Row::read(&mut rest))
        };
        let mut rows: Vec<_> = std::iter::from_fn(next).collect();
        if rows.len() as i64 != count || !rest.is_empty() {
            return Err(Refusal::internal("the stored marks are damaged"));
        }
        rows.sort_by_key(|row| row.position);
        let mut page = Vec::new();
        rows.iter().for_each(|row| row.write(&mut page));
        Ok(MarksPage {
            rows: Base64::new(page),
            unmarked: (documents - count) as u64,
            cursor: until.cursor(),
            more: until != range.until,
        })
    }
}

impl Tx {
    pub(super) async fn insert_marks(&mut self, collection: i64, row: Row<'_>) -> Result<()> {
        let mut bytes = vec![VERSION];
        row.write(&mut bytes);
        self.run(sql!(
            "INSERT INTO marks VALUES ($1, $2, $3)",
            collection,
            row.position as i64,
            &bytes
        ))
        .await
    }
}
