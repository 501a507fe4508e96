//! Reading all of one document, and holding it to its checksums and its content hash.

use baeks_api::{Code, Finding, Flaw, Id, limits};

use super::checksum::{self, checksum};
use super::content_hash::{Content, ContentHash};
use super::damage::as_id;
use super::sql::sql;
use super::{PART_SLOTS, Store, marks, slots, tag_format};
use crate::error::Result;

type Bytes = Option<Vec<u8>>;

/// A document's rows, without its body's chunks.
pub(super) struct Reading {
    /// They give the hash that was stored at the upload.
    pub is_as_uploaded: bool,
    /// Of the rows as they are now.
    pub checksums: Checksums,
    /// What fails its stored checksum. `None` if the document has none yet.
    flaws: Option<Vec<Flaw>>,
    /// Its id, size and SHA-256.
    body: Option<(Vec<u8>, Option<i64>, Bytes)>,
}

pub(super) struct Checksums {
    pub document: i64,
    pub text: i64,
    pub slots: Vec<i64>,
    pub tags: Option<i64>,
    pub marks: Option<i64>,
}

impl Store {
    /// Reports what is wrong at a position, if anything.
    pub(super) async fn examine(&self, collection: i64, position: i64) -> Result<Option<Finding>> {
        let reading = match self.read_rows(collection, position).await {
            Err(refusal) if refusal.code == Code::Damaged => Err(()),
            reading => Ok(reading?),
        };
        let mut flaws = match &reading {
            Ok(Some(reading)) => self.flaws(reading).await?,
            Ok(None) => vec![Flaw::Lost],
            Err(()) => vec![Flaw::Content],
        };
        // Last, since it may have been deleted meanwhile.
        let entry = self.entry_at(collection, position).await?;
        if entry.is_vacant && entry.stored_id.is_none() {
            self.report_sound(collection, &entry).await;
            return Ok(None);
        }
        if let Ok(Some(Reading { checksums, flaws: Some(_), .. })) = &reading {
            flaws.extend((entry.has_tags && checksums.tags.is_none()).then_some(Flaw::Tags));
        }
        let agrees =
            !entry.is_vacant && entry.document == entry.stored_id.as_deref().and_then(as_id);
        if !agrees && !flaws.contains(&Flaw::Lost) && !flaws.contains(&Flaw::Manifest) {
            flaws.push(Flaw::History);
        }
        if flaws.is_empty() && reading.is_ok_and(|it| it.is_some_and(|it| !it.is_as_uploaded)) {
            flaws.push(Flaw::Content);
        }
        if flaws.is_empty() {
            self.report_sound(collection, &entry).await;
            return Ok(None);
        }
        Ok(Some(Finding { document: self.report(collection, &entry, &flaws).await, flaws }))
    }

    async fn flaws(&self, reading: &Reading) -> Result<Vec<Flaw>> {
        let mut flaws = reading.flaws.clone().unwrap_or(vec![Flaw::Content]);
        match &reading.body {
            Some((id, Some(size), Some(digest))) => {
                flaws.extend(self.body_flaw(as_id(id).unwrap_or(Id([0; 16])), *size, digest).await?)
            }
            Some(_) => flaws.push(Flaw::Body),
            None => {}
        }
        Ok(flaws)
    }

    /// `None` if there is no document at the position.
    pub(super) async fn read_rows(
        &self,
        collection: i64,
        position: i64,
    ) -> Result<Option<Reading>> {
        type Sum = Option<i64>;
        #[rustfmt::skip]
        type Row = (Vec<u8>, i64, Vec<u8>, Bytes, i64, Bytes, Sum, Bytes, Sum, Bytes, Sum, Bytes, Sum, Bytes, Option<i64>, Bytes);
        let row = self.first::<Row>(sql!(
            "SELECT documents.id, slot_count, content_hash, delete_hash, marked,
                 manifest, documents.checksum, sealed_text, text_checksum,
                 tags.bytes, tags.checksum, marks.bytes, marks.checksum, body, size, digest
             FROM documents
             LEFT JOIN tags ON tags.collection = $1 AND tags.position = $2
             LEFT JOIN marks ON marks.collection = $1 AND marks.position = $2
             LEFT JOIN bodies ON bodies.id = body
             WHERE documents.collection = $1 AND documents.position = $2",
            collection,
            position,
        ));
        #[rustfmt::skip]
        let Some((
            id, slot_count, content_hash, delete_hash, marked,
            manifest, document_sum, text, text_sum,
            tags_row, tags_sum, marks_row, marks_sum, body, size, digest,
        )) = row.await? else {
            return Ok(None);
        };

        let count = (slot_count as usize).min(limits::SLOTS);
        let (mut hash, mut slot_sums) = (ContentHash::new(slot_count as u64), Vec::new());
        let (mut slots_are_sound, mut slots_are_whole) = (true, true);
        for part in 0..count.div_ceil(PART_SLOTS) {
            let row = self.parts(collection, position, position, part).await?.pop();
            let slots = row.as_ref().and_then(|row| row.slots(count));
            hash.add_slots(slots.unwrap_or_default());
            slots_are_whole &= slots.is_some();
            slots_are_sound &= row.as_ref().is_some_and(|row| row.is_sound(count));
            slot_sums.extend(row.map(|row| slots::checksum(position, count, part, &row.bytes)));
        }

        let tags = tags_row.as_deref().map(|row| tag_format::as_uploaded(row, position));
        let marks = marks_row.as_deref().map(|row| marks::as_uploaded(row, position, &id));
        let are_well_formed = slots_are_whole && tags != Some(None) && marks != Some(None);
        let (tags, words) = tags.flatten().unzip();
        let hash = hash.finish(Content {
            tags: tags.as_deref(),
            manifest: manifest.as_deref(),
            body_digest: digest.as_deref(),
            delete_hash: delete_hash.as_deref(),
            marks: marks.flatten(),
            words: words.flatten(),
            text: text.as_deref(),
        });

        let of_row = |row: &Bytes| row.as_ref().map(|row| checksum(position, &[row]));
        let checksums = Checksums {
            document: checksum::of_document(
                position,
                &id,
                body.as_deref(),
                marked,
                manifest.as_deref(),
            ),
            text: checksum::of_text(position, text.as_deref()),
            slots: slot_sums,
            tags: of_row(&tags_row),
            marks: of_row(&marks_row),
        };
        let checks = [
            (Flaw::Manifest, document_sum == Some(checksums.document)),
            (Flaw::Text, text_sum == Some(checksums.text)),
            (Flaw::Slots, slots_are_sound),
            (Flaw::Tags, tags_sum == checksums.tags),
            (Flaw::Marks, marks_sum == checksums.marks && marks_row.is_some() == (marked == 1)),
        ];
        let flaws = checks.into_iter().filter(|(_, holds)| !holds).map(|(flaw, _)| flaw);
        Ok(Some(Reading {
            is_as_uploaded: are_well_formed && hash[..] == content_hash,
            checksums,
            flaws: document_sum.map(|_| flaws.collect()),
            body: body.map(|id| (id, size, digest)),
        }))
    }
}
