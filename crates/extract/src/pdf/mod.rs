//! A PDF's pages, comments, form fields and attachments.

mod annotations;
mod characters;
mod cid_fonts;
mod content;
mod drop_caps;
mod lines;
mod objects;
mod page;
mod placed;
mod prose;
mod spacing;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hayro_interpret::hayro_syntax::object::{Dict, Object};
use hayro_interpret::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use hayro_interpret::{
    Context, InterpreterCache, InterpreterSettings, InterpreterWarning, interpret_page, kurbo,
};

use crate::{Reading, Unread};
use content::Survey;
use objects::{Objects, text_string};
use page::Drawn;
use prose::Prose;

pub(crate) fn read(file: Vec<u8>, embedded: &mut dyn FnMut(Vec<u8>)) -> Result<Reading, Unread> {
    let pdf = Pdf::new(file).map_err(|error| match error {
        LoadPdfError::Decryption(
            DecryptionError::PasswordProtected | DecryptionError::UnsupportedAlgorithm,
        ) => Unread::Password,
        _ => Unread::Damaged,
    })?;
    let mut objects = Objects::new(pdf.xref());
    let mut reading = read_pages(&pdf, &mut objects);

    let catalog = pdf.xref().get::<Dict>(pdf.xref().root_id()).unwrap_or_default();
    let pages = Vec::from_iter(pdf.pages().iter().map(|page| page.raw().clone()));
    let annotations = Vec::from_iter(pages.iter().flat_map(|page| objects.dicts(page, "Annots")));
    reading.texts.extend(annotations::texts(&mut objects, &catalog, &annotations));
    let owners = [vec![catalog.clone()], pages, annotations].concat();
    for attachment in annotations::attachments(&objects, owners) {
        match attachment {
            Object::Stream(file) => embedded(objects.data(&file).into()),
            _ => objects.is_damaged = true,
        }
    }
    reading.unread.extend((objects.is_damaged || reading.pages == 0).then_some(Unread::Damaged));
    reading.note_if_empty();

    let about = pdf.metadata();
    let about = [&about.title, &about.subject, &about.keywords];
    reading.texts.extend(about.into_iter().flatten().map(|text| text_string(text)));
    if catalog.get::<bool>("NeedsRendering") == Some(true) {
        reading.unread.push(Unread::format("an XFA form; print it to a PDF"));
    }
    Ok(reading)
}

fn read_pages<'a>(pdf: &'a Pdf, objects: &mut Objects<'a>) -> Reading {
    let mut reading = Reading { pages: pdf.pages().len(), ..Reading::default() };
    let mut prose = Prose::default();
    let mut survey = Survey::default();
    let cache = InterpreterCache::new();
    let has_bad_font = Arc::new(AtomicBool::new(false));
    for (number, page) in (1..).zip(pdf.pages().iter()) {
        survey.add_page(objects, page);
        let area = page.media_box();
        let area = kurbo::Rect::new(area.x0, area.y0, area.x1, area.y1);
        let settings = noting_bad_fonts(has_bad_font.clone());
        let mut context = Context::new(kurbo::Affine::IDENTITY, area, &cache, pdf.xref(), settings);
        let mut drawn = Drawn::new(&survey.fonts);
        interpret_page(page, &mut context, &mut drawn);

        let text = drawn.finish(area.area());
        text.lines.iter().for_each(|line| prose.push(line));
        reading.scanned_pages.extend(text.needs_ocr.then_some(number));
    }
    objects.is_damaged |= has_bad_font.load(Ordering::Relaxed);
    reading.texts = [prose.text].into_iter().chain(prose.asides).collect();
    reading
}

/// hayro drops the text of a font that it cannot load, and gives only this warning.
fn noting_bad_fonts(has_bad_font: Arc<AtomicBool>) -> InterpreterSettings {
    let note = move |warning| {
        if matches!(warning, InterpreterWarning::UnsupportedFont) {
            has_bad_font.store(true, Ordering::Relaxed);
        }
    };
    InterpreterSettings { warning_sink: Arc::new(note), ..InterpreterSettings::default() }
}

pub(crate) fn draw(file: Vec<u8>, number: usize) -> Result<String, Unread> {
    let pdf = Pdf::new(file).map_err(Unread::damaged)?;
    let page = pdf.pages().get(number.wrapping_sub(1)).ok_or(Unread::Damaged)?;
    let (cache, settings) = (hayro_svg::RenderCache::new(), InterpreterSettings::default());
    Ok(hayro_svg::convert(page, &cache, &settings, &hayro_svg::SvgRenderSettings::default()))
}
