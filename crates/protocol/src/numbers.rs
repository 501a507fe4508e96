//! Numbers, however their digits are grouped and whichever letters they touch.
//!
//! Stored tags depend on these rules. A change needs a new [analysis](crate::analysis).

use std::collections::HashSet;
use std::ops::Range;

use baeks_api::limits;

use crate::terms::{Term, Terms};

/// A number with this many digits or more is looked up by its first and its last so many.
const LONG: usize = 8;
/// No number with fewer digits is written in groups: 5–7 is not 57.
const SHORTEST_GROUPED: usize = 4;
/// Of a word's pieces. A longer one is a key or an encoded file, and no number.
const MOST_IN_A_WORD: usize = 16;
/// What may stand between two groups of one number. Every kind of space and dash counts as these.
const BETWEEN_GROUPS: [&str; 13] =
    [" ", ".", ",", "'", "-", "/", "(", ")", " (", ") ", ")-", " - ", " / "];

/// A text's words, cut where a letter meets a digit.
pub(crate) struct Pieces {
    folded: String,
    pieces: Vec<Piece>,
}

struct Piece {
    folded: Range<usize>,
    /// Of its whole word.
    source: Range<usize>,
    role: Role,
    starts_a_text: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Letters,
    Digits,
    /// A further group of the number before it.
    Group,
    /// One or two digits after a decimal point or comma.
    Decimals,
}

/// The words of a query that has digits: its letters, and its numbers with their groups joined.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Pattern(Vec<(Role, String)>);

impl Pieces {
    pub(crate) fn of(source: &str, terms: &Terms) -> Self {
        let (folded, mut pieces) = (terms.folded(), Vec::<Piece>::new());
        // The sign before each `Group`, where it could be a decimal one.
        let mut signs = Vec::new();
        for word in terms.words() {
            let mut start = word.folded.start;
            let runs = folded[word.folded.clone()]
                .as_bytes()
                .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());

            let is_one_piece =
                pieces.len() >= limits::TEXT_WORDS || runs.clone().nth(MOST_IN_A_WORD).is_some();
            let whole = is_one_piece.then(|| folded[word.folded.clone()].as_bytes());
            for run in runs.take_while(|_| !is_one_piece).chain(whole) {
                let is_number = run.iter().all(u8::is_ascii_digit);
                let is_first = start == word.folded.start;
                let before = pieces
                    .last()
                    .filter(|last| is_first && last.role != Role::Letters && is_number);
                let gap = before.and_then(|last| {
                    between_groups(source.get(last.source.end..word.source.start)?)
                });
                let role = match (is_number, gap) {
                    (false, _) => Role::Letters,
                    (true, None) => Role::Digits,
                    (true, Some(_)) => Role::Group,
                };
                signs.push(gap.filter(|gap| [".", ","].contains(gap)).map(|gap| gap.as_bytes()[0]));
                pieces.push(Piece {
                    folded: start..start + run.len(),
                    source: word.source.clone(),
                    role,
                    starts_a_text: is_first && word.starts_a_text,
                });
                start += run.len();
            }
        }
        for (index, sign) in signs.iter().enumerate().filter(|(_, sign)| sign.is_some()) {
            // As in 05.03.24, and in a code such as E11.9.
            let is_repeated = signs[index - 1] == *sign || signs.get(index + 1) == Some(sign);
            let is_in_a_code = index > 1 && pieces[index - 2].source == pieces[index - 1].source;
            if pieces[index].folded.len() <= 2 && !is_repeated && !is_in_a_code {
                pieces[index].role = Role::Decimals;
                pieces
                    .get_mut(index + 1)
                    .into_iter()
                    .filter(|next| next.role == Role::Group)
                    .for_each(|next| next.role = Role::Digits);
            }
        }
        Self { folded: folded.into(), pieces }
    }

    /// What an index needs beside the text's words, for every [`Pattern`] that the text has.
    pub(crate) fn terms(&self) -> HashSet<Term<'_>> {
        let mut terms = HashSet::new();
        for run in self.pieces.chunk_by(|a, b| a.source == b.source).filter(|word| word.len() > 1) {
            terms.extend(
                run.iter()
                    .filter(|piece| piece.role == Role::Letters)
                    .map(|piece| Term::Whole(self.text(piece))),
            );
        }
        for number in self
            .pieces
            .chunk_by(|_, next| next.role == Role::Group)
            .filter(|number| number[0].role != Role::Letters)
        {
            let whole = number[0].folded.start..number[number.len() - 1].folded.end;
            for (index, group) in number.iter().enumerate() {
                let Range { start, end } = group.folded;
                let ends = number[index..]
                    .iter()
                    .map(|last| last.folded.end)
                    .take_while(|end| end - start < LONG);
                let ends = ends.filter(|last| *last == end || last - start >= SHORTEST_GROUPED);
                terms.extend(ends.map(|end| Term::Whole(&self.folded[start..end])));
                terms.extend(
                    (whole.end - start >= LONG)
                        .then(|| Term::Prefix(&self.folded[start..start + LONG])),
                );
                terms.extend(
                    (end - whole.start >= LONG).then(|| Term::Whole(&self.folded[end - LONG..end])),
                );
            }
        }
        terms
    }

    /// The bytes of the source wherever it has the pattern.
    pub(crate) fn find<'s>(
        &'s self,
        pattern: &'s Pattern,
    ) -> impl Iterator<Item = Range<usize>> + 's {
        (0..self.pieces.len()).filter_map(move |first| {
            let end = pattern.0.iter().try_fold(first, |index, (role, wanted)| {
                let next =
                    self.pieces.get(index).filter(|next| index == first || !next.starts_a_text);
                match role {
                    Role::Decimals => self.past_decimals(index, wanted),
                    Role::Letters => {
                        next.filter(|next| self.text(next) == wanted).map(|_| index + 1)
                    }
                    _ => next.and_then(|_| self.past_digits(index, wanted)),
                }
            })?;
            Some(self.pieces[first].source.start..self.pieces[end - 1].source.end)
        })
    }

    fn past_digits(&self, first: usize, mut wanted: &str) -> Option<usize> {
        let (mut index, may_be_grouped) = (first, wanted.len() >= SHORTEST_GROUPED);
        while !wanted.is_empty() {
            let group = self
                .pieces
                .get(index)
                .filter(|group| index == first || may_be_grouped && group.role == Role::Group)?;
            (wanted, index) = (wanted.strip_prefix(self.text(group))?, index + 1);
        }
        Some(index)
    }

    /// A sheet holds 12.50 as 12.5, and 12.00 as 12.
    fn past_decimals(&self, index: usize, wanted: &str) -> Option<usize> {
        let next = self.pieces.get(index);
        next.is_none_or(|piece| piece.role != Role::Group).then_some(())?;
        let decimals = next.filter(|piece| piece.role == Role::Decimals);
        let written = decimals.map_or("", |piece| self.text(piece));
        (written.trim_end_matches('0') == wanted.trim_end_matches('0'))
            .then_some(index + usize::from(decimals.is_some()))
    }

    fn text(&self, piece: &Piece) -> &str {
        &self.folded[piece.folded.clone()]
    }
}

