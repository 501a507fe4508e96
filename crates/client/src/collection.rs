//! One member's handle on one collection: a front over the parts that do the work.

use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::SystemTime;

use baeks_protocol::{Me, Message, Secret, Wording, key_file};
use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::catalogue::{Catalogue, Mailbox, Opener, Readable, Seen, Shown};
use crate::documents::{Journal, Reader, Reindexer, Resender, Sender, Trash};
use crate::event::Events;
use crate::labels::LabelLog;
use crate::members::Members;
use crate::remote::{Parameters, Routes, Session};
use crate::search::Finder;
use crate::storage::{Folder, Membership, TrustStore, Vault};
use crate::{
    Document, Draft, Edit, Event, Fetch, Fingerprint, Id, Import, Index, Invite, Kind, Member,
    Receivers, Reindexed, Rekeyed, Removal, Result, Retention, RosterSummary, Search, Selection,
    Sent, Sharing, Transport, Trashed,
};

/// A collection, as one of its members. Get one from a [`Home`](crate::Home).
pub struct Collection {
    me: Arc<Me>,
    folder: Arc<Folder>,
    events: Events,
    parameters: Arc<Parameters>,
    session: Arc<Session>,
    pub(crate) members: Arc<Members>,
    pub(crate) catalogue: Arc<Catalogue>,
    pub(crate) label_log: Arc<LabelLog>,
    sender: Sender,
    reader: Reader,
    finder: Finder,
}

impl Collection {
    pub(crate) fn new(seed: Secret, folder: Folder) -> Result<Self> {
        let Membership { invite, transport, .. } = folder.membership().clone();
        let identities = folder.identities(seed)?.into_iter().map(Arc::new).collect();
        let events = Events::default();
        let routes = Routes::new(&invite.server, &transport, invite.collection, events.clone())?;
        Ok(Self::assemble(identities, Arc::new(folder), events, routes))
    }

    fn assemble(
        identities: Vec<Arc<Me>>,
        folder: Arc<Folder>,
        events: Events,
        routes: Routes,
    ) -> Self {
        let (me, routes) = (identities[0].clone(), Arc::new(routes));
        let parameters = Arc::new(Parameters::new(routes.clone(), folder.clone()));
        let session =
            Arc::new(Session::new(routes, me.clone(), folder.clone(), parameters.clone()));
        let members =
            Arc::new(Members::new(me.clone(), folder.clone(), session.clone(), events.clone()));
        let seen = Arc::new(Seen::new(me.clone(), &folder.vault, events.clone()));
        let opener = Arc::new(Opener::new(session.clone(), seen.clone()));
        let mailbox = |me: &Arc<Me>| {
            Mailbox::new(
                me.clone(),
                folder.clone(),
                session.clone(),
                members.clone(),
                seen.clone(),
                opener.clone(),
                events.clone(),
            )
        };
        let catalogue = Arc::new(Catalogue {
            mailboxes: identities.iter().map(mailbox).collect(),
            seen: seen.clone(),
            opener: opener.clone(),
        });
        let label_log = Arc::new(LabelLog {
            folder: folder.clone(),
            session: session.clone(),
            catalogue: catalogue.clone(),
            events: events.clone(),
        });
        Self {
            sender: Sender::new(
                identities,
                session.clone(),
                members.clone(),
                seen,
                opener,
                folder.clone(),
                events.clone(),
            ),
            reader: Reader::new(
                folder.vault.dir.clone(),
                session.clone(),
                members.clone(),
                catalogue.clone(),
                events.clone(),
            ),
            finder: Finder::new(
                me.clone(),
                folder.clone(),
                session.clone(),
                members.clone(),
                catalogue.clone(),
                label_log.clone(),
                events.clone(),
            ),
            me,
            folder,
            events,
            parameters,
            session,
            members,
            catalogue,
            label_log,
        }
    }

