//! One member's handle on one collection: a front over the parts that do the work.

mod documents;
mod lists;
mod local_copy;
mod members;
mod parties;
mod searching;
mod trash;

use std::sync::Arc;

use baeks_protocol::{Me, Secret, Wording, key_file};
use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::catalogue::{Catalogue, Mailbox, Opener, Seen};
use crate::documents::{Reader, Sender};
use crate::event::Events;
use crate::labels::LabelLog;
use crate::members::Members;
use crate::remote::{Parameters, Routes, Session};
use crate::search::Finder;
use crate::storage::{Folder, Membership, TrustStore, Vault};
use crate::{Event, Fingerprint, Id, Index, Kind, Result, Transport};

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

    /// Spares the present listener the warnings about the roster that every list and search repeats.
    #[doc(hidden)]
    pub fn omit_lasting_warnings(&mut self) {
        self.events.omit_lasting_warnings();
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

impl std::fmt::Debug for Collection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Collection").field("id", &self.id()).finish_non_exhaustive()
    }
}
