//! Giving many stored documents a new index, so that the server can search them again.
//!
//! What is due is read from the marks, and each batch is one transaction. So a run needs no state of
//! its own, and one that was killed is simply repeated.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::mpsc::sync_channel;

use baeks_api::{Code, DocumentInfo, NewIndex, VERSION_WITH_ARCHIVES, limits};
use baeks_protocol::Fault;
use baeks_protocol::archive::Handle;
use rayon::prelude::*;

use super::Resender;
use super::read::untrusted;
use crate::catalogue::{Arrival, Readable, archive_of};
use crate::remote::{Answer, Listing};
use crate::threads::{ALL_CORES, with_own_pool};
use crate::trust::{Directory, TeamArchive};
use crate::{Collection, Error, ErrorKind, Id, Kind, Remedy, Result, Work, message};

/// A further round takes what others have changed during the last.
const MOST_ROUNDS: usize = 8;

/// What a [reindex](crate::Collection::reindex) did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reindexed {
    /// How many documents got a new index.
    pub count: usize,
    /// Those that could not, each with a warning. They stay as they were.
    pub left_out: Vec<Id>,
    /// Those that a [recovery](crate::Collection::recover) has made visible.
    pub recovered: Vec<Id>,
}

/// One run.
pub(crate) struct Reindexer<'a> {
    collection: &'a Collection,
    /// Without one, it is about this member's own documents.
    archive: Option<Handle>,
    done: HashSet<Id>,
    left_out: BTreeSet<Id>,
    recovered: Vec<Id>,
}

/// A document that is to get a new index.
#[derive(Clone, Copy)]
struct Due {
    id: Id,
    is_received: bool,
    is_before_text: bool,
    /// It is taken even if readers refuse it.
    is_forced: bool,
    has_mark: bool,
}

enum Prepared {
    Index {
        index: Box<NewIndex>,
        was_hidden: bool,
    },
    /// A version 1 body has no commitment, so it must be sent again before it can have marks.
    OfVersion1(Box<DocumentInfo>),
}

impl<'a> Reindexer<'a> {
    pub(crate) fn new(collection: &'a Collection, team: Option<&str>) -> Result<Self> {
        let Resender { directory, info, .. } = collection.resender()?;
        if directory.kind() != Kind::Text {
            return Err(ErrorKind::Input.error(message!(
                "only a `text` collection can be reindexed; ask an owner to ",
                Remedy::MoveUpToText
            )));
        }
        if info.format_version < VERSION_WITH_ARCHIVES {
            return Err(ErrorKind::Denied
                .error("the server cannot reindex; ask its operator to upgrade it"));
        }
        let archive = team.map(|team| {
            let unknown = || {
                ErrorKind::NotFound.error(message!(
                    "no team called \"{team}\" has an archive; to see them all, ",
                    Remedy::ListTeams
                ))
            };
            let handle = directory.archive_named(team).ok_or_else(unknown)?.handle;
            directory.key_to_file_with(handle).map(|_| handle)
        });
        let (done, left_out, recovered) = Default::default();
        Ok(Self { collection, archive: archive.transpose()?, done, left_out, recovered })
    }

    pub(crate) fn count_due(&self) -> Result<usize> {
        Ok(self.due(&self.collection.resender()?, false)?.found.len())
    }

