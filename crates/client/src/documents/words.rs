//! A draft's texts: its named fields, and its body.

use std::collections::{BTreeSet, HashSet};
use std::sync::OnceLock;

use baeks_api::limits;
use baeks_protocol::analysis::Analysed;
use baeks_protocol::stored_text::pack;
use baeks_protocol::terms::BETWEEN_TEXTS;
use baeks_protocol::{About, Field};

use crate::{ErrorKind, Keyword, Result};

/// What is derived from them is kept, since a draft is checked before it is sent.
#[derive(Clone, Default)]
pub(super) struct Words {
    /// By field.
    named: Vec<(Field, String)>,
    /// With [`BETWEEN_TEXTS`] between. An import's ids depend on it, and not on the named fields.
    pub body: String,
    segmented: OnceLock<BTreeSet<Keyword>>,
    analysed: OnceLock<Option<Analysed>>,
    packed: OnceLock<Vec<u8>>,
}

impl Words {
    /// As a stored document has them. An earlier import made the name a text like any other.
    pub(super) fn of_stored(text: &str, about: &About, name: &str) -> Self {
        let (mut words, mut texts) = (Self::default(), Vec::from_iter(about.texts(text)));
        // In the order of the fields each goes at the end, however many a sender has made.
        texts.sort_by_key(|(field, _)| *field);
        for (field, range) in texts {
            let is_the_name = about.fields.is_empty() && text[range.clone()] == *name.trim();
            words.push(field.or(is_the_name.then_some(Field::Name)), &text[range]);
        }
        words
    }

    /// To the body, unless there is a field.
    pub(super) fn push(&mut self, field: Option<Field>, more: &str) {
        let (mut named, mut body) =
            (std::mem::take(&mut self.named), std::mem::take(&mut self.body));
        match field {
            Some(_) if more.is_empty() => {}
            Some(field) => {
                let place = named.partition_point(|(other, _)| *other <= field);
                named.insert(place, (field, more.replace(BETWEEN_TEXTS, "")));
            }
            None => {
                body.extend((!body.is_empty()).then_some(BETWEEN_TEXTS));
                body.extend(more.split(BETWEEN_TEXTS));
            }
        }
        *self = Self { named, body, ..Self::default() };
    }

    pub(super) fn set(&mut self, field: Field, text: &str) {
        self.named.retain(|(other, _)| *other != field);
        self.push(Some(field), text);
    }

    pub(super) fn has(&self, field: Field) -> bool {
        self.named.iter().any(|(other, _)| *other == field)
    }

    /// Adds those of the `earlier` texts that have a word which these lack.
    pub(super) fn keep_all_of(&mut self, earlier: &Self) {
        let own: HashSet<_> =
            self.analysed().map_or(&[][..], Analysed::words).iter().cloned().collect();
        let has_more = |text: &str| {
            Analysed::of(text).is_some_and(|it| it.words().iter().any(|word| !own.contains(word)))
        };
        let named = earlier.named.iter().map(|(field, text)| (Some(*field), text.as_str()));
        let texts = named.chain(earlier.body.split(BETWEEN_TEXTS).map(|text| (None, text)));
        texts.filter(|(_, text)| has_more(text)).for_each(|(field, text)| self.push(field, text));
    }

    /// Whether its body has a term that `other` lacks.
    pub(super) fn goes_beyond(&self, other: &Self) -> bool {
        let others: HashSet<_> = other.analysed().map_or(&[][..], Analysed::words).iter().collect();
        Analysed::of(&self.body)
            .is_some_and(|own| own.words().iter().any(|term| !others.contains(term)))
    }

    /// The words of version 1, which are keywords. It knew no folder.
    pub(super) fn segmented(&self) -> &BTreeSet<Keyword> {
        let named = self
            .named
            .iter()
            .filter(|(field, _)| *field != Field::Folder)
            .map(|(_, text)| text.as_str());
        self.segmented.get_or_init(|| {
            named.chain(self.body.split(BETWEEN_TEXTS)).flat_map(Keyword::words).collect()
        })
    }

    /// As the manifest lists them.
    pub(super) fn fields(&self) -> Vec<(Field, u32)> {
        let bytes = |texts: &[(Field, String)]| {
            texts.iter().map(|(_, text)| text.len() + 1).sum::<usize>() as u32
        };
        self.named.chunk_by(|a, b| a.0 == b.0).map(|texts| (texts[0].0, bytes(texts))).collect()
    }

    /// Of the text as it is stored.
    pub(super) fn bytes(&self) -> usize {
        self.named.iter().map(|(_, text)| text.len() + 1).sum::<usize>() + self.body.len()
    }

    pub(super) fn analysed(&self) -> Result<&Analysed> {
        let limit = limits::TEXT_WORDS;
        self.analysed.get_or_init(|| Analysed::of(&self.stored())).as_ref().ok_or_else(|| {
            ErrorKind::Limit
                .error(format!("its text has too many words: the limit is {limit}; split it"))
        })
    }

    /// `None` if there is no word.
    pub(super) fn packed(&self) -> Result<Option<&[u8]>> {
        let past = |what, size: usize, limit: usize| {
            let message =
                format!("its text has {size} bytes{what} and the limit is {limit}; split it");
            (size <= limit).then_some(()).ok_or_else(|| ErrorKind::Limit.error(message))
        };
        past("", self.bytes(), limits::TEXT_BYTES)?;
        if self.analysed()?.words().is_empty() {
            return Ok(None);
        }
        let packed = self.packed.get_or_init(|| pack(&self.stored()));
        past(" compressed", packed.len(), limits::PACKED_TEXT_BYTES).map(|()| Some(&packed[..]))
    }

    fn stored(&self) -> String {
        let named = self.named.iter().map(|(_, text)| format!("{text}{BETWEEN_TEXTS}"));
        named.collect::<String>() + &self.body
    }
}
