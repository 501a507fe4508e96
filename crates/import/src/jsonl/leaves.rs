//! A JSON object as its scalar values, each with its dotted path and its exact spelling.

use std::fmt;

use serde::{
    Deserializer,
    de::{MapAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::{Cause, fields};

const MAX_DEPTH: usize = 32;
/// Each value repeats its path, so a long key above a long array multiplies a line's size.
const MAX_PATH_BYTES: usize = 256 << 20;

pub(super) struct Leaf<'a> {
    pub(super) path: String,
    json: &'a str,
}

pub(super) fn parse(line: &str) -> Result<Vec<Leaf<'_>>, Cause> {
    // serde_json's own messages can quote the input.
    let value: &RawValue =
        serde_json::from_str(line).map_err(|error| Cause::InvalidJson(error.column()))?;
    if !value.get().starts_with('{') {
        return Err(Cause::NotAnObject);
    }
    let mut leaves = Vec::new();
    flatten(value.get(), "", 0, &mut 0, &mut leaves)?;
    Ok(leaves)
}

/// The values at or below `field`; by exact spelling if it occurs, else ignoring case and spacing.
pub(super) fn values(leaves: &[Leaf], field: &str) -> Result<Vec<String>, Cause> {
    let mut found: Vec<_> = leaves.iter().filter(|leaf| is_within(&leaf.path, field)).collect();
    if found.is_empty() {
        found.extend(leaves.iter().filter(|leaf| leaf.belongs_to(field)));
    }
    found.into_iter().map(Leaf::text).collect()
}

impl Leaf<'_> {
    pub(super) fn belongs_to(&self, field: &str) -> bool {
        is_within(&fields::fold(&self.path), &fields::fold(field))
    }

    fn text(&self) -> Result<String, Cause> {
        match self.json.as_bytes().first() {
            Some(b'"') => serde_json::from_str(self.json).map_err(|_| Cause::JsonEscape),
            Some(b'n' | b'[' | b'{') => Ok(String::new()),
            _ => Ok(self.json.into()),
        }
    }
}

fn is_within(path: &str, field: &str) -> bool {
    path.strip_prefix(field).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn flatten<'a>(
    json: &'a str,
    path: &str,
    depth: usize,
    path_bytes: &mut usize,
    leaves: &mut Vec<Leaf<'a>>,
) -> Result<(), Cause> {
    if depth > MAX_DEPTH {
        return Err(Cause::TooDeep(MAX_DEPTH));
    }
    *path_bytes += path.len();
    if *path_bytes > MAX_PATH_BYTES {
        return Err(Cause::TooLarge {
            what: "the paths of a line's values",
            limit: MAX_PATH_BYTES,
        });
    }
    let count_before = leaves.len();
    // The syntax has been checked, so only the escapes in keys can still be wrong.
    if json.starts_with('{') {
        let members = serde_json::Deserializer::from_str(json).deserialize_map(Members);
        for (key, value) in members.map_err(|_| Cause::JsonEscape)? {
            let dot = if path.is_empty() { "" } else { "." };
            let path = format!("{path}{dot}{}", key.trim());
            flatten(value.get(), &path, depth + 1, path_bytes, leaves)?;
        }
    } else if json.starts_with('[') {
        let items: Vec<&RawValue> = serde_json::from_str(json).map_err(|_| Cause::JsonEscape)?;
        for item in items {
            flatten(item.get(), path, depth + 1, path_bytes, leaves)?;
        }
    }
    // An empty array or object is a leaf too: its field exists, though it has no value.
    if leaves.len() == count_before {
        leaves.push(Leaf { path: path.into(), json });
    }
    Ok(())
}

/// An object's members in order; a map would drop all but one value of a repeated key.
struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
