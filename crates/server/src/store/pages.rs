//! Pages of documents: a stretch of the history from either end, or chosen positions.

use baeks_api::{DocumentPage, Flaw, Order, limits};

use super::listing::AT_ONCE;
use super::sql::sql;
use super::{Selection, Store};
use crate::error::{Refusal, Result};

/// A page is cut where its manifests and texts pass so many bytes.
const PAGE_BYTES: i64 = 2 << 20;

macro_rules! sizes {
    ($order:literal) => {
        concat!(
            "SELECT position, CAST(coalesce(length(manifest), 0)
                 + $6 * coalesce(length(sealed_text), 0) AS BIGINT)
             FROM documents
             WHERE collection = $1 AND position > $2 AND position <= $3 AND ($5 IS NULL OR $5 = marked)
             ORDER BY position ", $order, " LIMIT $4"
        )
    };
}

impl Store {
    /// The first page of documents after position `after`, up to `until`. Empty only at the end.
    pub(crate) async fn page(
        &self,
        collection: i64,
        mut rest: (i64, i64),
        selection: Selection,
    ) -> Result<DocumentPage> {
        let is_backwards = selection.order == Order::Newest;
        let rank = |position: i64| if is_backwards { -position } else { position };
        loop {
            let (after, last) = self.stretch_of_page(collection, rest, selection).await?;
            let mut listed = self.listed(collection, after + 1, last, selection).await?;
            listed.sort_by_key(|listed| rank(listed.position));
            let flawed = listed.iter().filter_map(|listed| Some((listed.position, listed.flaw?)));
            let lost = self.lost(collection, after, last).await?.into_iter();
            let mut suspects: Vec<_> = flawed.chain(lost.map(|lost| (lost, Flaw::Lost))).collect();
            suspects.sort_by_key(|(position, _)| rank(*position));
            let mut damaged = self.damage_among(collection, suspects).await?;
            listed.retain(|listed| listed.flaw.is_none());
            let mut reached = if is_backwards { after } else { last };
            // Whoever does not know of damage gets all up to it, and then a refusal.
            if let Some(&first) = damaged.first().filter(|_| !selection.past_damage) {
                reached = first.position as i64;
                listed.retain(|listed| rank(listed.position) < rank(reached));
                if listed.is_empty() {
                    return Err(Refusal::damaged(format!(
                        "the list cannot go on, because {first} is damaged"
                    )));
                }
                damaged.clear();
            }
            if !listed.is_empty() || !damaged.is_empty() || (after, last) == rest {
                let cursor = match is_backwards || !damaged.is_empty() {
                    true => Some(self.mark_at(collection, reached).await?.cursor()),
                    false => None,
                };
                let documents = listed.into_iter().map(|listed| listed.info).collect();
                return Ok(DocumentPage { documents, damaged, cursor });
            }
            // They were deleted between the two reads.
            rest = if is_backwards { (rest.0, after) } else { (last, rest.1) };
        }
    }

    /// The documents at the first of these positions, as many as fit. Empty only if none has one.
    pub(crate) async fn page_at(
        &self,
        collection: i64,
        positions: &[i64],
        texts: bool,
    ) -> Result<DocumentPage> {
        let (mut documents, mut suspects, mut bytes) = (Vec::new(), Vec::new(), 0);
        'full: for positions in positions.chunks(AT_ONCE) {
            let mut small = self.small_hits(collection, positions, texts).await?;
            for &position in positions {
                if bytes >= PAGE_BYTES {
                    break 'full;
                }
                let hit = match small.remove(&position) {
                    Some(hit) => hit,
                    None => self.hit(collection, position, texts).await?,
                };
                match hit {
                    Ok(info) => {
                        bytes += [&info.manifest, &info.text]
                            .into_iter()
                            .flatten()
                            .map(|it| it.decoded_len() as i64)
                            .sum::<i64>();
                        documents.push(info);
                    }
                    Err(flaw) => suspects.push((position, flaw)),
                }
            }
        }
        Ok(DocumentPage {
            documents,
            damaged: self.damage_among(collection, suspects).await?,
            cursor: None,
        })
    }

    async fn stretch_of_page(
        &self,
        collection: i64,
        (after, until): (i64, i64),
        selection: Selection,
    ) -> Result<(i64, i64)> {
        let sizes = self.all::<(i64, i64)>(sql!(
            if selection.order == Order::Newest { sizes!("DESC") } else { sizes!("ASC") },
            collection,
            after,
            until,
            selection.limit.map_or(usize::MAX, usize::from).min(limits::PAGE_DOCUMENTS),
            selection.marked.map(i64::from),
            i64::from(selection.texts),
        ));
        let mut bytes = 0;
        let fitting = sizes.await?.into_iter().take_while(|(_, size)| {
            let had_room = bytes < PAGE_BYTES;
            bytes += size;
            had_room
        });
        Ok(match (fitting.last(), selection.order) {
            (None, _) => (after, until),
            (Some((last, _)), Order::Oldest) => (after, last),
            (Some((first, _)), Order::Newest) => (first - 1, until),
        })
    }

    /// The positions whose document's row is gone.
    async fn lost(&self, collection: i64, after: i64, until: i64) -> Result<Vec<i64>> {
        let present = self.all::<(i64,)>(sql!(
            "SELECT position FROM documents WHERE collection = $1 AND position > $2 AND position <= $3",
            collection,
            after,
            until,
        ));
        let present = present.await?.into_iter().map(|(position,)| position).collect();
        self.gaps(collection, (after, until), present).await
    }
}
