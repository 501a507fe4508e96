//! What a draft is found by in each kind of collection, and whether that fits the limits.

use std::time::SystemTime;

use baeks_api::limits;
use baeks_protocol::analysis::{Analysed, Heading};
use baeks_protocol::body::Salt;
use baeks_protocol::slots::{Entries, word_tag_count};
use baeks_protocol::stored_text::TextKey;
use baeks_protocol::{About, DATES, Manifest};

use super::Draft;
use super::body::Sealed;
use crate::{Error, ErrorKind, Keyword, Kind, Result};

pub(super) struct Indexed<'a> {
    draft: &'a Draft,
    /// Those that the manifest lists, sorted.
    pub keywords: Vec<&'a str>,
    terms: Terms<'a>,
    pub analysis: u8,
    pub packed: Option<&'a [u8]>,
    /// Why it has only the words of version 1.
    pub shortfall: Option<Error>,
}

enum Terms<'a> {
    /// Those that are not keywords too.
    Slots(Vec<&'a str>),
    Tags {
        text: &'a Analysed,
        heading: Box<Heading>,
        /// Those that the present analysis adds to the frozen ones.
        with_added: bool,
    },
}

impl<'a> Indexed<'a> {
    pub(super) fn new(draft: &'a Draft, kind: Kind) -> Result<Self> {
        let (packed, text) = (draft.words.packed()?, draft.words.analysed()?);
        if kind != Kind::Text {
            let earlier = Self::as_in_version_1(draft, None);
            let is_new = |term: &&str| earlier.keywords.binary_search(term).is_err();
            let terms =
                Terms::Slots(text.words().iter().map(String::as_str).filter(is_new).collect());
            return Ok(Self { packed, terms, ..earlier });
        }
        let keywords = Vec::from_iter(draft.keywords.iter().map(Keyword::as_str));
        let heading = Heading::of(&draft.name, &draft.about, &keywords)
            .ok_or_else(|| ErrorKind::Limit.error("its keywords have too many words; use fewer"))?;
        let terms = Terms::Tags { text, heading: heading.into(), with_added: true };
        Ok(Self { draft, keywords, terms, analysis: draft.about.analysis, packed, shortfall: None })
    }

    pub(super) fn as_in_version_1(draft: &'a Draft, shortfall: Option<Error>) -> Self {
        let keywords = draft.keywords.union(draft.words.segmented()).map(Keyword::as_str).collect();
        let (terms, analysis) = (Terms::Slots(Vec::new()), draft.about.analysis);
        Self { draft, keywords, terms, analysis, packed: None, shortfall }
    }

    /// With only the word tags of analysis 0.
    pub(super) fn without_added_terms(mut self) -> Self {
        if let Terms::Tags { with_added, .. } = &mut self.terms {
            (*with_added, self.analysis) = (false, 0);
        }
        self
    }

    pub(super) fn has_word_tags(&self) -> bool {
        matches!(self.terms, Terms::Tags { .. })
    }

    pub(super) fn entries(&self) -> Entries<'_> {
        match &self.terms {
            Terms::Slots(terms) => {
                Entries { slots: [&self.keywords[..], terms].concat(), words: Vec::new() }
            }
            Terms::Tags { text, heading, with_added } => {
                Entries { slots: self.keywords.clone(), words: heading.terms(text, *with_added) }
            }
        }
    }

    /// Its slots and its word tags.
    pub(super) fn count(&self, receivers: usize, max_slots: u64) -> Result<(u64, usize)> {
        let Entries { slots: keywords, words } = self.entries();
        let (keywords, words) = (keywords.len(), words.len());
        if keywords == 0 && self.packed.is_none() {
            return Err(ErrorKind::Input.error(
                "it has no keyword and no word, so nobody could find it; give at least one",
            ));
        }
        let slots = (keywords * receivers) as u64;
        if slots > max_slots {
            let fitting_keywords = max_slots / receivers as u64;
            let or_fewer_receivers = match max_slots / keywords as u64 {
                0 => String::new(),
                fitting => format!(", or these keywords for {fitting} receiver(s)"),
            };
            return Err(ErrorKind::Limit.error(format!(
                "{keywords} keywords for {receivers} receiver(s) make {slots} pairs and the limit is {max_slots}; \
                 {fitting_keywords} keywords would fit{or_fewer_receivers}"
            )));
        }
        let (tags, limit) = (word_tag_count(words, receivers), limits::WORD_TAGS);
        if tags > limit {
            return Err(ErrorKind::Limit.error(format!(
                "{words} terms and prefixes for {receivers} receiver(s) pass the limit of {limit} in all; \
                 split it, or send it to {} at a time", (limit / words).max(1)
            )));
        }
        Ok((slots, if self.has_word_tags() { tags } else { 0 }))
    }

    pub(super) fn manifest(&self, body: &Sealed, salt: Salt, text: Option<TextKey>) -> Manifest {
        let replaced = self.draft.replaces.as_ref();
        let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Manifest {
            text_bytes: self.packed.map_or(0, |_| self.draft.words.bytes() as u64),
            about: About {
                analysis: self.analysis,
                fields: self.packed.map_or(Vec::new(), |_| self.draft.words.fields()),
                ..self.draft.about.clone()
            },
            date: self.draft.date.and_then(seconds_since_1970),
            forwarded_from: self.draft.forwarded_from.clone(),
            copy_of: self.draft.copy_of,
            revision: replaced.map_or(0, |replaced| replaced.revision),
            name: self.draft.name.clone(),
            size: body.size,
            sent_at: replaced.map_or_else(now, |replaced| replaced.sent_at),
            keywords: self.keywords.iter().copied().map(String::from).collect(),
            body_sha256: body.sha256,
            plain_sha256: Some(baeks_api::Base64::new(body.plain_sha256)),
            body_salt: Some(salt),
            text,
        }
    }
}

fn seconds_since_1970(date: SystemTime) -> Option<i64> {
    let seconds = match date.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => i64::try_from(since.as_secs()).ok()?,
        Err(before) => -i64::try_from(before.duration().as_secs()).ok()?,
    };
    DATES.contains(&seconds).then_some(seconds)
}
