//! Cutting a body into pieces of one size, and writing those to the body store while more arrive.

use std::sync::Arc;

use baeks_api::Id;
use bytes::{Bytes, BytesMut};
use tokio::task::JoinSet;

use super::Outside;
use crate::error::Result;

const WRITES_AT_ONCE: usize = 3;

pub(super) struct Cutter {
    size: usize,
    uncut: BytesMut,
}

impl Cutter {
    pub(super) fn new(size: usize) -> Self {
        Self { size, uncut: BytesMut::new() }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.uncut.extend_from_slice(bytes);
    }

    /// It leaves at least a byte, so that only an empty body has an empty last piece.
    pub(super) fn next_full(&mut self) -> Option<Bytes> {
        let piece = (self.uncut.len() > self.size).then(|| self.uncut.split_to(self.size))?;
        // With room for the bytes that will overshoot the next cut, so that nothing is copied twice.
        self.uncut.reserve(self.size + self.size / 16);
        Some(piece.freeze())
    }

    pub(super) fn last(&mut self) -> Bytes {
        self.uncut.split().freeze()
    }
}

pub(super) struct PartWriter {
    outside: Arc<Outside>,
    body: Id,
    size: i64,
    writes: JoinSet<Result<()>>,
}

impl PartWriter {
    pub(super) fn new(outside: Arc<Outside>, body: Id) -> Self {
        Self { outside, body, size: 0, writes: JoinSet::new() }
    }

    /// Begins to write the next part. An error may be that of an earlier one.
    pub(super) async fn add(&mut self, part: Bytes) -> Result<()> {
        if part.is_empty() {
            return Ok(());
        }
        self.wait_until_fewer_than(WRITES_AT_ONCE).await?;
        let (outside, body, start) = (self.outside.clone(), self.body, self.size);
        self.size += part.len() as i64;
        self.writes.spawn(async move {
            outside.objects.write_part(body, start, part).await?;
            // After each part, since a long upload can outlast an unmount and the next mount.
            Ok(outside.objects.check_marker().await?)
        });
        Ok(())
    }

    /// Returns once every part is durable.
    pub(super) async fn finish(&mut self) -> Result<()> {
        self.wait_until_fewer_than(1).await
    }

    /// Waits for the writes first, since one that ended later would leave its part behind.
    pub(super) async fn remove(self) -> Result<()> {
        self.writes.join_all().await;
        Ok(self.outside.objects.remove_bodies(&[(self.body, self.size)]).await?)
    }

    async fn wait_until_fewer_than(&mut self, count: usize) -> Result<()> {
        while self.writes.len() >= count
            && let Some(written) = self.writes.join_next().await
        {
            written??;
        }
        Ok(())
    }
}
