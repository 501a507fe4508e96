//! Giving stored documents new slots, tags and marks.
//!
//! Nothing goes to the trash, so nothing that a document says may change: a member could else destroy
//! what the trash is to keep.

use baeks_api::{Code, Id, SEAL_BYTES, position_of};

use super::archives::Archives;
use super::history::Event;
use super::removal::Stored;
use super::sql::{Tx, sql};
use super::trash::Restoring;
use super::{BodySource, Collection, Store, Upload, checksum};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

type Bytes = Option<Vec<u8>>;

pub(crate) struct Reindexed {
    pub id: Id,
    pub cursor: String,
    pub from_trash: bool,
    pub secret: TokenHash,
    /// Of this, only the slots, tags and marks count.
    pub index: Upload,
    pub seal: Option<[u8; SEAL_BYTES]>,
}

impl Store {
    /// All or none.
    pub(crate) async fn reindex(
        &self,
        collection: &Collection,
        documents: Vec<Reindexed>,
    ) -> Result<()> {
        let bytes = documents.iter().map(|document| document.index.bytes_to_write()).sum();
        self.taking_room(bytes, async {
            let mut tx = self.lock_as_opened(collection).await?;
            let archives = tx.archives(collection.number).await?;
            for document in documents {
                self.reindex_one(&mut tx, collection, &archives, document).await?;
            }
            tx.commit().await
        })
        .await
    }

    async fn reindex_one(
        &self,
        tx: &mut Tx,
        collection: &Collection,
        archives: &Archives,
        Reindexed { id, cursor, from_trash, secret, index, seal }: Reindexed,
    ) -> Result<()> {
        let number = collection.number;
        let Restoring { upload: old, digest, place, content_hash } = if from_trash {
            let position = position_of(&cursor).unwrap_or(0).cast_signed();
            self.begin_restore(tx, collection, id, position, Some(secret)).await?
        } else {
            let stored = tx.stored(number, id).await?.filter(|stored| stored.cursor == cursor);
            let stored = stored.ok_or_else(Refusal::changed_meanwhile)?;
            let delete_hash = stored.delete_hash.as_deref();
            if !archives.yield_to(Some(secret), delete_hash) {
                let who = archives.who_may_change(delete_hash);
                return Err(Refusal::new(Code::Forbidden, format!("only {who} can reindex it")));
            }
            let content = tx.content_of(number, id, &stored).await?;
            let now = tx.record(number, Event::Reindexing(&id)).await?;
            tx.vacate(number, stored.position, now).await?;
            self.delete_rows(tx, number, &stored).await?;
            content
        };

        archives.check_not_paused(old.delete_hash.as_deref())?;
        let Upload { slots, tags, words, marks, .. } = index;
        let mut upload = Upload { slots, tags, words, marks, ..old };
        if let Some(seal) = seal {
            let manifest =
                upload.manifest.as_mut().filter(|_| archives.have(upload.delete_hash.as_deref()));
            let end = manifest.and_then(|manifest| manifest.last_chunk_mut());
            *end.ok_or_else(|| Refusal::invalid("only a document of an archive has a `seal`"))? =
                seal;
        }
        let new_hash = upload.content_hash(digest);
        // If it has come back from the trash, its entry there must stay unlisted.
        tx.run(sql!(
            "UPDATE trash SET reindexed_hash = $4
             WHERE collection = $1 AND id = $2 AND $3 IN (content_hash, reindexed_hash)",
            number,
            &id,
            &content_hash,
            &new_hash,
        ))
        .await?;
        self.insert(tx, number, (id, new_hash, upload), Some(place)).await
    }
}

impl Tx {
    /// All but its index. Damage is refused, since it would get new checksums.
    async fn content_of(&mut self, collection: i64, id: Id, stored: &Stored) -> Result<Restoring> {
        type Row = (i64, Bytes, Option<i64>, Bytes, Option<i64>, Bytes);
        let position = stored.position;
        let row = self.first::<Row>(sql!(
            "SELECT marked, manifest, checksum, sealed_text, text_checksum,
                 (SELECT digest FROM bodies WHERE bodies.id = body)
             FROM documents WHERE collection = $1 AND position = $2",
            collection,
            position,
        ));
        let body = stored.body.as_ref().map(|body| &body.0[..]);
        let is_sound = |(marked, manifest, sum, text, text_sum, _): &Row| {
            *sum == Some(checksum::of_document(position, &id.0, body, *marked, manifest.as_deref()))
                && *text_sum == Some(checksum::of_text(position, text.as_deref()))
        };
        let damaged = || Refusal::damaged(format!("document {id} is damaged"));
        let (_, manifest, _, text, _, digest) = row.await?.filter(is_sound).ok_or_else(damaged)?;
        let (body, delete_hash) = (stored.body.map(BodySource::Kept), stored.delete_hash.clone());
        Ok(Restoring {
            upload: Upload { manifest, text, body, delete_hash, ..Upload::default() },
            digest,
            place: stored.place,
            content_hash: stored.content_hash.clone().unwrap_or_default(),
        })
    }
}
