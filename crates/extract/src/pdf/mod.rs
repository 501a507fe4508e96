//! A PDF's pages, comments, form fields and attachments.

mod lines;
mod page;
mod prose;

use hayro_interpret::hayro_syntax::object::{self, Array, Dict, Stream};
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use hayro_interpret::{Context, InterpreterCache, InterpreterSettings, interpret_page, kurbo};

use crate::{Reading, Unread};
use page::Drawn;
use prose::Prose;

pub(crate) fn read(file: Vec<u8>, embedded: &mut dyn FnMut(Vec<u8>)) -> Result<Reading, Unread> {
    let pdf = Pdf::new(file).map_err(|error| match error {
        LoadPdfError::Decryption(
            DecryptionError::PasswordProtected | DecryptionError::UnsupportedAlgorithm,
        ) => Unread::Password,
        _ => Unread::Damaged,
    })?;
    let (mut reading, mut prose, cache) =
        (Reading::default(), Prose::default(), InterpreterCache::new());
    reading.pages = pdf.pages().len();
    let mut has_damaged_page = pdf.pages().is_empty();
    for (number, page) in (1..).zip(pdf.pages().iter()) {
        let area = page.media_box();
        let area = kurbo::Rect::new(area.x0, area.y0, area.x1, area.y1);
        let settings = InterpreterSettings::default();
        let mut context = Context::new(kurbo::Affine::IDENTITY, area, &cache, pdf.xref(), settings);
        let mut drawn = Drawn::default();
        interpret_page(page, &mut context, &mut drawn);
        has_damaged_page |= page.raw().contains_key("Contents") && page.page_stream().is_none();
        reading.scanned_pages.extend(drawn.needs_ocr(area.area()).then_some(number));
        drawn.lines.finish().iter().for_each(|line| prose.push(line));
        prose.asides.extend(annotations(page));
    }
    reading.texts = [prose.text].into_iter().chain(prose.asides).collect();
    reading.unread.extend(has_damaged_page.then_some(Unread::Damaged));
    reading.note_if_empty();
    let about = pdf.metadata();
    reading.texts.extend(
        [&about.title, &about.subject, &about.keywords]
            .into_iter()
            .flatten()
            .map(|text| decode(text)),
    );

    let root = pdf.xref().get::<Dict>(pdf.xref().root_id()).unwrap_or_default();
    if root.get::<bool>("NeedsRendering") == Some(true) {
        reading.unread.push(Unread::format("an XFA form; print it to a PDF"));
    }
    let streams = pdf.objects().into_iter().filter_map(object::Object::into_stream);
    streams
        .filter(is_attachment)
        .for_each(|stream| embedded(stream.decoded().unwrap_or_default().into()));
    Ok(reading)
}

pub(crate) fn draw(file: Vec<u8>, number: usize) -> Result<String, Unread> {
    let pdf = Pdf::new(file).map_err(Unread::damaged)?;
    let page = pdf.pages().get(number.wrapping_sub(1)).ok_or(Unread::Damaged)?;
    let (cache, settings) = (hayro_svg::RenderCache::new(), InterpreterSettings::default());
    Ok(hayro_svg::convert(page, &cache, &settings, &hayro_svg::SvgRenderSettings::default()))
}

fn is_attachment(stream: &Stream) -> bool {
    stream.dict().get::<object::Name>("Type").is_some_and(|name| &*name == b"EmbeddedFile")
}

/// Comments, and the values of form fields, which need not be drawn.
fn annotations(page: &Page) -> Vec<String> {
    let annotations = page.raw().get::<Array>("Annots").unwrap_or_default();
    let annotations = annotations.iter::<object::Object>().filter_map(object::Object::into_dict);
    let strings = annotations.flat_map(|annotation| {
        let field = annotation.get::<Dict>("Parent").unwrap_or_default();
        [annotation.get::<object::String>("Contents"), annotation.get("V"), field.get("V")]
    });
    strings.flatten().map(|string| decode(string.as_bytes())).collect()
}

/// A "text string" of ISO 32000, 7.9.2.2.
fn decode(bytes: &[u8]) -> String {
    /// Where PDFDocEncoding differs from Latin-1, from 0x80.
    const HIGH: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž €";
    let high = |byte: u8| HIGH.chars().nth(byte.checked_sub(0x80)?.into());
    match bytes {
        [0xfe, 0xff, rest @ ..] => String::from_utf16_lossy(&Vec::from_iter(
            rest.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)),
        )),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into(),
        _ => bytes.iter().map(|&byte| high(byte).unwrap_or(byte.into())).collect(),
    }
}
