//! Reads PDF, Office files and pictures in a child process; internal to baeks.
//!
//! Their parsers can hang, crash and take all memory. So [`Sandbox`] only looks at a file's first
//! bytes, and all else runs in [`serve`].

mod child;
mod edges;
mod kind;
mod ocr;
mod office;
mod pdf;
mod sandbox;
mod sheets;
mod unread;

pub use child::serve;
pub use edges::{EDGE, both_readings};
pub use kind::Kind;
pub use sandbox::{Input, Sandbox};
pub use sheets::{Cell, Sheet};
pub use unread::Unread;

use serde::{Deserialize, Serialize};

const MEMORY_BYTES: u64 = 2 << 30;
/// Of a file, and of what it unpacks to.
const FILE_BYTES: u64 = 512 << 20;
/// Of what the child may answer.
const OUTPUT_BYTES: u64 = 128 << 20;

/// What a file says, and what of it could not be read.
#[derive(Default, Serialize, Deserialize)]
pub struct Reading {
    /// No phrase goes from one into the next.
    pub texts: Vec<String>,
    /// Empty if all was read.
    pub unread: Vec<Unread>,
    /// Of a PDF.
    pub pages: usize,
    /// A PDF's pages that only OCR can read, from 1.
    scanned_pages: Vec<usize>,
}

impl Reading {
    /// Says so if there is no word yet, before a title or the like can hide that.
    fn note_if_empty(&mut self) {
        let has_words = self.texts.iter().any(|text| text.contains(char::is_alphanumeric));
        if !has_words && self.unread.is_empty() && self.scanned_pages.is_empty() {
            self.unread.push(Unread::NoText);
        }
    }
}

/// What the child is asked to do with its standard input.
#[derive(Serialize, Deserialize)]
enum Job {
    Text,
    Sheet(Option<String>),
    /// A PDF's page as SVG, from 1.
    Draw(usize),
    /// Of a PDF's page, or of a picture.
    Ocr {
        page: Option<usize>,
        languages: String,
    },
}
