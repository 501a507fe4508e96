//! Turns a sender's text into a name that is safe to save under.

use baeks_protocol::text::is_unprintable;

const LONGEST_NAME: usize = 255;
const LONGEST_EXTENSION: usize = 16;
const FORBIDDEN_ON_WINDOWS: [char; 7] = ['<', '>', ':', '"', '|', '?', '*'];

/// [`Document::file_name`](crate::Document::file_name) for any sender's text. `None` if nothing is
/// left of it.
pub fn file_name(name: &str) -> Option<String> {
    let parts: Vec<_> = name.split(['/', '\\']).collect();
    // Elsewhere a slash is part of the name, as in "Invoice 2024/001".
    let is_a_path = parts.contains(&"..") || matches!(parts[0].as_bytes(), [] | [b'.'] | [_, b':']);
    safe_name(&if is_a_path { parts[parts.len() - 1].into() } else { parts.join("_") })
}

/// `None` if it has nothing but dots.
pub(super) fn safe_name(name: &str) -> Option<String> {
    let mut name = Some(name.trim().replace(is_unprintable, "_"))
        .filter(|name| !name.trim_matches('.').is_empty())?;
    if name.starts_with(['.', '-']) {
        name.insert(0, '_');
    }
    let name = shortened(&name);
    Some(if cfg!(windows) { name_for_windows(&name) } else { name })
}

/// Changes a safe name so that Windows, too, saves a plain file under exactly that name.
pub fn name_for_windows(name: &str) -> String {
    // Windows drops these silently, so two names would be one file.
    let trimmed = |name: &str| name.trim_end_matches(['.', ' ']).to_owned();
    let name = trimmed(name).replace(FORBIDDEN_ON_WINDOWS, "_");
    if is_a_device(&name) { trimmed(&shortened(&format!("_{name}"))) } else { name }
}

/// It keeps its extension.
fn shortened(name: &str) -> String {
    let dot = name.rfind('.').filter(|dot| name.len() - dot <= LONGEST_EXTENSION);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    [&stem[..stem.floor_char_boundary(LONGEST_NAME - extension.len())], extension].concat()
}

fn is_a_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_a_port =
        stem.strip_suffix(char::is_numeric).is_some_and(|it| it == "COM" || it == "LPT");
    is_a_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_no_device_no_stream_and_no_name_that_it_would_change() {
        for (name, wanted) in [
            ("nul", "_nul"),
            ("Con .tar.gz", "_Con .tar.gz"),
            ("COM¹.txt", "_COM¹.txt"),
            ("conout$", "_conout$"),
            ("a.txt:hidden", "a.txt_hidden"),
            ("<\"|?*>", "______"),
            ("setup.exe. .", "setup.exe"),
            ("COM10.txt", "COM10.txt"),
            ("contract.pdf", "contract.pdf"),
        ] {
            assert_eq!(name_for_windows(name), wanted);
            assert_eq!(name_for_windows(wanted), wanted);
        }
        assert_eq!(name_for_windows(&format!("aux.{}", "x".repeat(251))).len(), LONGEST_NAME);
    }
}
