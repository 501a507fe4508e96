//! A member's way to the server: it keeps the token current, and holds the server to the invite.

mod notices;
mod params;

pub(crate) use params::{check_params, note_valid};

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use baeks_api::{Code, CollectionInfo, position_of};
use baeks_protocol::{Access, Me};
use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::home::Folder;
use crate::routes::{Answer, Routes};
use crate::{ErrorKind, Id, Kind, Result};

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
        self.with_access(|routes, access| request(routes, &access.token))
    }

    /// [`Self::call`], for a request that needs the secret that goes with the token.
    pub(crate) fn with_access<'a, T>(
        &'a self,
        request: impl Fn(&'a Routes, &Access) -> Answer<T>,
    ) -> Answer<T> {
        loop {
            let access = self.folder.access();
            match request(&self.routes, &access) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => self.renew(&access)?,
                answer => return answer,
            }
        }
    }

    pub(crate) fn token(&self) -> Zeroizing<String> {
        self.folder.access().token
    }

    pub(crate) fn owner_token(&self) -> Option<Zeroizing<String>> {
        self.folder.membership().owner_token.clone()
    }

    /// From the invite, never from the server.
    pub(crate) fn created_as(&self) -> Kind {
        self.folder.membership().invite.index
    }

    pub(crate) fn info(&self) -> Result<CollectionInfo> {
        let info = self.call(Routes::info)?;
        check_index(&info, self.created_as())?;
        Ok(info)
    }

    /// From the home folder. If they are missing or damaged there, from the server again.
    pub(crate) fn params(&self) -> Result<&Params> {
        if let Some(params) = self.params.get() {
            return Ok(params);
        }
        if let Some(params) = self.folder.params() {
            return Ok(self.params.get_or_init(|| params));
        }
        // Without renewing the token: that takes the folder's lock, which the caller may hold.
        let fetched = self.routes.params(&self.token())?;
        self.keep_params(check_params(&fetched, &self.me.identity.params)?)
    }

    pub(crate) fn keep_params(&self, params: Params) -> Result<&Params> {
        self.folder.keep_params(&params)?;
        Ok(self.params.get_or_init(|| params))
    }

    /// The present cursor, and what was deleted since `after`.
    pub(crate) fn changes(&self, after: Option<&str>) -> Result<(String, HashSet<Id>)> {
        let (mut cursor, mut deleted) = (after.map(str::to_owned), HashSet::new());
        loop {
            let changes = self.call(|routes, token| routes.changes(token, cursor.as_deref()))?;
            deleted.extend(changes.deleted);
            if !changes.more {
                return Ok((changes.cursor, deleted));
            }
            cursor = Some(changes.cursor);
        }
    }

    /// Where a cursor stands in the history. No cursor is the beginning.
    pub(crate) fn position(&self, cursor: Option<&str>) -> Result<u64> {
        cursor.map_or(Some(0), position_of).ok_or_else(|| self.routes.http.not_baeks())
    }
}

pub(crate) fn check_index(info: &CollectionInfo, pinned: Kind) -> Result<()> {
    if info.index != pinned {
        let (claimed, pinned) = (info.index.name(), pinned.name());
        return Err(ErrorKind::Untrusted.error(format!(
            "the server calls this a `{claimed}` collection and the invite says `{pinned}`; \
             do not use this server, and tell the collection's owner"
        )));
    }
    Ok(())
}
