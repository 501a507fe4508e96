//! A member's way to the server: it keeps the token current, and holds the server to the invite.

use std::sync::{Arc, OnceLock};

use baeks_api::{Code, CollectionInfo, CollectionParams};
use baeks_protocol::{Access, KEYWORD_BITS, Letter, Me, notice};
use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::home::{Folder, StoredPin};
use crate::routes::{Answer, Routes};
use crate::{ErrorKind, Index, Result};

pub(crate) struct Session {
    pub routes: Routes,
    me: Arc<Me>,
    folder: Arc<Folder>,
    params: OnceLock<Params>,
}

impl Session {
    pub(crate) fn new(routes: Routes, me: Arc<Me>, folder: Arc<Folder>) -> Self {
        Self { routes, me, folder, params: OnceLock::new() }
    }

    /// A request with the member token, which is renewed if the owner has changed it.
    pub(crate) fn call<'a, T>(
        &'a self,
        request: impl Fn(&'a Routes, &str) -> Answer<T>,
    ) -> Answer<T> {
        loop {
            let access = self.folder.access();
            match request(&self.routes, &access.token) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => self.renew(&access)?,
                answer => return answer,
            }
        }
    }

    pub(crate) fn owner_token(&self) -> Option<Zeroizing<String>> {
        self.folder.membership().owner_token.clone()
    }

    /// From the invite, never from the server.
    pub(crate) fn index(&self) -> Index {
        self.folder.membership().invite.index
    }

    pub(crate) fn info(&self) -> Result<CollectionInfo> {
        let info = self.call(Routes::info)?;
        check_index(&info, self.index())?;
        Ok(info)
    }

    /// From the home folder. If they are missing or damaged there, from the server again.
    pub(crate) fn params(&self) -> Result<&Params> {
        if let Some(params) = self.params.get() {
            return Ok(params);
        }
        match self.folder.params() {
            Some(params) => Ok(self.params.get_or_init(|| params)),
            None => self
                .keep_params(check_params(&self.call(Routes::params)?, &self.me.identity.params)?),
        }
    }

    pub(crate) fn keep_params(&self, params: Params) -> Result<&Params> {
        self.folder.keep_params(&params)?;
        Ok(self.params.get_or_init(|| params))
    }

    /// After the server has refused `old`, takes a newer token from the owner's notice.
    fn renew(&self, old: &Access) -> Result<()> {
        let notice = match self.routes.notice(&old.token) {
            Err(failure) if matches!(failure.code, Some(Code::Unauthorized | Code::NotFound)) => {
                return Err(ErrorKind::Denied.error(
                    "the server does not know your token; if it was restored from a backup, \
                     the owner must repeat the last `baeks remove`",
                ));
            }
            answer => answer?.notice,
        };
        let notice = notice.decode().and_then(|file| Letter::decrypt(&self.me.identity.age, &file));
        let notice = notice.ok_or_else(|| {
            ErrorKind::Denied.error(
                "you have been removed from this collection; ask its owner if that is a mistake",
            )
        })?;
        let (pins, owner) = (self.folder.pins()?, self.folder.membership().invite.owner);
        let owner =
            pins.iter().filter_map(StoredPin::peer).find(|peer| peer.card.fingerprint == owner);
        let access = owner.and_then(|owner| notice::read(&self.me, &owner.card, &notice));
        let access = access.filter(|new| new.epoch > old.epoch).ok_or_else(|| {
            ErrorKind::Untrusted.error(
                "the server refuses your token and has no newer one from the owner; tell the owner",
            )
        })?;
        self.folder.change_membership(|membership| {
            if access.epoch > membership.invite.access.epoch {
                membership.invite.access = access;
            }
        })
    }
}

pub(crate) fn check_params(answer: &CollectionParams, fingerprint: &[u8; 32]) -> Result<Params> {
    let bytes =
        answer.params.decode().filter(|bytes| Params::fingerprint_of(bytes) == *fingerprint);
    let bytes = bytes.ok_or_else(|| {
        ErrorKind::Untrusted.error(
            "the server's parameters differ from the invite's; do not use this server, and tell whoever invited you",
        )
    })?;
    let params =
        Params::from_bytes(&bytes).ok().filter(|params| params.keyword_bits() == KEYWORD_BITS);
    params.ok_or_else(|| {
        ErrorKind::Untrusted
            .error("the collection's parameters are not valid; its owner must create a new one")
    })
}

pub(crate) fn check_index(info: &CollectionInfo, pinned: Index) -> Result<()> {
    if info.index != pinned {
        let (claimed, pinned) = (info.index.name(), pinned.name());
        return Err(ErrorKind::Untrusted.error(format!(
            "the server calls this a `{claimed}` collection and the invite says `{pinned}`; \
             do not use this server, and tell the collection's owner"
        )));
    }
    Ok(())
}
