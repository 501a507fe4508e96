//! Marks as stored: a narrow row for each document, which every member downloads.

use baeks_api::marks::Row;
use baeks_api::{Base64, Flaw, MarksPage};

use super::checksum::{Narrow, checksum};
use super::documents::Positioned;
use super::sql::{Tx, row, sql};
use super::{Range, Store};
use crate::error::Result;

const VERSION: u8 = 1;
/// With the most readers on every document, a page is about 11 MB of JSON.
const PAGE_POSITIONS: i64 = 4096;

fn next_row<'a>(bytes: &mut &'a [u8]) -> Option<Row<'a>> {
    bytes.split_off_first().filter(|&&version| version == VERSION).and_then(|_| Row::read(bytes))
}

/// The marks, if `bytes` are a whole row of that document.
pub(super) fn as_uploaded<'a>(mut bytes: &'a [u8], position: i64, id: &[u8]) -> Option<&'a [u8]> {
    let row = next_row(&mut bytes)?;
    (bytes.is_empty() && row.position == position as u64 && row.id.0 == id).then_some(row.marks)
}

impl Store {
    /// The first page of `range`.
    pub(crate) async fn marks(&self, collection: i64, range: Range) -> Result<MarksPage> {
        let after = range.after.position;
        let until =
            self.mark_at(collection, range.until.position.min(after + PAGE_POSITIONS)).await?;
        let span = (after, until.position);
        let skip = |bytes: &mut &[u8]| next_row(bytes).map(|row| row.position as i64);
        let bytes = self.sound_rows(Narrow::Marks, collection, span, skip).await?;
        let mut rest = &bytes[..];
        let mut rows: Vec<_> = std::iter::from_fn(|| next_row(&mut rest)).collect();
        rows.sort_by_key(|row| row.position);
        let mut page = Vec::new();
        rows.iter().for_each(|row| row.write(&mut page));

        let mut unmarked = Vec::new();
        if rows.len() as i64 != until.position - after {
            let positions = self.all::<(i64,)>(sql!(
                "SELECT position FROM documents
                 WHERE collection = $1 AND position > $2 AND position <= $3 AND marked = 0",
                collection,
                after,
                until.position,
            ));
            unmarked.extend(positions.await?.into_iter().map(|(position,)| position));
        }
        let found = rows.iter().map(|row| row.position as i64).chain(unmarked.iter().copied());
        let gaps = self.gaps(collection, span, found.collect()).await?;
        let suspects: Vec<_> = gaps.into_iter().map(|gap| (gap, Flaw::Marks)).collect();
        let places = self.all::<(i64, i64)>(sql!(
            "SELECT position, place FROM documents
             WHERE collection = $1 AND position > $2 AND position <= $3 AND place IS NOT NULL",
            collection,
            after,
            until.position,
        ));
        Ok(MarksPage {
            places: places
                .await?
                .into_iter()
                .map(|(position, place)| [position as u64, place as u64])
                .collect(),
            rows: Base64::new(page),
            unmarked: unmarked.len() as u64,
            damaged: self.damage_among(collection, suspects).await?,
            cursor: until.cursor(),
            more: until.position != range.until.position,
        })
    }
}

impl Tx {
    pub(super) async fn insert_marks(
        &mut self,
        collection: i64,
        documents: &[Positioned<'_>],
    ) -> Result<()> {
        let mut rows = Vec::new();
        for &Positioned { position, id, upload } in documents {
            let Some(marks) = &upload.marks else { continue };
            let mut bytes = vec![VERSION];
            Row { position: position as u64, id, marks }.write(&mut bytes);
            let sum = checksum(position, &[&bytes]);
            rows.push(row![collection, position, bytes, sum]);
        }
        self.insert("marks", rows).await
    }
}
