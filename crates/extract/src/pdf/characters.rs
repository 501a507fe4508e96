//! Which characters a glyph stands for, and whether one that stands for none costs a word.

use hayro_interpret::font::Glyph;
use hayro_interpret::hayro_cmap::BfString;

use super::cid_fonts::CidFonts;

/// Stands for a glyph that might be any letter.
const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
/// Stands for a glyph of a font of bullets and icons. Writers put those at private code points too.
const SYMBOL: char = '\u{f000}';
const SYMBOL_FONTS: [&str; 4] = ["Wingdings", "Webdings", "Dingbats", "Symbol"];

pub(super) fn text_of(glyph: &Glyph, fonts: &CidFonts) -> String {
    match glyph.as_unicode().or_else(|| unmapped(glyph, fonts)) {
        Some(BfString::Char('\0')) | None => UNKNOWN.into(),
        Some(BfString::Char(c)) => c.into(),
        Some(BfString::String(text)) => text,
    }
}

fn unmapped(glyph: &Glyph, fonts: &CidFonts) -> Option<BfString> {
    let Glyph::Outline(glyph) = glyph else { return None };
    let font = glyph.font_data().and_then(|font| font.postscript_name).unwrap_or_default();
    fonts.text(&font, glyph.char_code()).or_else(|| {
        // Writers leave tabs and line ends in their strings, which draw nothing.
        let is_blank = glyph.char_code() <= u32::from(b' ') && glyph.outline().is_empty();
        let is_symbol = SYMBOL_FONTS.iter().any(|name| font.contains(name));
        is_blank.then_some(' ').or(is_symbol.then_some(SYMBOL)).map(BfString::Char)
    })
}

pub(super) fn is_unreadable(c: char) -> bool {
    matches!(c, UNKNOWN | '\u{e000}'..='\u{f8ff}' | '\u{f0000}'..)
}

/// A private character that stands alone or in a row of its like is a bullet or an icon. Among
/// other characters it is a letter or a ligature.
pub(super) fn lacks_letters(line: &str) -> bool {
    let is_spoilt = |word: &str| {
        word.contains(is_unreadable) && word.chars().any(|c| !word.starts_with(c) || c == UNKNOWN)
    };
    line.split(|c: char| !c.is_alphanumeric() && !is_unreadable(c)).any(is_spoilt)
}
