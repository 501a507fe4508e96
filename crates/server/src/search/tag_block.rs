//! The tags of a stretch of history: one job of a search.

use std::sync::Arc;

use futures_util::stream::BoxStream;

use super::tag_row::Row;
use crate::error::Result;
use crate::store::{Range, Store};

pub(crate) struct Block {
    pub range: Range,
    /// The positions whose tags are missing or changed.
    pub gaps: Vec<i64>,
    /// By ascending position.
    rows: Vec<Row>,
}

pub(crate) type Blocks = BoxStream<'static, Result<Arc<Block>>>;

impl Block {
    pub(super) async fn load(store: Store, collection: i64, range: Range) -> Result<Arc<Self>> {
        let rows = Vec::from_iter(store.tags(collection, range).await?.rows().iter().map(Row::new));
        let found = rows.iter().map(|row| row.position).collect();
        Ok(Arc::new(Self { range, gaps: store.gaps(collection, range.span(), found).await?, rows }))
    }

    /// Joined with the block that follows it. The word filters are shared, not copied.
    pub(super) fn and(&self, next: &Self) -> Self {
        Self {
            range: Range { after: self.range.after, ..next.range },
            gaps: [&self.gaps[..], &next.gaps].concat(),
            rows: [&self.rows[..], &next.rows].concat(),
        }
    }

    pub(super) fn documents(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows.iter().map(Row::bytes).sum()
    }

    pub(super) fn rows(&self, Range { after, until }: Range) -> Vec<&Row> {
        let past = |mark: i64| self.rows.partition_point(|row| row.position <= mark);
        self.rows[past(after.position.min(until.position))..past(until.position)].iter().collect()
    }
}
