//! Writing a file under a temporary name, and then giving it its own.
//!
//! Windows needs two things here that `tempfile` does not do: a prefix on long paths, and patience
//! while another process, such as a virus scanner, has the file open.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

/// Windows takes 260 characters without the prefix. This leaves room for a temporary name.
const LONGEST_PLAIN_PATH: usize = 200;
/// The pauses double from a millisecond, and add up to two seconds.
const MOST_PAUSES: u32 = 11;

/// An empty file with mode 0600, which is removed unless it is put in place.
pub fn begin(folder: &Path, prefix: &str) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(prefix).tempfile_in(of_any_length(folder))
}

/// Puts the file at `path`, in place of any that is there.
pub fn replace(file: NamedTempFile, path: &Path) -> io::Result<()> {
    put(file, |file| file.persist(of_any_length(path)))
}

/// Puts the file at `path`, and fails if one is there.
pub fn add(file: NamedTempFile, path: &Path) -> io::Result<()> {
    put(file, |file| file.persist_noclobber(of_any_length(path)))
}

fn put(
    file: NamedTempFile,
    rename: impl Fn(NamedTempFile) -> Result<std::fs::File, tempfile::PersistError>,
) -> io::Result<()> {
    let mut waiting = Some(file);
    patiently(|| {
        rename(waiting.take().expect("a failure gives it back")).map(drop).map_err(|failure| {
            waiting = Some(failure.file);
            failure.error
        })
    })
}

/// Repeats `attempt` for a while if Windows refuses it because a file is in use.
pub(crate) fn patiently<T>(attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    // These are ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION.
    repeat_while(|error| cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32)), attempt)
}

fn repeat_while<T>(
    may_pass: impl Fn(&io::Error) -> bool,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    for pause in 0..MOST_PAUSES {
        match attempt() {
            Err(error) if may_pass(&error) => std::thread::sleep(Duration::from_millis(1 << pause)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// The path for a library that hands it to Windows as it is. The standard library needs no help.
pub(crate) fn of_any_length(path: &Path) -> PathBuf {
    let absolute = cfg!(windows).then(|| std::path::absolute(path).ok()).flatten();
    absolute.and_then(|it| prefixed(it.to_str()?)).map_or_else(|| path.into(), PathBuf::from)
}

/// `None` if that absolute Windows path needs no prefix.
fn prefixed(path: &str) -> Option<String> {
    if path.len() <= LONGEST_PLAIN_PATH || path.starts_with(r"\\?\") || path.starts_with(r"\\.\") {
        return None;
    }
    Some(match path.strip_prefix(r"\\") {
        Some(share) => format!(r"\\?\UNC\{share}"),
        None => format!(r"\\?\{path}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_windows_path_gets_the_prefix_of_its_kind_once() {
        let long = "x".repeat(250);
        assert_eq!(prefixed(r"C:\short"), None);
        assert_eq!(prefixed(&format!(r"C:\{long}")), Some(format!(r"\\?\C:\{long}")));
        assert_eq!(prefixed(&format!(r"\\nas\a\{long}")), Some(format!(r"\\?\UNC\nas\a\{long}")));
        assert_eq!(prefixed(&format!(r"\\?\C:\{long}")), None);
    }

    #[test]
    fn only_a_refusal_that_may_pass_is_repeated() {
        use io::ErrorKind::{NotFound, ResourceBusy};
        let mut outcomes = [Err(ResourceBusy), Err(ResourceBusy), Ok(7), Err(NotFound)].into_iter();
        let mut run = || {
            repeat_while(|it| it.kind() == ResourceBusy, || Ok(outcomes.next().unwrap()?))
                .map_err(|error| error.kind())
        };
        assert_eq!([run(), run()], [Ok(7), Err(NotFound)]);
    }
}
