//! The XML of Office files. `baeks-extract` lets no caller parse in its own process, where alone a
//! fuzzer sees coverage, so these modules are compiled here too.

#[path = "../../extract/src/office/dialects.rs"]
mod dialects;
#[path = "../../extract/src/office/xml.rs"]
#[allow(dead_code, reason = "some of it is for spreadsheets")]
mod xml;

pub(crate) use baeks_extract::{EDGE, both_readings};

pub(crate) enum Unread {
    Damaged,
}

impl Unread {
    fn damaged<E>(_: E) -> Self {
        Self::Damaged
    }
}

pub(crate) fn read(bytes: &[u8]) {
    use dialects::{open_document, open_xml, page_margins, properties};
    for dialect in [open_xml, properties, page_margins, open_document] {
        let _ = xml::texts(bytes, dialect);
    }
}
