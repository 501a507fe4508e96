//! What a member has chosen for one collection on this machine.

use serde::{Deserialize, Serialize};

use super::Folder;
use crate::Result;

const SETTINGS: &str = "settings";

/// Whose manifests a machine downloads, to learn what its member's documents are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fetch {
    /// Everyone's, in the stretch of history that is needed. The server does not learn which are this
    /// member's.
    #[default]
    All,
    /// Only this member's. The server learns which those are, and so who shares any with whom.
    Mine,
}

impl Fetch {
    /// Its name in commands and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Mine => "mine",
        }
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    pub fetch: Fetch,
    /// It stands here and not in the cache, so that losing the cache does not make the page send queries.
    pub keeps_copy: bool,
}

impl Folder {
    pub(crate) fn settings(&self) -> Result<Settings> {
        Ok(self.vault.read_json(SETTINGS)?.unwrap_or_default())
    }

    pub(crate) fn change_settings(&self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        let _lock = self.vault.lock()?;
        // Choosing again is the remedy for a damaged file.
        let mut settings = self.settings().unwrap_or_default();
        change(&mut settings);
        self.vault.write_json(SETTINGS, &settings)
    }
}
