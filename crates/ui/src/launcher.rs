//! The private files through which a browser gets in. A command line would not do, because other
//! users can read it.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use baeks_client::{Error, ErrorKind};

const PAGE: &str = "open.html";
const ADDRESS: &str = "address";

/// An opener that has not failed by then is taken to have become the browser.
const OPENER_FAILS_WITHIN: Duration = Duration::from_secs(5);

/// Opens tabs on a page that this process or another one serves.
#[derive(Clone)]
pub struct Launcher {
    /// The serving process's scratch folder.
    folder: PathBuf,
}

impl Launcher {
    pub(crate) fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    /// Replaces the address, whose key has been used up.
    pub(crate) fn publish(&self, url: &str) -> io::Result<()> {
        let page = maud::html! {
            (maud::DOCTYPE) title { "baeks" }
            meta http-equiv="refresh" content={ "0;url=" (url) };
        };
        write_whole(&self.folder.join(PAGE), &page.into_string())?;
        write_whole(&self.folder.join(ADDRESS), url)
    }

    /// It lets one browser in, and is a secret until then.
    pub fn url(&self) -> io::Result<String> {
        fs::read_to_string(self.folder.join(ADDRESS))
    }

    /// May wait some seconds to see whether that worked.
    pub fn open_browser(&self) -> io::Result<()> {
        let program = opener(std::env::consts::OS, std::env::var_os("SystemRoot"));
        let opener = program.display();
        // The browser may outlive this process, and has no business with its secrets.
        let mut child = Command::new(&program)
            .env_remove("BAEKS_PASSPHRASE")
            .env_remove("BAEKS_ADMIN_TOKEN")
            .arg(self.folder.join(PAGE))
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| io::Error::other(format!("cannot run {opener}: {error}")))?;
        let (sender, ended) = mpsc::channel();
        thread::spawn(move || sender.send(child.wait()));
        match ended.recv_timeout(OPENER_FAILS_WITHIN) {
            // Explorer reports a failure whatever it has done.
            Ok(Ok(status)) if !status.success() && !cfg!(windows) => {
                Err(io::Error::other(format!("{opener} failed")))
            }
            _ => Ok(()),
        }
    }
}

/// Windows would look for a bare name beside this program first, which may be among the downloads.
fn opener(system: &str, system_root: Option<OsString>) -> PathBuf {
    match system {
        "windows" => {
            let root = system_root.map(PathBuf::from).filter(|root| root.is_absolute());
            root.unwrap_or_else(|| r"C:\Windows".into()).join("explorer.exe")
        }
        "macos" => "open".into(),
        _ => "xdg-open".into(),
    }
}

/// Only the user can read the file, and never half of it.
pub(crate) fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let written: Result<(), Error> = baeks_workflows::save(path, true, |file| {
        file.write_all(text.as_bytes()).map_err(|error| {
            ErrorKind::Storage.error(format!("cannot write {}: {error}", path.display()))
        })
    });
    written.map_err(io::Error::other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn explorer_is_never_searched_for() {
        let root = std::env::temp_dir();
        assert_eq!(opener("windows", Some(root.clone().into())), root.join("explorer.exe"));
        for unusable in [None, Some("".into())] {
            assert_eq!(opener("windows", unusable), Path::new(r"C:\Windows").join("explorer.exe"));
        }
    }
}
