//! The zip file around an Office document.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Cursor, Read, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::relationships::{self, Relationship};
use super::{encoding, xml};
use crate::{FILE_BYTES, Unread};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// Word's or PowerPoint's.
    OpenXml,
    Workbook,
    BinaryWorkbook,
    OpenDocument,
}

/// Where the main part is if no relationship says so.
const USUAL_MAIN_PARTS: [(&str, Family); 5] = [
    ("xl/workbook.xml", Family::Workbook),
    ("xl/workbook.bin", Family::BinaryWorkbook),
    ("word/document.xml", Family::OpenXml),
    ("ppt/presentation.xml", Family::OpenXml),
    ("content.xml", Family::OpenDocument),
];

pub(crate) struct Package<'a> {
    pub parts: Parts<'a>,
    pub family: Family,
    /// The name of the part that holds the document, or lists its sheets or slides.
    pub main: String,
}

/// The zip file's entries, by names in the form of [`relationships::part_name`].
pub(crate) struct Parts<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    indices: HashMap<String, usize>,
}

impl<'a> Package<'a> {
    pub(crate) fn open(file: &'a [u8]) -> Result<Self, Unread> {
        let mut parts = Parts::open(file)?;
        if parts.has("mimetype") && parts.has("encrypted-package") {
            return Err(Unread::Password);
        }
        let (main, family) = parts
            .declared_main_part()
            .or_else(|| parts.usual_main_part())
            .ok_or_else(|| Unread::format("a zip archive; unpack it, or save it as PDF"))?;
        parts.check_readable()?;
        Ok(Self { parts, family, main })
    }
}

impl<'a> Parts<'a> {
    fn open(file: &'a [u8]) -> Result<Self, Unread> {
        let zip = ZipArchive::new(Cursor::new(file)).map_err(Unread::damaged)?;
        let entries = zip.file_names().enumerate().filter_map(|(index, name)| {
            let name = name.ok().filter(|name| !name.ends_with(['/', '\\']))?;
            Some((relationships::part_name("", &name), index))
        });
        let indices = entries.collect();
        Ok(Self { zip, indices })
    }

    fn declared_main_part(&mut self) -> Option<(String, Family)> {
        let mut relationships = self.relationships("").ok()?.into_iter();
        let main = relationships.find(|it| it.kind == "officedocument" && self.has(&it.target))?;
        let root = self.xml(&main.target).ok().and_then(xml::root_element);
        let family = match root.as_deref() {
            Some("workbook") => Family::Workbook,
            None if main.target.ends_with(".bin") => Family::BinaryWorkbook,
            _ => Family::OpenXml,
        };
        Some((main.target, family))
    }

    fn usual_main_part(&self) -> Option<(String, Family)> {
        let usual = USUAL_MAIN_PARTS.into_iter().find(|(name, _)| self.has(name));
        let has_folder = |folder| self.names().any(|name| name.starts_with(folder));
        // A document that has lost its main part may still have others with text.
        let remains = USUAL_MAIN_PARTS.into_iter().find(|(name, _)| {
            name.split_inclusive('/').next().is_some_and(has_folder)
                && self.has("[content_types].xml")
        });
        usual.or(remains).map(|(name, family)| (name.into(), family))
    }

    fn check_readable(&mut self) -> Result<(), Unread> {
        let entries = || (0..self.zip.len()).filter_map(|index| self.zip.by_index_data(index).ok());
        // A file that lies about its sizes meets the limits of time and memory.
        if entries().map(|entry| entry.size()).fold(0, u64::saturating_add) > FILE_BYTES {
            return Err(Unread::TooLarge);
        }
        let has_locked_entry = entries().any(|entry| entry.encrypted());
        let manifest = self.bytes("meta-inf/manifest.xml").unwrap_or_default();
        if has_locked_entry || String::from_utf8_lossy(&manifest).contains(":encryption-data") {
            return Err(Unread::Password);
        }
        Ok(())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.indices.keys()
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    /// Those of a part, or of the package if `source` is empty.
    pub(crate) fn relationships(&mut self, source: &str) -> Result<Vec<Relationship>, Unread> {
        let list = relationships::list_of(source);
        if self.has(&list) { relationships::read(source, self.xml(&list)?) } else { Ok(Vec::new()) }
    }

    /// In UTF-8.
    pub(crate) fn xml(&mut self, name: &str) -> Result<impl BufRead, Unread> {
        encoding::as_utf8(self.reader(name)?)
    }

    pub(crate) fn bytes(&mut self, name: &str) -> Result<Vec<u8>, Unread> {
        let mut bytes = Vec::new();
        self.reader(name)?.read_to_end(&mut bytes).map_err(Unread::damaged)?;
        Ok(bytes)
    }

    /// Copies an XML part into another zip file, in UTF-8. Most need not be unpacked for that.
    pub(crate) fn copy_xml(
        &mut self,
        name: &str,
        into: &mut ZipWriter<impl Write + Seek>,
        new_name: &str,
    ) -> Result<(), Unread> {
        if encoding::is_utf16(self.reader(name)?.fill_buf().map_err(Unread::damaged)?) {
            let mut xml = self.xml(name)?;
            into.start_file(new_name, SimpleFileOptions::default()).map_err(Unread::damaged)?;
            return std::io::copy(&mut xml, into).map(drop).map_err(Unread::damaged);
        }
        let entry = self.zip.by_index_raw(self.indices[name]).map_err(Unread::damaged)?;
        into.raw_copy_file_rename(entry, new_name).map_err(Unread::damaged)
    }

    fn reader(&mut self, name: &str) -> Result<impl BufRead, Unread> {
        let index = *self.indices.get(name).ok_or(Unread::Damaged)?;
        Ok(BufReader::new(self.zip.by_index(index).map_err(Unread::damaged)?.take(FILE_BYTES)))
    }
}
