//! The text that a browser shows of a page or a message.

use std::collections::HashMap;

use baeks_extract::{EDGE, both_readings};
use html5gum::{StartTag, State, Token, Tokenizer, naive_next_state};

/// Any other element, known or not, can stand in the middle of a word.
const BREAKING: &str = "address article aside blockquote body br button caption center dd details dialog dir div dl \
    dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr html img input label legend li listing \
    main menu nav ol optgroup option p pre q section select summary table td text textarea th title tr ul xmp";
/// One of these at the start marks a file as HTML.
const OPENING: &str =
    "!doctype html head body meta title style script div p table h1 h2 h3 font span a b br center";

pub(crate) fn recognises(head: &str, extension: &str) -> bool {
    let mut rest = head.trim_start_matches('\u{feff}').trim_start();
    while let Some(end) =
        [("<!--", "-->"), ("<?xml", "?>")].iter().find(|(start, _)| rest.starts_with(start))
    {
        rest = rest.split_once(end.1).map_or("", |(_, rest)| rest.trim_start());
    }
    let start = rest[..rest.floor_char_boundary(64)].to_ascii_lowercase();
    let mut words =
        start.strip_prefix('<').unwrap_or_default().split([' ', '\t', '\r', '\n', '>', '/']);
    let opens = words.next().is_some_and(|name| {
        is_among(
            name,
            if is_among(extension, "md markdown txt") { "!doctype html" } else { OPENING },
        ) && (name != "!doctype" || words.any(|word| word == "html"))
    });
    opens || ["html", "htm", "xhtml"].contains(&extension)
}

/// What a `<meta>` or the XML declaration says.
pub(crate) fn declared_charset(head: &str) -> Option<String> {
    let label = |text: &str, key: &str| {
        let text = text.to_ascii_lowercase();
        let value = text.split_once(key)?.1.trim_start_matches([' ', '=', '"', '\'']);
        value.split([' ', ';', '"', '\'']).next().map(String::from)
    };
    let declared = Tokenizer::new(head).find_map(|Ok(token)| match token {
        Token::StartTag(tag) if tag.name == b"meta" => {
            attribute(&tag, "charset").or_else(|| label(&attribute(&tag, "content")?, "charset"))
        }
        Token::Comment(text) if text.starts_with(b"?xml") => {
            label(&String::from_utf8_lossy(&text), "encoding")
        }
        _ => None,
    });
    // Bytes in which the declaration could be read are not UTF-16.
    declared.filter(|label| !label.to_ascii_lowercase().starts_with("utf-16") && label != "unicode")
}

/// And the lines that read otherwise if a style sheet sets an element apart.
pub(crate) fn texts(html: &str) -> [String; 2] {
    // A browser hides all that follows a `<style>` that never closes. A search should not.
    let lower = html.to_ascii_lowercase();
    let ends = ["script", "style", "title", "textarea", "xmp"]
        .map(|name| (name.to_owned(), lower.matches(&format!("</{name}")).count()));
    let mut ends_to_come = HashMap::from(ends);
    let (mut tokens, mut text) = (Tokenizer::new(html), String::new());
    let (mut is_hidden, mut is_preformatted) = (false, false);
    while let Some(Ok(token)) = tokens.next() {
        let name = match &token {
            Token::StartTag(tag) => String::from_utf8_lossy(&tag.name),
            Token::EndTag(tag) => String::from_utf8_lossy(&tag.name),
            Token::String(characters) if !is_hidden => {
                for c in String::from_utf8_lossy(characters).chars() {
                    match c.is_ascii_whitespace() && !is_preformatted {
                        true if text.ends_with([' ', '\n']) => {}
                        is_space => text.push(if is_space { ' ' } else { c }),
                    }
                }
                continue;
            }
            _ => continue,
        };
        match is_among(&name, BREAKING) {
            true => text.extend((!text.ends_with('\n')).then_some('\n')),
            false => text.extend(text.ends_with(char::is_alphanumeric).then_some(EDGE)),
        }
        let Token::StartTag(tag) = &token else {
            ends_to_come
                .entry(name.to_string())
                .and_modify(|count| *count = count.saturating_sub(1));
            (is_hidden, is_preformatted) = (false, is_preformatted && name != "pre");
            continue;
        };
        text.extend(shown_attribute(tag).map(|value| value + " "));
        let is_raw = !tag.self_closing && ends_to_come.get(&*name) > Some(&0);
        is_hidden = is_raw && is_among(&name, "script style") || is_among(&name, "rt rp");
        is_preformatted |= name == "pre";
        if is_raw {
            tokens.set_state(naive_next_state(&tag.name).unwrap_or(State::Data));
        }
    }
    both_readings(&text)
}

fn shown_attribute(tag: &StartTag<()>) -> Option<String> {
    let kind = attribute(tag, "type").unwrap_or_default().to_ascii_lowercase();
    match &tag.name[..] {
        b"img" => attribute(tag, "alt"),
        b"input" if !is_among(&kind, "hidden password checkbox radio") => attribute(tag, "value"),
        _ => None,
    }
}

fn attribute(tag: &StartTag<()>, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into())
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|other| other == name)
}
