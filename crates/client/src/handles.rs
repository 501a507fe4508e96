//! One member for many threads. Each call has a handle of its own, for its own progress and warnings.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Collection, Result};

/// Lends handles, and keeps them between calls with their connections and what they have loaded.
#[derive(Clone)]
pub struct Handles {
    first: Arc<Collection>,
    idle: Arc<Mutex<Vec<Collection>>>,
}

/// A handle that goes back when it is dropped.
pub struct Lent {
    collection: Option<Collection>,
    handles: Handles,
}

impl Handles {
    /// All are for the member of `first`.
    pub fn new(first: Collection) -> Self {
        Self { first: Arc::new(first), idle: Arc::default() }
    }

    /// One without a listener.
    pub fn lend(&self) -> Result<Lent> {
        let idle = self.idle().pop();
        let collection = idle.map_or_else(|| self.first.try_clone(), Ok)?;
        Ok(Lent { collection: Some(collection), handles: self.clone() })
    }

    /// New ones for the child of a fork, which must neither use nor drop these.
    pub fn after_fork(&self) -> Result<Self> {
        self.first.reopen().map(Self::new)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Collection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Deref for Lent {
    type Target = Collection;

    fn deref(&self) -> &Collection {
        self.collection.as_ref().expect("until dropped")
    }
}

impl DerefMut for Lent {
    fn deref_mut(&mut self) -> &mut Collection {
        self.collection.as_mut().expect("until dropped")
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if let Some(mut collection) = self.collection.take() {
            // What they hold, such as a reply or a channel, must end with the call.
            collection.on_event(drop);
            collection.cancel_when(|| false);
            self.handles.idle().push(collection);
        }
    }
}
