//! Tells mail from other text by its headers.

const COMMON: [&str; 5] = ["from", "to", "cc", "subject", "date"];
/// Headers that programs write, and notes or YAML files do not have.
const TECHNICAL: [&str; 5] =
    ["message-id", "received", "return-path", "delivered-to", "mime-version"];
const SAMPLE_BYTES: usize = 64 << 10;

pub(super) fn is_surely_mail(start: &[u8]) -> bool {
    let headers = mail_headers(start);
    let has = |wanted: &str| headers.iter().any(|(name, _)| name == wanted);
    let has_address = headers
        .iter()
        .any(|(name, value)| matches!(name.as_str(), "from" | "to") && value.contains('@'));
    let has_memo_headers = has("from") && has("subject") && (has("to") || has("date"));
    start.starts_with(b"From ") && !headers.is_empty()
        || headers.len() >= 2 && (has_address || has_memo_headers || TECHNICAL.into_iter().any(has))
}

pub(super) fn has_mail_header(start: &[u8]) -> bool {
    !mail_headers(start).is_empty()
}

/// The well-known headers at the start, with lower-case names, after an mbox separator if any.
fn mail_headers(start: &[u8]) -> Vec<(String, String)> {
    let text = String::from_utf8_lossy(&start[..start.len().min(SAMPLE_BYTES)]);
    let text = text.trim_start().replace("\r\n", "\n");
    text.split(['\r', '\n'])
        .skip(usize::from(text.starts_with("From ")))
        .filter(|line| !line.starts_with([' ', '\t']))
        .map_while(|line| line.split_once(':').filter(|(name, _)| is_header_name(name)))
        .map(|(name, value)| (name.to_ascii_lowercase(), value.to_owned()))
        .filter(|(name, _)| COMMON.contains(&name.as_str()) || TECHNICAL.contains(&name.as_str()))
        .collect()
}

fn is_header_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}
