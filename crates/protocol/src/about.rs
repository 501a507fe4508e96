//! What a document knows beyond its name: its folder, title and type, and the fields of its text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::manifest::is_default;
use crate::terms::BETWEEN_TEXTS;

/// A part of the manifest. Versions 1 and 2 write none, and ignore it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct About {
    /// Which [analysis](crate::analysis) indexed the document.
    #[serde(skip_serializing_if = "is_default")]
    pub analysis: u8,
    /// Its folder, with `/` between the levels.
    #[serde(skip_serializing_if = "is_default")]
    pub path: String,
    #[serde(skip_serializing_if = "is_default")]
    pub title: String,
    #[serde(skip_serializing_if = "is_default")]
    pub media_type: String,
    #[serde(skip_serializing_if = "is_default")]
    pub has_attachment: bool,
    /// The fields that the stored text begins with, and the bytes of each. The rest is the body.
    #[serde(skip_serializing_if = "is_default")]
    pub fields: Vec<(Field, u32)>,
}

/// A named part of a document's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    Name,
    Folder,
    Subject,
    From,
    /// With Cc and Bcc.
    To,
    /// Their names.
    Attachments,
    /// One that a later version knows.
    #[serde(other)]
    Other,
}

impl About {
    /// The bytes of the stored text before its body.
    pub fn named_bytes(&self) -> u64 {
        self.fields.iter().map(|(_, bytes)| u64::from(*bytes)).sum()
    }

    /// Each of the texts that `stored` consists of, with its field. The body's have none.
    ///
    /// They are cut at the separators, so a sender's wrong lengths can only mislabel them.
    pub fn texts<'a>(
        &'a self,
        stored: &'a str,
    ) -> impl Iterator<Item = (Option<Field>, Range<usize>)> + 'a {
        let (mut fields, mut field, mut field_end, mut start) = (self.fields.iter(), None, 0u64, 0);
        stored.split(BETWEEN_TEXTS).map(move |text| {
            while start as u64 >= field_end {
                let next = fields.next();
                field = next.map(|(field, _)| *field);
                field_end = next.map_or(u64::MAX, |(_, bytes)| field_end + u64::from(*bytes));
            }
            let range = start..start + text.len();
            start = range.end + BETWEEN_TEXTS.len_utf8();
            (field, range)
        })
    }
}

/// By the extension of a file's name.
pub fn media_type_of(name: &str) -> Option<&'static str> {
    mime_guess::from_ext(name.rsplit_once('.')?.1).first_raw()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_cut_at_separators_whatever_the_lengths_say() {
        let stored = "é.txt\u{1e}a\u{1e}b\u{1e}body";
        let labelled = |fields: &str| {
            let about: About = serde_json::from_str(&format!(r#"{{"fields":{fields}}}"#)).unwrap();
            let texts =
                about.texts(stored).map(|(field, range)| format!("{field:?} {}", &stored[range]));
            Vec::from_iter(texts).join(", ")
        };
        assert_eq!(
            labelled(r#"[["name",7],["to",4]]"#),
            "Some(Name) é.txt, Some(To) a, Some(To) b, None body"
        );
        assert_eq!(
            labelled(r#"[["name",1],["to",0],["new",7]]"#),
            "Some(Name) é.txt, Some(Other) a, None b, None body"
        );
    }
}
