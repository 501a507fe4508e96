//! Reading a body piece by piece, wherever it is. It may move to the body store between two pieces.

use baeks_api::{Code, Flaw, Id};
use bytes::Bytes;

use super::new_digest;
use crate::body_store::PART_BYTES;
use crate::error::{Refusal, Result};
use crate::store::damage::as_id;
use crate::store::sql::sql;
use crate::store::{Collection, Store};

#[derive(Clone, Copy)]
pub(crate) struct Body {
    id: Id,
    pub size: i64,
    collection: i64,
    position: i64,
}

impl Store {
    /// The body that an edit of the document keeps.
    pub(crate) async fn body_to_keep(&self, collection: &Collection, document: Id) -> Result<Id> {
        self.body_of(collection, document).await.map(|body| body.id)
    }

    /// Refuses one that lacks a chunk in the database, since that could not be said once the answer
    /// has begun.
    pub(crate) async fn body_of(&self, collection: &Collection, document: Id) -> Result<Body> {
        let collection = collection.number;
        let row = self.first::<(i64, Option<Vec<u8>>, Option<i64>, i64)>(sql!(
            "SELECT position, body, size, CASE WHEN is_outside = 1 THEN size ELSE
                 (SELECT CAST(coalesce(sum(length(bytes)), 0) AS BIGINT) FROM body_chunks
                  WHERE body_chunks.body = documents.body) END
             FROM documents LEFT JOIN bodies ON bodies.id = body
             WHERE documents.collection = $1 AND documents.id = $2",
            collection,
            &document,
        ));
        let (position, id, size, stored) = row.await?.ok_or_else(Refusal::no_document)?;
        let no_body = || Refusal::new(Code::NotFound, "the document was stored without a body");
        let flaw = match as_id(&id.ok_or_else(no_body)?).zip(size) {
            Some((id, size)) if size == stored => {
                return Ok(Body { id, size, collection, position });
            }
            Some((_, size)) if size > stored => Flaw::BodyChunk,
            _ => Flaw::Body,
        };
        Err(self.refusal_for(collection, position, flaw).await)
    }

    /// Some bytes from `start` on, which is 0 or the end of the piece before.
    pub(crate) async fn piece_of(&self, body: Body, start: i64) -> Result<Bytes> {
        match self.piece(body.id, start).await? {
            Ok(piece) => Ok(piece),
            Err(flaw) => Err(self.refusal_for(body.collection, body.position, flaw).await),
        }
    }

    pub(in crate::store) async fn body_flaw(
        &self,
        id: Id,
        size: i64,
        digest: &[u8],
    ) -> Result<Option<Flaw>> {
        let mut reader = CheckedReader::new(id, size, digest);
        loop {
            match reader.next(self).await? {
                Ok(Some(_)) => {}
                end => return Ok(end.err()),
            }
        }
    }

    /// A body store that is away is an error, and no flaw of the body.
    async fn piece(&self, id: Id, start: i64) -> Result<Result<Bytes, Flaw>> {
        let row = self.first::<(i64, i64, Option<Vec<u8>>)>(sql!(
            "SELECT size, is_outside, (SELECT bytes FROM body_chunks WHERE body = $1 AND start = $2)
             FROM bodies WHERE id = $1",
            &id,
            start
        ));
        Ok(match row.await? {
            Some((size, 1, _)) => {
                let part = self.outside()?.objects.read_part(id, start).await?;
                part.ok_or(Flaw::BodyChunk).and_then(|part| rest_of_part(&part, start, size))
            }
            Some((.., Some(chunk))) if !chunk.is_empty() => Ok(chunk.into()),
            _ => Err(Flaw::BodyChunk),
        })
    }
}

/// What the part holds from the body's byte at `start` on, if it has the length that it should.
fn rest_of_part(part: &Bytes, start: i64, body_size: i64) -> Result<Bytes, Flaw> {
    let skipped = start % PART_BYTES as i64;
    let expected = (body_size - (start - skipped)).min(PART_BYTES as i64);
    let is_whole = part.len() as i64 == expected && skipped < expected;
    is_whole.then(|| part.slice(skipped as usize..)).ok_or(Flaw::Body)
}

/// Reads a whole body, and holds it to its size and its SHA-256.
pub(super) struct CheckedReader<'a> {
    id: Id,
    size: i64,
    expected: &'a [u8],
    reached: i64,
    digest: ring::digest::Context,
}

impl<'a> CheckedReader<'a> {
    pub(super) fn new(id: Id, size: i64, digest: &'a [u8]) -> Self {
        Self { id, size, expected: digest, reached: 0, digest: new_digest() }
    }

    /// `None` at the end of a sound body.
    pub(super) async fn next(&mut self, store: &Store) -> Result<Result<Option<Bytes>, Flaw>> {
        if self.reached >= self.size {
            let is_sound =
                self.reached == self.size && self.digest.clone().finish().as_ref() == self.expected;
            return Ok(is_sound.then_some(None).ok_or(Flaw::Body));
        }
        let piece = match store.piece(self.id, self.reached).await {
            Err(refusal) if refusal.code == Code::Damaged => Err(Flaw::Body),
            piece => piece?,
        };
        if let Ok(piece) = &piece {
            self.reached += piece.len() as i64;
            self.digest.update(piece);
        }
        Ok(piece.map(Some))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_goes_on_in_the_middle_of_a_part_but_not_in_one_of_the_wrong_length() {
        let (full, last) = (Bytes::from(vec![0; PART_BYTES]), Bytes::from_static(b"end"));
        let (part, size) = (PART_BYTES as i64, PART_BYTES as i64 + 3);
        assert_eq!(rest_of_part(&full, 10, size).map(|rest| rest.len()), Ok(PART_BYTES - 10));
        assert_eq!(rest_of_part(&last, part + 1, size), Ok("nd".into()));
        assert_eq!(rest_of_part(&last, 0, size), Err(Flaw::Body));
        assert_eq!(rest_of_part(&full, part, size).err(), Some(Flaw::Body));
    }
}
