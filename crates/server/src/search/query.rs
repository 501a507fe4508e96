//! A query as the server evaluates it: checked, decoded, and prepared no sooner than needed.

use std::sync::Arc;

use baeks_api::tags::TagKey;
use baeks_api::{Expr, Index, Kind, Term, limits};
use baeks_kernel::Scanner;
use baeks_scheme::Trapdoor;
use tokio::sync::Mutex;

use crate::compute::Lane;
use crate::error::{Refusal, Result};

/// A prepared trapdoor takes up to a megabyte. A search keeps this many, and prepares any others
/// again for each batch.
const KEPT_SCANNERS: usize = 16;
const BUSY_SLOTS: usize = 128;

pub(crate) struct Query {
    pub index: Index,
    /// Its leaves are indices into `leaves`.
    pub tree: Expr<usize>,
    pub leaves: Vec<Leaf>,
    /// Lets the filters alone decide on a common word.
    pub is_rough: bool,
}

pub(crate) struct Leaf {
    /// A word has none.
    trapdoor: Option<Arc<Trapdoor>>,
    tag_key: Option<TagKey>,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    scanner: Option<Arc<Scanner>>,
    /// How many it has been asked for so far.
    slots: usize,
}

impl Query {
    pub(crate) async fn decode(query: baeks_api::Query, kind: Kind, lane: &Lane) -> Result<Self> {
        let expr = query.into_expr().map_err(Refusal::invalid)?;
        let mut terms = Vec::new();
        let tree = expr.map(&mut |term: &Term| {
            terms.push(term.clone());
            terms.len() - 1
        });
        if terms.len() > limits::TRAPDOORS {
            let (count, limit) = (terms.len(), limits::TRAPDOORS);
            let detail = format!(
                "the query has {count} trapdoors and the limit is {limit}; split the search"
            );
            return Err(Refusal::invalid(detail));
        }
        if tree.depth() > limits::QUERY_DEPTH {
            return Err(Self::too_deep());
        }
        if tree.only_excludes() {
            return Err(Refusal::invalid(
                "every trapdoor of the query is negated; add one that must match",
            ));
        }
        if tree.signed_leaves(false).iter().any(|&&leaf| matches!(terms[leaf], Term::Word(_))) {
            return Err(Refusal::invalid(
                "a `word_key` cannot be negated, since its tag may agree by chance; check the hits' texts",
            ));
        }
        let decode = move |first: usize, terms: Vec<_>| {
            (first..).zip(terms).map(|(number, term)| Leaf::decode(number, term, kind)).collect()
        };
        let leaves = lane.map(terms, 4, decode).await?;
        Ok(Self { index: kind.index(), tree, leaves, is_rough: false })
    }

    pub(crate) fn too_deep() -> Refusal {
        let limit = limits::QUERY_DEPTH;
        Refusal::invalid(format!(
            "the query is nested deeper than the limit of {limit}; flatten it"
        ))
    }

    /// The leaf's trapdoor, prepared for testing so many more slots.
    pub(crate) async fn scanner(
        &self,
        leaf: usize,
        slots: usize,
        lane: &Lane,
    ) -> Result<Arc<Scanner>> {
        let Leaf { trapdoor, kept, .. } = &self.leaves[leaf];
        let trapdoor =
            trapdoor.as_ref().ok_or_else(|| Refusal::internal("a word was to be tested"))?;
        let prepare = |slots| {
            let trapdoor = trapdoor.clone();
            metrics::counter!("baeks_trapdoors_prepared_total").increment(1);
            lane.run(move || Arc::new(Scanner::new(&trapdoor, slots)))
        };
        if leaf >= KEPT_SCANNERS {
            return prepare(slots).await;
        }
        // How many slots a leaf will see is unknown. It starts with the preparation that suits its
        // first batch, and gets the fullest once it has seen enough to repay that.
        let mut kept = kept.lock().await;
        let was_busy = kept.slots >= BUSY_SLOTS;
        kept.slots += slots;
        match &kept.scanner {
            Some(scanner) if was_busy || kept.slots < BUSY_SLOTS => Ok(scanner.clone()),
            _ => {
                let expected = if kept.slots < BUSY_SLOTS { slots } else { 1 << 20 };
                Ok(kept.scanner.insert(prepare(expected).await?).clone())
            }
        }
    }
}

impl Leaf {
    pub(crate) fn slot_key(&self) -> Option<&TagKey> {
        self.trapdoor.as_ref().and(self.tag_key.as_ref())
    }

    pub(crate) fn word_key(&self) -> Option<&TagKey> {
        self.tag_key.as_ref().filter(|_| self.trapdoor.is_none())
    }

    fn decode(number: usize, term: Term, kind: Kind) -> Result<Self> {
        let refuse =
            |why: &dyn std::fmt::Display| Refusal::invalid(format!("trapdoor {number}: {why}"));
        let key = |name, key: baeks_api::Base64| {
            let key = key.decode().and_then(|key| key.try_into().ok());
            key.map(|key| Some(TagKey::new(&key)))
                .ok_or_else(|| refuse(&format!("its `{name}` must be 32 bytes in base64")))
        };
        let (trapdoor, tag_key) = match term {
            Term::Slot { trapdoor, tag_key } => (trapdoor, tag_key),
            Term::Word(word_key) if kind == Kind::Text => {
                return Ok(Self {
                    trapdoor: None,
                    tag_key: key("word_key", word_key)?,
                    kept: Mutex::default(),
                });
            }
            Term::Word(_) => return Err(refuse(&"only a `text` collection takes a `word_key`")),
        };
        let tag_key = match (kind.index(), tag_key) {
            (Index::Scan, None) => None,
            (Index::Scan, Some(_)) => {
                return Err(refuse(
                    &"this is a `scan` collection, which takes no `tag_key`; leave it out",
                ));
            }
            (Index::Tags, None) => {
                return Err(refuse(
                    &"this collection has the tag index; give a `tag_key` beside each trapdoor",
                ));
            }
            (Index::Tags, Some(tag_key)) => key("tag_key", tag_key)?,
        };
        let bytes = trapdoor.decode().ok_or_else(|| refuse(&"it is not standard base64"))?;
        let trapdoor = Trapdoor::from_bytes(&bytes).map_err(|error| refuse(&error))?;
        Ok(Self { trapdoor: Some(Arc::new(trapdoor)), tag_key, kept: Mutex::default() })
    }
}