    /// A new member's first steps: keeps the parameters and publishes the card.
    pub(crate) fn introduce(&self, params: Params) -> Result<()> {
        self.parameters.keep(params)?;
        self.members.join()
    }

    /// Has `listener` called with progress and warnings, from any thread.
    pub fn on_event(&mut self, listener: impl Fn(Event) + Send + Sync + 'static) {
        self.events.listen(Arc::new(listener));
    }

    /// Has warnings name the front end's own commands or buttons.
    #[doc(hidden)]
    pub fn word_remedies(&mut self, wording: Wording) {
        self.events.word_remedies(wording);
    }

    /// Has calls fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) while `is_cancelled`
    /// says so. It is asked before each request, and as a search or a body goes along.
    pub fn cancel_when(&mut self, is_cancelled: impl Fn() -> bool + Send + Sync + 'static) {
        self.events.cancel_when(Arc::new(is_cancelled));
    }

    /// Another handle on the same member, for a listener of its own. It needs no passphrase.
    pub fn try_clone(&self) -> Result<Self> {
        let transport = self.folder.membership().transport.clone();
        self.through(self.server(), &transport, Events::default())
    }

    /// The same, but it shares no lock, thread or connection with this one. So it works after a fork.
    pub(crate) fn reopen(&self) -> Result<Self> {
        let seed = self.me.identity.derive.seed.clone();
        let folder = Folder::open(Vault::new(self.folder.vault.dir.clone(), &seed), self.label())?;
        Self::new(seed, folder)
    }

    fn through(&self, server: &str, transport: &Transport, events: Events) -> Result<Self> {
        let routes = Routes::new(server, transport, self.id(), events.clone())?;
        let identities =
            self.catalogue.mailboxes.iter().map(|mailbox| mailbox.me.clone()).collect();
        Ok(Self::assemble(identities, self.folder.clone(), events, routes))
    }

    /// The collection's id on its server.
    pub fn id(&self) -> Id {
        self.me.collection()
    }

    /// What the home folder calls it.
    pub fn label(&self) -> &str {
        &self.folder.label
    }

    /// The server's address.
    pub fn server(&self) -> &str {
        self.session.routes.server()
    }

    /// How its keywords are searched.
    pub fn index(&self) -> Index {
        // Only `scan` can change its index, so the others need not read the roster.
        match self.session.created_as() {
            Kind::Scan => self.kind().index(),
            kind => kind.index(),
        }
    }

    /// How it is searched. This comes from the invite and the roster, never from the server.
    pub fn kind(&self) -> Kind {
        self.members
            .pinned()
            .map_or_else(|_| self.session.created_as(), |known| known.allowed_kind())
    }

    /// Makes it a [`Kind::Text`] collection for good. Only an owner can. Clients check the earlier
    /// documents locally, and version 1 clients can no longer send or search.
    pub fn move_up_to_text(&self) -> Result<()> {
        self.members.move_up_to_text()
    }

    /// This member's name.
    pub fn name(&self) -> &str {
        &self.me.card.name
    }

    /// This member's fingerprint, for others to compare with what they see.
    pub fn fingerprint(&self) -> Fingerprint {
        self.me.card.fingerprint
    }

    /// The key with which `age` 1.3 or later opens this member's bodies and manifests.
    pub fn age_key(&self) -> Zeroizing<String> {
        self.me.age_key()
    }

    /// All that [`Home::restore`](crate::Home::restore) needs to make this member on another machine.
    pub fn backup(&self, passphrase: Option<&str>) -> Result<Zeroizing<String>> {
        Ok(key_file::write_backup(&self.folder.backup(&self.me.identity.derive.seed)?, passphrase))
    }

    /// Points this member at the server's new address, once the collection is found there.
    pub fn move_to(&mut self, server: &str, transport: &Transport) -> Result<()> {
        let moved = self.through(server, transport, self.events.clone())?;
        moved.session.info()?;
        self.folder.change_membership(|membership| {
            membership.invite.server = moved.server().into();
            membership.transport = transport.clone();
        })?;
        *self = moved;
        Ok(())
    }
}

