//! The addresses of earlier runs, which a browser may have bookmarked.
//!
//! The page itself never returns to one. While the program is stopped, another user can take the
//! port, learn the path from a bookmark, and leave a service worker in the browser for that origin.
//! So an earlier address only leads to the present [entrance](crate::entrance).

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};

use crate::guard::below;
use crate::launcher::write_whole;

const FILE: &str = "ui.addresses";
const HEADING: &str = "baeks1";
const MOST_ADDRESSES: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub port: u16,
    /// With a slash at each end.
    pub path: String,
}

/// The default is for a run that keeps none.
#[derive(Default)]
pub(crate) struct Bookmarks {
    file: Option<PathBuf>,
    /// The one that was last used comes first.
    addresses: Vec<Address>,
}

impl Address {
    fn parse(line: &str) -> Option<Self> {
        let (port, path) = line.split_once(' ')?;
        let secret = hex::decode(path.strip_prefix('/')?.strip_suffix('/')?).ok()?;
        let port = port.parse().ok().filter(|port| *port != 0 && secret.len() == 16)?;
        Some(Self { port, path: path.into() })
    }
}

impl Bookmarks {
    /// A missing or damaged file costs only the bookmarks.
    pub(crate) fn of(home: &Path) -> Self {
        let file = home.join(FILE);
        let text = fs::read_to_string(&file).unwrap_or_default();
        let addresses = text.lines().filter_map(Address::parse).take(MOST_ADDRESSES).collect();
        Self { file: Some(file), addresses }
    }

    /// On those of their ports that are free.
    pub(crate) fn listen(&self) -> Vec<TcpListener> {
        let listen = |old: &Address| TcpListener::bind((Ipv4Addr::LOCALHOST, old.port)).ok();
        self.addresses.iter().filter_map(listen).collect()
    }

    /// The address under which a request's path lies.
    pub(crate) fn find(&self, path: &str) -> Option<Address> {
        self.addresses.iter().find(|address| below(path, &address.path).is_some()).cloned()
    }

    /// An address that is in use outlasts those that are not.
    pub(crate) fn note_use(&mut self, address: Address) {
        let Some(file) = &self.file else { return };
        if self.addresses.first() == Some(&address) {
            return;
        }
        self.addresses.retain(|other| *other != address);
        self.addresses.insert(0, address);
        self.addresses.truncate(MOST_ADDRESSES);
        let lines = self.addresses.iter().map(|Address { port, path }| format!("{port} {path}\n"));
        // The page works without bookmarks.
        let _ = write_whole(file, &format!("{HEADING}\n{}", String::from_iter(lines)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bookmark_that_is_used_outlasts_any_number_of_runs() {
        let home = tempfile::tempdir().unwrap();
        let address = |port: u16| Address { port, path: format!("/{port:032x}/") };
        for run in 1..100 {
            let mut bookmarks = Bookmarks::of(home.path());
            bookmarks.note_use(address(run));
            if run % 10 == 0 {
                bookmarks.note_use(bookmarks.find(&format!("{}inbox", address(1).path)).unwrap());
            }
        }
        let bookmarks = Bookmarks::of(home.path());
        assert_eq!(bookmarks.addresses.len(), MOST_ADDRESSES);
        assert_eq!(bookmarks.find(&address(1).path), Some(address(1)));
        assert_eq!(bookmarks.find(&address(2).path), None);
    }

    #[test]
    fn damaged_lines_are_no_addresses() {
        let path = format!("/{:032x}/", 7);
        for line in ["", "80", "80 /", "80 //", &format!("0 {path}"), &format!("70000 {path}")] {
            assert_eq!(Address::parse(line), None, "{line}");
        }
    }
}
