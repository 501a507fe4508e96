//! Whether a document is a hit. The index only finds candidates: this decides, on the client.

use std::ops::Range;

use baeks_api::Expr;

use super::phrase::Text;
use super::ranking::{Relevance, ZONES};
use super::{Phrase, Query, Snippet, Sought};
use crate::analysis::{ANALYSIS, joined};
use crate::terms::Terms;
use crate::{Fault, Field, Kind, Manifest};

/// Of one term in one text. More would change neither its rank nor its snippet.
const MOST_PLACES: usize = 1000;

/// Who sent a document to whom, as far as this member knows.
#[derive(Clone, Default)]
pub struct Parties {
    /// What `from:` may call the sender: its name, its teams' names, and "me".
    pub from: Vec<String>,
    /// The same for the receivers.
    pub to: Vec<String>,
    /// This member sent it to others.
    pub is_sent: bool,
    /// The team whose archive it is in.
    pub archive: Option<String>,
}

pub struct Hit {
    /// If there is a text.
    pub snippet: Option<Snippet>,
    /// In a ranked search.
    pub relevance: Option<Relevance>,
}

struct Candidate<'a> {
    manifest: &'a Manifest,
    parties: &'a Parties,
    labels: &'a [&'a str],
    text: Text<'a>,
    regroups_numbers: bool,
}

/// What a ranked search has found of one term in each zone, and where in the text.
#[derive(Default)]
struct Found {
    counts: [f32; ZONES],
    places: Vec<Range<usize>>,
}

impl Parties {
    pub(super) fn have(&self, field: Field, phrase: &Phrase) -> bool {
        let names = match field {
            Field::From => &self.from[..],
            Field::To => &self.to,
            _ => &[],
        };
        names.iter().any(|name| phrase.is_in(name, false))
    }
}

impl Query {
    /// `sealed` is the document's text, which only a query that [needs one](Self::needs_texts) opens.
    /// `labels` are those of [the query's](Self::labels) that the document has.
    #[doc(hidden)]
    pub fn judge(
        &self,
        manifest: &Manifest,
        sealed: &[u8],
        parties: &Parties,
        labels: &[&str],
        kind: Kind,
    ) -> Result<Option<Hit>, Fault> {
        let stored = if self.needs_texts() { manifest.open_text(sealed)? } else { None };
        let source = stored.as_deref().unwrap_or_default();
        let terms =
            Some(Terms::of(source)).filter(|terms| !terms.is_too_long()).ok_or(Fault::BadText)?;
        let regroups_numbers = kind == Kind::Text && manifest.about.analysis >= ANALYSIS;
        let candidate = Candidate {
            manifest,
            parties,
            labels,
            text: Text::new(source, &terms, regroups_numbers),
            regroups_numbers,
        };
        let judged = match self.is_ranked {
            true => {
                candidate.ranked(&self.expr).map(|(places, relevance)| (places, Some(relevance)))
            }
            false => candidate.exact(&self.expr).map(|places| (places, None)),
        };
        Ok(judged.map(|(places, relevance)| Hit {
            snippet: stored.as_ref().map(|stored| Snippet::new(stored, &manifest.about, &places)),
            relevance,
        }))
    }
}

impl Query {
    /// The bytes of any text that its words match, in order and apart.
    #[doc(hidden)]
    pub fn places_in(&self, source: &str) -> Vec<Range<usize>> {
        let terms = Terms::of(source);
        let (text, mut places) = (Text::new(source, &terms, true), Vec::new());
        for sought in self.expr.signed_leaves(true) {
            let Sought::Words(phrase) = sought else { continue };
            let near = phrase
                .near
                .iter()
                .flat_map(|near| near.places(&text, false))
                .map(|(place, _)| place);
            places.extend(phrase.places(&text).chain(near).take(MOST_PLACES));
        }
        places.sort_by_key(|place| place.start);
        places.dedup_by(|next, last| {
            let overlaps = next.start < last.end;
            last.end = if overlaps { last.end.max(next.end) } else { last.end };
            overlaps
        });
        places
    }
}

