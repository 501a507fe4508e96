//! Sending, reading, changing and deleting documents.

use std::io::{Read, Write};

use super::Collection;
use crate::documents::{Journal, Reindexer, Resender};
use crate::{Document, Draft, Edit, Id, Import, Receivers, Reindexed, Result, Sharing};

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
