//! The files that other programs on this machine have open for writing.

use std::collections::HashSet;
use std::path::PathBuf;

/// Their real paths, as far as this user may look into those programs.
#[cfg(target_os = "linux")]
pub(super) fn open_for_writing() -> HashSet<PathBuf> {
    use std::os::unix::fs::MetadataExt;
    let within = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten();
    let descriptors = within("/proc".into()).flat_map(|process| within(process.path().join("fd")));
    // A descriptor's link has the permissions that it was opened with.
    let writing =
        descriptors.filter(|link| link.metadata().is_ok_and(|link| link.mode() & 0o200 != 0));
    writing.filter_map(|link| link.path().read_link().ok()).collect()
}

/// Windows refuses to move a file that is being written, and macOS does not tell.
#[cfg(not(target_os = "linux"))]
pub(super) fn open_for_writing() -> HashSet<PathBuf> {
    HashSet::new()
}
