//! The client's folder: a subfolder for each collection, and which one is current.

mod enrol;

pub use enrol::NewMember;

use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use baeks_protocol::{Secret, key_file};
use zeroize::Zeroizing;

use crate::storage::{Folder, TrustStore, Vault, cannot_use, vault};
use crate::{Collection, ErrorKind, Remedy, Result, message};

const IDENTITY_FILE: &str = "identity.key";
const CURRENT_FILE: &str = "current";
const CURRENT_PREFIX: &str = "baeks1 ";

/// A folder that holds one person's keys, for any number of collections.
#[derive(Clone, Debug)]
pub struct Home {
    dir: PathBuf,
}

impl Home {
    /// The folder is made when something is first stored in it.
    pub fn new(dir: impl Into<PathBuf>) -> Self {
        Self { dir: dir.into() }
    }

    /// The folder that the `baeks` program uses: `BAEKS_HOME`, or `baeks` in the user's local data folder.
    pub fn default_folder() -> Result<PathBuf> {
        let from_env = std::env::var_os("BAEKS_HOME").filter(|dir| !dir.is_empty());
        let dir = from_env
            .map(PathBuf::from)
            .or_else(|| Some(usual_folder(&dirs::data_local_dir()?, dirs::data_dir().as_deref())));
        dir.ok_or_else(|| {
            ErrorKind::Storage.error(message!("there is no home folder; ", Remedy::SetHome))
        })
    }

    /// The labels of its collections, sorted.
    pub fn labels(&self) -> Result<Vec<String>> {
        let dir = self.collections();
        let entries = match fs::read_dir(&dir) {
            Err(error) if error.kind() == NotFound => return Ok(Vec::new()),
            entries => entries.map_err(|error| cannot_use(&dir, error))?,
        };
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut labels: Vec<_> = names.filter(|name| check_label(name).is_ok()).collect();
        labels.sort();
        Ok(labels)
    }

    /// The label of the collection that was last created, joined, restored or made current.
    pub fn current(&self) -> Result<String> {
        let stored = fs::read_to_string(self.dir.join(CURRENT_FILE)).unwrap_or_default();
        let stored = stored.strip_prefix(CURRENT_PREFIX).map(str::trim);
        match &self.labels()?[..] {
            [] => Err(ErrorKind::NotFound.error(message!(
                self.dir.display().to_string(),
                " holds no collection yet; ",
                Remedy::CreateOrJoin
            ))),
            [only] => Ok(only.clone()),
            labels => {
                labels.iter().find(|label| Some(label.as_str()) == stored).cloned().ok_or_else(
                    || {
                        ErrorKind::NotFound
                            .error(message!("no collection is current; ", Remedy::ChooseCollection))
                    },
                )
            }
        }
    }

    /// Chooses what [`Self::current`] gives.
    pub fn make_current(&self, label: &str) -> Result<()> {
        self.existing(label)?;
        vault::replace(
            &self.dir.join(CURRENT_FILE),
            format!("{CURRENT_PREFIX}{label}\n").as_bytes(),
        )
    }

    /// Opens a collection without any request. Fails with [`ErrorKind::Passphrase`] if its key file
    /// needs one.
    pub fn open(&self, label: &str, passphrase: Option<&str>) -> Result<Collection> {
        let (seed, folder) = self.unlock(label, passphrase)?;
        Collection::new(seed, folder)
    }

    /// A collection's [title](Collection::title) as last known. A passphrase covers that too, so it
    /// is `None` for a collection that has one.
    pub fn title_of(&self, label: &str) -> Option<String> {
        let (_, folder) = self.unlock(label, None).ok()?;
        folder.directory(&folder.access()).ok()?.roster.state().title.clone()
    }

    fn unlock(&self, label: &str, passphrase: Option<&str>) -> Result<(Secret, Folder)> {
        let dir = self.existing(label)?;
        let seed = read_seed(&dir.join(IDENTITY_FILE), passphrase)?;
        let folder = Folder::open(Vault::new(dir, &seed), label)?;
        Ok((seed, folder))
    }

    /// Puts the collection's key file under a `new` passphrase, or under none. Backups keep their own.
    #[doc(hidden)]
    pub fn change_passphrase(
        &self,
        label: &str,
        present: Option<&str>,
        new: Option<&str>,
    ) -> Result<()> {
        let path = self.existing(label)?.join(IDENTITY_FILE);
        vault::replace(&path, key_file::write_identity(&read_seed(&path, present)?, new).as_bytes())
    }

    /// Whether [`Self::open`] needs one.
    #[doc(hidden)]
    pub fn has_passphrase(&self, label: &str) -> Result<bool> {
        let seed = read_seed(&self.existing(label)?.join(IDENTITY_FILE), None);
        seed.map(|_| false).or_else(|error| {
            if error.kind() == ErrorKind::Passphrase { Ok(true) } else { Err(error) }
        })
    }

    fn collections(&self) -> PathBuf {
        self.dir.join("collections")
    }

    fn existing(&self, label: &str) -> Result<PathBuf> {
        if !self.labels()?.iter().any(|known| known == label) {
            let message =
                message!("no collection here is labelled \"{label}\"; ", Remedy::ListCollections);
            return Err(ErrorKind::NotFound.error(message));
        }
        Ok(self.collections().join(label))
    }
}

fn read_seed(path: &Path, passphrase: Option<&str>) -> Result<Secret> {
    let file = Zeroizing::new(fs::read(path).map_err(|error| cannot_use(path, error))?);
    key_file::read_identity(&file, passphrase)
        .map_err(|error| error.kind().error(message!(path.display().to_string(), ": ", error)))
}

/// A label is a folder's name.
/// The two data folders differ on Windows, where a domain's server gets a copy of the roaming one.
/// Keys stay there only if an earlier version put them there.
fn usual_folder(local: &Path, roaming: Option<&Path>) -> PathBuf {
    let home_in = |data: &Path| Home::new(data.join("baeks"));
    let has_keys = |home: &Home| home.labels().is_ok_and(|labels| !labels.is_empty());
    let in_use = [Some(local), roaming].into_iter().flatten().map(home_in).find(has_keys);
    in_use.unwrap_or_else(|| home_in(local)).dir
}

fn check_label(label: &str) -> Result<()> {
    let allowed = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    if label.is_empty() || label.len() > 64 || label.starts_with('-') || !label.chars().all(allowed)
    {
        return Err(
            ErrorKind::Input.error("a label is 1 to 64 letters, digits, - and _; choose another")
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_home_does_not_roam_and_one_that_does_is_still_found() {
        let user = tempfile::tempdir().unwrap();
        let [local, roaming] = ["Local", "Roaming"].map(|name| user.path().join(name));
        let chosen_after_making = |folder: &str| {
            fs::create_dir_all(user.path().join(folder)).unwrap();
            usual_folder(&local, Some(&roaming))
        };
        assert_eq!(chosen_after_making("Roaming/baeks"), local.join("baeks"));
        assert_eq!(chosen_after_making("Roaming/baeks/collections/a"), roaming.join("baeks"));
        assert_eq!(chosen_after_making("Local/baeks/collections"), roaming.join("baeks"));
        assert_eq!(chosen_after_making("Local/baeks/collections/b"), local.join("baeks"));
    }
}
