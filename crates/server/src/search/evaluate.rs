//! Evaluates the query's tree on a batch, testing only what can still change a document's outcome.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use baeks_api::{Expr, Flaw, Index};
use baeks_kernel::Scanner;
use futures_util::future::BoxFuture;
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use tokio::sync::Mutex;

use super::batch::{Batch, Candidate};
use super::{Matches, Search};
use crate::error::Result;

/// Indices into a batch's documents.
type Documents = BTreeSet<usize>;

pub(super) async fn matches(search: Search, mut batch: Batch) -> Result<Matches> {
    batch.confirm_words(&search).await?;
    let all = (0..batch.documents.len()).collect();
    let evaluation = Evaluation { search: &search, batch: &batch, unread: Mutex::default() };
    let matching = evaluation.filter(&search.query.tree, all).await?;
    let (unread, position) =
        (evaluation.unread.into_inner(), |&i: &usize| batch.documents[i].position);
    let suspects = unread.iter().map(|document| (position(document), Flaw::Slots));
    Ok(Matches {
        positions: matching.difference(&unread).map(position).collect(),
        suspects: suspects.chain(batch.suspects.iter().copied()).collect(),
        slots_so_far: batch.slots_so_far,
    })
}

struct Evaluation<'a> {
    search: &'a Search,
    batch: &'a Batch,
    /// Their outcome is unknown, because slots that were needed are missing or changed.
    unread: Mutex<Documents>,
}

impl Evaluation<'_> {
    /// Those of the `open` documents of which `expr` is true.
    fn filter<'a>(
        &'a self,
        expr: &'a Expr<usize>,
        mut open: Documents,
    ) -> BoxFuture<'a, Result<Documents>> {
        let leaves = &self.search.query.leaves;
        async move {
            match expr {
                _ if open.is_empty() => Ok(open),
                _ if expr.leaves().into_iter().all(|&leaf| leaves[leaf].word_key().is_some()) => {
                    let documents = &self.batch.documents;
                    open.retain(|&index| expr.holds(&|leaf| documents[index].words.contains(leaf)));
                    Ok(open)
                }
                Expr::Leaf(leaf) => self.test(*leaf, &open).await,
                Expr::Not(child) => Ok(&open - &self.filter(child, open.clone()).await?),
                Expr::And(children) => {
                    // A negation keeps most documents, so it goes last.
                    let mut children: Vec<_> = children.iter().collect();
                    children.sort_by_key(|child| child.only_excludes());
                    for child in children {
                        open = self.filter(child, open).await?;
                    }
                    Ok(open)
                }
                Expr::Or(children) => {
                    let mut matching = Documents::new();
                    for child in children {
                        matching.extend(self.filter(child, &open - &matching).await?);
                    }
                    Ok(matching)
                }
            }
        }
        .boxed()
    }

    /// Those of the `open` documents with a slot that passes Test. Each is left at its first.
    async fn test(&self, leaf: usize, open: &Documents) -> Result<Documents> {
        let Search { query, lane, .. } = self.search;
        let mut matching = Documents::new();
        let mut scanner = None;
        let parts = open.iter().map(|&i| self.batch.documents[i].parts()).max();
        for part in 0..parts.unwrap_or(0) {
            let undecided: Vec<_> = open.difference(&matching).copied().collect();
            let candidates =
                self.batch.candidates(self.search, &query.leaves[leaf], &undecided, part);
            let (candidates, unread) = candidates.await?;
            self.unread.lock().await.extend(unread);
            if candidates.is_empty() {
                continue;
            }
            let scanner = match &scanner {
                Some(scanner) => scanner,
                None => {
                    let slots = match query.index {
                        Index::Scan => {
                            open.iter().map(|&i| self.batch.documents[i].slot_count).sum()
                        }
                        Index::Tags => candidates.len(),
                    };
                    &*scanner.insert(query.scanner(leaf, slots, lane).await?)
                }
            };

            let mut candidates = candidates.into_iter();
            let mut running = FuturesUnordered::new();
            loop {
                while running.len() < lane.width() {
                    let undecided = candidates.by_ref().filter(|c| !matching.contains(&c.document));
                    let job: Vec<_> = undecided.take(baeks_kernel::BATCH).collect();
                    if job.is_empty() {
                        break;
                    }
                    self.search.tests.fetch_add(job.len() as u64, Ordering::Relaxed);
                    let scanner = Arc::clone(scanner);
                    running.push(lane.run(move || test_slots(&scanner, &job)));
                }
                let Some(passed) = running.next().await else { break };
                matching.extend(passed??);
            }
        }
        Ok(matching)
    }
}

/// The documents of the candidates that pass.
fn test_slots(scanner: &Scanner, candidates: &[Candidate]) -> Result<Vec<usize>> {
    let slots = candidates.iter().map(|c| c.part.slot(c.index));
    let passes = scanner.test(&slots.collect::<Result<Vec<_>>>()?);
    metrics::counter!("baeks_slots_tested_total").increment(candidates.len() as u64);
    let passed = candidates.iter().zip(passes).filter(|(_, passes)| *passes);
    Ok(passed.map(|(candidate, _)| candidate.document).collect())
}
