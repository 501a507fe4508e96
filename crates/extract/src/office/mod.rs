//! Word, Excel, PowerPoint and OpenDocument files.

mod contents;
mod dialects;
mod encoding;
mod package;
mod relationships;
#[cfg(test)]
mod tests;
mod xml;

use std::io::Cursor;

use crate::{Reading, Unread, sheets};
use contents::{Content, Contents};
pub(crate) use dialects::open_document;
pub(crate) use package::{Family, Package};
pub(crate) use relationships::{Relationship, split};
pub(crate) use xml::{Collector, Event, attribute, walk};

/// A damaged part is reported, and costs only its own text from the damage on.
pub(crate) fn read_package(
    file: &[u8],
    embedded: &mut dyn FnMut(Vec<u8>),
) -> Result<Reading, Unread> {
    let mut package = Package::open(file)?;
    let Contents { mut parts, has_damaged_list } = Contents::of(&mut package);
    let mut reading = match package.family {
        Family::Workbook => sheets::excel::salvage(&mut package),
        Family::BinaryWorkbook => {
            sheets::reading(&sheets::excel::unformatted::<calamine::Xlsb<_>>(file)?)
        }
        Family::OpenXml | Family::OpenDocument => Reading::default(),
    };
    if reading.unread.contains(&Unread::Damaged) {
        // The words of the cells that were lost are still there.
        let strings = sheets::Shared::Strings.find(&mut package);
        parts.extend(strings.map(|name| (name, Content::Text(dialects::open_xml))));
    }
    let mut is_damaged = has_damaged_list;
    let mut properties = Vec::new();
    for (name, content) in parts {
        let (dialect, texts) = match content {
            Content::Text(dialect) => (dialect, &mut reading.texts),
            Content::Properties(dialect) => (dialect, &mut properties),
            Content::Embedded => {
                is_damaged |= package.parts.bytes(&name).map(&mut *embedded).is_err();
                continue;
            }
            Content::Nothing => continue,
        };
        let part = package.parts.xml(&name).map(|part| xml::texts(part, dialect));
        is_damaged |= !part.as_ref().is_ok_and(|part| part.is_whole);
        texts.extend(part.into_iter().flat_map(|part| part.texts));
    }
    if is_damaged && !reading.unread.contains(&Unread::Damaged) {
        reading.unread.push(Unread::Damaged);
    }
    reading.note_if_empty();
    reading.texts.extend(properties);
    Ok(reading)
}

pub(crate) fn read_flat(file: &[u8]) -> Result<Reading, Unread> {
    let xml::Texts { texts, is_whole } = xml::texts(encoding::as_utf8(file)?, open_document);
    let unread = Vec::from_iter((!is_whole).then_some(Unread::Damaged));
    Ok(Reading { texts, unread, ..Reading::default() })
}

pub(crate) fn read_compound(file: &[u8]) -> Result<Reading, Unread> {
    check_old_workbook(file)?;
    let sheets = sheets::excel::unformatted::<calamine::Xls<_>>(file)?;
    Ok(sheets::reading(&sheets))
}

/// Says what else a compound file is.
pub(crate) fn check_old_workbook(file: &[u8]) -> Result<(), Unread> {
    let compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(Unread::damaged)?;
    // The names of a compound file's entries ignore case.
    let mut names = compound.read_root_storage().map(|entry| entry.name().to_lowercase());
    let known = names.find_map(|name| match name.as_str() {
        "workbook" | "book" => Some(Ok(())),
        "encryptedpackage" => Some(Err(Unread::Password)),
        "worddocument" => Some(Err(Unread::format("Word's old .doc; save it as .docx"))),
        "powerpoint document" => {
            Some(Err(Unread::format("PowerPoint's old .ppt; save it as .pptx")))
        }
        "__properties_version1.0" => Some(Err(Unread::format("Outlook's .msg; save it as .eml"))),
        _ => None,
    });
    known.unwrap_or_else(|| Err(Unread::format("an old Office file; save it as PDF")))
}

pub(crate) fn count_texts(part: &[u8]) -> usize {
    use dialects::{open_xml, page_margins, properties};
    let dialects = [open_xml, properties, page_margins, open_document];
    dialects.into_iter().map(|dialect| xml::texts(part, dialect).texts.len()).sum()
}