impl Pattern {
    /// `None` if there is no digit.
    pub(crate) fn of(source: &str, terms: &Terms) -> Option<Self> {
        has_digits(terms).then_some(())?;
        let pieces = Pieces::of(source, terms);
        let joined =
            |run: &[Piece]| (run[0].role, run.iter().map(|piece| pieces.text(piece)).collect());
        let numbers = pieces.pieces.chunk_by(|_, next| next.role == Role::Group);
        let runs = numbers.flat_map(|groups| {
            let digits = groups[groups.len() - 1].folded.end - groups[0].folded.start;
            groups.chunks(if digits < SHORTEST_GROUPED { 1 } else { groups.len() })
        });
        Some(Self(runs.map(joined).collect()))
    }

    /// What a text must have among its terms if it has the pattern, the longest first.
    pub(crate) fn required(&self) -> Vec<Term<'_>> {
        let mut required = Vec::new();
        for (role, text) in &self.0 {
            match role {
                Role::Decimals => {}
                Role::Digits if text.len() >= LONG => required
                    .extend([Term::Whole(&text[text.len() - LONG..]), Term::Prefix(&text[..LONG])]),
                _ => required.push(Term::Whole(text)),
            }
        }
        required.sort_by_key(|term| (usize::MAX - term.text().len(), *term));
        required.dedup();
        required
    }
}

pub(crate) fn has_digits(terms: &Terms) -> bool {
    terms.folded().bytes().any(|byte| byte.is_ascii_digit())
}

fn between_groups(gap: &str) -> Option<&'static str> {
    let plain = |c| match c {
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => ' ',
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{ff0d}' => '-',
        '\u{2019}' | '\u{2bc}' => '\'',
        '\u{66b}' | '\u{ff0e}' => '.',
        '\u{66c}' | '\u{ff0c}' => ',',
        other => other,
    };
    BETWEEN_GROUPS.into_iter().find(|known| gap.chars().map(plain).eq(known.chars()))
}
