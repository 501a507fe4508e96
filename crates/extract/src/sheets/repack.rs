//! Packs an .xlsx again for calamine, which finds some parts only by their usual names and reads
//! them only in UTF-8.

use std::io::{Cursor, Write};

use quick_xml::escape::escape;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::Unread;
use crate::office::{self, Package, Relationship};

const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// The kinds of sheet, as calamine spells them.
const SHEETS: [&str; 5] =
    ["worksheet", "chartsheet", "dialogsheet", "xlMacrosheet", "xlIntlMacrosheet"];

/// The parts that all the sheets of a workbook depend on.
#[derive(Clone, Copy)]
pub(crate) enum Shared {
    Strings,
    Styles,
}

impl Shared {
    fn usual_name(self) -> &'static str {
        match self {
            Self::Strings => "sharedStrings",
            Self::Styles => "styles",
        }
    }

    /// Its name in the package, if there is such a part.
    pub(crate) fn find(self, package: &mut Package) -> Option<String> {
        let kind = self.usual_name().to_lowercase();
        let listed = package.parts.relationships(&package.main).into_iter().flatten();
        let usual = format!("{}{kind}.xml", office::split(&package.main).0);
        let mut names = listed.filter(|it| it.kind == kind).map(|it| it.target).chain([usual]);
        names.find(|name| package.parts.has(name))
    }
}

/// The workbook's sheets, with these of the shared parts.
pub(super) fn repack(package: &mut Package, shared: &[Shared]) -> Result<Vec<u8>, Unread> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    package.parts.copy_xml(&package.main, &mut zip, "xl/workbook.xml")?;
    for part in shared {
        if let Some(name) = part.find(package) {
            package.parts.copy_xml(&name, &mut zip, &format!("xl/{}.xml", part.usual_name()))?;
        }
    }
    let mut sheets = String::new();
    let listed = package.parts.relationships(&package.main)?;
    for (number, Relationship { id, kind, target }) in listed.iter().enumerate() {
        if let Some(kind) = SHEETS.iter().find(|sheet| sheet.eq_ignore_ascii_case(kind)) {
            sheets += &relationship(id, kind, &format!("{number}.xml"));
            // A sheet that cannot be copied is found missing when its cells are read.
            let _ = package.parts.copy_xml(target, &mut zip, &format!("xl/{number}.xml"));
        }
    }
    let main = relationship("main", "officeDocument", "xl/workbook.xml");
    for (name, list) in [("_rels/.rels", main), ("xl/_rels/workbook.xml.rels", sheets)] {
        zip.start_file(name, SimpleFileOptions::default()).map_err(Unread::damaged)?;
        write!(zip, "<Relationships>{list}</Relationships>")?;
    }
    Ok(zip.finish().map_err(Unread::damaged)?.into_inner())
}

fn relationship(id: &str, kind: &str, target: &str) -> String {
    format!(r#"<Relationship Id="{}" Type="{TYPES}/{kind}" Target="{target}"/>"#, escape(id))
}
