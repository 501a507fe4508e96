//! What each format's elements are to a reader.

use super::xml::Role;

/// Word, PowerPoint, and Excel's comments, drawings and charts.
pub(super) fn open_xml(element: &str) -> Role {
    match element {
        // Letters split a word between runs wherever its look or its history changes.
        "t" => Role::Run,
        "text" | "v" => Role::Paragraph,
        "p" | "br" | "cr" | "si" => Role::Mark('\n'),
        "tab" | "ptab" | "sym" | "oMath" => Role::Mark(' '),
        "noBreakHyphen" => Role::Mark('-'),
        "txbxContent" | "comment" | "footnote" | "endnote" => Role::Aside,
        // A copy for older programs, text that was moved away, and pronunciation.
        "Fallback" | "moveFrom" | "rt" | "rPh" | "pPr" => Role::Hidden,
        _ => Role::Other,
    }
}

pub(super) fn properties(element: &str) -> Role {
    if ["title", "subject", "keywords", "description"].contains(&element) {
        Role::Paragraph
    } else {
        Role::Other
    }
}

/// A worksheet's headers and footers.
pub(super) fn page_margins(element: &str) -> Role {
    if element.ends_with("Header") || element.ends_with("Footer") && element != "headerFooter" {
        Role::Margin
    } else {
        Role::Other
    }
}

pub(crate) fn open_document(element: &str) -> Role {
    match element {
        "p" | "h" | "title" | "subject" | "keyword" | "description" | "desc" => Role::Paragraph,
        "s" | "tab" => Role::Mark(' '),
        "line-break" => Role::Mark('\n'),
        "note" | "annotation" | "frame" | "custom-shape" => Role::Aside,
        "tracked-changes" | "ruby-text" | "binary-data" | "page-number" | "page-count"
        | "styles" | "automatic-styles" => Role::Hidden,
        _ => Role::Other,
    }
}

/// `&L&"Arial,Bold"&12Ward &&&P` is " Ward & ".
pub(super) fn without_codes(margin: &str) -> String {
    let (mut text, mut rest) = (String::new(), margin);
    while let Some((before, code)) = rest.split_once('&') {
        text.push_str(before);
        let after_letter = code.get(1..).unwrap_or(code);
        rest = match code.chars().next() {
            Some('"') => after_letter.split_once('"').map_or("", |(_, rest)| rest),
            Some('K') => code.get(7..).unwrap_or_default(),
            Some('0'..='9') => code.trim_start_matches(|c: char| c.is_ascii_digit()),
            Some('B' | 'I' | 'U' | 'E' | 'S') => after_letter,
            letter => {
                text.push(if letter == Some('&') { '&' } else { ' ' });
                after_letter
            }
        };
    }
    text + rest
}
