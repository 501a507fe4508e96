//! A fork copies locks, connections and runtimes, but not the threads that work them.

use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::prelude::*;

static ARE_CALLS_REFUSED: AtomicBool = AtomicBool::new(false);

/// Waits for any thread that is loading the time zones or using the home's database, whose locks
/// would stay shut in the child.
#[pyfunction]
pub(crate) fn before_fork() {
    baeks_workflows::period("today");
    baeks_client::internal::before_fork();
}

#[pyfunction]
pub(crate) fn after_fork(is_child: bool) {
    baeks_client::internal::after_fork(is_child);
}

/// From now on, every call in this process raises `ForkError`.
#[pyfunction]
pub(crate) fn refuse_calls() {
    ARE_CALLS_REFUSED.store(true, Ordering::Relaxed);
}

pub(crate) fn are_calls_refused() -> bool {
    ARE_CALLS_REFUSED.load(Ordering::Relaxed)
}

/// A value that the child of a fork can tell is not its own, and never drops.
pub(crate) struct OfProcess<T> {
    process: u32,
    value: Option<T>,
}

impl<T> OfProcess<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { process: std::process::id(), value: Some(value) }
    }

    /// `Err` in any process but the one that made it.
    pub(crate) fn get(&self) -> Result<&T, &T> {
        let value = self.value.as_ref().expect("until dropped");
        if self.process == std::process::id() { Ok(value) } else { Err(value) }
    }
}

impl<T> Drop for OfProcess<T> {
    fn drop(&mut self) {
        // Dropping would wait for threads that are not there, and close the parent's connections.
        if self.get().is_err() {
            std::mem::forget(self.value.take());
        }
    }
}
