//! The fields of a search that take no words. The manifest or the member's labels decide them.

use std::fmt;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::Parties;
use crate::keyword::normalise;
use crate::labels::UNREAD;
use crate::{Manifest, dates, media_type_of};

pub(super) const FILTER_FIELDS: [&str; 5] = ["type", "has", "is", "after", "before"];
/// They stand apart from those, because a name may have spaces.
pub(super) const NAME_FIELDS: [&str; 2] = ["label", "team"];
/// What people call a type, and the extensions that it stands for.
const TYPE_NAMES: [(&[&str], &[&str]); 4] = [
    (&["mail", "email", "message"], &["eml", "mbox", "msg"]),
    (&["word", "document"], &["doc", "docx", "odt", "rtf"]),
    (&["excel", "sheet", "spreadsheet"], &["xls", "xlsx", "xlsm", "ods", "csv"]),
    (&["powerpoint", "slides", "presentation"], &["ppt", "pptx", "odp"]),
];

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Filter {
    /// An extension, a media type or its first part, or one of [`TYPE_NAMES`].
    Type(String),
    Attachment,
    /// By this member, to others.
    Sent,
    /// `is:unread` is one too.
    Label(String),
    Read,
    /// In the archive of the team with this normalised name.
    Archive(String),
    /// In this folder or below it. It is for a path with a level such as `★`, which no word can stand for.
    Folder(String),
    /// From this moment on.
    After(Timestamp),
    Before(Timestamp),
}

impl Filter {
    /// `None` unless both are known. They are in lower case.
    pub(super) fn parse(field: &str, value: &str) -> Option<Self> {
        let start = || Timestamp::try_from(dates::period(value)?.start).ok();
        match (field, value) {
            ("has", "attachment" | "attachments") => Some(Self::Attachment),
            ("is", "sent") => Some(Self::Sent),
            ("is", "unread") => Some(Self::Label(UNREAD.into())),
            ("is", "read") => Some(Self::Read),
            ("label", _) => Some(Self::Label(value.into())),
            ("team", _) => Some(Self::Archive(value.trim_start_matches('@').into())),
            ("after", _) => start().map(Self::After),
            ("before", _) => start().map(Self::Before),
            ("type", _) => {
                let name = value.trim_start_matches(['*', '.']);
                (!name.is_empty() && !name.contains(' ')).then(|| Self::Type(name.into()))
            }
            _ => None,
        }
    }

    /// The label that decides it.
    pub(super) fn label(&self) -> Option<&str> {
        match self {
            Self::Label(label) => Some(label),
            Self::Read => Some(UNREAD),
            _ => None,
        }
    }

    pub(super) fn holds(&self, manifest: &Manifest, parties: &Parties, labels: &[&str]) -> bool {
        let date = manifest.date.unwrap_or(manifest.sent_at.cast_signed());
        match self {
            Self::Type(name) => is_of_type(manifest, name),
            Self::Attachment => manifest.about.has_attachment,
            Self::Sent => parties.is_sent,
            Self::Folder(path) => {
                (normalise(&manifest.about.path) + "/").starts_with(&format!("{path}/"))
            }
            Self::Archive(team) => {
                parties.archive.as_deref().is_some_and(|name| normalise(name) == *team)
            }
            Self::Label(label) => labels.contains(&label.as_str()),
            Self::Read => !labels.contains(&UNREAD),
            Self::After(start) => date >= start.as_second(),
            Self::Before(end) => date < end.as_second(),
        }
    }
}

fn is_of_type(Manifest { name, about, .. }: &Manifest, wanted: &str) -> bool {
    let own = Some(about.media_type.as_str())
        .filter(|own| !own.is_empty())
        .or_else(|| media_type_of(name));
    // Many extensions are plain text or bytes, and that makes none of them the other.
    let telling = own.filter(|own| {
        !["text/plain", "application/octet-stream", "application/vnd.ms-excel"].contains(own)
    });
    let is_extension = |wanted: &str| {
        name.rsplit_once('.').is_some_and(|(_, extension)| extension.to_lowercase() == wanted)
            || telling.is_some() && telling == mime_guess::from_ext(wanted).first_raw()
    };
    let named = TYPE_NAMES
        .iter()
        .filter(|(names, _)| names.contains(&wanted))
        .flat_map(|(_, all)| all.iter().copied());
    named.chain([wanted]).any(is_extension)
        || own.is_some_and(|own| own == wanted || own.split('/').next() == Some(wanted))
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = |moment: &Timestamp| {
            let text = moment
                .to_zoned_datetime(TimeZone::system())
                .strftime("%Y-%m-%dT%H:%M:%S%:z")
                .to_string();
            text.replace("T00:00:00+00:00", "")
        };
        match self {
            Self::Type(name) => write!(f, "type:{name}"),
            Self::Attachment => f.write_str("has:attachment"),
            Self::Sent => f.write_str("is:sent"),
            Self::Label(label) if label == UNREAD => f.write_str("is:unread"),
            Self::Label(label) => write!(f, "label:\"{}\"", label.replace('"', "\"\"")),
            Self::Read => f.write_str("is:read"),
            Self::Folder(path) => write!(f, "in:\"/{}/\"", path.replace('"', "\"\"")),
            Self::Archive(team) => write!(f, "team:\"{}\"", team.replace('"', "\"\"")),
            Self::After(start) => write!(f, "after:{}", local(start)),
            Self::Before(end) => write!(f, "before:{}", local(end)),
        }
    }
}
