//! Python's arguments as the client's types, and the client's as dicts.

use std::time::SystemTime;

use baeks_client::internal::Message;
use baeks_client::{
    Document, Edit, Error, ErrorKind, Keyword, Latest, Member, Readable, Selection, Team, Trashed,
};
use pyo3::prelude::*;

use crate::remedies::in_python;

pub(crate) fn input(message: impl Into<Message>) -> Error {
    ErrorKind::Input.error(message)
}

/// The documents of a list, and what to say if damage has kept some out of it.
pub(crate) fn listed<T>(
    Readable { found, outcome }: Readable<T>,
    fields: impl Fn(T) -> DocumentFields,
) -> (Vec<DocumentFields>, Option<String>) {
    (
        found.into_iter().map(fields).collect(),
        outcome.err().map(|error| error.message().worded(in_python)),
    )
}

pub(crate) fn keywords(texts: &[String]) -> Result<Vec<Keyword>, Error> {
    texts.iter().map(|text| Keyword::new(text)).collect()
}

/// Of a date or a time as Python writes it.
pub(crate) fn moment(date: Option<&str>) -> Result<Option<SystemTime>, Error> {
    let read = |date| {
        baeks_import::moment(date)
            .ok_or_else(|| input("the date is out of range; give one before 9999-12-30"))
    };
    date.map(read).transpose()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Change {
    add: Vec<String>,
    drop: Vec<String>,
    name: Option<String>,
    folder: Option<String>,
    date: Option<String>,
    to: Option<Vec<String>>,
}

impl Change {
    pub(crate) fn edit(self) -> Result<Edit, Error> {
        let mut edit = Edit::default();
        (edit.add, edit.drop) = (keywords(&self.add)?, keywords(&self.drop)?);
        (edit.name, edit.folder) = (self.name, self.folder);
        (edit.date, edit.to) = (moment(self.date.as_deref())?, self.to);
        Ok(edit)
    }
}

/// Whose documents, of which dates, how many, and from where.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Scope {
    pub senders: Vec<String>,
    since: Option<String>,
    until: Option<String>,
    latest: Option<usize>,
    before: Option<u64>,
    pub offline: bool,
    pub copies: bool,
}

impl Scope {
    pub(crate) fn latest(&self) -> Option<Latest> {
        let mut latest = Latest::new(self.latest?);
        latest.before = self.before;
        Some(latest)
    }

    pub(crate) fn selection(self, by_arrival: bool) -> Result<Selection, Error> {
        let mut selection = Selection::default();
        (selection.since, selection.until) = self.bounds()?;
        (selection.latest, selection.offline) = (self.latest(), self.offline);
        selection.with_copies = self.copies;
        (selection.from, selection.by_arrival) = (self.senders, by_arrival);
        Ok(selection)
    }
    pub(crate) fn bounds(&self) -> Result<(Option<SystemTime>, Option<SystemTime>), Error> {
        baeks_workflows::date_range(self.since.as_deref(), self.until.as_deref())
    }
}

#[derive(IntoPyObject)]
pub(crate) struct DocumentFields {
    id: String,
    sender: String,
    sender_state: &'static str,
    revision: u64,
    place: u64,
    name: String,
    path: String,
    title: String,
    size: u64,
    sent_at: f64,
    date: f64,
    keywords: Vec<String>,
    forwarded_from: Option<String>,
    archive: Option<String>,
    edited_by: Option<String>,
    snippet: Option<String>,
    to: Option<Vec<String>>,
}

impl DocumentFields {
    pub(crate) fn new(document: Document, to: Option<Vec<String>>) -> Self {
        Self {
            id: document.id.to_string(),
            sender: document.from,
            sender_state: document.from_state.name(),
            revision: document.revision,
            place: document.place,
            name: document.name,
            path: document.path,
            title: document.title,
            size: document.size,
            sent_at: seconds_since_1970(document.sent_at),
            date: seconds_since_1970(document.date),
            keywords: document.keywords,
            forwarded_from: document.forwarded_from,
            archive: document.archive,
            edited_by: document.edited_by,
            snippet: document.snippet.map(|snippet| snippet.text),
            to: to.or(document.sent_to),
        }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct TrashedFields {
    id: String,
    size: u64,
    removed_at: f64,
    expires_at: Option<f64>,
    deleted: bool,
    document: Option<DocumentFields>,
}

impl From<Trashed> for TrashedFields {
    fn from(trashed: Trashed) -> Self {
        Self {
            id: trashed.id.to_string(),
            size: trashed.size,
            removed_at: seconds_since_1970(trashed.removed_at),
            expires_at: trashed.expires_at.map(seconds_since_1970),
            deleted: trashed.is_deleted,
            document: trashed.document.map(|document| DocumentFields::new(document, None)),
        }
    }
}

pub(crate) fn seconds_since_1970(time: SystemTime) -> f64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or_else(|before| -before.duration().as_secs_f64(), |since| since.as_secs_f64())
}

#[derive(IntoPyObject)]
pub(crate) struct MemberFields {
    name: String,
    fingerprint: String,
    state: &'static str,
    owner: bool,
    needs_reconfirming: bool,
}

impl From<Member> for MemberFields {
    fn from(Member { name, fingerprint, state, is_owner, needs_reconfirming, .. }: Member) -> Self {
        Self {
            name,
            fingerprint: fingerprint.to_string(),
            state: state.name(),
            owner: is_owner,
            needs_reconfirming,
        }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct TeamFields {
    name: String,
    members: Vec<String>,
    holders: Option<Vec<String>>,
}

impl From<Team> for TeamFields {
    fn from(Team { name, members, archive, .. }: Team) -> Self {
        Self { name, members, holders: archive.map(|archive| archive.holders) }
    }
}
