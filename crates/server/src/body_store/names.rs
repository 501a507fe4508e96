//! The names of the objects. They are stored, so they never change.

use baeks_api::Id;
use object_store::path::Path;

/// Of each part of a body but its last.
pub(crate) const PART_BYTES: usize = 4 << 20;

/// The bodies whose ids start with this byte. They share a folder, so that none grows too large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shard(u8);

impl Shard {
    pub(super) fn of(body: Id) -> Self {
        Self(body.0[0])
    }

    pub(crate) fn first_and_last_id(self) -> [Id; 2] {
        [0x00, 0xff].map(|filler| {
            let mut id = [filler; 16];
            id[0] = self.0;
            Id(id)
        })
    }
}

pub(super) struct Names(Path);

impl Names {
    pub(super) fn under(prefix: Path, name: Id) -> Self {
        Self(prefix.join(name.to_string()))
    }

    pub(super) fn marker(&self, marker: Id) -> Path {
        self.0.clone().join(format!("marker.{marker}"))
    }

    pub(super) fn stamps(&self) -> Path {
        self.0.clone().join("stamps")
    }

    pub(super) fn stamp(&self, stamp: Id) -> Path {
        self.stamps().join(stamp.to_string())
    }

    pub(super) fn shards(&self) -> Path {
        self.0.clone().join("bodies")
    }

    pub(super) fn shard(&self, Shard(byte): Shard) -> Path {
        self.shards().join(hex::encode([byte]))
    }

    /// Of the part that holds the byte at `offset`.
    pub(super) fn part(&self, body: Id, offset: i64) -> Path {
        self.shard(Shard::of(body)).join(format!("{body}.{}", offset / PART_BYTES as i64))
    }

    pub(super) fn parts(&self, body: Id, size: i64) -> impl Iterator<Item = Path> {
        (0..size).step_by(PART_BYTES).map(move |start| self.part(body, start))
    }

    /// Its body, and the most bytes that the body has up to the end of this part.
    pub(super) fn as_part(&self, name: &Path) -> Option<(Id, i64)> {
        let (body, start) = parse_part(name.filename()?)?;
        (self.part(body, start) == *name).then_some((body, start + PART_BYTES as i64))
    }
}

pub(super) fn as_shard(folder: &Path) -> Option<Shard> {
    let [byte] = hex::FromHex::from_hex(folder.filename()?).ok()?;
    Some(Shard(byte))
}

pub(super) fn is_unfinished_part(file_name: &str) -> bool {
    file_name.split_once('#').is_some_and(|(part, _)| parse_part(part).is_some())
}

fn parse_part(file_name: &str) -> Option<(Id, i64)> {
    // A body of 4 TiB. A stray name must not ask for the removal of billions of parts.
    const MOST_PARTS: i64 = 1 << 20;
    let (body, number) = file_name.split_once('.')?;
    let number = number.parse().ok().filter(|number| (0..MOST_PARTS).contains(number))?;
    Some((body.parse().ok()?, number * PART_BYTES as i64))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PART: i64 = PART_BYTES as i64;

    #[test]
    fn a_body_has_a_name_for_each_part_and_no_other_name_is_taken_for_one() {
        let (names, body) = (Names::under("a/b".into(), Id([1; 16])), Id([0xab; 16]));
        let folder = format!("a/b/{}/bodies/ab", "01".repeat(16));
        let parts = Vec::from_iter(names.parts(body, PART + 1));
        assert_eq!(parts, [0, 1].map(|number| format!("{folder}/{body}.{number}").into()));
        assert_eq!([0, 1, PART].map(|size| names.parts(body, size).count()), [0, 1, 1]);
        assert_eq!(names.as_part(&parts[1]), Some((body, 2 * PART)));
        assert_eq!(as_shard(&folder.as_str().into()), Some(Shard(0xab)));

        let endings = ["", ".01", ".-1", ".0.bak", ".99999999999"];
        let strays = endings.map(|ending| format!("{body}{ending}"));
        for stray in strays.into_iter().chain([format!("{}.0", Id([2; 16]))]) {
            assert_eq!(names.as_part(&format!("{folder}/{stray}").into()), None, "{stray}");
        }
    }
}