/// # Members
impl Collection {
    /// The open invite. Whoever has it can join, as an unconfirmed member. A closed collection
    /// has none.
    pub fn invite(&self) -> Result<Invite> {
        self.session.info()?;
        self.members.directory()?.check_open().map(|()| self.known_invite())
    }

    /// Closes the collection for good: only named invites work from then on, nothing is sent to
    /// unconfirmed members, and every later removal takes them too. Only an owner can.
    ///
    /// Earlier invites stop working, and so do earlier versions of the client.
    pub fn end_open_invites(&self) -> Result<Rekeyed> {
        self.members.close()
    }

    /// The present token for the REST interface.
    #[doc(hidden)]
    pub fn member_token(&self) -> Result<Zeroizing<String>> {
        self.session.info().map(|_| self.folder.access().token)
    }

    /// All members, by name, after fetching the directory.
    pub fn members(&self) -> Result<Vec<Member>> {
        self.members.list()
    }

    /// Of the members as last fetched, those who may run a client from before 0.3.0. Such a client
    /// is too old for a closed collection, or one in which a team has an archive.
    ///
    /// It is only a hint: they joined with such a client, and the last document from them that
    /// this home has listed, if any, came from one too. It makes no request, and tells nothing of
    /// anyone's other computers.
    pub fn members_to_upgrade(&self) -> Result<Vec<Member>> {
        self.catalogue.members_to_upgrade()
    }

    /// What the server says its version is. Those before 0.3.0 do not say. Print it through
    /// [`printable`](crate::printable).
    pub fn server_version(&self) -> Result<Option<String>> {
        Ok(self.session.info()?.server_version.filter(|version| version.len() <= 64))
    }

    /// Removes a member. Only an owner can. The member's token and all earlier invites stop
    /// working, and the others pick up the new token by themselves.
    ///
    /// Removing a member again repairs a server that was restored to before the removal.
    pub fn remove(&self, name: &str) -> Result<()> {
        self.rekey(&Removal { names: vec![name.into()], ..Removal::default() }).map(drop)
    }

    /// Changes the member token, for all but those that `removal` names. Only an owner can. All
    /// earlier invites stop working, and a fork of the roster is settled.
    pub fn rekey(&self, removal: &Removal) -> Result<Rekeyed> {
        self.members.rekey(removal)
    }

    /// An invite for one person, who joins with it as a confirmed member. Only an owner can make one.
    pub fn invite_member(&self, name: &str) -> Result<Invite> {
        self.members.invite(name)
    }

    /// Signs the members' fingerprints, which the owner has compared with them. Searches then make
    /// trapdoors for them.
    pub fn confirm(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>> {
        self.members.confirm(names)
    }

    /// Removes a member's key, as [`Self::rekey`] does, and gives a named invite for their next one.
    /// What the old key sent keeps the name. Only an owner can.
    pub fn replace_member(&self, name: &str) -> Result<(Invite, Rekeyed)> {
        self.members.replace(name)
    }

    /// Makes a confirmed member an owner too, who can then remove any other. Only an owner can.
    pub fn promote(&self, name: &str) -> Result<Member> {
        self.members.promote(name)
    }

    /// Sets whom `@name` stands for. Without members, there is no such team. Only an owner can.
    ///
    /// Dropping a member changes the member token, so that a server cannot hide it. Invites stay good.
    /// A team that has an archive keeps it, and without members only the owners hold it.
    pub fn set_team(&self, name: &str, members: &[impl AsRef<str>]) -> Result<()> {
        self.members.set_team(name, members, false)
    }

    /// [`Self::set_team`], and gives the team an archive for good. It needs a [`Kind::Text`] collection.
    ///
    /// What is sent to `@name` from then on is the team's. Its confirmed members and all owners hold
    /// its key, so each of them finds, edits and deletes all of it, however late they join. Earlier
    /// versions of the client stop working.
    pub fn set_team_with_archive(&self, name: &str, members: &[impl AsRef<str>]) -> Result<()> {
        self.members.set_team(name, members, true)
    }

    /// The open invite as this member last knew it, without any request.
    pub fn known_invite(&self) -> Invite {
        self.folder.membership().invite.clone()
    }

    /// The roster as last fetched, without any request.
    pub fn roster(&self) -> Result<RosterSummary> {
        Ok(self.members.pinned()?.summary())
    }
}

/// # Documents
impl Collection {
    /// Looks members up by name or `@team`, ignoring case, after fetching the directory. A sender can always
    /// read what it sent, but finds it by keyword only if it is among the receivers.
    pub fn receivers(&self, names: &[impl AsRef<str>]) -> Result<Receivers> {
        let directory = self.members.directory()?;
        let named = directory.addressees(names, |warning| self.events.warn(warning))?;
        Receivers::new(&self.me, &directory, self.session.info()?, &named.cards, &named)
    }

