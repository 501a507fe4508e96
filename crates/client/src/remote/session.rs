//! A member's way to the server: it keeps the token current, and holds the server to the invite.

use std::sync::Arc;

use baeks_api::{Changes, Code, CollectionInfo, position_of};
use baeks_protocol::{Access, Me};
use baeks_scheme::Params;

use super::{Answer, MemberRoutes, Routes};
use crate::catalogue::Point;
use crate::storage::{Folder, TrustStore};
use crate::trust::{Token, Verifier};
use crate::{ErrorKind, Id, Invite, Kind, Result};

/// How many epochs that keep invites good may pass before an invite is used.
const MOST_CONTINUED: u32 = 32;

pub(crate) struct Session<R = Routes, S = Folder> {
    pub routes: Arc<R>,
    pub(super) me: Arc<Me>,
    pub(super) store: Arc<S>,
    pub verifier: Arc<dyn Verifier>,
}

impl<R: MemberRoutes, S: TrustStore> Session<R, S> {
    pub(crate) fn new(
        routes: Arc<R>,
        me: Arc<Me>,
        store: Arc<S>,
        verifier: Arc<dyn Verifier>,
    ) -> Self {
        Self { routes, me, store, verifier }
    }

    /// A request with the member token, which is renewed if the owner has changed it.
    pub(crate) fn call<'a, T>(&'a self, request: impl Fn(&'a R, &str) -> Answer<T>) -> Answer<T> {
        self.with_access(|routes, access| request(routes, &access.token))
    }

    /// [`Self::call`], for a request that needs the secret that goes with the token.
    pub(crate) fn with_access<'a, T>(
        &'a self,
        request: impl Fn(&'a R, &Access) -> Answer<T>,
    ) -> Answer<T> {
        loop {
            let access = self.store.access();
            match request(&self.routes, &access) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => self.renew(&access)?,
                answer => return answer,
            }
        }
    }

    pub(crate) fn owner_token(&self) -> Option<Token> {
        self.store.membership().tokens.owner_token.clone()
    }

    /// With the earlier ones.
    pub(crate) fn owner_tokens(&self) -> Vec<Token> {
        self.store.membership().tokens.owner_tokens()
    }

    /// From the invite, never from the server.
    pub(crate) fn created_as(&self) -> Kind {
        self.store.membership().invite.index
    }

    pub(crate) fn info(&self) -> Result<CollectionInfo> {
        let info = self.call(R::info)?;
        check_index(&info, self.created_as())?;
        Ok(info)
    }

    pub(crate) fn params(&self) -> Result<&Params> {
        self.verifier.params()
    }
}

impl Session {
    /// Up to the present.
    pub(crate) fn changes(&self, after: Option<&str>) -> Result<Changes> {
        let mut all = self.call(|routes, token| routes.changes(token, after))?;
        while all.more {
            let next = self.call(|routes, token| routes.changes(token, Some(&all.cursor)))?;
            let (deleted, reindexed) =
                ([all.deleted, next.deleted].concat(), [all.reindexed, next.reindexed].concat());
            all = Changes { deleted, reindexed, ..next };
        }
        Ok(all)
    }

    pub(crate) fn point(&self, cursor: String) -> Result<Point> {
        Ok(Point { position: self.position(Some(&cursor))?, cursor: Some(cursor) })
    }

    /// Where a cursor stands in the history. No cursor is the beginning.
    pub(crate) fn position(&self, cursor: Option<&str>) -> Result<u64> {
        cursor.map_or(Some(0), position_of).ok_or_else(|| self.routes.not_baeks())
    }
}

pub(super) fn continuations(access: &Access, collection: Id) -> impl Iterator<Item = Access> {
    let later = (1..=MOST_CONTINUED).filter_map(|step| access.epoch.checked_add(step));
    later.map(move |epoch| access.continued(collection, epoch))
}

/// The invite's access, or the one that continues it, once the server agrees with the invite.
pub(crate) fn present_access(routes: &impl MemberRoutes, invite: &Invite) -> Result<Access> {
    for access in
        [invite.access.clone()].into_iter().chain(continuations(&invite.access, invite.collection))
    {
        match routes.info(&access.token) {
            Err(failure) if failure.code == Some(Code::Unauthorized) => {}
            info => return check_index(&info?, invite.index).map(|()| access),
        }
    }
    Err(ErrorKind::Denied.error("the invite no longer works; ask an owner for a new one"))
}

fn check_index(info: &CollectionInfo, pinned: Kind) -> Result<()> {
    if info.index != pinned {
        let (claimed, pinned) = (info.index.name(), pinned.name());
        return Err(ErrorKind::Untrusted.error(format!(
            "the server calls this a `{claimed}` collection and the invite says `{pinned}`; \
             do not use this server, and tell the collection's owner"
        )));
    }
    Ok(())
}
