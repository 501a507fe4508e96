//! The order of a ranked search's hits, and how far back in the history it looks for them.

/// A document's name, title and keywords; its folder; and its text.
pub(super) const ZONES: usize = 3;
const WEIGHTS: [f32; ZONES] = [4.0, 1.0, 1.0];
/// BM25's k₁ and b.
const SATURATION: f32 = 1.2;
const LENGTH_PENALTY: f32 = 0.75;

/// What a hit's score is made of. It depends on the other hits too.
#[derive(Clone)]
pub struct Relevance {
    /// It is a hit of the exact search too.
    pub is_exact: bool,
    /// For each wanted term, how often each zone has it. A near word counts for less than 1.
    pub(super) counts: Vec<[f32; ZONES]>,
    /// In words.
    pub(super) lengths: [f32; ZONES],
}

/// Exact hits first, and then by BM25 in each zone. Equal ones keep their order.
///
/// A thin client knows nothing of the other documents, so the hits stand in for the collection.
pub fn best_first<T>(hits: Vec<(T, Relevance)>) -> Vec<T> {
    let count = hits.len() as f32;
    let mean_lengths: [f32; ZONES] = std::array::from_fn(|zone| {
        (hits.iter().map(|(_, hit)| hit.lengths[zone]).sum::<f32>() / count).max(1.0)
    });
    let rarity = |term: usize| {
        let having = hits.iter().filter(|(_, hit)| hit.counts[term] != [0.0; ZONES]).count();
        1.0 + (count / having.max(1) as f32).ln()
    };
    let rarities =
        Vec::from_iter((0..hits.first().map_or(0, |(_, hit)| hit.counts.len())).map(rarity));
    let score = |Relevance { counts, lengths, .. }: &Relevance| {
        let in_zone = |counts: &[f32; ZONES], zone: usize| {
            let length = 1.0 - LENGTH_PENALTY + LENGTH_PENALTY * lengths[zone] / mean_lengths[zone];
            WEIGHTS[zone] * counts[zone] * (SATURATION + 1.0) / (counts[zone] + SATURATION * length)
        };
        let of_term = |(counts, rarity): (_, &f32)| {
            rarity * (0..ZONES).map(|zone| in_zone(counts, zone)).sum::<f32>()
        };
        counts.iter().zip(&rarities).map(of_term).sum::<f32>()
    };
    let mut scored = Vec::from_iter(
        hits.into_iter().map(|(hit, relevance)| (relevance.is_exact, score(&relevance), hit)),
    );
    scored.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    scored.into_iter().map(|(_, _, hit)| hit).collect()
}

/// Which candidates a ranked search asks for. Each has fewer than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Any word with the same first three letters.
    Slips,
    /// Such words in headings, and other forms anywhere.
    SlipsInHeadings,
    Forms,
    Exact,
    /// The exact words, in headings.
    Headings,
}

/// A ranked search goes once through the history, from the latest arrival backwards. Whenever it has
/// had enough candidates, it asks for fewer kinds of them in the rest.
#[derive(Clone, Copy)]
pub struct Effort {
    pub reach: Reach,
    /// The candidates that it still takes at this reach.
    pub left: usize,
    /// It has stopped before the start of the history.
    pub has_given_up: bool,
    /// The exact hits that it still takes to fill the screen. After that no near hit could be shown.
    lacking: usize,
    share: usize,
    last: Reach,
}

impl Effort {
    /// Without word tags, there are only the exact candidates to ask for.
    pub fn new(wanted_hits: usize, has_word_tags: bool) -> Self {
        let share = wanted_hits.clamp(60, 500);
        let (reach, last) = if has_word_tags {
            (Reach::Slips, Reach::Headings)
        } else {
            (Reach::Exact, Reach::Exact)
        };
        Self {
            reach,
            left: share * if has_word_tags { 1 } else { 6 },
            has_given_up: false,
            lacking: wanted_hits,
            share,
            last,
        }
    }

    /// Counts a document that has been judged. Unless an index `was_asked_for` it, no reach would spare it.
    ///
    /// At the exact reaches only hits count, so that a filter cannot leave a search with none.
    pub fn count(&mut self, was_asked_for: bool, hit: Option<&Relevance>) {
        let is_exact = hit.is_some_and(|hit| hit.is_exact);
        self.lacking = self.lacking.saturating_sub(is_exact.into());
        self.left = self
            .left
            .saturating_sub((was_asked_for && (is_exact || self.reach < Reach::Exact)).into());
    }

    /// Goes on to the next reach if this one has had enough. Gives false if there is none.
    pub fn renew(&mut self) -> bool {
        self.has_given_up = self.left == 0 && self.reach == self.last;
        if self.left == 0 && !self.has_given_up {
            (self.reach, self.left) = match self.reach {
                Reach::Exact | Reach::Headings => (Reach::Headings, 2 * self.share),
                Reach::Slips if self.lacking > 0 => (Reach::SlipsInHeadings, self.share),
                Reach::SlipsInHeadings if self.lacking > 0 => (Reach::Forms, self.share),
                _ => (Reach::Exact, 4 * self.share),
            };
        }
        !self.has_given_up
    }
}
