//! The zip file around an Office document.

use std::io::{BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use crate::{FILE_BYTES, Unread};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// Word's or PowerPoint's.
    OpenXml,
    Workbook,
    BinaryWorkbook,
    OpenDocument,
}

pub(crate) struct Package<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// The main part first, and `slide9` before `slide10`.
    pub names: Vec<String>,
    pub family: Family,
}

impl<'a> Package<'a> {
    pub(crate) fn open(file: &'a [u8]) -> Result<Self, Unread> {
        let mut zip = ZipArchive::new(Cursor::new(file)).map_err(Unread::damaged)?;
        let mut names: Vec<String> = zip.file_names().flatten().map(String::from).collect();
        let is_main = |name: &str| {
            ["word/document", "ppt/slides/", "content.xml"]
                .iter()
                .any(|main| name.starts_with(main))
        };
        names.sort_by_cached_key(|name| (!is_main(name), name.len(), name.clone()));
        let has = |start: &str| names.iter().any(|name| name.starts_with(start));
        let family = match () {
            () if has("xl/workbook.xml") => Family::Workbook,
            () if has("xl/workbook.bin") => Family::BinaryWorkbook,
            () if has("[Content_Types].xml") && (has("word/") || has("ppt/")) => Family::OpenXml,
            () if has("mimetype") && has("encrypted-package") => return Err(Unread::Password),
            () if has("content.xml") => Family::OpenDocument,
            () => return Err(Unread::format("a zip archive; unpack it, or save it as PDF")),
        };
        // A file that lies about its sizes meets the limits of time and memory.
        if zip.decompressed_size().is_some_and(|size| size > FILE_BYTES.into()) {
            return Err(Unread::TooLarge);
        }
        if (0..zip.len()).any(|index| zip.by_index_raw(index).is_ok_and(|part| part.encrypted())) {
            return Err(Unread::Password);
        }
        let mut package = Self { zip, names, family };
        let manifest = package.bytes("META-INF/manifest.xml").unwrap_or_default();
        if String::from_utf8_lossy(&manifest).contains(":encryption-data") {
            Err(Unread::Password)
        } else {
            Ok(package)
        }
    }

    pub(crate) fn part(&mut self, name: &str) -> Result<impl BufRead, Unread> {
        Ok(BufReader::new(self.zip.by_name(name).map_err(Unread::damaged)?.take(FILE_BYTES)))
    }

    pub(crate) fn bytes(&mut self, name: &str) -> Result<Vec<u8>, Unread> {
        let mut bytes = Vec::new();
        self.part(name)?.read_to_end(&mut bytes).map_err(Unread::damaged)?;
        Ok(bytes)
    }
}
