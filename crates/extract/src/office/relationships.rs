//! How the parts of an Office Open XML file name each other (ECMA-376, part 2).

use std::io::BufRead;

use super::xml::{Event, attribute, walk};
use crate::Unread;

/// What a part is to the one that names it.
pub(crate) struct Relationship {
    pub id: String,
    /// The last word of its type, in lower case. What comes before differs between editions.
    pub kind: String,
    pub target: String,
}

/// The part that lists the relationships of `source`.
pub(super) fn list_of(source: &str) -> String {
    let (folder, file) = split(source);
    format!("{folder}_rels/{file}.rels")
}

/// Without those that lead out of the package.
pub(super) fn read(source: &str, list: impl BufRead) -> Result<Vec<Relationship>, Unread> {
    let mut relationships = Vec::new();
    walk(list, |event| {
        if let Event::Open("Relationship", tag) = event
            && attribute(tag, "TargetMode").is_none_or(|mode| mode != "External")
        {
            let value = |name| attribute(tag, name).unwrap_or_default();
            relationships.push(Relationship {
                id: value("Id"),
                kind: split(&value("Type")).1.to_lowercase(),
                target: part_name(source, &value("Target")),
            });
        }
    })?;
    Ok(relationships)
}

/// The one spelling of a path that `source` gives: from the root, unescaped, in lower case and with
/// forward slashes. Writers differ in all of these, even within one file.
pub(super) fn part_name(source: &str, path: &str) -> String {
    let path = unescaped(path).replace('\\', "/").to_lowercase();
    let folder = if path.starts_with('/') { "" } else { split(source).0 };
    let mut steps = Vec::new();
    for step in folder.split('/').chain(path.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// Into the folder, with its slash, and the file.
pub(crate) fn split(name: &str) -> (&str, &str) {
    name.split_at(name.rfind('/').map_or(0, |slash| slash + 1))
}

fn unescaped(path: &str) -> String {
    let mut pieces = path.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}
