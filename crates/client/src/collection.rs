//! One member's handle on one collection. Its methods stand in the modules of their subjects.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use age::secrecy::ExposeSecret;
use baeks_api::{Code, CollectionParams};
use baeks_scheme::Params;
use reqwest::{Method, RequestBuilder};

use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::crypto::{Identity, Secret};
use crate::error::{ErrorKind, Result};
use crate::home::{Membership, Vault, key_file};
use crate::http::{Failure, Http, Response, Transport};
use crate::members::Card;
use crate::{Event, Fingerprint, Id, Index, Invite, printable};

/// α: a keyword is a SHA-256.
pub(crate) const KEYWORD_BITS: usize = 256;

/// A collection, as one of its members. Get one from a [`Home`](crate::Home).
pub struct Collection {
    pub(crate) identity: Identity,
    pub(crate) me: Card,
    pub(crate) http: Http,
    pub(crate) vault: Vault,
    pub(crate) label: String,
    membership: Mutex<Membership>,
    params: OnceLock<Params>,
    listener: std::sync::Arc<dyn Fn(Event) + Send + Sync>,
}

impl Collection {
    pub(crate) fn new(
        seed: Secret,
        membership: Membership,
        vault: Vault,
        label: &str,
    ) -> Result<Self> {
        let Invite { server, collection, params, .. } = &membership.invite;
        let me = membership.card.decode().and_then(|bytes| Card::parse(&bytes));
        Ok(Self {
            identity: Identity::new(seed, *collection, *params),
            me: me.ok_or_else(|| vault.damaged(Membership::FILE))?,
            http: Http::new(server, &membership.transport)?,
            vault,
            label: label.into(),
            membership: Mutex::new(membership),
            params: OnceLock::new(),
            listener: std::sync::Arc::new(drop),
        })
    }

    /// Has `listener` called with progress and warnings, from any thread.
    pub fn on_event(&mut self, listener: impl Fn(Event) + Send + Sync + 'static) {
        self.listener = std::sync::Arc::new(listener);
    }

    /// The collection's id on its server.
    pub fn id(&self) -> Id {
        self.identity.derive.collection
    }

    /// What the home folder calls it.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The server's address.
    pub fn server(&self) -> &str {
        &self.http.server
    }

    /// How it is searched. This comes from the invite, never from the server.
    pub fn index(&self) -> Index {
        self.membership().invite.index
    }

    /// This member's name.
    pub fn name(&self) -> &str {
        &self.me.name
    }

    /// This member's fingerprint, for others to compare with what they see.
    pub fn fingerprint(&self) -> Fingerprint {
        self.me.fingerprint
    }

    /// The present invite. Whoever has it can join.
    pub fn invite(&self) -> Result<Invite> {
        self.info()?;
        Ok(self.membership().invite.clone())
    }

    /// The key with which `age` 1.3 or later opens this member's bodies and manifests.
    pub fn age_key(&self) -> Zeroizing<String> {
        self.identity.age.to_string().expose_secret().to_owned().into()
    }

    /// All that [`Home::restore`](crate::Home::restore) needs to make this member on another machine.
    pub fn backup(&self, passphrase: Option<&str>) -> Result<Zeroizing<String>> {
        let backup = key_file::Backup {
            seed: self.identity.derive.seed.clone(),
            membership: self.membership().clone(),
            pins: self.stored_pins()?,
        };
        Ok(key_file::write_backup(&backup, passphrase))
    }

    /// Points this member at the server's new address, once the collection is found there.
    pub fn move_to(&mut self, server: &str, transport: &Transport) -> Result<()> {
        let old = std::mem::replace(&mut self.http, Http::new(server, transport)?);
        if let Err(error) = self.info() {
            self.http = old;
            return Err(error);
        }
        self.change_membership(|membership| {
            membership.invite.server = self.http.server.clone();
            membership.transport = transport.clone();
        })
    }

    pub(crate) fn membership(&self) -> MutexGuard<'_, Membership> {
        self.membership.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the stored membership, which another process may have changed too.
    pub(crate) fn change_membership(&self, change: impl FnOnce(&mut Membership)) -> Result<()> {
        let _lock = self.vault.lock()?;
        let mut membership = Membership::load(&self.vault)?;
        change(&mut membership);
        self.vault.write_json(Membership::FILE, &membership)?;
        *self.membership() = membership;
        Ok(())
    }

    pub(crate) fn listener(&self) -> std::sync::Arc<dyn Fn(Event) + Send + Sync> {
        self.listener.clone()
    }

    pub(crate) fn report(&self, event: Event) {
        (self.listener)(event);
    }

    pub(crate) fn warn(&self, text: impl AsRef<str>) {
        self.report(Event::Warning(printable(text.as_ref())));
    }

    /// A request with the member token, which is renewed if the owner has changed it.
    pub(crate) fn call(
        &self,
        method: Method,
        path: &str,
        finish: &dyn Fn(RequestBuilder) -> Result<RequestBuilder>,
    ) -> Result<Response, Failure> {
        loop {
            let access = self.membership().invite.access.clone();
            match self.http.send(&method, &self.path(path), &access.token, finish) {
                Err(failure) if failure.code == Some(Code::Unauthorized) => {
                    self.renew_access(&access)?
                }
                answer => return answer,
            }
        }
    }

    pub(crate) fn path(&self, rest: &str) -> String {
        format!("/v1/collections/{}{rest}", self.id())
    }

    pub(crate) fn fetch<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        self.http.read_json(self.call(Method::GET, path, &Ok)?)
    }

    pub(crate) fn info(&self) -> Result<baeks_api::CollectionInfo> {
        let info = self.fetch("")?;
        check_index(&info, self.index())?;
        Ok(info)
    }

    pub(crate) fn params_fingerprint(&self) -> [u8; 32] {
        self.membership().invite.params
    }

    /// From the home folder. If they are missing or damaged there, from the server again.
    pub(crate) fn params(&self) -> Result<&Params> {
        if let Some(params) = self.params.get() {
            return Ok(params);
        }
        let stored = self.vault.read(PARAMS_FILE).ok().flatten();
        match stored.and_then(|bytes| Params::from_trusted_bytes(&bytes).ok()) {
            Some(params) => Ok(self.params.get_or_init(|| params)),
            None => {
                self.keep_params(check_params(&self.fetch("/params")?, &self.params_fingerprint())?)
            }
        }
    }

    pub(crate) fn keep_params(&self, params: Params) -> Result<&Params> {
        self.vault.write(PARAMS_FILE, &params.to_trusted_bytes())?;
        Ok(self.params.get_or_init(|| params))
    }
}

const PARAMS_FILE: &str = "params";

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

pub(crate) fn check_index(info: &baeks_api::CollectionInfo, pinned: Index) -> Result<()> {
    if info.index != pinned {
        let (claimed, pinned) = (info.index.name(), pinned.name());
        return Err(ErrorKind::Untrusted.error(format!(
            "the server calls this a `{claimed}` collection and the invite says `{pinned}`; \
             do not use this server, and tell the collection's owner"
        )));
    }
    Ok(())
}

impl std::fmt::Debug for Collection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Collection").field("id", &self.id()).finish_non_exhaustive()
    }
}
