//! What was searched for in each entry of the browser's history, so that Back can show it again.
//!
//! A browser writes its history to disk, so an entry holds only a random name for its search.

use std::collections::VecDeque;

const MOST_SEARCHES: usize = 200;

/// The latest comes first.
#[derive(Default)]
pub(crate) struct Searches(VecDeque<Search>);

struct Search {
    entry: String,
    query: String,
}

impl Searches {
    pub(crate) fn keep(&mut self, entry: &str, query: &str) {
        self.0.push_front(Search { entry: entry.into(), query: query.into() });
        self.0.truncate(MOST_SEARCHES);
    }

    pub(crate) fn of(&self, entry: &str) -> Option<&str> {
        self.0.iter().find(|search| search.entry == entry).map(|search| search.query.as_str())
    }
}
