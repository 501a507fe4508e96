//! A request's fields, and what they stand for.

use std::io::Read;
use std::time::SystemTime;

use baeks_client::{Error, ErrorKind, Id, Keyword};
use zeroize::Zeroizing;

use crate::http::Request;

/// Room for a backup of a collection with the most members.
const MOST_BYTES: u64 = 96 << 20;

pub(crate) struct Form(Vec<(String, Zeroizing<String>)>);

impl Form {
    pub(crate) fn parse(encoded: &[u8]) -> Self {
        Self(
            form_urlencoded::parse(encoded)
                .map(|(name, value)| (name.into(), value.into_owned().into()))
                .collect(),
        )
    }

    /// A POST's body, or else the query.
    pub(crate) fn of(request: &mut Request) -> Result<Self, Error> {
        if !request.is_post {
            return Ok(Self::parse(request.query.as_bytes()));
        }
        let mut body = Zeroizing::new(Vec::new());
        match request.take(MOST_BYTES).read_to_end(&mut body) {
            Ok(length) if (length as u64) < MOST_BYTES => Ok(Self::parse(&body)),
            _ => Err(ErrorKind::Input.error("the form did not arrive whole; try again")),
        }
    }

    pub(crate) fn all(&self, name: &str) -> Vec<String> {
        self.0
            .iter()
            .filter(|(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| value.to_string())
            .collect()
    }

    /// `None` if it is missing or empty.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.0
            .iter()
            .find(|(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    /// `None` only if it is missing.
    pub(crate) fn given(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or_default()
    }

    pub(crate) fn id(&self) -> Result<Id, Error> {
        self.text("id").parse().map_err(|_| ErrorKind::Input.error("that is no document's id"))
    }

    /// One a line.
    pub(crate) fn keywords(&self) -> Result<Vec<Keyword>, Error> {
        self.text("keywords")
            .lines()
            .filter_map(|line| baeks_workflows::keyword_unless_blank(line).transpose())
            .collect()
    }

    pub(crate) fn dates(&self) -> Result<(Option<SystemTime>, Option<SystemTime>), Error> {
        baeks_workflows::date_range(self.get("since"), self.get("until"))
    }

    /// One that was typed twice.
    pub(crate) fn new_passphrase(&self) -> Result<Option<&str>, Error> {
        let is_same = self.get("passphrase") == self.get("again");
        is_same
            .then(|| self.get("passphrase"))
            .ok_or_else(|| ErrorKind::Input.error("the two passphrases differ; try again"))
    }
}
