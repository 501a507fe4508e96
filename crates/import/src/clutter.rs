//! Files that systems and mail programs keep for themselves.

use std::path::Path;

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
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let starts_with = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    let is_in_apples_mbox =
        || path.parent().is_some_and(|folder| folder.extension().is_some_and(|end| end == "mbox"));
    let is_an_empty_mbox = || {
        path.metadata().is_ok_and(|it| it.len() == 0) && path.with_added_extension("msf").exists()
    };
    NAMES.contains(&name.as_str())
        || starts_with(&STARTS)
        || starts_with(&IN_MAILDIRS) && path.is_file() && path.with_file_name("cur").is_dir()
        || ["table_of_contents", "info.plist"].contains(&name.as_str()) && is_in_apples_mbox()
        || name.ends_with(".msf")
            && path.is_file()
            && crate::text::head(path)
                .is_ok_and(|head| head.is_empty() || head.starts_with(b"// <!-- <mdb:mork"))
        || is_an_empty_mbox()
}
