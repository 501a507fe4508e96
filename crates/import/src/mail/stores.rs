//! What mail programs add to the messages that they keep.

use std::path::Path;

/// Headers for labels, flags and folders, which change while the message stays the same.
const VOLATILE: [&str; 17] = [
    "x-gmail-labels",
    "x-gm-thrid",
    "x-mozilla-status",
    "x-mozilla-status2",
    "x-mozilla-keys",
    "status",
    "x-status",
    "x-keywords",
    "x-label",
    "x-uid",
    "x-uidl",
    "x-imapbase",
    "x-evolution",
    "x-tuid",
    "x-account-key",
    "content-length",
    "lines",
];

/// Each header with its continuation lines, and what follows them all.
fn split_headers(raw: &[u8]) -> (Vec<&[u8]>, &[u8]) {
    let (mut headers, mut rest) = (Vec::new(), raw);
    while !matches!(rest, [] | [b'\n', ..] | [b'\r', b'\n', ..]) {
        let end = rest.windows(2).position(|pair| pair[0] == b'\n' && !b" \t".contains(&pair[1]));
        headers.extend(rest.split_off(..end.map_or(rest.len(), |end| end + 1)));
    }
    (headers, rest)
}

fn name_and_value(header: &[u8]) -> (String, String) {
    let header = String::from_utf8_lossy(header);
    let (name, value) = header.split_once(':').unwrap_or_default();
    (name.to_ascii_lowercase(), value.trim().into())
}

/// `None` if it has none of them.
pub(super) fn without_volatile_headers(raw: &[u8]) -> Option<Vec<u8>> {
    let (mut headers, rest) = split_headers(raw);
    let count = headers.len();
    headers.retain(|header| !VOLATILE.contains(&name_and_value(header).0.as_str()));
    (headers.len() < count).then(|| [&headers.concat(), rest].concat())
}

/// A deleted message stays in its file until the folder is compacted.
pub(super) fn is_marked_deleted(raw: &[u8]) -> bool {
    split_headers(raw).0.into_iter().map(name_and_value).any(|(name, value)| {
        let has_flag = |digits: &str, flag: u32| {
            u32::from_str_radix(digits, 16).is_ok_and(|flags| flags & flag != 0)
        };
        match name.as_str() {
            "x-mozilla-status" => has_flag(&value, 0x8),
            "x-mozilla-status2" => has_flag(&value, 0x20_0000),
            "x-evolution" => {
                value.split([';', '-']).nth(1).is_some_and(|flags| has_flag(flags, 0x2))
            }
            "x-status" => value.contains('D') && value.chars().all(|flag| "ADFT ".contains(flag)),
            _ => false,
        }
    })
}

/// A maildir has the flags in the file's name.
pub(super) fn is_named_deleted(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let flags = [":2,", ";2,", "!2,"].iter().find_map(|mark| name.rsplit_once(mark));
    flags.is_some_and(|(_, flags)| {
        flags.contains('T') && flags.chars().all(|flag| flag.is_ascii_alphabetic())
    })
}

/// Apple Mail's file: the message's length on a line, then the message and a property list.
pub(super) fn emlx_length(file: &[u8]) -> Option<(usize, &[u8])> {
    let end = file.iter().take(32).position(|byte| *byte == b'\n')?;
    Some((str::from_utf8(&file[..end]).ok()?.trim().parse().ok()?, &file[end + 1..]))
}

/// The message, and whether it is marked deleted.
pub(super) fn from_emlx(file: &[u8]) -> Option<(&[u8], bool)> {
    let (length, rest) = emlx_length(file)?;
    // An editor that changes the line ends leaves the length wrong.
    let list = rest
        .windows(5)
        .rposition(|start| start == b"<?xml")
        .filter(|_| rest.trim_ascii_end().ends_with(b"</plist>"));
    let (message, list) = rest.split_at(list.unwrap_or(length.min(rest.len())));
    let list = String::from_utf8_lossy(list);
    let flags = list
        .split_once("<key>flags</key>")
        .and_then(|(_, rest)| rest.split(['>', '<']).nth(2)?.parse::<u64>().ok());
    Some((message, flags.is_some_and(|flags| flags & 2 != 0)))
}
