//! A member's calls, each as a job with a handle of its own.

use std::io::BufWriter;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;

use baeks_client::internal::Handles;
use baeks_client::{
    Collection as Client, Document, Error, Event, Fetch, Removal, Retention, Search, Work,
};
use baeks_workflows::{Matching, hints_for_no_hits, id_to_erase, label_counts};
use pyo3::prelude::*;
use zeroize::Zeroizing;

use crate::fork::{OfProcess, are_calls_refused};
use crate::job::{Job, Link, Reporter, Value, locked};
use crate::remedies::in_python;
use crate::sending::{Addressing, Fields, Sending};
use crate::values::{
    self, Change, DocumentFields, MemberFields, Scope, TeamFields, TrashedFields, input,
};

const CHUNK_BYTES: usize = 1 << 20;

#[pyclass(frozen, module = "baeks._native")]
pub(crate) struct Collection {
    /// Locked only under the GIL, and so never at a fork.
    handles: Mutex<OfProcess<Handles>>,
    #[pyo3(get)]
    id: String,
    #[pyo3(get)]
    label: String,
    #[pyo3(get)]
    server: String,
    #[pyo3(get)]
    name: String,
    #[pyo3(get)]
    fingerprint: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Reporting {
    All,
    /// For work of which each document's progress would be a small part.
    Warnings,
}

impl Collection {
    pub(crate) fn new(client: Client) -> Self {
        Self {
            id: client.id().to_string(),
            label: client.label().into(),
            server: client.server().into(),
            name: client.name().into(),
            fingerprint: client.fingerprint().to_string(),
            handles: Mutex::new(OfProcess::new(Handles::new(client))),
        }
    }

    fn handles(&self) -> Result<Handles, Error> {
        let mut kept = locked(&self.handles);
        let handles = match kept.get() {
            Ok(own) => return Ok(own.clone()),
            Err(inherited) => inherited.after_fork()?,
        };
        *kept = OfProcess::new(handles.clone());
        Ok(handles)
    }

    fn call<T: Value>(
        &self,
        work: impl FnOnce(&Client, &Link) -> Result<T, Error> + Send + 'static,
    ) -> Job {
        self.call_with(Reporting::All, work)
    }

