//! The files that other programs on this machine have open for writing.

use std::path::Path;

/// Their real paths, as far as this user may look into those programs.
#[cfg(target_os = "linux")]
pub(super) struct OpenForWriting(std::collections::HashSet<std::path::PathBuf>);

#[cfg(target_os = "linux")]
impl OpenForWriting {
    pub(super) fn now() -> Self {
        use std::os::unix::fs::MetadataExt;
        let within = |folder: &Path| folder.read_dir().into_iter().flatten().flatten();
        let descriptors =
            within(Path::new("/proc")).flat_map(|process| within(&process.path().join("fd")));
        // A descriptor's link has the permissions that it was opened with.
        let writing =
            descriptors.filter(|link| link.metadata().is_ok_and(|link| link.mode() & 0o200 != 0));
        Self(writing.filter_map(|link| link.path().read_link().ok()).collect())
    }

    pub(super) fn has(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| self.0.contains(&real))
    }
}

/// Other systems have no list of them.
#[cfg(not(target_os = "linux"))]
pub(super) struct OpenForWriting;

#[cfg(not(target_os = "linux"))]
impl OpenForWriting {
    pub(super) fn now() -> Self {
        Self
    }

    /// Windows refuses a reader who shares the file with no writer.
    #[cfg(windows)]
    pub(super) fn has(&self, path: &Path) -> bool {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_SHARE_READ_AND_DELETE: u32 = 1 | 4;
        const ERROR_SHARING_VIOLATION: i32 = 32;
        let mut options = std::fs::File::options();
        let opened = options.read(true).share_mode(FILE_SHARE_READ_AND_DELETE).open(path);
        opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
    }

    /// macOS does not tell.
    #[cfg(not(windows))]
    pub(super) fn has(&self, _: &Path) -> bool {
        false
    }
}
