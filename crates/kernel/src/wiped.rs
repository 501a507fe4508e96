//! A vector for secrets. `Zeroizing` writes byte by byte, which for these megabytes would cost as
//! much as the arithmetic.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

/// It never moves its items, and clears all its room on drop.
pub(crate) struct Wiped<T: Copy>(Vec<T>);

impl<T: Copy> Wiped<T> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }

    /// Empties it, with room for so many.
    pub(crate) fn reset(&mut self, capacity: usize) {
        self.0.clear();
        if self.0.capacity() < capacity {
            *self = Self::with_capacity(capacity);
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        assert!(self.0.len() < self.0.capacity(), "growing would leave a copy behind");
        self.0.push(item);
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }
}

impl<T: Copy> Extend<T> for Wiped<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

/// The iterator must know its length.
impl<T: Copy> FromIterator<T> for Wiped<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        let mut all = Self::with_capacity(items.size_hint().0);
        all.extend(items);
        all
    }
}

impl<T: Copy> Deref for Wiped<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Copy> DerefMut for Wiped<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: Copy> Drop for Wiped<T> {
    fn drop(&mut self) {
        self.0.clear();
        let room = self.0.spare_capacity_mut();
        room.fill_with(MaybeUninit::zeroed);
        zeroize::optimization_barrier(room);
    }
}
