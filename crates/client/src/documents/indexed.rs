//! What a draft is found by in each kind of collection, and whether that fits the limits.

use std::collections::{BTreeSet, HashSet};
use std::sync::OnceLock;
use std::time::SystemTime;

use baeks_api::limits;
use baeks_protocol::body::Salt;
use baeks_protocol::slots::{Entries, word_tag_count};
use baeks_protocol::stored_text::{TextKey, pack};
use baeks_protocol::terms::{BETWEEN_TEXTS, Terms, with_prefixes};
use baeks_protocol::{DATES, Manifest};

use super::Draft;
use super::body::Sealed;
use crate::{Error, ErrorKind, Keyword, Kind, Result};

/// A draft's texts. What is derived from them is kept, since a draft is checked before it is sent.
#[derive(Clone, Default)]
pub(super) struct Words {
    /// With [`BETWEEN_TEXTS`] between.
    pub text: String,
    segmented: OnceLock<BTreeSet<Keyword>>,
    terms: OnceLock<Option<Vec<String>>>,
    packed: OnceLock<Vec<u8>>,
}

impl Words {
    pub(super) fn push(&mut self, more: &str) {
        let mut text = std::mem::take(&mut self.text);
        text.extend((!text.is_empty()).then_some(BETWEEN_TEXTS));
        text.extend(more.split(BETWEEN_TEXTS));
        *self = Self { text, ..Self::default() };
    }

    /// Whether it has a term that `other` lacks.
    pub(super) fn goes_beyond(&self, other: &Self) -> bool {
        let others: HashSet<_> = other.terms().unwrap_or_default().iter().collect();
        self.terms().is_ok_and(|terms| terms.iter().any(|term| !others.contains(term)))
    }

    /// The words of version 1, which are keywords.
    pub(super) fn segmented(&self) -> &BTreeSet<Keyword> {
        self.segmented
            .get_or_init(|| self.text.split(BETWEEN_TEXTS).flat_map(Keyword::words).collect())
    }

    fn terms(&self) -> Result<&[String]> {
        let terms = self.terms.get_or_init(|| {
            let terms = Terms::of(&self.text);
            (!terms.is_too_long()).then(|| terms.distinct().into_iter().map(String::from).collect())
        });
        let limit = limits::TEXT_WORDS;
        terms.as_deref().ok_or_else(|| {
            ErrorKind::Limit
                .error(format!("its text has too many words: the limit is {limit}; split it"))
        })
    }

    /// `None` if there is no word.
    fn packed(&self) -> Result<Option<&[u8]>> {
        let past = |what, size: usize, limit: usize| {
            let message =
                format!("its text has {size} bytes{what} and the limit is {limit}; split it");
            (size <= limit).then_some(()).ok_or_else(|| ErrorKind::Limit.error(message))
        };
        past("", self.text.len(), limits::TEXT_BYTES)?;
        if self.terms()?.is_empty() {
            return Ok(None);
        }
        let packed = self.packed.get_or_init(|| pack(&self.text));
        past(" compressed", packed.len(), limits::PACKED_TEXT_BYTES).map(|()| Some(&packed[..]))
    }
}

pub(super) struct Indexed<'a> {
    draft: &'a Draft,
    /// Those that the manifest lists, sorted.
    pub keywords: Vec<&'a str>,
    /// Where words are slots, the terms that are not keywords too. Else the text's and the keywords'.
    terms: Vec<&'a str>,
    keyword_terms: Vec<Terms>,
    kind: Kind,
    pub packed: Option<&'a [u8]>,
    /// Why it has only the words of version 1.
    pub shortfall: Option<Error>,
}

impl<'a> Indexed<'a> {
    pub(super) fn new(draft: &'a Draft, kind: Kind) -> Result<Self> {
        let packed = draft.words.packed()?;
        let mut indexed = match kind {
            Kind::Text => {
                let keywords: Vec<_> = draft.keywords.iter().map(Keyword::as_str).collect();
                let keyword_terms = keywords.iter().map(|keyword| Terms::of(keyword)).collect();
                Self {
                    draft,
                    keywords,
                    terms: Vec::new(),
                    keyword_terms,
                    kind,
                    packed,
                    shortfall: None,
                }
            }
            _ => Self { packed, ..Self::as_in_version_1(draft, kind, None) },
        };
        let is_new =
            |term: &&str| kind == Kind::Text || indexed.keywords.binary_search(term).is_err();
        indexed.terms = draft.words.terms()?.iter().map(String::as_str).filter(is_new).collect();
        Ok(indexed)
    }

    pub(super) fn as_in_version_1(draft: &'a Draft, kind: Kind, shortfall: Option<Error>) -> Self {
        let keywords = draft.keywords.union(draft.words.segmented()).map(Keyword::as_str).collect();
        Self {
            draft,
            keywords,
            terms: Vec::new(),
            keyword_terms: Vec::new(),
            kind,
            packed: None,
            shortfall,
        }
    }

    pub(super) fn entries(&self) -> Entries<'_> {
        if self.kind != Kind::Text {
            return Entries {
                slots: [&self.keywords[..], &self.terms].concat(),
                words: Vec::new(),
            };
        }
        // A prefix finds keywords too.
        let terms =
            self.terms.iter().copied().chain(self.keyword_terms.iter().flat_map(Terms::distinct));
        let mut words = HashSet::with_capacity(3 * self.terms.len());
        words.extend(terms.flat_map(with_prefixes));
        Entries { slots: self.keywords.clone(), words: words.into_iter().collect() }
    }

    /// Its slots and its word tags.
    pub(super) fn count(&self, receivers: usize, max_slots: u64) -> Result<(u64, usize)> {
        let Entries { slots: keywords, words } = self.entries();
        let (keywords, words) = (keywords.len(), words.len());
        if keywords + words == 0 {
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
                "{keywords} keywords for {receivers} receiver(s) make {slots} slots and the limit is {max_slots}; \
                 {fitting_keywords} keywords would fit{or_fewer_receivers}"
            )));
        }
        let (tags, limit) = (word_tag_count(words, receivers), limits::WORD_TAGS);
        if tags > limit {
            return Err(ErrorKind::Limit.error(format!(
                "{words} terms and prefixes for {receivers} receiver(s) pass the limit of {limit} tags; \
                 split it, or send it to {} at a time", (limit / words).max(1)
            )));
        }
        Ok((slots, if self.kind == Kind::Text { tags } else { 0 }))
    }

    pub(super) fn manifest(&self, body: &Sealed, salt: Salt, text: Option<TextKey>) -> Manifest {
        let replaced = self.draft.replaces.as_ref();
        let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Manifest {
            text_bytes: self.packed.map_or(0, |_| self.draft.words.text.len() as u64),
            date: self.draft.date.and_then(seconds_since_1970),
            forwarded_from: self.draft.forwarded_from.clone(),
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
