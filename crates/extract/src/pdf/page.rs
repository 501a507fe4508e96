//! What the interpreter draws on a page: glyphs, and signs that it is a scan.

use hayro_interpret::font::{Glyph, GlyphRun, PositionedGlyph};
use hayro_interpret::hayro_syntax::object::{self, Dict};
use hayro_interpret::kurbo::{Affine, BezPath, Point};
use hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, SoftMask,
};

use super::characters::{self, is_unreadable};
use super::cid_fonts::CidFonts;
use super::lines::Lines;
use super::objects::text_string;
use super::placed::Placed;
use super::prose::SOFT_HYPHEN;

/// Glyphs are measured in so many units an em.
const EM: f64 = 1000.0;
/// A fax's header or a stamp has fewer glyphs than this.
const STAMP_GLYPHS: usize = 200;
/// Text that was turned into outlines has more segments than this, and a rule or frame fewer.
const OUTLINE_SEGMENTS: usize = 200;

pub(super) struct PageText {
    pub lines: Vec<String>,
    pub needs_ocr: bool,
}

pub(super) struct Drawn<'f> {
    fonts: &'f CidFonts<'f>,
    lines: Lines,
    known_glyphs: usize,
    unknown_glyphs: usize,
    has_hidden_text: bool,
    picture_area: f64,
    segments: usize,
    /// For each open span of marked content, the text that stands for its glyphs, until one takes it.
    actual_texts: Vec<Option<String>>,
}

impl<'f> Drawn<'f> {
    pub(super) fn new(fonts: &'f CidFonts<'f>) -> Self {
        Self {
            fonts,
            lines: Lines::default(),
            known_glyphs: 0,
            unknown_glyphs: 0,
            has_hidden_text: false,
            picture_area: 0.0,
            segments: 0,
            actual_texts: Vec::new(),
        }
    }

    pub(super) fn finish(self, page_area: f64) -> PageText {
        let looks_scanned = self.looks_scanned(page_area);
        let lines = self.lines.finish();
        PageText {
            needs_ocr: looks_scanned || lines.iter().any(|line| characters::lacks_letters(line)),
            lines: lines
                .iter()
                .map(|line| line.replace(is_unreadable, " ").trim().into())
                .collect(),
        }
    }

    fn looks_scanned(&self, page_area: f64) -> bool {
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
        let text = actual.unwrap_or_else(|| characters::text_of(glyph, self.fonts));
        if text.starts_with(is_unreadable) {
            self.unknown_glyphs += 1;
        } else {
            self.known_glyphs += usize::from(!text.trim().is_empty());
        }
        let advance = match &**glyph {
            Glyph::Outline(glyph) => glyph.advance_width(),
            Glyph::Type3(glyph) => glyph.advance_width(),
        };
        let transform = onto_page * glyph.transform();
        let at = |x, y| transform * Point::new(x, y);
        let (origin, em) = (at(0.0, 0.0), at(EM, 0.0) - at(0.0, 0.0));
        Placed {
            text,
            origin,
            direction: em.normalize(),
            width: em.length() * advance.map_or(0.5, |advance| f64::from(advance) / EM),
            size: at(0.0, EM).distance(origin),
        }
    }
}

impl<'a> Device<'a> for Drawn<'_> {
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
        // Writers say that the hyphen at a line's end stands for a soft one, or for nothing.
        let or_soft_hyphen = |text: String| if text.is_empty() { SOFT_HYPHEN.into() } else { text };
        self.actual_texts.push(actual.map(|text| or_soft_hyphen(text_string(text.as_bytes()))));
    }

    fn end_marked_content(&mut self) {
        self.actual_texts.pop();
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_transparency_group(&mut self) {}
}
