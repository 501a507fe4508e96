//! What tells that a file has changed, without reading it.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// The coarsest step of a file system's clock, which is FAT's.
const TICK: Duration = Duration::from_secs(2);

/// A file's size and times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    /// In bytes.
    pub size: u64,
    modified: Duration,
    /// Unlike the other, no program can set it back.
    status_changed: (i64, i64),
}

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let status_changed = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let status_changed = (0, 0);
        Self {
            size: metadata.len(),
            modified: metadata.modified().map_or(Duration::ZERO, since_1970),
            status_changed,
        }
    }

    /// It opens the file, since a network share may else answer from its cache.
    pub fn afresh(path: &Path) -> io::Result<Self> {
        Ok(Self::of(&File::open(path)?.metadata()?))
    }

    /// Whether a further change at that time could have left it the same.
    pub fn is_as_recent_as(&self, time: SystemTime) -> bool {
        self.modified.abs_diff(since_1970(time)) < TICK
    }

    /// For a hash.
    pub fn to_bytes(self) -> Vec<u8> {
        let (seconds, nanoseconds) = self.status_changed;
        [
            &self.size.to_be_bytes()[..],
            &self.modified.as_nanos().to_be_bytes(),
            &seconds.to_be_bytes(),
            &nanoseconds.to_be_bytes(),
        ]
        .concat()
    }
}

fn since_1970(time: SystemTime) -> Duration {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}
