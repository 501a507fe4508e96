//! The overview of a member's labels.

use baeks_client::internal::UNREAD;
use baeks_client::{Collection, Error};

/// Each label with its number of documents, sorted. `unread` is among them, without the hidden ones.
pub fn label_counts(collection: &Collection) -> Result<Vec<(String, usize)>, Error> {
    // This comes first, because it also learns of the deletions that the other counts leave out.
    let unread = collection.count_unread(usize::MAX)?;
    let mut counts = collection.labels()?.counts();
    counts.extend((unread > 0).then(|| (UNREAD.into(), unread)));
    counts.sort();
    Ok(counts)
}
