//! One term of a search.

use baeks_api::Expr;

use super::{Filter, Phrase};
use crate::{Field, Keyword};

/// The fields that take words, as they are typed.
pub(super) const WORD_FIELDS: [(&str, Field); 5] = [
    ("from", Field::From),
    ("to", Field::To),
    ("subject", Field::Subject),
    ("name", Field::Name),
    ("in", Field::Folder),
];

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Sought {
    /// A keyword, or its words in a row in the text.
    Words(Phrase),
    /// Only a keyword matches it.
    Keyword(Keyword),
    /// Text such as `type:x` or `-x` as a keyword. It stands first in an OR with what the text means.
    AsTyped(Keyword),
    In(Field, Phrase),
    Filter(Filter),
}

impl Sought {
    /// `meaning`, or else the keyword that is spelt like it.
    pub(super) fn or_as_typed(typed: Keyword, meaning: Expr<Self>) -> Expr<Self> {
        Expr::Or(vec![Expr::Leaf(Self::AsTyped(typed)), meaning])
    }

    /// The keyword that matches it.
    pub(super) fn keyword(&self) -> Option<&Keyword> {
        match self {
            Self::Words(Phrase { keyword, .. })
            | Self::Keyword(keyword)
            | Self::AsTyped(keyword) => Some(keyword),
            Self::In(..) | Self::Filter(_) => None,
        }
    }

    pub(super) fn is_field(&self) -> bool {
        self.keyword().is_none()
    }

    /// Whether it counts towards a hit's relevance.
    pub(super) fn is_ranked(&self) -> bool {
        matches!(self, Self::Words(_) | Self::Keyword(_))
    }

    pub(super) fn understood(&self) -> String {
        let quoted = |keyword: &Keyword| format!("\"{}\"", keyword.as_str().replace('"', "\"\""));
        match self {
            Self::Words(Phrase { keyword, .. })
            | Self::Keyword(keyword)
            | Self::AsTyped(keyword) => quoted(keyword),
            Self::In(field, phrase) => {
                let name = WORD_FIELDS
                    .iter()
                    .find(|(_, known)| known == field)
                    .map_or("", |(name, _)| name);
                format!("{name}:{}", quoted(&phrase.keyword))
            }
            Self::Filter(filter) => filter.to_string(),
        }
    }

    pub(super) fn canonical(&self) -> (&'static str, String) {
        let kind = match self {
            Self::Words(phrase) | Self::In(_, phrase) if phrase.is_prefix => "prefix",
            Self::Keyword(_) | Self::AsTyped(_) => "keyword",
            _ => "",
        };
        (kind, self.understood())
    }
}

/// The search with every term taken for a keyword, as versions 1 and 2 read it.
pub(super) fn as_typed(expr: &Expr<Sought>) -> Expr<&Keyword> {
    match expr {
        Expr::Leaf(sought) => {
            Expr::Leaf(sought.keyword().expect("a field stands beside its `AsTyped`"))
        }
        Expr::Or(parts) if matches!(parts[0], Expr::Leaf(Sought::AsTyped(_))) => {
            as_typed(&parts[0])
        }
        Expr::Not(inner) => Expr::Not(Box::new(as_typed(inner))),
        Expr::And(parts) => Expr::And(parts.iter().map(as_typed).collect()),
        Expr::Or(parts) => Expr::Or(parts.iter().map(as_typed).collect()),
    }
}

impl std::fmt::Debug for Sought {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Keyword").finish_non_exhaustive()
    }
}
