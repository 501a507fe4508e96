//! Writing one file, whole or not at all.

use std::fs::File;
use std::io;
use std::path::Path;

use baeks_client::internal::{Message, Remedy, message, whole_file};
use baeks_client::{Error, ErrorKind};

/// Makes `path`, with mode 0600, only once `write` has succeeded.
pub fn save<E: From<Error>>(
    path: &Path,
    replace: bool,
    write: impl FnOnce(&mut File) -> Result<(), E>,
) -> Result<(), E> {
    let taken = |rest: Message| {
        Err(ErrorKind::Taken.error(message!(path.display().to_string(), " exists", rest)).into())
    };
    match path.symlink_metadata() {
        Ok(existing) if !existing.is_file() => {
            return taken(" and is not a plain file; choose another path".into());
        }
        Ok(_) if !replace => {
            return taken(message!("; ", Remedy::ChoosePath, ", or ", Remedy::Overwrite));
        }
        _ => {}
    }
    let cannot_write = |error: io::Error| {
        ErrorKind::Storage.error(format!("cannot write {}: {error}", path.display()))
    };
    let dir = path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = whole_file::begin(dir, ".baeks-").map_err(cannot_write)?;
    write(file.as_file_mut())?;
    file.as_file().sync_all().map_err(cannot_write)?;
    let saved = if replace { whole_file::replace(file, path) } else { whole_file::add(file, path) };
    Ok(saved.map_err(cannot_write)?)
}