    fn call_with<T: Value>(
        &self,
        reporting: Reporting,
        work: impl FnOnce(&Client, &Link) -> Result<T, Error> + Send + 'static,
    ) -> Job {
        // New handles would look up the proxy already.
        if are_calls_refused() {
            return Job::refused();
        }
        let handles = self.handles();
        Job::start(move |link| {
            let (mut client, reporter) = (handles?.lend()?, link.reporter.clone());
            client.word_remedies(in_python);
            client.cancel_when(reporter.canceller());
            client.on_event(move |event| report(&reporter, event, reporting));
            work(&client, link)
        })
    }
}

fn report(reporter: &Reporter, event: Event, reporting: Reporting) {
    match event {
        Event::Warning(text) => reporter.warn(&text),
        Event::Watching => reporter.send("started", true),
        Event::Progress { work, done, total } if reporting == Reporting::All => {
            let work = match work {
                Work::Encrypting => "encrypting",
                Work::Uploading => "uploading",
                Work::Downloading => "downloading",
                Work::Indexing => "indexing",
                Work::Reindexing => "reindexing",
                Work::Searching => "searching",
                _ => "checking",
            };
            reporter.progress(work, done, Some(total));
        }
        _ => {}
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Asking {
    terms: Vec<String>,
    literal: bool,
    keywords_only: bool,
    local: bool,
    sent: bool,
    scope: Scope,
}

impl Asking {
    fn search(self) -> Result<Search, Error> {
        if self.literal && self.terms.len() != 1 {
            return Err(input("a literal search is for one term; give just one"));
        }
        let matching = Matching { is_literal: self.literal, is_keywords_only: self.keywords_only };
        let mut search = Search::new(matching.query(&self.terms)?);
        (search.sent, search.with_copies) = (self.sent, self.scope.copies);
        (search.since, search.until) = self.scope.bounds()?;
        (search.latest, search.offline) = (self.scope.latest(), self.scope.offline);
        (search.from, search.local) = (self.scope.senders, self.local);
        Ok(search)
    }
}

/// Hits do not wait for Python, so a slow loop over them keeps no search open on the server.
fn give(link: &Link, hit: Document) -> ControlFlow<()> {
    link.reporter.send("item", DocumentFields::new(hit, None));
    ControlFlow::Continue(())
}

fn document(client: &Client, id: &str) -> Result<Document, Error> {
    client.document(client.complete_id(id)?)
}

/// For what is about to be opened, as `baeks get` warns.
fn to_open(client: &Client, id: &str, link: &Link) -> Result<Document, Error> {
    let document = document(client, id)?;
    if let Some(doubt) = client.doubt_about_sender(&document) {
        link.reporter.warn(&format!("document {}: {}", document.id, doubt.worded(in_python)));
    }
    Ok(document)
}

#[pymethods]
impl Collection {
    fn index(&self) -> Job {
        self.call(|client, _| Ok(client.kind().name()))
    }

    fn backup(&self, passphrase: Option<String>) -> Job {
        let passphrase = Zeroizing::new(passphrase);
        self.call(move |client, _| Ok(client.backup(passphrase.as_deref())?.to_string()))
    }

    fn invite(&self, name: Option<String>) -> Job {
        self.call(move |client, _| {
            Ok(name
                .map_or_else(|| client.invite(), |name| client.invite_member(&name))?
                .to_string())
        })
    }

    fn pending_invites(&self) -> Job {
        self.call(|client, _| client.pending_invites())
    }

    fn cancel_invite(&self, name: String) -> Job {
        self.call(move |client, _| client.cancel_invite(&name))
    }

    fn title(&self) -> Job {
        self.call(|client, _| Ok(client.title()))
    }

    fn set_title(&self, title: String) -> Job {
        self.call(move |client, _| client.set_title(&title))
    }

    fn members(&self) -> Job {
        self.call(|client, _| {
            Ok(Vec::from_iter(client.members()?.into_iter().map(MemberFields::from)))
        })
    }

    fn confirm(&self, names: Vec<String>) -> Job {
        self.call(move |client, _| {
            Ok(Vec::from_iter(client.confirm(&names)?.into_iter().map(MemberFields::from)))
        })
    }

    fn remove(&self, names: Vec<String>, unconfirmed: bool) -> Job {
        let mut removal = Removal::default();
        (removal.names, removal.unconfirmed) = (names, unconfirmed);
        self.call(move |client, _| client.rekey(&removal).map(drop))
    }

    fn teams(&self) -> Job {
        self.call(|client, _| {
            client.members()?;
            Ok(Vec::from_iter(client.roster()?.teams.into_iter().map(TeamFields::from)))
        })
    }

    fn set_team(&self, name: String, members: Vec<String>, archive: bool) -> Job {
        self.call(move |client, _| match archive {
            true => client.set_team_with_archive(&name, &members),
            false => client.set_team(&name, &members),
        })
    }

    fn reindex(&self, team: Option<String>) -> Job {
        self.call(move |client, _| {
            let reindexed = client.reindex(team.as_deref())?;
            Ok((
                reindexed.count,
                Vec::from_iter(reindexed.left_out.iter().map(ToString::to_string)),
            ))
        })
    }

    fn end_open_invites(&self) -> Job {
        self.call(|client, _| client.end_open_invites().map(drop))
    }

    fn send(&self, sending: Sending, addressing: Addressing) -> Job {
        self.call(move |client, link| sending.send(client, &addressing, link))
    }

    fn import_path(&self, path: PathBuf, fields: Fields, addressing: Addressing) -> Job {
        self.call_with(Reporting::Warnings, move |client, link| {
            fields.import_path(&path, client, &addressing, link)
        })
    }

    fn import_rows(
        &self,
        name: String,
        total: Option<u64>,
        fields: Fields,
        addressing: Addressing,
    ) -> Job {
        self.call_with(Reporting::Warnings, move |client, link| {
            fields.import_rows(&name, total, client, &addressing, link)
        })
    }

    fn search(
        &self,
        asking: Asking,
        newest_first: bool,
        fresh: bool,
        best: bool,
        limit: Option<usize>,
    ) -> Job {
        self.call(move |client, link| {
            let mut search = asking.search()?;
            (search.newest_first, search.fresh) = (newest_first, fresh);
            (search.best, search.limit) = (best, limit);
            link.reporter.send("started", true);
            let mut has_hits = false;
            client.search_each(&search, |hit| {
                has_hits = true;
                give(link, hit)
            })?;
            let hints = if has_hits { Vec::new() } else { hints_for_no_hits(client, &search) };
            hints.iter().for_each(|hint| {
                link.reporter.warn(&format!("no hits; {}", hint.worded(in_python)))
            });
            Ok(())
        })
    }

    fn watch(&self, asking: Asking) -> Job {
        self.call_with(Reporting::Warnings, move |client, link| {
            client.watch(&asking.search()?, |hit| give(link, hit))
        })
    }

    fn inbox(&self, scope: Scope, by_arrival: bool) -> Job {
        self.call(move |client, _| {
            let inbox = client.readable_inbox(&scope.selection(by_arrival)?)?;
            Ok(values::listed(inbox, |document| DocumentFields::new(document, None)))
        })
    }

    fn fetch(&self) -> Job {
        self.call(|client, _| Ok(client.fetch()?.name()))
    }

    fn set_fetch(&self, whose: String) -> Job {
        self.call(move |client, _| {
            let fetch = [Fetch::All, Fetch::Mine].into_iter().find(|fetch| fetch.name() == whose);
            client.set_fetch(fetch.ok_or_else(|| input("fetch is \"all\" or \"mine\""))?)
        })
    }

    fn sync(&self) -> Job {
        self.call(|client, _| client.sync())
    }

    fn remove_copy(&self) -> Job {
        self.call(|client, _| client.remove_copy())
    }

    fn synced_at(&self) -> Job {
        self.call(|client, _| Ok(client.synced_at().map(values::seconds_since_1970)))
    }

    fn sent(&self, scope: Scope) -> Job {
        self.call(|client, _| {
            let sent = client.readable_sent(&scope.selection(false)?)?;
            Ok(values::listed(sent, |sent| DocumentFields::new(sent.document, Some(sent.to))))
        })
    }

    fn document(&self, id: String) -> Job {
        self.call(move |client, _| Ok(DocumentFields::new(document(client, &id)?, None)))
    }

    fn stream(&self, id: String) -> Job {
        self.call(move |client, link| {
            let document = to_open(client, &id, link)?;
            link.reporter.send("started", true);
            client.read(&document, BufWriter::with_capacity(CHUNK_BYTES, link))
        })
    }

    fn save(&self, id: String, path: PathBuf, overwrite: bool) -> Job {
        self.call(move |client, link| {
            let document = to_open(client, &id, link)?;
            let path = if path.is_dir() { path.join(document.file_name()) } else { path };
            baeks_workflows::save(&path, overwrite, |file| client.read(&document, file))?;
            Ok(path)
        })
    }

    fn edit(&self, id: String, change: Change) -> Job {
        self.call(move |client, _| client.edit(client.complete_id(&id)?, &change.edit()?))
    }

    fn share(&self, id: String, to: Vec<String>) -> Job {
        self.call(move |client, _| {
            Ok(client.sharing(&to)?.share(client.complete_id(&id)?)?.id.to_string())
        })
    }

    fn labels(&self, ids: Vec<String>) -> Job {
        self.call(move |client, _| {
            Ok(Vec::from_iter(client.labels_by_id(&ids)?.into_iter().map(|(_, labels)| labels)))
        })
    }

    fn change_labels(&self, ids: Vec<String>, add: Vec<String>, drop: Vec<String>) -> Job {
        self.call(move |client, _| client.change_labels_by_id(&ids, &add, &drop))
    }

    fn label_counts(&self) -> Job {
        self.call(|client, _| label_counts(client))
    }

    fn mark_all_read(&self) -> Job {
        self.call(|client, _| client.mark_all_read())
    }

    fn retention(&self) -> Job {
        self.call(|client, _| {
            Ok(if let Retention::Days(days) = client.retention()? { Some(days) } else { None })
        })
    }

    /// `None` is for ever.
    fn retain(&self, days: Option<u32>) -> Job {
        self.call(move |client, _| client.retain(days.map_or(Retention::Forever, Retention::Days)))
    }

    fn trash(&self) -> Job {
        self.call(|client, _| {
            Ok(Vec::from_iter(client.trash()?.into_iter().map(TrashedFields::from)))
        })
    }

    fn undelete(&self, id: String, revision: Option<u64>) -> Job {
        self.call(move |client, _| client.undelete_id(&id, revision).map(drop))
    }

    fn erase(&self, id: String) -> Job {
        self.call(move |client, _| {
            Ok(Vec::from_iter(
                client.erase(id_to_erase(client, &id)?)?.iter().map(ToString::to_string),
            ))
        })
    }

    fn delete(&self, id: String) -> Job {
        self.call(move |client, _| client.delete(client.complete_id(&id)?))
    }
}
