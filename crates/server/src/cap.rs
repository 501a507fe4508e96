//! A limit on how many of something run at once, shared fairly between collections.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use baeks_api::Code;

use crate::error::{Refusal, Result};
use crate::telemetry::Counted;

pub(crate) struct Cap {
    what: &'static str,
    gauge: &'static str,
    most: usize,
    holders: Holders,
}

/// The collection of each place that is taken.
#[derive(Clone, Default)]
struct Holders(Arc<Mutex<Vec<i64>>>);

pub(crate) struct Place {
    collection: i64,
    holders: Holders,
    _counted: Counted,
}

impl Cap {
    pub(crate) fn new(what: &'static str, gauge: &'static str, most: u16) -> Self {
        Self { what, gauge, most: most.into(), holders: Holders::default() }
    }

    /// A collection gets a place only while it holds fewer than are free. So it takes at most half
    /// of what the others leave, and busy collections tend to equal shares.
    pub(crate) fn enter(&self, collection: i64) -> Result<Place> {
        let Self { what, most, .. } = self;
        let mut holders = self.holders.lock();
        let held = holders.iter().filter(|&&holder| holder == collection).count();
        let limit = match most - holders.len() {
            0 => format!("the server is at its limit of {most} {what} at once"),
            free if held >= free => {
                format!("this collection is at its share of {held} {what} at once")
            }
            _ => {
                holders.push(collection);
                return Ok(Place {
                    collection,
                    holders: self.holders.clone(),
                    _counted: Counted::new(self.gauge),
                });
            }
        };
        Err(Refusal::new(Code::Busy, format!("{limit}; try again shortly")))
    }
}

impl Holders {
    fn lock(&self) -> MutexGuard<'_, Vec<i64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut holders = self.holders.lock();
        if let Some(index) = holders.iter().position(|&holder| holder == self.collection) {
            holders.swap_remove(index);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_greedy_collection_leaves_half_and_a_freed_place_is_free() {
        let cap = Cap::new("uploads", "test", 32);
        let fill =
            |collection| std::iter::from_fn(|| cap.enter(collection).ok()).collect::<Vec<_>>();
        let mut taken: Vec<_> = (0..7).map(fill).collect();
        assert_eq!(taken.iter().map(Vec::len).collect::<Vec<_>>(), [16, 8, 4, 2, 1, 1, 0]);
        taken.remove(0);
        assert_eq!(fill(6).len(), 8);
    }
}
