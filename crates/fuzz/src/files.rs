//! The files that `baeks-extract` reads. Outlook's samples are written by the code of the tests.

#[path = "../../../tests/e2e/files/outlook"]
#[allow(dead_code, reason = "the tests need more of it")]
mod outlook {
    mod blocks;
    mod item;
    mod msg;
    mod pst;

    use item::{BODY, BYTES, Item};

    fn mail() -> Item {
        Item::mail("Kündigung")
            .text(BODY, "Grüße")
            .with(0x1013, BYTES, b"<p>\xcd</p>")
            .text(0x007d, "Received: by a\r\nSubject: b\r\n\r\n")
            .attachment(Item::file("Prüfung.txt", "inner"))
            .attachment(Item::mail("Older").as_attachment())
    }

    pub(super) fn msg() -> Vec<u8> {
        msg::file(&mail())
    }

    pub(super) fn pst() -> Vec<u8> {
        let mut file = pst::Pst::new();
        let inbox = file.folder(pst::TOP, "Inbox");
        file.message(inbox, &mail());
        file.finish()
    }

    pub(super) fn crc(data: &[u8]) -> [u8; 4] {
        blocks::crc(data)
    }
}

use std::io::{Cursor, Write};
use std::ops::Range;
use std::sync::{LazyLock, Once};

use baeks_extract::for_fuzzing;
use zip::CompressionMethod;

/// The header and the allocation maps of a .pst file come before its blocks.
const PST_HEADER_BYTES: usize = 0x4800;

pub const RTF: &[u8] = br"{\rtf1\ansi\ansicpg1252{\fonttbl{\f1\fcharset204 A;}}{\info{\title t}}\uc1 Gr\'fc\u223?e\par
{\f1\'cc}{\super 2}{\*\htmltag <b>}\htmlrtf x\htmlrtf0{\footnote n}{\pict\bin2 ab}\u-10179?\u-8704?\tab\{}";

pub const SIGNED: &[u8] = b"\x30\x80\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02\xa0\x80\x30\x80\x02\x01\x01\x31\0\
\x30\x80\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x01\xa0\x80\x24\x80\x04\x02<p\x04\x81\x02>a\0\0\0\0\0\0\0\0\0\0\0\0";

/// Its reader finds the objects without a table of them, so an edit may move any.
pub const PDF: &[u8] = b"%PDF-1.4\n1 0 obj\n<</Type/Catalog/Pages 2 0 R>>\nendobj\n\
2 0 obj\n<</Type/Pages/Count 1/Kids[3 0 R]>>\nendobj\n\
3 0 obj\n<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents 4 0 R\
/Annots[<</Subtype/Text/Rect[0 0 9 9]/Contents(note)>>]\
/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>\nendobj\n\
4 0 obj\n<</Length 85>>\nstream\n\
BT /F 30 Tf 50 700 Td (T) Tj /F 12 Tf 14 TL [(he) -300 (in-)] TJ (voice) ' 3 Ts ET q \nendstream\nendobj\n\
trailer\n<</Root 1 0 R>>\n%%EOF\n";

pub const SPREADSHEET: &[u8] = include_bytes!("../../../tests/e2e/files/sources/visits.fods");

/// A [`package`].
pub const XLSX: &[u8] = br#"_rels/.rels
<Relationships><Relationship Id="a" Type="x/officeDocument" Target="/xl/../xl/w%6frkbook.xml"/></Relationships>
|xl/workbook.xml
<workbook><workbookPr date1904="0"/><sheets><sheet name="A" sheetId="1" state="visible" r:id="s"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>
|xl/_rels/workbook.xml.rels
<Relationships><Relationship Id="s" Type="x/worksheet" Target="s.xml"/><Relationship Id="t" Type="x/sharedStrings" Target="t.xml"/></Relationships>
|xl/t.xml
<sst><si><t>word</t></si></sst>
|xl/styles.xml
<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]#,##0.00 %;(0.0E+0);# ?/?;@"/><numFmt numFmtId="165" formatCode="d mmm yyyy [h]:mm:ss.0"/></numFmts>
<cellXfs><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>
|xl/s.xml
<worksheet><sheetData><row r="1"><c r="A1" t="s" s="1"><v>0</v></c><c r="B1" s="1"><v>-1250.5</v></c><c r="C1" s="2"><v>45356.4375</v></c>
<c r="D1" s="0"><f>B1</f><v>45356</v></c></row></sheetData></worksheet>"#;

