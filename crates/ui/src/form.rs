//! A request's fields, and what they stand for.

use std::io::Read;

use baeks_client::{Error, ErrorKind, Id, Keyword};
use zeroize::Zeroizing;

use crate::http::Request;

/// Room for a backup of a collection with the most members.
const MOST_BYTES: u64 = 96 << 20;

const DEEPEST_ATTACHMENT: usize = 8;

pub(crate) const KEYWORDS_HINT: &str =
    "Separate them with commas. Put quotes around one that has a comma in it.";

/// A document, or an attachment in it.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Part {
    pub id: Id,
    /// The number of an attachment, then that of one within it, and so on.
    pub path: Vec<usize>,
}

impl Part {
    pub(crate) fn attachment(&self, number: usize) -> Self {
        Self { id: self.id, path: [&self.path[..], &[number]].concat() }
    }

    /// The fields from which [`Form::part`] makes it.
    pub(crate) fn fields(&self) -> String {
        self.path
            .iter()
            .fold(format!("id={}", self.id), |fields, number| format!("{fields}&part={number}"))
    }
}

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
        parse_id(self.text("id"))
    }

    /// At least one.
    pub(crate) fn ids(&self) -> Result<Vec<Id>, Error> {
        self.id()?;
        self.all("id").iter().map(|text| parse_id(text)).collect()
    }

    pub(crate) fn part(&self) -> Result<Part, Error> {
        let path: Result<Vec<_>, _> =
            self.all("part").iter().map(|number| number.parse()).collect();
        let path = path.ok().filter(|path| path.len() <= DEEPEST_ATTACHMENT);
        Ok(Part {
            id: self.id()?,
            path: path.ok_or_else(|| {
                ErrorKind::Input.error(
                    "that attachment cannot be opened here; download the message that holds it",
                )
            })?,
        })
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// What stands between the commas of a field.
    pub(crate) fn list(&self, name: &str) -> Vec<String> {
        listed(self.text(name))
            .into_iter()
            .filter(|part| !part.is_empty())
            .map(String::from)
            .collect()
    }

    /// A line that is one of the `present` keywords stays whole.
    pub(crate) fn keywords(&self, present: &[String]) -> Result<Vec<Keyword>, Error> {
        let lines = self.text("keywords").lines();
        let typed = lines.flat_map(|line| {
            if present.iter().any(|old| old == line) { vec![line] } else { listed(line) }
        });
        typed.filter_map(|text| baeks_workflows::keyword_unless_blank(text).transpose()).collect()
    }

    /// One that was typed twice.
    pub(crate) fn new_passphrase(&self) -> Result<Option<&str>, Error> {
        let is_same = self.get("passphrase") == self.get("again");
        is_same
            .then(|| self.get("passphrase"))
            .ok_or_else(|| ErrorKind::Input.error("the two passphrases differ; try again"))
    }
}

fn parse_id(text: &str) -> Result<Id, Error> {
    text.parse().map_err(|_| ErrorKind::Input.error("that is no document's id"))
}

/// The parts between commas and semicolons. Those in quotes or within a number part nothing.
fn listed(line: &str) -> Vec<&str> {
    const QUOTES: [char; 4] = ['"', '“', '”', '„'];
    let (mut parts, mut start, mut is_quoted) = (Vec::new(), 0, false);
    for (at, c) in line.char_indices() {
        is_quoted ^= QUOTES.contains(&c) && (is_quoted || line[start..at].trim().is_empty());
        let is_in_a_number = || {
            c == ','
                && line[..at].ends_with(char::is_numeric)
                && line[at + 1..].starts_with(char::is_numeric)
        };
        if matches!(c, ',' | ';') && !is_quoted && !is_in_a_number() {
            parts.push(&line[start..at]);
            start = at + 1;
        }
    }
    parts.push(&line[start..]);
    let parts = parts.into_iter().map(str::trim);
    parts
        .map(|part| {
            part.strip_prefix(QUOTES).and_then(|inside| inside.strip_suffix(QUOTES)).unwrap_or(part)
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_part_keywords_unless_they_are_quoted_or_in_a_number() {
        assert_eq!(
            listed(r#"flu, 1,5 mg;12" pipe,"Okafor, Amara" , „a;b“"#),
            ["flu", "1,5 mg", r#"12" pipe"#, "Okafor, Amara", "a;b"]
        );
        let form = Form::parse(b"keywords=a,+b%0D%0Ac,d,");
        let keywords = form.keywords(&["a, b".into()]).unwrap();
        assert_eq!(Vec::from_iter(keywords.iter().map(Keyword::as_str)), ["a, b", "c", "d"]);
    }
}
