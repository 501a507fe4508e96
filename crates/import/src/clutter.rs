//! Files that systems and mail programs keep for themselves.

use std::path::Path;

use crate::{Source, text};

const NAMES: [&str; 22] = [
    ".ds_store",
    ".localized",
    ".trashes",
    ".spotlight-v100",
    ".fseventsd",
    ".temporaryitems",
    ".appledouble",
    ".directory",
    "__macosx",
    "icon\r",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    "$recycle.bin",
    "system volume information",
    "@eadir",
    "#recycle",
    "#snapshot",
    "@recycle",
    ".@__thumb",
    "popstate.dat",
    "msgfilterrules.dat",
];
/// Resource forks, and the locks and scratch copies of open documents.
const STARTS: [&str; 6] = ["._", "~$", ".~lock.", "~wrl", "~wrd", ".trash-"];
const IN_MAILDIRS: [&str; 6] =
    ["dovecot", "courier", "maildir", "subscriptions", ".uidvalidity", ".mbsyncstate"];

pub(crate) fn is_clutter(path: &Path) -> bool {
    let is_an_empty_mbox = || {
        path.metadata().is_ok_and(|it| it.len() == 0) && path.with_added_extension("msf").exists()
    };
    is_clutter_by_name(path)
        || starts_with(path, &IN_MAILDIRS) && path.is_file() && path.with_file_name("cur").is_dir()
        || is_mail_index(&path.into(), || path.is_file())
        || is_an_empty_mbox()
}

pub(crate) fn is_clutter_by_name(path: &Path) -> bool {
    let name = lower_case_name(path);
    let is_in_apples_mbox =
        || path.parent().is_some_and(|folder| folder.extension().is_some_and(|end| end == "mbox"));
    NAMES.contains(&name.as_str())
        || starts_with(path, &STARTS)
        || ["table_of_contents", "info.plist"].contains(&name.as_str()) && is_in_apples_mbox()
}

/// Thunderbird's. Opening a pipe would block, so only what `is_a_file` is read.
pub(crate) fn is_mail_index(file: &Source, is_a_file: impl Fn() -> bool) -> bool {
    lower_case_name(file).ends_with(".msf")
        && is_a_file()
        && text::head(file)
            .is_ok_and(|head| head.is_empty() || head.starts_with(b"// <!-- <mdb:mork"))
}

fn starts_with(path: &Path, starts: &[&str]) -> bool {
    let name = lower_case_name(path);
    starts.iter().any(|start| name.starts_with(start))
}

fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}
