//! Which of a watched folder's files are finished.
//!
//! It goes by what this machine has seen, because a share's clock may be wrong, and a copy may keep its original's time.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const STILL_FOR: Duration = Duration::from_secs(5);
/// Of a file that could not be read.
const RETRY_AFTER: Duration = Duration::from_secs(30);
/// What browsers, download managers and copying programs add to a name until they are done.
const UNFINISHED: [&str; 14] = [
    "part",
    "partial",
    "crdownload",
    "download",
    "opdownload",
    "filepart",
    "tmp",
    "temp",
    "aria2",
    "!qb",
    "!ut",
    "crswap",
    "swp",
    "lock",
];

/// Each path with its last stamp, and when it is due. One that has been dealt with never is.
pub(super) struct Stillness<S>(HashMap<PathBuf, (S, Option<Instant>)>);

impl<S: Copy + PartialEq> Stillness<S> {
    pub(super) fn new() -> Self {
        Self(HashMap::new())
    }

    /// Takes all that the folder has `now`, and keeps those that are due.
    pub(super) fn keep_due<E>(
        &mut self,
        entries: &mut Vec<E>,
        look: impl Fn(&E) -> (&Path, S),
        now: Instant,
    ) {
        let mut before = std::mem::take(&mut self.0);
        entries.retain(|entry| {
            let (path, stamp) = look(entry);
            let unchanged = before.remove_entry(path).filter(|(_, (earlier, _))| *earlier == stamp);
            let (path, state @ (_, due)) =
                unchanged.unwrap_or_else(|| (path.into(), (stamp, Some(now + STILL_FOR))));
            self.0.insert(path, state);
            due.is_some_and(|due| due <= now)
        });
    }

    /// Until it changes.
    pub(super) fn dealt_with(&mut self, path: &Path) {
        self.0.get_mut(path).into_iter().for_each(|(_, due)| *due = None);
    }

    /// Unless it has been dealt with.
    pub(super) fn put_off(&mut self, path: &Path, now: Instant) {
        self.0
            .get_mut(path)
            .and_then(|(_, due)| due.as_mut())
            .into_iter()
            .for_each(|due| *due = now + RETRY_AFTER);
    }
}

/// By its name. A Maildir has each message in `tmp` until it is whole.
pub(super) fn is_unfinished(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    UNFINISHED.contains(&extension.as_str())
        || path.ends_with("tmp") && path.with_file_name("cur").is_dir()
}

/// Some programs write under the final name, and keep such a file beside it meanwhile.
pub(super) fn has_unfinished_twin(path: &Path) -> bool {
    ["part", "aria2", "lock"].iter().any(|extension| path.with_added_extension(extension).exists())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_due_five_seconds_after_it_was_last_seen_to_change() {
        let (mut stillness, start) = (Stillness::new(), Instant::now());
        let at = |second| start + Duration::from_secs(second);
        let is_due = |stillness: &mut Stillness<u8>, second, stamp: Option<u8>| {
            let mut entries = Vec::from_iter(stamp);
            stillness.keep_due(&mut entries, |stamp| (Path::new("scan"), *stamp), at(second));
            !entries.is_empty()
        };
        let looks = [
            (0, Some(1)),
            (4, Some(2)),
            (8, Some(2)),
            (9, Some(2)),
            (10, None),
            (11, Some(2)),
            (16, Some(2)),
        ];
        assert_eq!(
            looks.map(|(second, stamp)| is_due(&mut stillness, second, stamp)),
            [false, false, false, true, false, false, true]
        );

        stillness.put_off(Path::new("scan"), at(16));
        assert_eq!([45, 46].map(|second| is_due(&mut stillness, second, Some(2))), [false, true]);
        stillness.dealt_with(Path::new("scan"));
        stillness.put_off(Path::new("scan"), at(46));
        assert_eq!(
            [(99, 2), (100, 3), (105, 3)].map(|(second, stamp)| is_due(
                &mut stillness,
                second,
                Some(stamp)
            )),
            [false, false, true]
        );
    }
}
