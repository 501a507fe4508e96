//! Who belongs to the collection, and what its owners do about that.

use zeroize::Zeroizing;

use super::Collection;
use crate::storage::TrustStore;
use crate::{Invite, Member, Rekeyed, Removal, Result, RosterSummary};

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

    /// [`Self::set_team`], and gives the team an archive for good. It needs a `text` collection.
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
