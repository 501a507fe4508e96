//! What the interpreter draws on a page: glyphs, and signs that it is a scan.

use hayro_interpret::font::{Glyph, GlyphRun, PositionedGlyph};
use hayro_interpret::hayro_cmap::BfString;
use hayro_interpret::hayro_syntax::object::{self, Dict};
use hayro_interpret::kurbo::{Affine, BezPath, Point};
use hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, SoftMask,
};

use super::lines::{Lines, Placed};

/// Glyphs are measured in so many units an em.
const EM: f64 = 1000.0;
/// A fax's header or a stamp has fewer glyphs than this.
const STAMP_GLYPHS: usize = 200;
/// Text that was turned into outlines has more segments than this, and a rule or frame fewer.
const OUTLINE_SEGMENTS: usize = 200;

#[derive(Default)]
pub(super) struct Drawn {
    pub lines: Lines,
    known_glyphs: usize,
    unknown_glyphs: usize,
    has_hidden_text: bool,
    picture_area: f64,
    segments: usize,
    /// For each open span of marked content, the text that stands for its glyphs, until one takes it.
    actual_texts: Vec<Option<String>>,
}

impl Drawn {
    pub(super) fn needs_ocr(&self, page_area: f64) -> bool {
        let is_drawn = self.picture_area > 0.0 || self.segments > OUTLINE_SEGMENTS;
        // Hidden text over a picture is an earlier OCR's.
        let is_stamped_scan = self.picture_area > page_area / 8.0
            && self.known_glyphs < STAMP_GLYPHS
            && !self.has_hidden_text;
        (self.known_glyphs == 0 && is_drawn)
            || is_stamped_scan
            || self.unknown_glyphs * 4 > self.known_glyphs
    }

    fn place(&mut self, glyph: &PositionedGlyph, onto_page: Affine) -> Placed {
        let actual = self.actual_texts.iter_mut().flatten().next().map(std::mem::take);
        let text = actual.or_else(|| match glyph.as_unicode()? {
            BfString::Char('\0' | '\u{e000}'..='\u{f8ff}' | '\u{fffd}') => None,
            BfString::Char(c) => Some(c.into()),
            BfString::String(text) => Some(text),
        });
        match &text {
            Some(text) => self.known_glyphs += usize::from(!text.trim().is_empty()),
            None => self.unknown_glyphs += 1,
        }
        let advance = match &**glyph {
            Glyph::Outline(glyph) => glyph.advance_width(),
            Glyph::Type3(glyph) => glyph.advance_width(),
        };
        let transform = onto_page * glyph.transform();
        let at = |x, y| transform * Point::new(x, y);
        let (origin, em) = (at(0.0, 0.0), at(EM, 0.0) - at(0.0, 0.0));
        Placed {
            text: text.unwrap_or_else(|| " ".into()),
            origin,
            direction: em.normalize(),
            width: em.length() * advance.map_or(0.5, |advance| f64::from(advance) / EM),
            size: at(0.0, EM).distance(origin),
        }
    }
}

impl<'a> Device<'a> for Drawn {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        self.has_hidden_text |= matches!(mode, DrawMode::Invisible);
        let run = run.glyphs().iter().map(|glyph| self.place(glyph, props.transform)).collect();
        self.lines.add(run);
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let pixels = f64::from(image.width()) * f64::from(image.height());
        self.picture_area += pixels * props.transform.determinant().abs();
    }

    fn draw_path(&mut self, path: &BezPath, _: DrawProps<'a>, _: &DrawMode) {
        self.segments += path.elements().len();
    }

    fn begin_marked_content(&mut self, _: &[u8], properties: Option<&Dict<'_>>) {
        let actual =
            properties.and_then(|properties| properties.get::<object::String>("ActualText"));
        self.actual_texts.push(actual.map(|text| super::decode(text.as_bytes())));
    }

    fn end_marked_content(&mut self) {
        self.actual_texts.pop();
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_transparency_group(&mut self) {}
}
