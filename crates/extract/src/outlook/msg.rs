//! A .msg file: one item in a compound file (MS-OXMSG).
//!
//! The msg_parser crate reads neither attached messages nor text in a Windows code page.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use super::properties::{Properties, id, kind};
use super::{Attachment, DEEPEST, Item};
use crate::{InnerFile, Reading, Unread};

/// The stream with the values of fixed size. Each other value has a stream of its own.
const FIXED_VALUES: &str = "__properties_version1.0";
const ATTACHED_MESSAGE: &str = "__substg1.0_3701000D";

struct File<'a>(cfb::CompoundFile<Cursor<&'a [u8]>>);

pub(crate) fn recognises(file: &[u8]) -> bool {
    File::open(file).is_ok()
}

/// Its one inner file is the message.
pub(crate) fn read(file: &[u8]) -> Result<Reading, Unread> {
    let item = File::open(file)?.item(Path::new("/"), 0).ok_or(Unread::Damaged)?;
    let (message, unread) = item.written_out();
    Ok(Reading { unread, ..Reading::around(InnerFile::of_format("eml", message)) })
}

impl<'a> File<'a> {
    fn open(file: &'a [u8]) -> Result<Self, Unread> {
        let compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(Unread::damaged)?;
        compound.is_stream(FIXED_VALUES).then_some(Self(compound)).ok_or(Unread::Damaged)
    }

    fn item(&mut self, storage: &Path, depth: usize) -> Option<Item> {
        let mut item = Item::default();
        let header_bytes = if depth == 0 { 32 } else { 24 };
        item.properties = self.properties(storage, header_bytes, &mut item.missed)?;
        for (name, path) in self.entries(storage)? {
            if name.starts_with("__recip_") {
                let recipient = self.properties(&path, 8, &mut item.missed);
                let recipient = item.unless_missed(recipient);
                item.recipients.extend(recipient);
            } else if name.starts_with("__attach_") {
                let attachment = self.attachment(&path, depth, &mut item.missed);
                let attachment = item.unless_missed(attachment);
                item.attachments.extend(attachment);
            }
        }
        Some(item)
    }

    fn attachment(
        &mut self,
        storage: &Path,
        depth: usize,
        missed: &mut usize,
    ) -> Option<Attachment> {
        let properties = self.properties(storage, 8, missed)?;
        let is_message =
            properties.integer(id::ATTACH_METHOD) == Some(super::properties::ATTACHED_MESSAGE);
        let message = (is_message && depth < DEEPEST)
            .then(|| self.item(&storage.join(ATTACHED_MESSAGE), depth + 1));
        Some(Attachment { properties, message: message.flatten() })
    }

    fn properties(
        &mut self,
        storage: &Path,
        header_bytes: usize,
        missed: &mut usize,
    ) -> Option<Properties> {
        let mut properties = Properties::default();
        let fixed = self.stream(&storage.join(FIXED_VALUES))?;
        for entry in fixed.get(header_bytes..)?.as_chunks::<16>().0 {
            let [kind, id] = [0, 2].map(|at| u16::from_le_bytes([entry[at], entry[at + 1]]));
            if [kind::INTEGER, kind::TIME].contains(&kind) {
                properties.0.insert(id, (kind, entry[8..].into()));
            }
        }
        for (name, path) in self.entries(storage)? {
            let tag = name.strip_prefix("__substg1.0_").map(|tag| u32::from_str_radix(tag, 16));
            let Some(Ok(tag)) = tag else { continue };
            let (id, kind) = ((tag >> 16) as u16, tag as u16);
            if [kind::NARROW_TEXT, kind::WIDE_TEXT, kind::BYTES].contains(&kind) {
                let value = self.stream(&path);
                *missed += usize::from(value.is_none());
                properties.0.extend(value.map(|value| (id, (kind, value))));
            }
        }
        Some(properties)
    }

    /// Their names and paths, in the order of the names.
    fn entries(&self, storage: &Path) -> Option<Vec<(String, PathBuf)>> {
        let entries = self.0.read_storage(storage).ok()?;
        let mut entries = Vec::from_iter(entries.map(|it| (it.name().into(), it.path().into())));
        entries.sort();
        Some(entries)
    }

    fn stream(&mut self, path: &Path) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.open_stream(path).ok()?.read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }
}