    /// A draft whose body is all that `body` gives. Past 1 MiB, it waits encrypted in the home folder.
    pub fn draft_from_reader(&self, name: &str, body: impl Read) -> Result<Draft> {
        Draft::spooled(name, body, &self.me, &self.folder.vault.dir)
    }

    /// Encrypts and uploads a document. When this returns, the server has it on disk. If the server
    /// has found an earlier upload of the same draft damaged, this takes its place and its id.
    pub fn send(&self, to: &Receivers, draft: &Draft) -> Result<Id> {
        self.sender.send_or_repair(&self.reader, to, draft)
    }

    /// The JSON that [`Self::send`] would `PUT`, and the id that it must be put under. The body
    /// stands in the JSON, so it is limited to about 1 MiB. In a team's archive, the id is derived from the given one.
    pub fn upload_request(
        &self,
        to: &Receivers,
        draft: &Draft,
        id: Option<Id>,
    ) -> Result<(Id, String)> {
        self.sender.request_json(id.unwrap_or_else(|| Id(rand::random())), to, draft)
    }

    /// Begins an import.
    pub fn import<'a>(&'a self, to: &'a Receivers) -> Result<Import<'a>> {
        Ok(Import::new(self, &self.sender, to))
    }

    /// What imports of folders have sent from this home.
    #[doc(hidden)]
    pub fn journal(&self, to: &Receivers) -> Result<Journal> {
        Journal::open(&self.sender, to)
    }

    /// Changes a document that this member sent, or one in an archive that it holds, in one
    /// transaction. Its id and dates stay.
    pub fn edit(&self, id: Id, edit: &Edit) -> Result<()> {
        self.resender()?.edit(id, edit)
    }

    /// Begins to send copies of documents to these members.
    pub fn sharing(&self, to: &[impl AsRef<str>]) -> Result<Sharing<'_>> {
        self.resender()?.sharing(to)
    }

    /// Lets the server search documents that are checked locally at present. Their ids, order and
    /// signatures stay, and nothing goes to the trash. After an interruption, call it again.
    ///
    /// With a team, those are the records of its archive from before its present key, and from outsiders
    /// who get no trapdoors. Without one, they are this member's own of an earlier kind or analysis.
    pub fn reindex(&self, team: Option<&str>) -> Result<Reindexed> {
        Reindexer::new(self, team)?.run(false)
    }

    /// How many documents [`Self::reindex`] would take.
    pub fn awaiting_reindex(&self, team: Option<&str>) -> Result<usize> {
        Reindexer::new(self, team)?.count_due()
    }

    /// Reindexes every record of the team's archive. That includes those that a holder has hidden, and
    /// those that readers refuse because they came under a key that had ended. Only an owner can.
    pub fn recover(&self, team: &str) -> Result<Reindexed> {
        self.members.require_owner("recover an archive")?;
        Reindexer::new(self, Some(team))?.run(true)
    }

