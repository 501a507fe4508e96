//! The ways to a collection: open, create, join and restore.

use std::path::PathBuf;

use baeks_client::{Error, Invite, Kind, NewMember};
use pyo3::prelude::*;
use zeroize::Zeroizing;

use crate::collection::Collection;
use crate::job::{Job, Link};
use crate::values::input;

#[pyfunction]
pub(crate) fn default_folder() -> Job {
    Job::start(|_| baeks_client::Home::default_folder())
}

#[pyclass(frozen, module = "baeks._native")]
pub(crate) struct Home(baeks_client::Home);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Joining {
    name: Option<String>,
    label: Option<String>,
    passphrase: Option<String>,
    ca_file: Option<PathBuf>,
    allow_http: bool,
}

impl Joining {
    fn member(self, invited: Option<&str>, link: &Link) -> Result<NewMember, Error> {
        let name = self.name.as_deref().or(invited);
        let mut member = NewMember::new(
            name.ok_or_else(|| input("the open invite needs your name; give name="))?,
        );
        let read = |path: PathBuf| {
            let bytes = std::fs::read(&path)
                .map_err(|error| input(format!("cannot read {}: {error}", path.display())))?;
            baeks_import::decode_text(&bytes, None)
        };
        (member.label, member.passphrase) = (self.label, self.passphrase.map(Zeroizing::new));
        member.transport.ca_pem = self.ca_file.map(read).transpose()?;
        member.transport.allow_http = self.allow_http;
        member.cancel_when(link.reporter.canceller());
        Ok(member)
    }
}

/// Text, however its file was saved.
fn secret(bytes: Vec<u8>) -> Result<Zeroizing<String>, Error> {
    Ok(baeks_import::decode_text(&Zeroizing::new(bytes), None)?.into())
}

impl Home {
    fn enter(
        &self,
        way: impl FnOnce(&baeks_client::Home, &Link) -> Result<baeks_client::Collection, Error>
        + Send
        + 'static,
    ) -> Job {
        let home = self.0.clone();
        Job::start(move |link| way(&home, link).map(Collection::new))
    }
}

#[pymethods]
impl Home {
    #[new]
    fn new(folder: PathBuf) -> Self {
        Self(baeks_client::Home::new(folder))
    }

    fn labels(&self) -> Job {
        let home = self.0.clone();
        Job::start(move |_| home.labels())
    }

    fn open(&self, label: Option<String>, passphrase: Option<String>) -> Job {
        let passphrase = Zeroizing::new(passphrase);
        self.enter(move |home, _| {
            home.open(&label.map_or_else(|| home.current(), Ok)?, passphrase.as_deref())
        })
    }

    fn create(&self, server: String, admin_token: Vec<u8>, index: String, joining: Joining) -> Job {
        self.enter(move |home, link| {
            let kind =
                [Kind::Scan, Kind::Tags, Kind::Text].into_iter().find(|kind| kind.name() == index);
            let kind =
                kind.ok_or_else(|| input("there is no such index; use text, tags or scan"))?;
            home.create_as(&server, &secret(admin_token)?, kind, &joining.member(None, link)?)
        })
    }

    fn join(&self, invite: Vec<u8>, joining: Joining) -> Job {
        self.enter(move |home, link| {
            let invite: Invite = secret(invite)?.parse()?;
            home.join(&invite, &joining.member(invite.name(), link)?)
        })
    }

    fn restore(&self, backup: Vec<u8>, label: Option<String>, passphrase: Option<String>) -> Job {
        let (backup, passphrase) = (Zeroizing::new(backup), Zeroizing::new(passphrase));
        self.enter(move |home, _| home.restore(&backup, passphrase.as_deref(), label.as_deref()))
    }
}