impl Candidate<'_> {
    /// If it is a hit, the places to mark.
    fn exact(&self, query: &Expr<Sought>) -> Option<Vec<Range<usize>>> {
        let places = |sought| self.places(sought).take(MOST_PLACES);
        query
            .holds(&|sought| self.has(sought))
            .then(|| query.signed_leaves(true).into_iter().flat_map(places).collect())
    }

    fn ranked(&self, query: &Expr<Sought>) -> Option<(Vec<Range<usize>>, Relevance)> {
        let Manifest { name, keywords, about, .. } = self.manifest;
        let heading = joined([name, &about.title].into_iter().chain(keywords).map(String::as_str));
        let (heading_terms, folder_terms) = (Terms::of(&heading), Terms::of(&about.path));
        let zones: [&Text; ZONES] = [
            &Text::new(&heading, &heading_terms, self.regroups_numbers),
            &Text::new(&about.path, &folder_terms, self.regroups_numbers),
            &self.text,
        ];
        let wanted = query.signed_leaves(true);
        let found = Vec::from_iter(wanted.iter().map(|sought| self.count(sought, zones)));
        let is_near = |sought: &Sought| {
            let found =
                wanted.iter().zip(&found).find(|(wanted, _)| std::ptr::eq(**wanted, sought));
            found.is_some_and(|(_, found)| found.counts != [0.0; ZONES])
        };
        query.holds(&|sought| is_near(sought) || self.has(sought)).then_some(())?;
        let relevance = Relevance {
            is_exact: query.holds(&|sought| self.has(sought)),
            counts: found.iter().map(|found| found.counts).collect(),
            lengths: zones.map(|zone| zone.terms.words().len() as f32),
        };
        Some((found.into_iter().flat_map(|found| found.places).collect(), relevance))
    }

    fn count(&self, sought: &Sought, zones: [&Text; ZONES]) -> Found {
        let mut found = Found::default();
        found.counts[0] = f32::from(self.has_as_keyword(sought));
        let Sought::Words(phrase) = sought else {
            return Found { places: self.places(sought).take(MOST_PLACES).collect(), ..found };
        };
        for (zone, text) in zones.into_iter().enumerate() {
            let is_heading = zone + 1 < ZONES;
            let near =
                phrase.near.iter().flat_map(|near| near.places(text, is_heading)).take(MOST_PLACES);
            let mut places = Vec::from_iter(
                phrase.places(text).take(MOST_PLACES).map(|place| (place, 1.0)).chain(near),
            );
            places.sort_by_key(|(place, _)| place.start);
            places.dedup_by_key(|(place, _)| place.start);
            found.counts[zone] += places.iter().map(|(_, closeness)| closeness).sum::<f32>();
            found.places.extend(places.into_iter().map(|(place, _)| place).filter(|_| !is_heading));
        }
        found
    }

    fn has(&self, sought: &Sought) -> bool {
        let Manifest { name, keywords, about, .. } = self.manifest;
        let is_in = |phrase: &Phrase, source| phrase.is_in(source, self.regroups_numbers);
        self.has_as_keyword(sought)
            || match sought {
                Sought::In(Field::Name, phrase) => is_in(phrase, name),
                Sought::In(Field::Folder, phrase) => {
                    phrase.is_in_folder(&about.path, self.regroups_numbers)
                }
                Sought::In(Field::Subject, phrase) => is_in(phrase, &about.title),
                Sought::In(field, phrase) if self.parties.have(*field, phrase) => true,
                Sought::Words(phrase) if phrase.starts_one_of(keywords) => true,
                Sought::Filter(filter) => filter.holds(self.manifest, self.parties, self.labels),
                _ => self.places(sought).next().is_some(),
            }
    }

    fn has_as_keyword(&self, sought: &Sought) -> bool {
        sought.keyword().is_some_and(|wanted| {
            self.manifest.keywords.iter().any(|keyword| keyword == wanted.as_str())
        })
    }

    /// Where the text has it.
    fn places<'s>(&'s self, sought: &'s Sought) -> impl Iterator<Item = Range<usize>> + 's {
        let (phrase, within) = match sought {
            Sought::Words(phrase) => (Some(phrase), 0..usize::MAX),
            Sought::In(field, phrase) => {
                let named = self
                    .manifest
                    .about
                    .texts(self.text.source)
                    .take_while(|(field, _)| field.is_some());
                let texts =
                    named.filter(|(named, _)| *named == Some(*field)).map(|(_, range)| range);
                let all = texts.reduce(|first, last| first.start..last.end);
                (all.is_some().then_some(phrase), all.unwrap_or_default())
            }
            _ => (None, 0..0),
        };
        phrase
            .into_iter()
            .flat_map(|phrase| phrase.places(&self.text))
            .filter(move |place| within.contains(&place.start))
    }
}
