//! What this machine downloads and keeps.

use std::time::SystemTime;

use super::Collection;
use crate::{Fetch, Result};

/// # What this machine keeps
impl Collection {
    /// Whose manifests this machine downloads.
    pub fn fetch(&self) -> Result<Fetch> {
        Ok(self.folder.settings()?.fetch)
    }

    /// Chooses that, for this home and collection. An earlier server always gives everyone's.
    pub fn set_fetch(&self, fetch: Fetch) -> Result<()> {
        self.folder.change_settings(|settings| settings.fetch = fetch)
    }

    /// Makes or updates a copy of this member's manifests, texts and labels, with an index of their words.
    /// Offline lists and searches use it, and local searches use and update it. It holds no bodies.
    pub fn sync(&self) -> Result<()> {
        self.labels()?;
        self.catalogue.sync()
    }

    /// Whether [`Self::sync`] has been called since the last [`Self::remove_copy`].
    pub fn keeps_copy(&self) -> Result<bool> {
        Ok(self.folder.settings()?.keeps_copy)
    }

    /// When the copy was last brought up to date, if there is a whole one.
    pub fn synced_at(&self) -> Option<SystemTime> {
        self.catalogue.synced_at()
    }

    /// Removes the copy, and with it all else that can be downloaded again.
    pub fn remove_copy(&self) -> Result<()> {
        self.catalogue.remove_copy()
    }
}
