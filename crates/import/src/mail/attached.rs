//! Keeps the parser out of attached messages.
//!
//! mail-parser recurses into them without limit, so one crafted message would overflow the stack.
//! It reads a copy in which the types that hold a message are misspelt.

use std::collections::HashSet;

use mail_parser::{Message, MessagePart, MimeHeaders, PartType};

const NESTING_SUBTYPES: [&[u8; 6]; 3] = [b"rfc822", b"global", b"digest"];
const DISGUISED_DIGEST: &str = "digesx";

/// A copy with the same offsets, to be parsed in place of `raw`.
pub(super) fn disguised(raw: &[u8]) -> Vec<u8> {
    let mut copy = raw.to_vec();
    for (start, word) in raw.windows(6).enumerate() {
        if NESTING_SUBTYPES.iter().any(|subtype| word.eq_ignore_ascii_case(*subtype)) {
            copy[start + 5] = b'x';
        }
    }
    copy
}

pub(super) fn is_message(part: &MessagePart) -> bool {
    ["rfc82x", "globax"].iter().any(|subtype| part.is_content_type("message", subtype))
}

/// A digest's parts without a type are messages, which the disguise made pass for text.
pub(super) fn in_digests(message: &Message) -> HashSet<u32> {
    let children = message.parts.iter().flat_map(|part| match &part.body {
        PartType::Multipart(children) if part.is_content_type("multipart", DISGUISED_DIGEST) => {
            &children[..]
        }
        _ => &[],
    });
    let is_untyped = |index: &u32| message.part(*index).is_some_and(|p| p.content_type().is_none());
    children.copied().filter(is_untyped).collect()
}