pub static MSG: LazyLock<Vec<u8>> = LazyLock::new(outlook::msg);

pub static ZIP: LazyLock<Vec<u8>> = LazyLock::new(|| {
    zipped(b"mimetype\nsome words|a/b.txt\nsome words", CompressionMethod::Deflated)
});

static PST: LazyLock<Vec<u8>> = LazyLock::new(outlook::pst);

/// The part of the sample's .pst file that has its blocks and indexes.
pub fn pst_blocks() -> &'static [u8] {
    &PST[PST_HEADER_BYTES..]
}

pub fn file(bytes: &[u8]) -> bool {
    for_fuzzing::file(bytes) > 0
}

/// Zips the parts, since a fuzzer cannot guess their checksums.
pub fn package(parts: &[u8]) -> bool {
    file(&zipped(parts, CompressionMethod::Stored))
}

/// A `|` stands between the parts, and the first line of each is its name.
fn zipped(parts: &[u8], method: CompressionMethod) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::DEFAULT.compression_method(method);
    for part in parts.split(|&byte| byte == b'|') {
        let mut pieces = part.splitn(2, |&byte| byte == b'\n');
        let name = String::from_utf8_lossy(pieces.next().unwrap_or_default());
        if zip.start_file(name, options).is_ok() {
            zip.write_all(pieces.next().unwrap_or_default()).expect("it is in memory");
        }
    }
    zip.finish().expect("it is in memory").into_inner()
}

pub fn office_xml(bytes: &[u8]) -> bool {
    for_fuzzing::office_xml(bytes) > 0
}

/// Gives the bytes the sample's header and right checksums, which a fuzzer cannot guess.
pub fn pst(blocks: &[u8]) -> bool {
    static CHECKED: LazyLock<Vec<(Range<usize>, usize)>> = LazyLock::new(checksums_of_sample);
    static FIRST: Once = Once::new();
    FIRST.call_once(let_the_pst_library_unwind);
    let mut file = [&PST[..PST_HEADER_BYTES], blocks].concat();
    for (data, at) in CHECKED.iter().filter(|(_, at)| at + 4 <= PST_HEADER_BYTES + blocks.len()) {
        let checksum = outlook::crc(&file[data.clone()]);
        file[*at..at + 4].copy_from_slice(&checksum);
    }
    for_fuzzing::mailbox(&file) > 0
}

/// libFuzzer's hook aborts at any panic, even one that the reader catches. Any other still aborts.
fn let_the_pst_library_unwind() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.location().is_none_or(|place| !place.file().contains("outlook-pst")) {
            abort(panic);
        }
    }));
}

/// The data of each block or page, and the place of its checksum.
fn checksums_of_sample() -> Vec<(Range<usize>, usize)> {
    let before_trailer = |end: usize| {
        let at = end - 12;
        let of_block = usize::from(u16::from_le_bytes([PST[end - 16], PST[end - 15]]));
        [of_block, 496].into_iter().find_map(|length| {
            let start = end.checked_sub((length + 16).next_multiple_of(64))?;
            let data = start..start + length;
            (length > 0 && outlook::crc(&PST[data.clone()]) == PST[at..at + 4])
                .then_some((data, at))
        })
    };
    (PST_HEADER_BYTES + 64..=PST.len()).step_by(64).filter_map(before_trailer).collect()
}
