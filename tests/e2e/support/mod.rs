//! Servers, members and waiting.

mod api;
mod cache;
mod disk;
mod fixture;
mod foreign;
mod insider;
mod member;
mod postgres;
mod process;
mod proxy;
mod rogue;
mod server;

pub(crate) use api::*;
pub(crate) use cache::*;
pub(crate) use disk::*;
pub(crate) use fixture::*;
pub(crate) use foreign::*;
pub(crate) use insider::*;
pub(crate) use member::*;
pub(crate) use postgres::*;
pub(crate) use process::*;
pub(crate) use proxy::*;
pub(crate) use rogue::*;
pub(crate) use server::*;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Makes two tests of each `fn(Store)`.
macro_rules! on_both_stores {
    ($($name:ident),+ $(,)?) => {
        mod sqlite {$(
            #[test]
            fn $name() {
                super::$name($crate::support::Store::Sqlite);
            }
        )+}
        mod postgres {$(
            #[test]
            #[ignore = "needs Postgres: run scripts/test"]
            fn $name() {
                super::$name($crate::support::Store::Postgres);
            }
        )+}
    };
}

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// Polls until `check` gives something. The deadline only keeps a failure from hanging.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

pub(crate) fn random_bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rand::fill(&mut bytes[..]);
    bytes
}