    /// With `recovers`, it takes every record that the server has in the archive.
    pub(crate) fn run(mut self, recovers: bool) -> Result<Reindexed> {
        for _ in 0..MOST_ROUNDS {
            let resender = self.collection.resender()?;
            let Readable { found, outcome } = self.due(&resender, recovers)?;
            if found.is_empty() {
                let (count, left_out) = (self.done.len(), self.left_out.into_iter().collect());
                return outcome.map(|()| Reindexed { count, left_out, recovered: self.recovered });
            }
            match self.run_round(&resender, &found.into_iter().collect()) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => {}
                round => round?,
            }
        }
        Err(ErrorKind::Unavailable
            .error("the documents keep changing while they are reindexed; try again"))
    }

    /// Each with its position.
    fn due(&self, resender: &Resender, recovers: bool) -> Result<Readable<(u64, Due)>> {
        let text_since = resender.directory.text_since.unwrap_or(0);
        let is_before_text =
            |it: &Arrival| it.position <= text_since || it.is_unmarked && text_since > 0;
        let is_due = |directory: &Directory, it: &Arrival| match (self.archive, it.filing) {
            (None, None) => it.sender == directory.me && (it.is_earlier || is_before_text(it)),
            (Some(archive), Some(filing)) => {
                directory.archive_key(filing.key).is_some_and(|key| key.archive == archive)
            }
            _ => false,
        };
        let Readable { found: mut arrivals, outcome } = resender.catalogue.arrivals(is_due)?;
        let mut is_searchable = BTreeMap::new();
        arrivals.retain(|it| {
            let searchable = || resender.directory.searchable(it.channel()).is_some();
            self.archive.is_none()
                || recovers
                || !*is_searchable.entry(it.channel()).or_insert_with(searchable)
        });
        let due = |it: &Arrival| {
            let (is_received, is_before_text) = (it.is_received, is_before_text(it));
            (
                it.position,
                Due { id: it.id, is_received, is_before_text, is_forced: recovers, has_mark: true },
            )
        };
        let mut found = BTreeMap::from_iter(arrivals.iter().map(due));
        if recovers {
            self.add_unmarked(resender, &mut found)?;
        }
        found.retain(|_, due| !self.done.contains(&due.id) && !self.left_out.contains(&due.id));
        Ok(Readable { found: found.into_iter().collect(), outcome })
    }

    /// Adds the records that the server has in the archive, and that no mark tells of.
    fn add_unmarked(
        &self,
        Resender { session, .. }: &Resender,
        due: &mut BTreeMap<u64, Due>,
    ) -> Result<()> {
        let (mut after, listing) = (None::<String>, Listing { marked: true, texts: false });
        loop {
            let page = session.call(|routes, token| {
                routes.documents(token, (after.as_deref(), None), None, listing)
            })?;
            for info in page.documents.iter().filter(|info| archive_of(info) == self.archive) {
                let hidden = Due {
                    id: info.id,
                    is_received: true,
                    is_before_text: false,
                    is_forced: true,
                    has_mark: false,
                };
                due.entry(session.position(Some(&info.cursor))?).or_insert(hidden);
            }
            let next = page.cursor.or_else(|| Some(page.documents.last()?.cursor.clone()));
            if session.position(next.as_deref())? <= session.position(after.as_deref())? {
                return Ok(());
            }
            after = next;
        }
    }

    /// While one batch is stored, the next is fetched and prepared.
    fn run_round(&mut self, resender: &Resender, due: &BTreeMap<u64, Due>) -> Answer<()> {
        let (prepared, batches) = sync_channel(1);
        let total = (self.done.len() + due.len()) as u64;
        std::thread::scope(|scope| {
            scope.spawn(with_own_pool(ALL_CORES, move || {
                let positions = Vec::from_iter(due.keys().copied());
                let mut rest = &positions[..];
                while !rest.is_empty()
                    && prepared.send(prepare_next(resender, due, &mut rest)).is_ok()
                {
                }
            }));
            batches.into_iter().try_for_each(|batch| {
                self.store(resender, batch?)?;
                resender.events.progress(Work::Reindexing, self.done.len() as u64, total);
                Ok(())
            })
        })
    }

    fn store(&mut self, resender: &Resender, batch: Vec<(Id, Result<Prepared>)>) -> Answer<()> {
        let (mut indexes, mut hidden) = (Vec::new(), Vec::new());
        for (id, prepared) in batch {
            let outcome = prepared.and_then(|prepared| match prepared {
                Prepared::Index { index, was_hidden } => {
                    hidden.extend(was_hidden.then_some(id));
                    indexes.push(*index);
                    Ok(())
                }
                // The next round gives it today's analysis.
                Prepared::OfVersion1(info) => resender.renew(&resender.fetch(*info)?),
            });
            outcome.or_else(|error| self.leave_out(resender, id, error))?;
        }
        self.send(resender, &indexes)?;
        self.recovered.extend(hidden.into_iter().filter(|id| self.done.contains(id)));
        Ok(())
    }

    /// A batch that is refused is halved, until the document at fault stands alone.
    fn send(&mut self, resender: &Resender, indexes: &[NewIndex]) -> Answer<()> {
        use Code::{Conflict, Damaged, Forbidden, Invalid, TooLarge};
        if indexes.is_empty() {
            return Ok(());
        }
        let Err(failure) = resender.send_indexes(indexes.to_vec()) else {
            self.done.extend(indexes.iter().map(|index| index.id));
            return Ok(());
        };
        match (failure.code, indexes) {
            // The next round finds it again, if it is still due.
            (Some(Conflict), [_]) => Ok(()),
            (Some(Damaged | Forbidden | Invalid | TooLarge), [only]) => Ok(self.leave_out(
                resender,
                only.id,
                ErrorKind::Input.error(Error::from(failure)),
            )?),
            (Some(Conflict | Damaged | Forbidden | Invalid | TooLarge), _) => {
                let (first, second) = indexes.split_at(indexes.len() / 2);
                self.send(resender, first).and_then(|()| self.send(resender, second))
            }
            _ => Err(failure),
        }
    }

    /// Gives back an error that is not about this one document.
    fn leave_out(&mut self, resender: &Resender, id: Id, error: Error) -> Result<()> {
        use ErrorKind::{Damaged, Input, Limit, NotFound, Taken, Untrusted};
        if !matches!(error.kind(), Damaged | Input | Limit | NotFound | Taken | Untrusted) {
            return Err(error);
        }
        resender.events.warn(message!("left out {id}: ", error));
        self.left_out.insert(id);
        Ok(())
    }
}

