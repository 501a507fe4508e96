//! Answers that are files: documents, attachments, pictures and the backup.

use std::io;
use std::sync::Arc;

use baeks_client::internal::file_name;
use baeks_client::{Document, Error, ErrorKind};
use baeks_import::{Attachment, Preview};
use baeks_workflows::FileNames;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::app::{App, Handle};
use crate::form::{Form, Part};
use crate::guard::SANDBOX;
use crate::http::Reply;
use crate::parts::size;

/// Previews and attachments are worked on in memory.
const MOST_BYTES: u64 = 32 << 20;

/// Its name and its bytes.
fn open(app: &App, handle: &Handle, part: &Part) -> Result<(String, Vec<u8>), Error> {
    open_within(app, handle, handle.document(part.id)?, part)
}

/// [`open`], for a part whose document is at hand.
pub(crate) fn open_within(
    app: &App,
    handle: &Handle,
    document: Document,
    part: &Part,
) -> Result<(String, Vec<u8>), Error> {
    if document.size > MOST_BYTES {
        return Err(ErrorKind::Limit.error(format!(
            "files above {} have no preview; download it to open it",
            size(MOST_BYTES)
        )));
    }
    let mut bytes = Vec::new();
    handle.read(&document, &mut bytes)?;
    part.path.iter().try_fold((document.name, bytes), |(_, message), &number| {
        match Attachment::all_of(&message, &app.sandbox).into_iter().nth(number) {
            Some(Attachment { name, bytes: Some(bytes) }) => Ok((name, bytes)),
            _ => Err(ErrorKind::Input.error("that attachment is missing or damaged")),
        }
    })
}

pub(crate) fn download(
    app: &App,
    handle: &Handle,
    form: &Form,
    reply: &mut Reply,
) -> Result<(), Error> {
    let part = form.part()?;
    if !part.path.is_empty() {
        let (name, bytes) = open(app, handle, &part)?;
        reply.attach(file_name(&name).as_deref().unwrap_or("attachment"));
        reply.send("application/octet-stream", bytes);
        return Ok(());
    }
    let documents: Vec<_> =
        form.ids()?.into_iter().map(|id| handle.document(id)).collect::<Result<_, _>>()?;
    let [document] = &documents[..] else { return zipped(handle, &documents, reply) };
    reply.attach(&document.file_name());
    reply.header("content-length", &document.size.to_string());
    handle.read(document, reply)
}

/// A failure breaks the download off, so no part passes for the whole.
fn zipped(handle: &Handle, documents: &[Document], reply: &mut Reply) -> Result<(), Error> {
    let stopped = |error| {
        ErrorKind::Storage.error(format!("the download has stopped: {}", io::Error::from(error)))
    };
    reply.attach("documents.zip");
    let (mut zip, mut names) = (ZipWriter::new_stream(reply), FileNames::default());
    for document in documents {
        let options = SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Deflated)
            .compression_level(Some(1))
            .large_file(document.size > u64::from(u32::MAX / 2))
            .last_modified_time(zip_time(document).unwrap_or_default());
        zip.start_file(names.claim(&document.file_name(), document.id), options)
            .map_err(stopped)?;
        handle.read(document, &mut zip)?;
    }
    zip.finish().map(drop).map_err(stopped)
}

/// `None` before 1980, where a zip file's calendar starts.
fn zip_time(document: &Document) -> Option<zip::DateTime> {
    let time = jiff::ZonedDateTime::try_from(document.date).ok()?;
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()]
            .map(i8::cast_unsigned);
    zip::DateTime::from_date_and_time(
        time.year().try_into().ok()?,
        month,
        day,
        hour,
        minute,
        second,
    )
    .ok()
}

pub(crate) fn picture(
    app: &App,
    handle: &Handle,
    form: &Form,
    reply: &mut Reply,
) -> Result<(), Error> {
    let (part, page) = (form.part()?, form.text("page").parse().unwrap_or(1));
    let bytes = handle
        .shown(&part)
        .map_or_else(|| open(app, handle, &part).map(|(_, bytes)| Arc::from(bytes)), Ok)?;
    let picture = Preview::picture(bytes.to_vec(), page, &app.sandbox);
    let (content_type, bytes) =
        picture.ok_or_else(|| ErrorKind::Input.error("it cannot be shown as a picture"))?;
    reply.header("content-security-policy", SANDBOX);
    reply.send(content_type, bytes);
    Ok(())
}

pub(crate) fn backup(handle: &Handle, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    let backup = handle.backup(form.new_passphrase()?)?;
    reply.attach(&format!("baeks-{}.backup", handle.label()));
    reply.send("application/octet-stream", backup);
    Ok(())
}
