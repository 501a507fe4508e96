//! Reads a member's cache as whoever has their seed could.

use std::collections::BTreeMap;

use baeks_protocol::{Secret, derive, key_file, sealed};
use serde_json::Value;

use super::*;

pub(crate) struct CachedItem {
    pub sealed: Vec<u8>,
    pub plain: Vec<u8>,
}

impl Member {
    pub(crate) fn cache_file(&self) -> PathBuf {
        self.collection_folder().join("cache")
    }

    pub(crate) fn collection_folder(&self) -> PathBuf {
        std::fs::read_dir(self.path("keys/collections")).unwrap().next().unwrap().unwrap().path()
    }

    pub(crate) fn home_key(&self) -> Secret {
        let identity = std::fs::read(self.collection_folder().join("identity.key")).unwrap();
        derive::home_key(&key_file::read_identity(&identity, None).unwrap())
    }

    /// Every item by its number. All must open.
    pub(crate) fn cached_items(&self) -> BTreeMap<u64, CachedItem> {
        let (key, database) =
            (self.home_key(), rusqlite::Connection::open(self.cache_file()).unwrap());
        let mut select = database.prepare("SELECT key, sealed FROM items").unwrap();
        let rows =
            select.query_map([], |row| Ok((row.get::<_, i64>(0)? as u64, row.get(1)?))).unwrap();
        let rows: BTreeMap<u64, Vec<u8>> = rows.map(Result::unwrap).collect();
        let open = |number: u64, stamp: u64| {
            let place = [&[0][..], &number.to_be_bytes(), &stamp.to_be_bytes()].concat();
            sealed::open(&key, &place, &rows[&number]).map(|plain| plain.to_vec())
        };
        let summary: Value = serde_json::from_slice(&open(0, 0).unwrap()).unwrap();
        let of_blocks = summary["blocks"]
            .as_object()
            .unwrap()
            .values()
            .flat_map(|block| [&block["stamp"], &block["index_stamp"]]);
        let stamps = Vec::from_iter(
            of_blocks.chain([&summary["generation"]]).filter_map(Value::as_u64).chain([0]),
        );
        let item = |(&number, sealed): (&u64, &Vec<u8>)| {
            let plain = stamps.iter().find_map(|&stamp| open(number, stamp)).unwrap();
            (number, CachedItem { sealed: sealed.clone(), plain })
        };
        rows.iter().map(item).collect()
    }

    /// Whether any item has these bytes.
    pub(crate) fn has_cached(&self, part: impl AsRef<[u8]>) -> bool {
        self.cached_items().values().any(|item| has_bytes(&item.plain, part.as_ref()))
    }
}

pub(crate) fn has_bytes(whole: &[u8], part: &[u8]) -> bool {
    whole.windows(part.len()).any(|window| window == part)
}
