//! Word, Excel, PowerPoint and OpenDocument files: which of their parts hold text.

mod dialects;
mod package;
mod xml;

use std::io::Cursor;

use crate::{Reading, Unread, sheets};
pub(crate) use dialects::open_document;
pub(crate) use package::{Family, Package};
pub(crate) use xml::{Collector, Event, attribute, walk};

/// Parts that hold only a template's prompts, or a copy of what another part has.
const WITHOUT_CONTENT: [&str; 9] = [
    "/theme/",
    "/glossary/",
    "Masters/",
    "Layouts/",
    "customXml/",
    "/sharedStrings",
    "/diagrams/drawing",
    "/externalLinks/",
    "/revisions/",
];

pub(crate) fn read_package(
    file: &[u8],
    embedded: &mut dyn FnMut(Vec<u8>),
) -> Result<Reading, Unread> {
    let mut package = Package::open(file)?;
    let mut reading = sheets::reading(&match package.family {
        Family::Workbook => sheets::excel::open_xml(file)?,
        Family::BinaryWorkbook => sheets::excel::unformatted::<calamine::Xlsb<_>>(file)?,
        Family::OpenXml | Family::OpenDocument => Vec::new(),
    });
    let (mut properties, has_masters) =
        (Vec::new(), package.bytes("mimetype").is_ok_and(|kind| kind.ends_with(b".presentation")));
    for name in package.names.clone() {
        let file_name = name.rsplit('/').next().unwrap_or_default();
        let dialect = match package.family {
            _ if has_masters && name == "styles.xml" => continue,
            Family::OpenDocument
                if ["content.xml", "styles.xml", "meta.xml"].contains(&file_name) =>
            {
                open_document
            }
            _ if is_embedded(&name) => {
                embedded(package.bytes(&name)?);
                continue;
            }
            Family::OpenDocument => continue,
            _ if !name.ends_with(".xml")
                || WITHOUT_CONTENT.iter().any(|part| name.contains(part)) =>
            {
                continue;
            }
            _ if name == "docProps/core.xml" => dialects::properties,
            _ if name.contains("/worksheets/") => dialects::page_margins,
            _ => dialects::open_xml,
        };
        let texts = if ["docProps/core.xml", "meta.xml"].contains(&name.as_str()) {
            &mut properties
        } else {
            &mut reading.texts
        };
        texts.extend(xml::texts(package.part(&name)?, dialect)?);
    }
    reading.note_if_empty();
    reading.texts.extend(properties);
    Ok(reading)
}

/// An object, or a file that Word merges in when it opens the document.
fn is_embedded(name: &str) -> bool {
    let is_merged =
        [".htm", ".html", ".mht", ".rtf", ".docx", ".dat"].iter().any(|end| name.ends_with(end));
    let is_object =
        name.contains("/embeddings/") || name.starts_with("Object ") && !name.contains('/');
    !name.ends_with('/') && (is_object || is_merged && name.starts_with("word/"))
}

pub(crate) fn read_flat(file: &[u8]) -> Result<Reading, Unread> {
    Ok(Reading { texts: xml::texts(file, open_document)?, ..Reading::default() })
}

pub(crate) fn read_compound(file: &[u8]) -> Result<Reading, Unread> {
    check_old_workbook(file)?;
    let sheets = sheets::excel::unformatted::<calamine::Xls<_>>(file)?;
    Ok(sheets::reading(&sheets))
}

/// Says what else a compound file is.
pub(crate) fn check_old_workbook(file: &[u8]) -> Result<(), Unread> {
    let compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(Unread::damaged)?;
    let known = compound.read_root_storage().find_map(|entry| match entry.name() {
        "Workbook" | "Book" => Some(Ok(())),
        "EncryptedPackage" => Some(Err(Unread::Password)),
        "WordDocument" => Some(Err(Unread::format("Word's old .doc; save it as .docx"))),
        "PowerPoint Document" => {
            Some(Err(Unread::format("PowerPoint's old .ppt; save it as .pptx")))
        }
        "__properties_version1.0" => Some(Err(Unread::format("Outlook's .msg; save it as .eml"))),
        _ => None,
    });
    known.unwrap_or_else(|| Err(Unread::format("an old Office file; save it as PDF")))
}
