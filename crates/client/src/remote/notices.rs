//! Taking new tokens from an owner's notice.

use baeks_api::Code;
use baeks_protocol::notice::{self, Notice};
use baeks_protocol::{Access, Card, Letter};

use super::session::continuations;
use super::{MemberRoutes, Session};
use crate::storage::TrustStore;
use crate::trust::Author;
use crate::{Error, ErrorKind, Fingerprint, Remedy, Result, message};

impl<R: MemberRoutes, S: TrustStore> Session<R, S> {
    /// Moves on to a newer access, after the server has refused `old`.
    pub(crate) fn renew(&self, old: &Access) -> Result<()> {
        let (notice, letter) = match self.notice(&old.token) {
            // The notice leaves out a member whose card the server had lost.
            Err(error) if error.kind() == ErrorKind::Denied => {
                let access = self.signed_continuation(old)?.ok_or(error)?;
                return self.store.change_membership(|membership| membership.continue_to(access));
            }
            notice => notice?,
        };
        if notice.access.epoch <= old.epoch {
            return Err(no_newer_token());
        }
        if letter.author == self.me.card.fingerprint
            && notice.access.epoch > self.store.access().epoch
        {
            self.store.change_directory(&notice.access, |directory| {
                directory.flag_those_left_out(&self.me, &letter);
                Ok(())
            })?;
        }
        self.store.change_membership(|membership| membership.take_notice(notice, letter.author))
    }

    /// A later access under the same secret, which the server takes and an owner has signed.
    fn signed_continuation(&self, old: &Access) -> Result<Option<Access>> {
        for access in continuations(old, self.me.collection()) {
            let listing = match self.routes.directory(&access.token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => continue,
                listing => listing?,
            };
            let mut known = self.store.directory(&access)?;
            known.take_listing(&listing, &*self.verifier)?;
            return Ok((known.roster.state().epoch == Some(access.epoch)).then_some(access));
        }
        Ok(None)
    }

    /// For a member who has just been promoted.
    pub(crate) fn fetch_owner_token(&self) -> Result<()> {
        let (notice, letter) = self.notice(&self.store.access().token)?;
        self.store.change_membership(|membership| membership.take_notice(notice, letter.author))
    }

    /// The server's latest notice, if an owner wrote it for this member.
    pub(crate) fn notice(&self, token: &str) -> Result<(Notice, Letter)> {
        let file = match self.routes.notice(token) {
            Err(failure) if matches!(failure.code, Some(Code::Unauthorized | Code::NotFound)) => {
                return Err(ErrorKind::Denied.error(message!(
                    "the server does not know your token; if it was restored from a backup, the \
                     owner must repeat the last removal or rekey: ",
                    Remedy::Remove,
                    ", or ",
                    Remedy::Rekey
                )));
            }
            answer => answer?.notice,
        };
        let letter = file.decode().and_then(|file| Letter::decrypt(&self.me.identity.age, &file));
        let letter = letter.ok_or_else(|| {
            ErrorKind::Denied.error(
                "you have been removed from this collection, or your key has been replaced; ask an owner if \
                 that is a mistake",
            )
        })?;
        let notice = notice::read(&self.me, &letter).ok_or_else(no_newer_token)?;
        let owner = self.owners_card(letter.author, &notice.access)?;
        match owner.filter(|owner| notice::is_from(&self.me, &letter, owner)) {
            Some(_) => Ok((notice, letter)),
            None => Err(no_newer_token()),
        }
    }

    /// `None` unless `author` is an owner.
    fn owners_card(&self, author: Fingerprint, claimed: &Access) -> Result<Option<Card>> {
        let known = self.store.directory(&self.store.access())?;
        match known.author_of_notice(author, claimed.epoch) {
            Author::Owner(card) => Ok(Some(card.clone())),
            Author::NoOwner => Ok(None),
            Author::Unknown => match self.routes.directory(&claimed.token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => Ok(None),
                listing => known.owner_in_listing(author, claimed, &listing?, &*self.verifier),
            },
        }
    }
}

fn no_newer_token() -> Error {
    ErrorKind::Untrusted
        .error("the server refuses your token and has no newer one from an owner; tell an owner")
}
