//! Reads a PDF's strings, arrays and streams where hayro would stop short without a sign.

use std::borrow::Cow;
use std::collections::HashSet;

use hayro_interpret::hayro_syntax::Filter;
use hayro_interpret::hayro_syntax::object::{Dict, MaybeRef, Null, Object, Stream};
use hayro_interpret::hayro_syntax::xref::XRef;

/// The objects of one file. It remembers whether a stream that was asked for is damaged.
pub(super) struct Objects<'a> {
    xref: &'a XRef,
    pub is_damaged: bool,
}

impl<'a> Objects<'a> {
    pub(super) fn new(xref: &'a XRef) -> Self {
        Self { xref, is_damaged: false }
    }

    /// An entry's value, or each item if that is an array. A missing object is `Null`.
    pub(super) fn items(&self, dict: &Dict<'a>, key: &str) -> Vec<Object<'a>> {
        let resolve = |item| match item {
            MaybeRef::Ref(id) => self.xref.get(id.into()).unwrap_or(Object::Null(Null)),
            MaybeRef::NotRef(object) => object,
        };
        match dict.get_raw(key).map(resolve) {
            Some(Object::Array(array)) => array.raw_iter().map(resolve).collect(),
            other => Vec::from_iter(other),
        }
    }

    pub(super) fn dicts(&self, dict: &Dict<'a>, key: &str) -> Vec<Dict<'a>> {
        self.items(dict, key).into_iter().filter_map(Object::into_dict).collect()
    }

    /// These dictionaries and all that the `keys` lead to from them, each once.
    pub(super) fn reachable(&self, mut pending: Vec<Dict<'a>>, keys: &[&str]) -> Vec<Dict<'a>> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        pending.reverse();
        while let Some(dict) = pending.pop() {
            if seen.insert(dict.data()) {
                pending.extend(keys.iter().flat_map(|key| self.dicts(&dict, key)).rev());
                found.push(dict);
            }
        }
        found
    }

    /// As much of a stream's data as can be decoded.
    pub(super) fn data(&mut self, stream: &Stream<'a>) -> Cow<'a, [u8]> {
        let data = stream.decoded_data().ok();
        self.is_damaged |= data.as_ref().is_none_or(|data| fails_checksum(stream, data));
        data.unwrap_or_default()
    }
}

/// hayro inflates a damaged stream as far as it can, and calls that a success.
fn fails_checksum(stream: &Stream, data: &[u8]) -> bool {
    /// Some writers end on a flush, with no checksum after it.
    const FLUSH: [u8; 4] = [0, 0, 0xff, 0xff];
    if stream.filters()[..] != [Filter::FlateDecode] || stream.dict().contains_key("DecodeParms") {
        return false;
    }
    let packed = stream.raw_data();
    let checksum = adler32(data).to_be_bytes();
    let is_whole = packed.trim_ascii().is_empty()
        || packed.trim_ascii_end().ends_with(&FLUSH)
        || packed.windows(4).rev().any(|window| window == checksum);
    !is_whole
}

/// RFC 1950, section 8.2.
pub(super) fn adler32(data: &[u8]) -> u32 {
    const MODULUS: u64 = 65521;
    let (mut low, mut high) = (1, 0);
    for chunk in data.chunks(1 << 16) {
        for &byte in chunk {
            low += u64::from(byte);
            high += low;
        }
        (low, high) = (low % MODULUS, high % MODULUS);
    }
    ((high << 16) | low) as u32
}

/// A "text string" of ISO 32000, 7.9.2.2.
pub(super) fn text_string(bytes: &[u8]) -> String {
    /// Where PDFDocEncoding differs from Latin-1, from 0x80.
    const HIGH: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž €";
    let high = |byte: u8| HIGH.chars().nth(byte.checked_sub(0x80)?.into());
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&Vec::from_iter(units.as_chunks().0.iter().copied().map(unit)))
    };
    match bytes {
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into(),
        _ => bytes.iter().map(|&byte| high(byte).unwrap_or(byte.into())).collect(),
    }
}
