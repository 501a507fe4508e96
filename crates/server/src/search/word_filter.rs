//! One document's word tags in 17 bits each.
//!
//! The range of all tags is cut into *pages* of about four tags, and four pages make a *cell*. Of a
//! tag the filter keeps its *offset* within its page, to 16 bits. It notes where each cell starts,
//! but not each page: the tags are sorted, so a drop from one offset to the next shows a new page.

use std::ops::Range;
use std::sync::Arc;

use baeks_api::tags::Tag;
use baeks_kernel::prefetch;

/// Of so many tags that a document lacks, about one passes.
pub(super) const ABSENT_TAGS_PER_PASS: usize = 14_000;
const TAGS_PER_CELL: usize = 16;
const PAGES_PER_CELL: usize = 4;
/// So many offsets are compared at once. Only one cell in 7,000 has more.
const WINDOW: usize = 32;
const VALUES_PER_CACHE_LINE: usize = 32;
/// Reading so many cache lines in a row costs about as much as one look-up that misses the cache.
const LINES_WORTH_A_TAG: usize = 5;

#[derive(Clone, Default)]
pub(super) struct WordFilter {
    /// A *drift* for each border of a cell, the offsets, and zeros to fill the last window. A drift
    /// is the signed distance from where that border would lie if all cells were equally full.
    values: Arc<[u16]>,
    cells: u32,
    /// The tags are too far from uniform for a drift to fit, so the filter lets everything through.
    pub is_uneven: bool,
}

/// Where a tag belongs.
struct Place {
    cell: usize,
    /// Within the cell.
    page: usize,
    offset: u16,
}

impl WordFilter {
    pub(super) fn new(sorted: &[Tag]) -> Self {
        if sorted.is_empty() {
            return Self::default();
        }
        let cells = sorted.len().div_ceil(TAGS_PER_CELL);
        let mut values = vec![0; cells + 1 + sorted.len() + WINDOW];
        let (drifts, offsets) = values.split_at_mut(cells + 1);
        let mut counts = vec![0; cells];
        for (offset, &tag) in offsets.iter_mut().zip(sorted) {
            let place = Place::of(tag, cells);
            *offset = place.offset;
            counts[place.cell] += 1;
        }
        let mut drift = 0;
        for (stored, count) in drifts[1..].iter_mut().zip(counts) {
            drift += count - TAGS_PER_CELL as i32;
            let Ok(drift) = i16::try_from(drift) else {
                return Self { is_uneven: true, ..Self::default() };
            };
            *stored = drift.cast_unsigned();
        }
        let last = span(&values, cells, cells - 1);
        values.truncate(last.end.max(last.start + WINDOW));
        Self { values: values.into(), cells: cells as u32, is_uneven: false }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.values)
    }

    /// Calls `found` with the index of each of `tags` that the document may have. It misses none.
    ///
    /// Meanwhile it brings `upcoming` into the cache, a line at a time, so that the CPU compares
    /// while memory delivers.
    #[inline]
    pub(super) fn look_up(
        &self,
        tags: impl ExactSizeIterator<Item = Tag>,
        upcoming: &Self,
        mut found: impl FnMut(usize),
    ) {
        let (values, cells) = (&*self.values, self.cells as usize);
        if cells == 0 {
            return (0..tags.len()).filter(|_| self.is_uneven).for_each(found);
        }
        let lines = upcoming.values.as_chunks::<VALUES_PER_CACHE_LINE>().0;
        let mut lines = lines[..lines.len().min(LINES_WORTH_A_TAG * tags.len())].iter();
        for (index, tag) in tags.enumerate() {
            if let Some(line) = lines.next() {
                prefetch(&line[0]);
            }
            let Place { cell, offset, .. } = Place::of(tag, cells);
            let span = span(values, cells, cell);
            let window = &values[span.start..][..WINDOW];
            // Without an early end, this compiles to a few vector instructions.
            let is_in_window = window.iter().fold(false, |is, &other| is | (other == offset));
            if (is_in_window || span.end - span.start > WINDOW) && self.may_have(tag) {
                found(index);
            }
        }
        lines.for_each(|line| prefetch(&line[0]));
    }

    #[cold]
    #[inline(never)]
    fn may_have(&self, tag: Tag) -> bool {
        let cells = self.cells as usize;
        let Place { cell, page, offset } = Place::of(tag, cells);
        let runs = self.values[span(&self.values, cells, cell)].chunk_by(|a, b| a <= b);
        // A page may be empty or begin without a drop, and then its run comes that much earlier.
        let unseen_pages = PAGES_PER_CELL.saturating_sub(runs.clone().count());
        let mut runs = runs.take(page + 1).skip(page.saturating_sub(unseen_pages));
        runs.any(|run| run.contains(&offset))
    }
}

/// Where in `values` a cell's offsets are.
fn span(values: &[u16], cells: usize, cell: usize) -> Range<usize> {
    let border = |cell: usize| {
        (cells + 1 + cell * TAGS_PER_CELL).wrapping_add_signed(values[cell].cast_signed().into())
    };
    let end = border(cell + 1);
    border(cell)..end
}

impl Place {
    fn of(tag: Tag, cells: usize) -> Self {
        let scaled = u64::from(u32::from_be_bytes(tag)) * (cells * PAGES_PER_CELL) as u64;
        let (page, offset) = ((scaled >> 32) as usize, (scaled >> 16) as u16);
        Self { cell: page / PAGES_PER_CELL, page: page % PAGES_PER_CELL, offset }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draw(count: usize, mask: u32) -> Vec<Tag> {
        Vec::from_iter((0..count).map(|_| (rand::random::<u32>() & mask).to_be_bytes()))
    }

    fn filter_of(tags: &[Tag]) -> WordFilter {
        let mut sorted = tags.to_vec();
        sorted.sort_unstable();
        WordFilter::new(&sorted)
    }

    fn passing(filter: &WordFilter, tags: &[Tag]) -> usize {
        let mut count = 0;
        filter.look_up(tags.iter().copied(), filter, |_| count += 1);
        count
    }

    #[test]
    fn no_tag_is_missed_however_they_are_spread() {
        for count in (0..80).chain([700, 1024, 5000]) {
            for mask in [u32::MAX, 0, 0xffff, 0xf000_0000, 0x8fff_ffff] {
                let mut tags = draw(count, mask);
                tags.extend((count % 2 == 1).then_some([0xff; 4]));
                assert_eq!(passing(&filter_of(&tags), &tags), tags.len(), "{count} {mask}");
            }
        }
    }

    #[test]
    fn only_tags_far_from_uniform_make_it_give_up() {
        let (uniform, crowded) = (draw(100_000, u32::MAX), draw(100_000, 0xffff));
        let others = draw(1000, u32::MAX);
        assert_eq!(passing(&filter_of(&uniform), &uniform), uniform.len());
        assert!(passing(&filter_of(&uniform), &others) < 10);
        assert_eq!(passing(&filter_of(&crowded), &others), others.len());
        assert_eq!(passing(&filter_of(&[]), &others), 0);
    }

    #[test]
    fn it_is_small_and_lets_few_absent_tags_through() {
        let filter = filter_of(&draw(1024, u32::MAX));
        assert!(filter.bytes() <= 1024 * 17 / 8 + 2 + 2 * WINDOW);
        // About 36 are expected.
        assert!(passing(&filter, &draw(500_000, u32::MAX)) < 100);
    }
}
