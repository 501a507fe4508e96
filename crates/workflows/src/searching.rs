//! What surrounds a search in every front end: reading its terms, collecting its hits, and explaining none.

use std::ops::ControlFlow;

use baeks_client::internal::{Message, message};
use baeks_client::{Collection, Document, Error, ErrorKind, Kind, Query, Readable, Search};

/// How a search's terms are read and matched.
#[derive(Clone, Copy, Default)]
pub struct Matching {
    /// No term is an operator, a field, a negation or a prefix.
    pub is_literal: bool,
    /// No text matches.
    pub is_keywords_only: bool,
}

impl Matching {
    /// Of a command's or a call's arguments.
    pub fn query(self, terms: &[String]) -> Result<Query, Error> {
        self.narrow(if self.is_literal { Query::literal(terms) } else { Query::parse(terms) }?)
    }

    /// Of what was typed into one box.
    pub fn query_of_line(self, line: &str) -> Result<Query, Error> {
        self.narrow(Query::parse_line(line)?)
    }

    fn narrow(self, query: Query) -> Result<Query, Error> {
        if self.is_keywords_only { query.keywords_only() } else { Ok(query) }
    }
}

/// The hits of a search, or without one all that this member has received or sent.
pub fn documents_matching(
    collection: &Collection,
    search: Option<&Search>,
) -> Result<Readable<Document>, Error> {
    let Some(search) = search else { return collection.readable_documents() };
    let mut found = Vec::new();
    let outcome = collection.search_each(search, |hit| {
        found.push(hit);
        ControlFlow::Continue(())
    });
    collection.drop_own_copies(&mut found);
    match outcome {
        Err(error) if error.kind() != ErrorKind::Damaged => {
            Err(error.kind().error(message!("the search is not complete: ", error)))
        }
        outcome => Ok(Readable { found, outcome }),
    }
}

/// Why a search may have found nothing although the user expects a hit.
pub fn hints_for_no_hits(collection: &Collection, search: &Search) -> Vec<Message> {
    let headers = search
        .query
        .names_people()
        .then_some("from: and to: see a message's headers only if its import took their words");
    let is_local = search.local || search.offline;
    let near_words = (search.best && !is_local && collection.kind() != Kind::Text).then_some(
        "outside a `text` collection, only a local search takes other forms and spellings",
    );
    search
        .query
        .slips()
        .into_iter()
        .chain(headers)
        .chain(near_words)
        .map(Message::from)
        .chain(collection.doubt_about_no_hits(search))
        .collect()
}
