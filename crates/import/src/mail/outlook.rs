//! Outlook's .msg and .pst files, whose messages the sandbox writes out as Internet messages.

use baeks_extract::{Kind, Source, StoredMessage, Unread as Why};

use super::message;
use crate::fields::FixedSelection;
use crate::text::NamedEncoding;
use crate::{Cause, Record, Records, Unread, file, record};

const MEDIA_TYPE: &str = "application/vnd.ms-outlook";
/// How the names of a .msg file's streams start, in UTF-16.
const STREAM_NAME: &[u8] = b"_\0_\0s\0u\0b\0s\0t\0g\x001\0";

pub(super) fn is_mailbox(head: &[u8]) -> bool {
    Kind::of(head) == Some(Kind::Mailbox)
}

pub(super) fn is_message(head: &[u8], extension: &str) -> bool {
    Kind::of(head) == Some(Kind::Compound)
        && match extension {
            "msg" => true,
            // They can have a message embedded.
            "doc" | "xls" | "ppt" => false,
            _ => head.windows(STREAM_NAME.len()).any(|bytes| bytes == STREAM_NAME),
        }
}

/// The document is the file itself, with a plain file's id. If it is no sound message, it is no more than that.
pub(super) fn message(
    path: &Source,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    let file = file::read(path, selection, encoding)?;
    let read = selection.sandbox.as_ref().and_then(|sandbox| sandbox.message(path).ok());
    let Some((raw, unread)) = read else { return Ok(file) };
    let (place, name) = (file.place.clone(), file.name.clone());
    let Ok(mut record) = message::record(raw, "", place, name, selection, encoding) else {
        return Ok(file);
    };
    record.stand_for(file);
    record.media_type = Some(MEDIA_TYPE);
    report(&mut record, unread);
    Ok(record)
}

pub(super) fn mailbox(
    path: &Source,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Records, Cause> {
    let sandbox = selection.sandbox.as_ref().ok_or(Why::Format("Outlook's .pst".into()))?;
    let mailbox = sandbox.mailbox(path)?;
    let fault = mailbox.fault().map(|why| Cause::from(why).bad_record(path.display().to_string()));
    let (path, selection) = (path.to_path_buf(), selection.clone());
    let records = mailbox.zip(1..).map(move |(stored, ordinal)| {
        let place = format!("{} message {ordinal}", path.display());
        let name = record::numbered_name(&path, ordinal, "eml");
        let read = |StoredMessage { folder, key, unread, bytes }| {
            let folder = folder.ok_or(Cause::Clutter)?;
            let mut record = message::record(bytes, "", place.clone(), name, &selection, encoding)?;
            record.file_under(&folder, selection.takes_all);
            record.lasting_key = Some([&key[..], selection.signature().as_bytes()].concat());
            report(&mut record, unread);
            Ok(record)
        };
        stored.map_err(Cause::from).and_then(read).map_err(|cause| cause.bad_record(place))
    });
    Ok(Box::new(fault.map(Err).into_iter().chain(records)))
}

fn report(record: &mut Record, unread: Vec<Why>) {
    let unread = unread.into_iter().map(Cause::from);
    record.unread.extend(unread.map(|cause| Unread { part: String::new(), reason: cause.into() }));
}