    pub(crate) fn resender(&self) -> Result<Resender<'_>> {
        let Self { sender, reader, catalogue, session, events, .. } = self;
        let (directory, info) = (self.members.directory()?, session.info()?);
        Ok(Resender { sender, reader, catalogue, session, events, directory, info })
    }

    /// The id that this is, or the one among this member's documents that starts so.
    pub fn complete_id(&self, start: &str) -> Result<Id> {
        self.catalogue.complete_id(start)
    }

    /// Deletes a document that this member sent, or one in an archive that it holds. An owner can delete any.
    pub fn delete(&self, id: Id) -> Result<()> {
        match self.sender.delete(id) {
            // One who has just been promoted learns it here.
            Err(error)
                if error.kind() == crate::ErrorKind::Denied
                    && self.session.owner_token().is_none() =>
            {
                self.members.directory()?;
                self.session.owner_token().ok_or(error).and_then(|_| self.sender.delete(id))
            }
            deleted => deleted,
        }
    }

    /// Fetches and verifies the manifest of a document that this member sent or received. It warns
    /// if this member has seen another body or a later revision under the id.
    pub fn document(&self, id: Id) -> Result<Document> {
        let mut document = self.reader.document(id)?;
        document.has_changed = self.catalogue.seen.note_opened(&document);
        Ok(document)
    }

    /// Writes the document's body to `out`.
    ///
    /// The encrypted body is first fetched into a nameless file in the home folder and checked
    /// against the manifest. After that, only its own sender can have made it fail halfway.
    pub fn read(&self, document: &Document, out: impl Write) -> Result<()> {
        self.reader.read(document, out)
    }
}

/// # Finding
impl Collection {
    /// Every document for this member that matches. Fails rather than give part of them.
    pub fn search(&self, search: &Search) -> Result<Vec<Document>> {
        let mut hits = Vec::new();
        self.search_each(search, |hit| {
            hits.push(hit);
            ControlFlow::Continue(())
        })?;
        Ok(hits)
    }

    /// Gives each hit as it is found, until `on_hit` breaks. After an error, there may be more hits
    /// than were given. [`ErrorKind::Damaged`](crate::ErrorKind::Damaged) comes after all the others.
    ///
    /// Trapdoors are made only for this member and for confirmed, present members who have written
    /// to it. All other documents are checked here, from their manifests.
    ///
    /// A hit's sender is verified and the query is checked against its keywords and text. Any other document
    /// that the server returns is skipped with an [`Event::Warning`].
    pub fn search_each(
        &self,
        search: &Search,
        mut on_hit: impl FnMut(Document) -> ControlFlow<()>,
    ) -> Result<()> {
        self.finder.search(search, &mut on_hit)
    }

    /// Gives each match that is uploaded from now on, once, until `on_hit` breaks. While the server
    /// is away it warns and keeps trying, and then goes on where it was.
    pub fn watch(
        &self,
        search: &Search,
        mut on_hit: impl FnMut(Document) -> ControlFlow<()>,
    ) -> Result<()> {
        self.finder.watch(search, &mut on_hit)
    }

    /// The JSON to `POST` for a search: one request, or several if there are many senders. Unlike
    /// [`Self::search`] it has trapdoors for every sender, with a warning of those not to be trusted.
    pub fn search_requests(&self, search: &Search) -> Result<Vec<String>> {
        self.finder.requests(search, false)
    }

    /// [`Self::search_requests`] with the terms too, as a `text` collection always has them. The hits
    /// are then candidates, to be checked against their texts.
    pub fn candidate_requests(&self, search: &Search) -> Result<Vec<String>> {
        self.finder.requests(search, true)
    }

    /// What was sent to this member, newest first. Unless [`Fetch::Mine`] is chosen, it downloads
    /// everyone's manifests once, so that the server does not learn which they are.
    pub fn inbox(&self, selection: &Selection) -> Result<Vec<Document>> {
        self.readable_inbox(selection)?.whole()
    }

