//! Rich Text Format: the text that a word processor shows.

mod tokens;
mod vocabulary;

use std::collections::HashMap;
use std::mem;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::{EDGE, Reading, Unread, both_readings};
use tokens::{Token, Tokens};
use vocabulary::Destination;

pub(crate) fn read(file: &[u8]) -> Reading {
    let reader = Reader::through(file);
    let texts = reader.texts.iter().map(|units| String::from_utf16_lossy(units));
    let mut reading = Reading {
        texts: texts.flat_map(|text| both_readings(&text)).collect(),
        ..Reading::default()
    };
    reading.unread.extend((reader.objects > 0).then_some(Unread::Embedded(reader.objects)));
    reading.unread.extend((!reader.outer.is_empty()).then_some(Unread::Damaged));
    reading
}

/// To be shown, so with each word in one reading only.
pub(crate) fn plain_text(file: &[u8]) -> String {
    String::from_utf16_lossy(&Reader::through(file).texts.join(&u16::from(b'\n'))).replace(EDGE, "")
}

/// What holds until a group closes.
#[derive(Clone, Copy, Default)]
struct Group {
    /// Which of the reader's texts it adds to.
    text: usize,
    is_skipped: bool,
    is_deleted: bool,
    is_raised_or_lowered: bool,
    font: Option<i32>,
    /// How many characters follow a `\u` for readers that do not know it.
    fallback_length: usize,
}

#[derive(Default)]
struct Reader {
    /// In UTF-16, since `\u` gives each half of a surrogate pair by itself.
    texts: Vec<Vec<u16>>,
    /// A character may take two bytes, so they are decoded together.
    undecoded: Vec<u8>,
    group: Group,
    outer: Vec<Group>,
    /// After `\*`, a control word that is not known starts a group to be skipped.
    is_optional: bool,
    fallback_to_come: usize,
    code_page: i32,
    default_font: i32,
    font_code_pages: HashMap<i32, i32>,
    objects: usize,
}

impl Reader {
    fn through(file: &[u8]) -> Self {
        let group = Group { fallback_length: 1, ..Group::default() };
        let mut reader = Self { texts: vec![Vec::new()], group, ..Self::default() };
        Tokens(file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file))
            .for_each(|token| reader.take(token));
        reader.decode();
        reader
    }

    fn take(&mut self, token: Token) {
        match token {
            Token::Open => {
                self.fallback_to_come = 0;
                self.outer.push(self.group);
            }
            Token::Close => {
                self.fallback_to_come = 0;
                self.decode();
                let outer = self.outer.pop().unwrap_or(self.group);
                if mem::replace(&mut self.group, outer).is_raised_or_lowered {
                    self.push(&[EDGE as u16]);
                }
            }
            _ if self.fallback_to_come > 0 => self.fallback_to_come -= 1,
            Token::Byte(byte) if !self.group.is_skipped => self.undecoded.push(byte),
            Token::Byte(_) => {}
            Token::Control(word, number) => {
                self.decode();
                self.enter_destination(word);
                self.obey(word, number);
            }
        }
    }

    fn enter_destination(&mut self, word: &[u8]) {
        let is_optional = mem::replace(&mut self.is_optional, word == b"*");
        match vocabulary::destination(word) {
            Some(Destination::Skipped) => self.group.is_skipped = true,
            Some(Destination::Apart) => {
                self.group.text = self.texts.len();
                self.texts.push(Vec::new());
            }
            Some(Destination::Inline) => {}
            None => self.group.is_skipped |= is_optional,
        }
    }

    fn obey(&mut self, word: &[u8], number: Option<i32>) {
        let group = &mut self.group;
        match (word, number) {
            (b"u", Some(unit)) => {
                self.fallback_to_come = group.fallback_length;
                // Units from 0x8000 on are written as negative numbers.
                self.push(&[unit as u16]);
            }
            (b"uc", Some(length)) => group.fallback_length = length.max(0) as usize,
            (b"ansicpg", Some(code_page)) => self.code_page = code_page,
            (b"mac", _) => self.code_page = 10000,
            (b"deff", Some(font)) => self.default_font = font,
            (b"f", font) => group.font = font,
            (b"fcharset", Some(charset)) => {
                self.font_code_pages.extend(group.font.zip(vocabulary::code_page(charset)));
            }
            (b"cpg", code_page) => self.font_code_pages.extend(group.font.zip(code_page)),
            (b"plain", _) => (group.font, group.is_deleted) = (None, false),
            (b"deleted", _) => group.is_deleted = number != Some(0),
            (b"super" | b"sub", _) => group.is_raised_or_lowered = true,
            (b"objdata", _) => self.objects += 1,
            _ => {}
        }
        if let Some(character) = vocabulary::character(word) {
            self.push(character.encode_utf16(&mut [0; 2]));
        }
    }

    fn decode(&mut self) {
        if !self.undecoded.is_empty() {
            let bytes = mem::take(&mut self.undecoded);
            let (text, _) = self.encoding().decode_without_bom_handling(&bytes);
            self.push(&Vec::from_iter(text.encode_utf16()));
        }
    }

    fn encoding(&self) -> &'static Encoding {
        let of_font = self.font_code_pages.get(&self.group.font.unwrap_or(self.default_font));
        let code_page = u16::try_from(*of_font.unwrap_or(&self.code_page));
        code_page.ok().and_then(codepage::to_encoding_no_replacement).unwrap_or(WINDOWS_1252)
    }

    fn push(&mut self, units: &[u16]) {
        if !self.group.is_skipped && !self.group.is_deleted {
            self.texts[self.group.text].extend(units);
        }
    }
}
