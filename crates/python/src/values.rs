//! Python's arguments as the client's types, and the client's as dicts.

use std::time::SystemTime;

use baeks_client::{Document, Error, ErrorKind, Keyword, Member};
use pyo3::prelude::*;

pub(crate) fn input(message: impl AsRef<str>) -> Error {
    ErrorKind::Input.error(message)
}

pub(crate) fn keywords(texts: &[String]) -> Result<Vec<Keyword>, Error> {
    texts.iter().map(|text| Keyword::new(text)).collect()
}

/// Whose documents, and of which dates.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Scope {
    pub senders: Vec<String>,
    since: Option<String>,
    until: Option<String>,
}

impl Scope {
    pub(crate) fn bounds(&self) -> Result<(Option<SystemTime>, Option<SystemTime>), Error> {
        let period = |text: &String| {
            baeks_import::period(text).ok_or_else(|| {
                input("since and until take a date, a datetime, or text such as 2024-03-05, 2024-03, 2024 or today")
            })
        };
        let [since, until] =
            [&self.since, &self.until].map(|text| text.as_ref().map(period).transpose());
        Ok(baeks_import::between(since?, until?)?)
    }
}

#[derive(IntoPyObject)]
pub(crate) struct DocumentFields {
    id: String,
    sender: String,
    name: String,
    size: u64,
    sent_at: f64,
    date: f64,
    keywords: Vec<String>,
    forwarded_from: Option<String>,
    snippet: Option<String>,
    to: Option<Vec<String>>,
}

impl DocumentFields {
    pub(crate) fn new(document: Document, to: Option<Vec<String>>) -> Self {
        Self {
            id: document.id.to_string(),
            sender: document.from,
            name: document.name,
            size: document.size,
            sent_at: seconds_since_1970(document.sent_at),
            date: seconds_since_1970(document.date),
            keywords: document.keywords,
            forwarded_from: document.forwarded_from,
            snippet: document.snippet.map(|snippet| snippet.text),
            to,
        }
    }
}

fn seconds_since_1970(time: SystemTime) -> f64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or_else(|before| -before.duration().as_secs_f64(), |since| since.as_secs_f64())
}

#[derive(IntoPyObject)]
pub(crate) struct MemberFields {
    name: String,
    fingerprint: String,
    state: &'static str,
    owner: bool,
}

impl From<Member> for MemberFields {
    fn from(Member { name, fingerprint, state, is_owner, .. }: Member) -> Self {
        Self { name, fingerprint: fingerprint.to_string(), state: state.name(), owner: is_owner }
    }
}
