//! The text that a browser shows of a page or a message.

use html5gum::{StartTag, State, Token, Tokenizer, naive_next_state};

/// Any other element, known or not, can stand in the middle of a word.
const BREAKING: &str = "address article aside blockquote body br button caption center dd details dialog dir div dl \
    dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr html img input label legend li listing \
    main menu nav ol optgroup option p pre q section select summary sup table td text textarea th title tr ul xmp";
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
        is_among(name, OPENING) && (name != "!doctype" || words.any(|word| word == "html"))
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

pub(crate) fn text(html: &str) -> String {
    // A browser hides all that follows a `<style>` that never closes. A search should not.
    let lower = html.to_ascii_lowercase();
    let closed = ["script", "style", "title", "textarea", "xmp"]
        .map(|name| lower.contains(&format!("</{name}")).then_some(name));
    let (mut tokens, mut text) = (Tokenizer::new(html), String::new());
    let (mut is_hidden, mut is_in_link) = (false, false);
    while let Some(Ok(token)) = tokens.next() {
        let name = match &token {
            Token::StartTag(tag) => String::from_utf8_lossy(&tag.name),
            Token::EndTag(tag) => String::from_utf8_lossy(&tag.name),
            Token::String(characters) if !is_hidden => {
                text.push_str(&String::from_utf8_lossy(characters));
                continue;
            }
            _ => continue,
        };
        is_hidden = false;
        // A link stands apart, as a footnote's number does. A bookmark does not.
        let opens_link = matches!(&token, Token::StartTag(tag) if attribute(tag, "href").is_some());
        let is_links_edge =
            name == "a" && (std::mem::replace(&mut is_in_link, opens_link) || opens_link);
        if (is_links_edge || is_among(&name, BREAKING)) && !text.ends_with(' ') {
            text.push(' ');
        }
        if let Token::StartTag(tag) = &token {
            text.extend(shown_attribute(tag).map(|value| value + " "));
            let is_raw = !tag.self_closing && closed.contains(&Some(&name));
            is_hidden = is_raw && is_among(&name, "script style") || is_among(&name, "rt rp");
            if is_raw {
                tokens.set_state(naive_next_state(&tag.name).unwrap_or(State::Data));
            }
        }
    }
    text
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
