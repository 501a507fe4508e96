//! Passes over whole collections: the operator's check, and giving older rows their checksums.

use std::time::{Duration, Instant};

use baeks_api::{Code, Flaw, Id, Verified, Verify};
use futures_util::{StreamExt, TryStreamExt, stream};

use super::Store;
use super::examine::Checksums;
use super::sql::{Tx, sql};
use crate::error::{Refusal, Result};

/// A step ends with the first document past this.
const STEP: Duration = Duration::from_secs(1);
/// Few, to leave the database to the members.
const DOCUMENTS_AT_ONCE: usize = 3;

impl Store {
    pub(crate) async fn verify(&self, id: Id, request: Verify) -> Result<Verified> {
        let number = self.first(sql!("SELECT number FROM collections WHERE id = $1", &id));
        let (number,): (i64,) = number.await?.ok_or_else(Refusal::unknown_collection)?;
        let last = self.present(number).await?.position;
        let (mut reached, began) = (request.after.min(last as u64) as i64, Instant::now());
        let mut examined = stream::iter(reached + 1..=last)
            .take_while(|_| std::future::ready(began.elapsed() < STEP))
            .map(|position| self.examine(number, position))
            .buffered(DOCUMENTS_AT_ONCE);
        let mut findings = Vec::new();
        while let Some(finding) = examined.try_next().await? {
            findings.extend(finding);
            reached += 1;
        }
        let lost = findings.iter().filter(|finding| finding.flaws == [Flaw::Lost]);
        let lost: Vec<_> = lost.map(|finding| finding.document).collect();
        if request.forget_lost && !lost.is_empty() {
            self.forget_lost(number, &lost).await?;
        }
        Ok(Verified { findings, reached: reached as u64, last: last as u64 })
    }

    /// Gives checksums to the documents that an earlier release wrote. One that no longer has its
    /// content hash gets none, and so counts as damaged.
    pub(super) async fn add_checksums(&self) -> Result<()> {
        let (mut after, mut documents, mut told) = ((0, 0), 0, Instant::now());
        loop {
            let places = self.all::<(i64, i64)>(sql!(
                "SELECT collection, position FROM documents
                 WHERE checksum IS NULL AND (collection, position) > ($1, $2)
                 ORDER BY collection, position LIMIT 256",
                after.0,
                after.1,
            ));
            let places = places.await?;
            let Some(&last) = places.last() else { return Ok(()) };
            if documents == 0 || told.elapsed() > Duration::from_secs(5) {
                tracing::info!(documents, "checking what an earlier release stored");
                told = Instant::now();
            }
            (after, documents) = (last, documents + places.len());
            let sound = stream::iter(places).map(|place| self.checksums_if_sound(place));
            let sound: Vec<_> = sound.buffered(8).try_collect().await?;
            let mut tx = self.begin().await?;
            for (place, checksums) in sound.into_iter().flatten() {
                tx.set_checksums(place, checksums).await?;
            }
            tx.commit().await?;
        }
    }

    async fn checksums_if_sound(
        &self,
        place: (i64, i64),
    ) -> Result<Option<((i64, i64), Checksums)>> {
        match self.read_rows(place.0, place.1).await {
            Ok(Some(reading)) if reading.is_as_uploaded => Ok(Some((place, reading.checksums))),
            Err(refusal) if refusal.code != Code::Damaged => Err(refusal),
            _ => self.damage_among(place.0, [(place.1, Flaw::Content)]).await.map(|_| None),
        }
    }
}

impl Tx {
    async fn set_checksums(
        &mut self,
        (collection, position): (i64, i64),
        sums: Checksums,
    ) -> Result<()> {
        // This row first, as in a deletion, so that the two cannot wait for each other.
        self.run(sql!(
            "UPDATE documents SET checksum = $3, text_checksum = $4
             WHERE collection = $1 AND position = $2",
            collection,
            position,
            sums.document,
            sums.text,
        ))
        .await?;
        for (part, sum) in sums.slots.into_iter().enumerate() {
            self.run(sql!(
                "UPDATE slots SET checksum = $4 WHERE collection = $1 AND position = $2 AND part = $3",
                collection,
                position,
                part,
                sum,
            ))
            .await?;
        }
        for (update, sum) in [
            ("UPDATE tags SET checksum = $3 WHERE collection = $1 AND position = $2", sums.tags),
            ("UPDATE marks SET checksum = $3 WHERE collection = $1 AND position = $2", sums.marks),
        ] {
            if sum.is_some() {
                self.run(sql!(update, collection, position, sum)).await?;
            }
        }
        Ok(())
    }
}
