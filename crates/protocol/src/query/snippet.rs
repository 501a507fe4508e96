//! The stretch of a hit's text that a list shows.

use std::ops::Range;

use crate::About;
use crate::terms::BETWEEN_TEXTS;

/// Characters of a snippet before its first match, and from there on.
const AROUND: (usize, usize) = (40, 120);

/// A stretch of a document's text around its first match, on one line.
///
/// It is the sender's text: print it through [`printable`](crate::printable).
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Snippet {
    /// With `…` where the text goes on.
    pub text: String,
    /// The bytes of `text` that match, in order and apart.
    pub matches: Vec<Range<usize>>,
}

impl Snippet {
    /// Around the body's first match. Without one it is the body's start, after any field that matches.
    pub(super) fn new(stored: &str, about: &About, places: &[Range<usize>]) -> Self {
        let first_in = |range: &Range<usize>| {
            places.iter().map(|place| place.start).filter(|start| range.contains(start)).min()
        };
        let body = about.texts(stored).find(|(field, _)| field.is_none());
        let body = body.map_or(stored.len(), |(_, first)| first.start)..stored.len();
        let mut snippet = Self { text: String::new(), matches: Vec::new() };
        if first_in(&body).is_none()
            && let Some(first) = first_in(&(0..body.start))
            && let Some((_, field)) = about.texts(stored).find(|(_, text)| text.contains(&first))
        {
            snippet.add(stored, field, first, places);
            snippet.text.extend((!body.is_empty()).then_some(" · "));
        }
        snippet.add(stored, body.clone(), first_in(&body).unwrap_or(body.start), places);
        snippet
    }

    /// Adds what stands around the byte `first`, as far as it is `within` these.
    fn add(&mut self, text: &str, within: Range<usize>, first: usize, places: &[Range<usize>]) {
        let before = text[within.start..first].char_indices().rev().nth(AROUND.0);
        let start = within.start + before.map_or(0, |(offset, _)| offset);
        let end = text[first..within.end]
            .char_indices()
            .nth(AROUND.1)
            .map_or(within.end, |(offset, _)| first + offset);
        // At a word's start, where the script has such.
        let space = text[start..first].find(char::is_whitespace).filter(|_| start > within.start);
        let start = start + space.unwrap_or(0);
        let places =
            Vec::from_iter(places.iter().filter(|place| place.start < end && place.end > start));

        self.text.extend((start > within.start).then_some('…'));
        for (offset, c) in text[start..end].char_indices() {
            let c = if c.is_whitespace() || c == BETWEEN_TEXTS { ' ' } else { c };
            if c != ' ' || !(self.text.is_empty() || self.text.ends_with([' ', '…'])) {
                self.push(c, places.iter().any(|place| place.contains(&(start + offset))));
            }
        }
        match end < within.end {
            true => self.text.push('…'),
            false => self.text.truncate(
                self.text.trim_end().len().max(self.matches.last().map_or(0, |last| last.end)),
            ),
        }
    }

    fn push(&mut self, c: char, is_match: bool) {
        let start = self.text.len();
        self.text.push(c);
        match self.matches.last_mut() {
            _ if !is_match => {}
            Some(last) if last.end == start => last.end = self.text.len(),
            _ => self.matches.push(start..self.text.len()),
        }
    }
}

impl std::fmt::Debug for Snippet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snippet").finish_non_exhaustive()
    }
}
