//! Streaming conversion to UTF-8 that marks damage in place.

use std::io::{self, BufRead, Cursor, Read};

use encoding_rs::{DecoderResult, Encoding};

/// Stands for undecodable bytes. Unlike U+FFFD, NUL is never part of real text.
pub(super) const UNDECODABLE: char = '\0';
const CHUNK_BYTES: usize = 16 << 10;

pub(crate) struct Decoder<R> {
    source: R,
    /// `None` once the source has ended.
    state: Option<encoding_rs::Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: BufRead> Decoder<R> {
    pub(crate) fn new(source: R, encoding: &'static Encoding) -> Self {
        Self {
            source,
            state: Some(encoding.new_decoder_with_bom_removal()),
            decoded: Cursor::default(),
        }
    }
}

impl<R: BufRead> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(state) = &mut self.state
        {
            let input = self.source.fill_buf()?;
            let last = input.is_empty();
            let mut text = String::with_capacity(CHUNK_BYTES);
            let (result, read) = state.decode_to_string_without_replacement(input, &mut text, last);
            self.source.consume(read);
            match result {
                DecoderResult::Malformed(..) => text.push(UNDECODABLE),
                DecoderResult::InputEmpty if last => self.state = None,
                DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
            }
            self.decoded = Cursor::new(text.into_bytes());
        }
        self.decoded.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.decoded.consume(amount);
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.decoded.read(buffer)
    }
}
