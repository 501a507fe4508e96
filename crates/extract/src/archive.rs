//! Zip archives and EPUB books: unpacks the files in them that may hold words.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::{InnerFile, OUTPUT_BYTES, Reading, Unread};

type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// Files that a system leaves in any folder.
const CLUTTER: [&str; 3] = [".ds_store", "thumbs.db", "desktop.ini"];
/// A book's chapters, and the list that has its title and authors.
const BOOK_TEXTS: [&str; 5] = ["xhtml", "html", "htm", "xml", "opf"];

pub(crate) fn is_epub(file: &[u8]) -> bool {
    let Ok(mut zip) = open(file) else { return false };
    let media_type = zip.index_for_name("mimetype").map(|index| unpack(&mut zip, index, 64));
    matches!(media_type, Some(Ok(bytes)) if bytes.trim_ascii() == b"application/epub+zip")
}

/// Whether it is one document of some program, such as Visio, whose parts are mostly markup.
pub(crate) fn is_package(file: &[u8]) -> bool {
    open(file).is_ok_and(|zip| zip.index_for_name("[Content_Types].xml").is_some())
}

/// The files' names are its own words.
pub(crate) fn read(file: &[u8]) -> Result<Reading, Unread> {
    let inner = files(file, |name| {
        let own_name = name.rsplit('/').next().unwrap_or_default().to_lowercase();
        !name.starts_with("__MACOSX/") && !CLUTTER.contains(&own_name.as_str())
    })?;
    let texts = inner.iter().map(|file| file.name.clone()).collect();
    Ok(Reading { texts, inner, ..Reading::default() })
}

pub(crate) fn read_epub(file: &[u8]) -> Result<Reading, Unread> {
    let mut inner = files(file, |name| {
        !name.starts_with("META-INF/") && BOOK_TEXTS.contains(&extension(name).as_str())
    })?;
    inner.iter_mut().for_each(|file| file.extension = "html".into());
    Ok(Reading { inner, ..Reading::default() })
}

fn files(file: &[u8], is_wanted: impl Fn(&str) -> bool) -> Result<Vec<InnerFile>, Unread> {
    let mut zip = open(file)?;
    let (mut files, mut room) = (Vec::new(), OUTPUT_BYTES);
    for index in 0..zip.len() {
        let name = zip.name_for_index(index).and_then(Result::ok).ok_or(Unread::Damaged)?;
        let name = name.replace('\\', "/");
        if name.ends_with('/') || !is_wanted(&name) {
            continue;
        }
        let (bytes, unread) = match unpack(&mut zip, index, room) {
            Ok(bytes) => (bytes, None),
            Err(why) => (Vec::new(), Some(why)),
        };
        room -= bytes.len() as u64;
        files.push(InnerFile { extension: extension(&name), name, unread, bytes });
    }
    Ok(files)
}

fn unpack(zip: &mut Zip, index: usize, room: u64) -> Result<Vec<u8>, Unread> {
    let (is_encrypted, size) =
        zip.by_index_raw(index).map(|it| (it.encrypted(), it.size())).map_err(Unread::damaged)?;
    if is_encrypted {
        return Err(Unread::Password);
    }
    if size > room {
        return Err(Unread::NotUnpacked);
    }
    let entry = zip.by_index(index).map_err(|_| Unread::format("a rare compression; unpack it"))?;
    let mut bytes = Vec::new();
    entry.take(size + 1).read_to_end(&mut bytes).map_err(Unread::damaged)?;
    if bytes.len() as u64 > size { Err(Unread::Damaged) } else { Ok(bytes) }
}

fn open(file: &[u8]) -> Result<Zip<'_>, Unread> {
    ZipArchive::new(Cursor::new(file)).map_err(Unread::damaged)
}

fn extension(name: &str) -> String {
    name.rsplit_once('.').map(|(_, end)| end.to_ascii_lowercase()).unwrap_or_default()
}
