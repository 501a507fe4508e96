//! Numbered lines that end in LF, CRLF or CR.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::Path,
};

use encoding_rs::Encoding;

use super::{Decoder, decoder::UNDECODABLE};
use crate::Cause;

pub(crate) const MAX_LINE_BYTES: usize = 16 << 20;

pub(crate) struct Line {
    pub(crate) number: u64,
    /// Without its line end.
    pub(crate) text: String,
    /// Why `text` is not what the file says.
    pub(crate) flaw: Option<Cause>,
}

impl Line {
    pub(crate) fn is_blank(&self) -> bool {
        self.flaw.is_none() && self.text.trim().is_empty()
    }
}

pub(crate) struct Lines {
    /// `None` after a read error, which would otherwise repeat for ever.
    source: Option<Decoder<BufReader<File>>>,
    encoding: &'static Encoding,
    number: u64,
}

impl Lines {
    pub(crate) fn open(path: &Path, encoding: &'static Encoding) -> io::Result<Self> {
        let source = Some(Decoder::new(BufReader::new(File::open(path)?), encoding));
        Ok(Self { source, encoding, number: 0 })
    }
}

impl Iterator for Lines {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let mut bytes = Vec::new();
        let flaw = match read_line(self.source.as_mut()?, &mut bytes, MAX_LINE_BYTES) {
            Ok(0) => return None,
            Ok(length) if length > MAX_LINE_BYTES => {
                bytes = Vec::new();
                Some(Cause::TooLarge { what: "a line", limit: MAX_LINE_BYTES })
            }
            Ok(_) if bytes.contains(&(UNDECODABLE as u8)) => {
                Some(Cause::Undecodable(self.encoding.name()))
            }
            Ok(_) => None,
            Err(error) => {
                self.source = None;
                Some(error.into())
            }
        };
        self.number += 1;
        // Joined files have byte-order marks inside, and DOS files end in Ctrl-Z.
        let text = String::from_utf8_lossy(&bytes);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n', '\x1a']);
        Some(Line { number: self.number, text: text.into(), flaw })
    }
}

/// Puts up to `limit` bytes of the next line, with its end, in `line`; returns its full length.
pub(crate) fn read_line(
    source: &mut impl BufRead,
    line: &mut Vec<u8>,
    limit: usize,
) -> io::Result<usize> {
    line.clear();
    let (mut length, mut after_cr) = (0_usize, false);
    loop {
        let buffer = source.fill_buf()?;
        let taken = if after_cr {
            usize::from(buffer.first() == Some(&b'\n'))
        } else {
            let end = buffer.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
            end.map_or(buffer.len(), |end| end + 1)
        };
        let last = buffer[..taken].last().copied();
        line.extend_from_slice(&buffer[..taken.min(limit - line.len())]);
        source.consume(taken);
        length = length.saturating_add(taken);
        match last {
            None | Some(b'\n') => return Ok(length),
            Some(byte) => after_cr = byte == b'\r',
        }
    }
}
