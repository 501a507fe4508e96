//! The JSON of the REST routes, in both directions.

use baeks_api::{
    ArchiveKeys, Base64, Changes, DocumentPage, LabelLog, MarksPage, NewDocument, NewLabelBatch,
    Reindex, Rekey, Retention, SearchLine, SearchRequest, TrashPage,
};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub const SEARCH_REQUEST: &[u8] =
    br#"{"query":{"and":[{"trapdoor":"AA=="},{"not":{"or":[{"trapdoor":""}]}}]}}"#;

/// A line for each parser of [`writes`].
pub const WRITES: &[u8] = br#"{"slots":["AA=="],"marks":"","manifest":"","text":"","body_id":"00000000000000000000000000000000"}
{"documents":[{"id":"00000000000000000000000000000000","cursor":"1-a","from_trash":true,"delete_secret":"s","slots":[],"marks":""}]}
{"version":1,"cards":[],"member_token_hash":"","notice":"","archives":[{"handle":"","write_hash":"","keys":""}]}
{"days":30,"forever":false}
{"after":"00000000000000000000000000000000","sealed":"AA==","replaces_all":true}"#;

/// A line for each parser of [`answers`].
pub const ANSWERS: &[u8] = br#"{"type":"hit","id":"00000000000000000000000000000000","cursor":"2-a","place":1,"archive":"","manifest":"AA==","text":""}
{"documents":[{"id":"00000000000000000000000000000000","cursor":"2-a","flaws":["text"]}],"damaged":[],"cursor":"2-a"}
{"rows":"","places":[[2,1]],"unmarked":0,"cursor":"2-a","more":false}
{"format_version":3,"deleted":["00000000000000000000000000000000"],"reindexed":[],"cursor":"2-a","more":true}
{"batches":["AA=="],"whole":true,"last":"00000000000000000000000000000000","position":2}
{"entries":[{"id":"00000000000000000000000000000000","position":1,"size":2,"removed_at":3,"expires_at":4,"has_successor":false}]}
{"keys":["AA=="]}"#;

/// Long enough for the vectors, with a tail and padding.
pub const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/\
ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/AAECAw==";

type Parser = fn(&[u8]) -> bool;

pub fn search_request(bytes: &[u8]) -> bool {
    let request = serde_json::from_slice::<SearchRequest>(bytes).ok();
    let Some(expr) = request.and_then(|request| request.query.into_expr().ok()) else {
        return false;
    };
    assert!(!expr.leaves().is_empty());
    assert!(!expr.only_excludes() || expr.holds(&|_| false));
    true
}

pub fn writes(lines: &[u8]) -> bool {
    let parsers: &[Parser] = &[
        reads_back::<NewDocument>,
        reads_back::<Reindex>,
        reads_back::<Rekey>,
        reads_back::<Retention>,
        reads_back::<NewLabelBatch>,
    ];
    each_takes_a_line(parsers, lines)
}

pub fn answers(lines: &[u8]) -> bool {
    let parsers: &[Parser] = &[
        reads_back::<SearchLine>,
        reads_back::<DocumentPage>,
        reads_back::<MarksPage>,
        reads_back::<Changes>,
        reads_back::<LabelLog>,
        reads_back::<TrashPage>,
        reads_back::<ArchiveKeys>,
    ];
    each_takes_a_line(parsers, lines)
}

/// With the CPU's vectors it does what it does without.
pub fn base64(bytes: &[u8]) -> bool {
    assert_eq!(Base64::new(bytes).as_str(), BASE64_STANDARD.encode(bytes));
    let text = String::from_utf8_lossy(bytes);
    let field: Base64 = serde_json::from_value(text.as_ref().into()).expect("it takes any text");
    let decoded = field.decode();
    assert_eq!(decoded, BASE64_STANDARD.decode(text.as_ref()).ok());
    decoded.is_some()
}

fn each_takes_a_line(parsers: &[Parser], lines: &[u8]) -> bool {
    let taken = |parser: &&Parser| lines.split(|&byte| byte == b'\n').any(parser);
    parsers.iter().filter(taken).count() == parsers.len()
}

fn reads_back<T: Serialize + DeserializeOwned>(json: &[u8]) -> bool {
    let write = |value: T| serde_json::to_vec(&value).expect("keys are strings");
    let Ok(written) = serde_json::from_slice(json).map(write) else { return false };
    assert_eq!(serde_json::from_slice(&written).map(write).ok(), Some(written));
    true
}
