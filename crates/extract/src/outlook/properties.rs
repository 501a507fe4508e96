//! The numbered properties of an item, a recipient or an attachment (MS-OXPROPS).

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use encoding_rs::{Encoding, UTF_16LE, WINDOWS_1252};
use jiff::Timestamp;

pub(super) mod id {
    pub(crate) const CLASS: u16 = 0x001a;
    pub(crate) const SUBJECT: u16 = 0x0037;
    pub(crate) const SUBMIT_TIME: u16 = 0x0039;
    pub(crate) const AUTHOR_NAME: u16 = 0x0042;
    pub(crate) const AUTHOR_ADDRESS: u16 = 0x0065;
    pub(crate) const TRANSPORT_HEADERS: u16 = 0x007d;
    pub(crate) const RECIPIENT_TYPE: u16 = 0x0c15;
    pub(crate) const SENDER_NAME: u16 = 0x0c1a;
    pub(crate) const SENDER_ADDRESS: u16 = 0x0c1f;
    pub(crate) const DISPLAY_BCC: u16 = 0x0e02;
    pub(crate) const DISPLAY_CC: u16 = 0x0e03;
    pub(crate) const DISPLAY_TO: u16 = 0x0e04;
    pub(crate) const DELIVERY_TIME: u16 = 0x0e06;
    pub(crate) const BODY: u16 = 0x1000;
    pub(crate) const COMPRESSED_RTF: u16 = 0x1009;
    pub(crate) const HTML: u16 = 0x1013;
    pub(crate) const MESSAGE_ID: u16 = 0x1035;
    pub(crate) const DISPLAY_NAME: u16 = 0x3001;
    pub(crate) const ADDRESS: u16 = 0x3003;
    pub(crate) const CREATION_TIME: u16 = 0x3007;
    pub(crate) const TOP_FOLDER: u16 = 0x35e0;
    pub(crate) const ATTACHED_DATA: u16 = 0x3701;
    pub(crate) const SHORT_FILE_NAME: u16 = 0x3704;
    pub(crate) const ATTACH_METHOD: u16 = 0x3705;
    pub(crate) const FILE_NAME: u16 = 0x3707;
    pub(crate) const MEDIA_TYPE: u16 = 0x370e;
    pub(crate) const CONTENT_ID: u16 = 0x3712;
    pub(crate) const SMTP_ADDRESS: u16 = 0x39fe;
    pub(crate) const INTERNET_CODE_PAGE: u16 = 0x3fde;
    pub(crate) const CODE_PAGE: u16 = 0x3ffd;
    pub(crate) const SENDER_SMTP_ADDRESS: u16 = 0x5d01;
    pub(crate) const AUTHOR_SMTP_ADDRESS: u16 = 0x5d02;
}

/// The types of values.
pub(super) mod kind {
    pub(crate) const INTEGER: u16 = 0x0003;
    pub(crate) const OBJECT: u16 = 0x000d;
    pub(crate) const NARROW_TEXT: u16 = 0x001e;
    pub(crate) const WIDE_TEXT: u16 = 0x001f;
    pub(crate) const TIME: u16 = 0x0040;
    pub(crate) const BYTES: u16 = 0x0102;
}

/// The value of [`id::ATTACH_METHOD`] for an attached message.
pub(super) const ATTACHED_MESSAGE: u32 = 5;
/// Windows counts time from 1601.
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;

/// Each property's type and bytes.
#[derive(Default)]
pub(super) struct Properties(pub BTreeMap<u16, (u16, Vec<u8>)>);

impl Properties {
    pub(super) fn raw(&self, id: u16) -> Option<&[u8]> {
        self.0.get(&id).map(|(_, bytes)| &bytes[..])
    }

    pub(super) fn bytes(&self, id: u16) -> Option<&[u8]> {
        self.0.get(&id).filter(|(kind, _)| *kind == kind::BYTES).map(|(_, bytes)| &bytes[..])
    }

    pub(super) fn integer(&self, id: u16) -> Option<u32> {
        self.raw(id)?.first_chunk().copied().map(u32::from_le_bytes)
    }

    /// Outlook writes the year 1601 or 4501 for "never".
    pub(super) fn time(&self, id: u16) -> Option<Timestamp> {
        let ticks = i64::from_le_bytes(*self.raw(id)?.first_chunk()?);
        let seconds = ticks / 10_000_000 - SECONDS_BEFORE_1970;
        Timestamp::from_second(seconds).ok().filter(|_| (1..1 << 35).contains(&seconds))
    }

    /// `None` if it is blank. Older files have text in the `narrow` encoding.
    pub(super) fn text(&self, id: u16, narrow: &'static Encoding) -> Option<String> {
        let text = match self.0.get(&id)? {
            (kind::WIDE_TEXT, bytes) => UTF_16LE.decode_without_bom_handling(bytes).0,
            (kind::NARROW_TEXT, bytes) => match str::from_utf8(bytes) {
                Ok(text) => text.into(),
                Err(_) => narrow.decode_without_bom_handling(bytes).0,
            },
            _ => return None,
        };
        Some(text.replace('\0', "")).filter(|text| !text.trim().is_empty())
    }

    pub(super) fn first_text(&self, ids: &[u16], narrow: &'static Encoding) -> Option<String> {
        ids.iter().find_map(|&id| self.text(id, narrow))
    }

    pub(super) fn texts(&self, ids: RangeInclusive<u16>, narrow: &'static Encoding) -> Vec<String> {
        self.0.range(ids).filter_map(|(&id, _)| self.text(id, narrow)).collect()
    }

    /// Of an item's 8-bit text, and that of its recipients and attachments.
    pub(super) fn narrow_encoding(&self) -> &'static Encoding {
        // Windows has a code page of its own for each script that the Internet has one for.
        let of_the_script = self.integer(id::INTERNET_CODE_PAGE).map(|code_page| match code_page {
            28592 => 1250,
            20866 | 21866 | 28595 => 1251,
            28597 => 1253,
            50220..=50222 | 51932 => 932,
            65001 => 1252,
            code_page => code_page,
        });
        self.integer(id::CODE_PAGE).or(of_the_script).and_then(encoding).unwrap_or(WINDOWS_1252)
    }
}

pub(super) fn encoding(code_page: u32) -> Option<&'static Encoding> {
    codepage::to_encoding_no_replacement(code_page.try_into().ok()?)
}