    /// All that this member has received or sent, oldest first.
    pub fn documents(&self) -> Result<Vec<Document>> {
        self.readable_documents()?.whole()
    }

    /// Whether this member sent it, with the present key or an earlier one.
    pub fn is_own(&self, document: &Document) -> bool {
        self.catalogue.is_own_key(document.sender_fingerprint())
    }

    /// Whether this member can edit it, as its sender or as a holder of its archive. It makes no request.
    #[doc(hidden)]
    pub fn can_edit(&self, document: &Document) -> bool {
        match document.archive_handle {
            Some(archive) => {
                self.members.pinned().is_ok_and(|known| known.present_key(archive).is_some())
            }
            None => self.is_own(document),
        }
    }

    /// The members whom this member has sent the document to.
    #[doc(hidden)]
    pub fn receiver_names(&self, id: Id) -> Result<Vec<String>> {
        self.resender()?.receiver_names(id)
    }

    /// The members and `@teams` whom this member has shared the document with.
    #[doc(hidden)]
    pub fn shared_with(&self, document: &Document) -> Result<Vec<String>> {
        self.resender()?.shared_with(document)
    }

    /// Changes whenever any member sends, edits or deletes a document.
    #[doc(hidden)]
    pub fn history_mark(&self) -> Result<String> {
        Ok(self.session.changes(None)?.cursor)
    }

    /// Whether the key that sent it has since been replaced, as after a theft. It makes no request.
    pub fn is_from_replaced_key(&self, document: &Document) -> bool {
        self.members.pinned().is_ok_and(|known| {
            known.card(document.sender_fingerprint()).is_some_and(|card| known.is_retired(card))
        })
    }

    /// What to say beside a document whose sender is not simply confirmed. It makes no request.
    #[doc(hidden)]
    pub fn doubt_about_sender(&self, document: &Document) -> Option<Message> {
        match self.members.pinned() {
            Ok(known) => known.doubt_about(document.sender_fingerprint()),
            Err(error) => Some(error.into()),
        }
    }

    /// Whether a search is known to leave out some of what this member sent.
    #[doc(hidden)]
    pub fn leaves_out_sent(&self, search: &Search) -> bool {
        self.finder.leaves_out_sent(search)
    }

    /// Takes out this member's copies of others among these documents.
    #[doc(hidden)]
    pub fn drop_own_copies(&self, documents: &mut Vec<Document>) {
        self.catalogue.drop_own_copies(documents);
    }

    /// What to say of a search that has found nothing, if earlier documents may be why.
    #[doc(hidden)]
    pub fn doubt_about_no_hits(&self, search: &Search) -> Option<Message> {
        self.finder.doubt_about_no_hits(search)
    }

    /// What this member has sent and not deleted, oldest first.
    pub fn sent(&self) -> Result<Vec<Sent>> {
        self.readable_sent(&Selection::default())?.whole()
    }

    /// [`Self::inbox`], past any damage.
    #[doc(hidden)]
    pub fn readable_inbox(&self, selection: &Selection) -> Result<Readable<Document>> {
        self.catalogue
            .inbox(selection)
            .inspect(|list| self.catalogue.note_shown(list.found.iter().map(Shown::of)))
    }

    /// [`Self::documents`], past any damage.
    #[doc(hidden)]
    pub fn readable_documents(&self) -> Result<Readable<Document>> {
        self.catalogue
            .documents()
            .inspect(|list| self.catalogue.note_shown(list.found.iter().map(Shown::of)))
    }

    /// [`Self::sent`] within a selection, past any damage.
    #[doc(hidden)]
    pub fn readable_sent(&self, selection: &Selection) -> Result<Readable<Sent>> {
        let list = self.catalogue.sent(selection)?;
        self.catalogue.note_shown(list.found.iter().map(|sent| Shown::of(&sent.document)));
        Ok(list)
    }
}

