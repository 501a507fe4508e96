//! Search requests and the lines that answer them.

use crate::{Base64, Code, Damaged, DocumentInfo, Expr, Kind, limits};

crate::wire! {
    /// Which end of the history to begin at.
    #[derive(Copy, Debug, Default, PartialEq, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Order {
        /// Go on by giving the answer's cursor as `after`.
        #[default]
        Oldest,
        /// Go on by giving the answer's cursor as `until`.
        Newest,
    }

    /// A search.
    #[serde(deny_unknown_fields)]
    pub struct SearchRequest {
        /// What to find.
        pub query: Query,
        /// Search only what came after this cursor.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub after: Option<String>,
        /// Search only up to this cursor. Without it, up to the present.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub until: Option<String>,
        /// Stop after this many hits.
        #[serde(skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "openapi", schema(minimum = 1))]
        pub limit: Option<u64>,
        /// Of the hits.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub order: Option<Order>,
        /// Must be `text` in such a collection, so that no client takes it for another kind and misses
        /// its words.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub index: Option<Kind>,
        /// Whether each hit comes with its text.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub texts: Option<bool>,
        /// Saves time on a common word, for a caller who checks the texts. Up to about one hit in
        /// twenty may then lack the word. None is missed.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rough: Option<bool>,
    }

    /// Asks a `text` collection which trapdoors are worth making.
    #[serde(deny_unknown_fields)]
    pub struct ProbeRequest {
        /// 32 bytes each, as they would stand beside the trapdoors.
        #[serde(deserialize_with = "limits::at_most::<{ limits::TRAPDOORS }, _, _>")]
        pub tag_keys: Vec<Base64>,
        /// As in a search.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub after: Option<String>,
        /// As in a search.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub until: Option<String>,
    }

    /// The answer to a `ProbeRequest`.
    pub struct Probed {
        /// For each key, whether any slot has its tag. If none has, its trapdoor would find nothing.
        /// All are true if any tags are damaged.
        pub agree: Vec<bool>,
    }

    /// Exactly one of `trapdoor`, `word_key`, `and`, `or` and `not`.
    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    #[cfg_attr(feature = "openapi", schema(no_recursion))]
    pub struct Query {
        /// 960 bytes. True of a document if some slot passes Test.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub trapdoor: Option<Base64>,
        /// 32 bytes beside each trapdoor unless the collection is a `scan` one.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub tag_key: Option<Base64>,
        /// 32 bytes, in a `text` collection. True of a document that has its tag, now and then by
        /// chance, so it cannot be negated.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub word_key: Option<Base64>,
        /// True if all are. Each is tried only on the documents that passed those before it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub and: Option<Vec<Query>>,
        /// True if any is.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub or: Option<Vec<Query>>,
        /// True if this is false.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub not: Option<Box<Query>>,
    }

    /// One line of a search's answer. A stream that ends without `done` is a failed search.
    #[serde(tag = "type", rename_all = "snake_case")]
    pub enum SearchLine {
        /// A matching document. Hits come in the request's `order` of their positions.
        Hit(DocumentInfo),
        /// A document that may be a hit and cannot be read. The search goes on, and ends with `error`.
        /// Later hits carry a cursor from before it, so that nobody continues past it unawares.
        Damaged(Damaged),
        /// Sent twice a second.
        Progress {
            /// Slots passed so far.
            scanned: u64,
            /// Slots to pass in all.
            total: u64,
        },
        /// The last line of a search that worked.
        Done {
            /// To continue, give it as `after`, or newest first as `until`.
            cursor: String,
            /// False if `limit` ended the search before its end.
            complete: bool,
        },
        /// The last line of a search that failed.
        Error {
            /// The HTTP status that it would have had.
            status: u16,
            /// The kind of problem.
            code: Code,
            /// The cause and the remedy.
            detail: String,
        },
        /// Later releases may add kinds of line. Skip those that you do not know.
        #[serde(other)]
        Other,
    }
}

/// A leaf of a [`Query`].
#[derive(Clone)]
pub enum Term {
    /// Decided by Test.
    Slot {
        /// See [`Query::trapdoor`].
        trapdoor: Base64,
        /// See [`Query::tag_key`].
        tag_key: Option<Base64>,
    },
    /// See [`Query::word_key`].
    Word(Base64),
}

impl Query {
    /// The tree, or what is wrong with its shape.
    pub fn into_expr(self) -> Result<Expr<Term>, &'static str> {
        let all = |queries: Vec<Self>| {
            if queries.is_empty() {
                return Err("`and` and `or` need at least one query");
            }
            queries.into_iter().map(Self::into_expr).collect()
        };
        match (self.trapdoor, self.tag_key, self.word_key, self.and, self.or, self.not) {
            (Some(trapdoor), tag_key, None, None, None, None) => {
                Ok(Expr::Leaf(Term::Slot { trapdoor, tag_key }))
            }
            (None, None, Some(key), None, None, None) => Ok(Expr::Leaf(Term::Word(key))),
            (None, None, None, Some(queries), None, None) => all(queries).map(Expr::And),
            (None, None, None, None, Some(queries), None) => all(queries).map(Expr::Or),
            (None, None, None, None, None, Some(query)) => {
                Ok(Expr::Not(Box::new(query.into_expr()?)))
            }
            _ => Err("a query has exactly one of `trapdoor`, `word_key`, `and`, `or` and `not`, \
                      and `tag_key` only beside `trapdoor`"),
        }
    }
}

impl From<Expr<Term>> for Query {
    fn from(expr: Expr<Term>) -> Self {
        let all = |exprs: Vec<_>| Some(exprs.into_iter().map(Self::from).collect());
        let mut query = Self::default();
        match expr {
            Expr::Leaf(Term::Slot { trapdoor, tag_key }) => {
                (query.trapdoor, query.tag_key) = (Some(trapdoor), tag_key)
            }
            Expr::Leaf(Term::Word(key)) => query.word_key = Some(key),
            Expr::And(exprs) => query.and = all(exprs),
            Expr::Or(exprs) => query.or = all(exprs),
            Expr::Not(expr) => query.not = Some(Box::new(Self::from(*expr))),
        }
        query
    }
}