/// Takes as many positions off `rest` as the server gives in one page.
fn prepare_next(
    resender: &Resender,
    due: &BTreeMap<u64, Due>,
    rest: &mut &[u64],
) -> Result<Vec<(Id, Result<Prepared>)>> {
    let (session, asked) = (resender.session, &rest[..rest.len().min(limits::DOCUMENTS_AT_ONCE)]);
    let page = session.call(|routes, token| routes.documents_at(token, asked, true))?;
    let with_position = |info: DocumentInfo| Ok((session.position(Some(&info.cursor))?, info));
    let documents = page.documents.into_iter().map(with_position).collect::<Result<Vec<_>>>()?;
    let reached = documents.last().map_or(u64::MAX, |(position, _)| *position);
    *rest = &rest[asked.partition_point(|position| *position <= reached).max(1)..];

    let prepare = |(position, info): (u64, DocumentInfo)| {
        let due = due.get(&position).filter(|due| due.id == info.id)?;
        Some((due.id, prepare(resender, info, position, due)))
    };
    let damaged = page.damaged.iter().filter_map(|damaged| due.get(&damaged.position));
    let damaged =
        damaged.map(|due| (due.id, Err(ErrorKind::Damaged.error("it is damaged on the server"))));
    let prepared: Vec<_> = documents.into_par_iter().filter_map(prepare).collect();
    Ok(prepared.into_iter().chain(damaged).collect())
}

fn prepare(resender: &Resender, info: DocumentInfo, position: u64, due: &Due) -> Result<Prepared> {
    let Resender { directory, catalogue, .. } = resender;
    let refuse = |why| untrusted(due.id, why);
    let opened = catalogue.opener.open(resender.me(), directory, &info, 0)?.map_err(refuse)?;
    let Some((record, filed)) = opened.record().zip(opened.filed()) else {
        return match opened.manifest.body_salt {
            _ if !resender.me().is(opened.sender) => Err(refuse(Fault::Misfiled)),
            None => Ok(Prepared::OfVersion1(info.into())),
            Some(_) => {
                let index =
                    resender.index_own(&info, &opened, due.is_received, due.is_before_text)?;
                Ok(Prepared::Index { index: index.into(), was_hidden: false })
            }
        };
    };
    let standing = directory.check_filed(&filed, record.manifest.revision, position);
    let may_have_made_it = |archive: TeamArchive| {
        filed.maker == record.author() || archive.state.terms.contains_key(&filed.maker)
    };
    if !(due.is_forced && directory.archive(filed.archive).is_some_and(may_have_made_it)) {
        standing.map_err(refuse)?;
    }
    let index = resender.index_record(&info, record)?.into();
    Ok(Prepared::Index { index, was_hidden: standing.is_err() || !due.has_mark })
}