/// # What this machine keeps
impl Collection {
    /// Whose manifests this machine downloads.
    pub fn fetch(&self) -> Result<Fetch> {
        Ok(self.folder.settings()?.fetch)
    }

    /// Chooses that, for this home and collection. An earlier server always gives everyone's.
    pub fn set_fetch(&self, fetch: Fetch) -> Result<()> {
        self.folder.change_settings(|settings| settings.fetch = fetch)
    }

    /// Makes or updates a copy of this member's manifests, texts and labels, with an index of their words.
    /// Offline lists and searches use it, and local searches use and update it. It holds no bodies.
    pub fn sync(&self) -> Result<()> {
        self.labels()?;
        self.catalogue.sync()
    }

    /// Whether [`Self::sync`] has been called since the last [`Self::remove_copy`].
    pub fn keeps_copy(&self) -> Result<bool> {
        Ok(self.folder.settings()?.keeps_copy)
    }

    /// When the copy was last brought up to date, if there is a whole one.
    pub fn synced_at(&self) -> Option<SystemTime> {
        self.catalogue.synced_at()
    }

    /// Removes the copy, and with it all else that can be downloaded again.
    pub fn remove_copy(&self) -> Result<()> {
        self.catalogue.remove_copy()
    }
}

impl std::fmt::Debug for Collection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Collection").field("id", &self.id()).finish_non_exhaustive()
    }
}

/// The trash.
impl Collection {
    /// How long the server keeps what is deleted or replaced from now on.
    pub fn retention(&self) -> Result<Retention> {
        Ok(self.session.info()?.retention.into())
    }

    /// Sets that. What is in the trash keeps its time. Only an owner can.
    pub fn retain(&self, retention: Retention) -> Result<()> {
        self.open_trash()?.retain(retention)
    }

    /// What this member can bring back, the latest removal first. For an owner that is everything.
    pub fn trash(&self) -> Result<Vec<Trashed>> {
        self.open_trash()?.list("")
    }

    /// The `count` documents of [`Self::trash`] that were deleted last, without their earlier revisions.
    #[doc(hidden)]
    pub fn deleted_last(&self, count: usize) -> Result<Vec<Trashed>> {
        self.open_trash()?.deleted_last(count)
    }

    /// Those of [`Self::trash`] that have this id.
    #[doc(hidden)]
    pub fn revisions_in_trash(&self, id: Id) -> Result<Vec<Trashed>> {
        self.open_trash()?.list(&id.to_string())
    }

    /// The id in the trash that starts so.
    #[doc(hidden)]
    pub fn complete_id_in_trash(&self, start: &str) -> Result<Id> {
        Ok(self.open_trash()?.find(start, None)?.id)
    }

    /// [`Self::undelete`] for that revision of the id that starts so. Without one it is the latest entry,
    /// unless that may have a receiver who was dropped since.
    #[doc(hidden)]
    pub fn undelete_id(&self, start: &str, revision: Option<u64>) -> Result<Trashed> {
        let trash = self.open_trash()?;
        let trashed = trash.find(start, revision)?;
        if revision.is_none() {
            trash.check_gives_to_nobody_new(&trashed)?;
        }
        trash.restore(&trashed).map(|()| trashed)
    }

    /// Brings it back with the receivers that it had. Any later revision goes to the trash in turn.
    pub fn undelete(&self, trashed: &Trashed) -> Result<()> {
        self.open_trash()?.restore(trashed)
    }

    /// Takes a document off the server at once and for good, with its earlier revisions and the copies
    /// that were shared of it, and gives all their ids. Copies that earlier versions made stay. Only an owner can.
    pub fn erase(&self, id: Id) -> Result<Vec<Id>> {
        self.open_trash()?.erase(id)
    }

    fn open_trash(&self) -> Result<Trash<'_>> {
        Ok(Trash { resender: self.resender()?, members: &self.members })
    }
}
