//! Bodies that come inside their documents' requests. Their rows appear in the documents' transaction.

use std::sync::OnceLock;

use baeks_api::{Id, limits};
use bytes::Bytes;
use futures_util::{StreamExt, stream};

use super::new_digest;
use super::orphans::Unrecorded;
use crate::body_store::PART_BYTES;
use crate::error::Result;
use crate::store::Store;
use crate::store::sql::{Tx, row};

const WRITES_AT_ONCE: usize = 16;
const _: () = assert!(limits::INLINE_BODY_BYTES <= PART_BYTES, "it is written as one part");

#[derive(Clone)]
pub(crate) struct InlineBody {
    pub id: Id,
    pub digest: Vec<u8>,
    pub bytes: Bytes,
}

impl InlineBody {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        let mut digest = new_digest();
        digest.update(&bytes);
        Self {
            id: Id(rand::random()),
            digest: digest.finish().as_ref().into(),
            bytes: bytes.into(),
        }
    }
}

impl Store {
    /// Makes them durable in the body store, if there is one. That comes before the transaction, so
    /// that no lock is held while the store is slow.
    pub(in crate::store) async fn write_ahead(
        &self,
        collection: i64,
        mut bodies: Vec<InlineBody>,
    ) -> Result<Option<Unrecorded>> {
        bodies.retain(|body| !body.bytes.is_empty());
        let Some(outside) = self.outside.as_ref().filter(|_| !bodies.is_empty()) else {
            return Ok(None);
        };
        outside.objects.check_marker().await?;
        let sizes = bodies.iter().map(|body| (body.id, body.bytes.len() as i64)).collect();
        let unrecorded = Unrecorded::new(self, collection, sizes);
        // A write that has begun is left to end, or its object could appear after the clean-up.
        let failure = OnceLock::new();
        let failed = &failure;
        let write = |body: InlineBody| async move {
            if failed.get().is_none()
                && let Err(cause) = outside.objects.write_part(body.id, 0, body.bytes).await
            {
                let _ = failed.set(cause);
            }
        };
        stream::iter(bodies).for_each_concurrent(WRITES_AT_ONCE, write).await;
        let written = match failure.into_inner() {
            Some(cause) => Err(cause),
            None => outside.objects.check_marker().await,
        };
        if let Err(cause) = written {
            unrecorded.remove().await;
            return Err(cause.into());
        }
        Ok(Some(unrecorded))
    }

    /// The caller charges for them, and has written them ahead.
    pub(in crate::store) async fn insert_inline(
        &self,
        tx: &mut Tx,
        collection: i64,
        bodies: &[&InlineBody],
    ) -> Result<()> {
        let (mut rows, mut chunks) = (Vec::new(), Vec::new());
        let is_outside = self.outside.is_some();
        if is_outside && bodies.iter().any(|body| !body.bytes.is_empty()) {
            self.check_discards(tx, collection).await?;
        }
        for InlineBody { id, digest, bytes } in bodies {
            rows.push(row![id, collection, bytes.len(), digest, i64::from(is_outside)]);
            chunks.extend((!is_outside).then(|| row![id, 0_i64, &bytes[..]]));
        }
        tx.insert("bodies (id, collection, size, digest, is_outside)", rows).await?;
        tx.insert("body_chunks", chunks).await
    }
}
