//! The server's rows of tags, and its filter of word tags, which any member can choose. Both are
//! private to the server, so their modules are compiled here too.

#[path = "../../server/src/store/tag_format.rs"]
#[allow(dead_code, reason = "the server needs more of it")]
mod tag_format;
#[path = "../../server/src/search/word_filter.rs"]
#[allow(dead_code, reason = "the server needs more of it")]
mod word_filter;

use word_filter::WordFilter;

pub const ROW: &[u8] = b"\x02position\0\0\0\x14nonce of sixteentag.\0\0\0\x08one.two.";

pub fn row(bytes: &[u8]) -> bool {
    let Some(row) = tag_format::next_row(&mut &bytes[..]) else { return false };
    tag_format::as_uploaded(bytes, row.position).is_some()
}

/// The filter misses no tag, however they are spread.
pub fn filter(bytes: &[u8]) -> bool {
    let mut tags = bytes.as_chunks().0.to_vec();
    tags.sort_unstable();
    let (filter, mut found) = (WordFilter::new(&tags), 0);
    filter.look_up(tags.iter().copied(), &filter, |_| found += 1);
    assert_eq!(found, tags.len());
    let others = tags.iter().map(|&[a, b, c, d]| [d, c, b, a]);
    filter.look_up(others, &filter, |_| ());
    found > 0
}
