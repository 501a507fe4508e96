//! Sending and deleting.

use baeks_api::{Base64, DELETE_SECRET_HEADER, NewDocument, limits};
use reqwest::{Method, RequestBuilder};

use sha2::{Digest, Sha256};

use super::body::{self, Sealed};
use super::{Draft, Manifest, Receivers};
use crate::crypto::{Letter, Topic};
use crate::error::{ErrorKind, Result};
use crate::http::json_body;
use crate::{Collection, Id};

impl Collection {
    /// Encrypts and uploads a document. When this returns, the server has it on disk.
    pub fn send(&self, to: &Receivers, draft: &Draft) -> Result<Id> {
        let id = Id(rand::random());
        self.send_as(id, to, draft).map(|()| id)
    }

    /// The JSON that [`Self::send`] would `PUT`, and the id that it must be put under. The body
    /// stands in the JSON, so it is limited to about 1 MiB.
    pub fn upload_request(
        &self,
        to: &Receivers,
        draft: &Draft,
        id: Option<Id>,
    ) -> Result<(Id, String)> {
        let id = id.unwrap_or_else(|| Id(rand::random()));
        let request = self.request(id, to, draft, false)?;
        Ok((id, serde_json::to_string(&request).expect("keys are strings")))
    }

    /// Deletes a document that this member sent. The owner can delete any.
    pub fn delete(&self, id: Id) -> Result<()> {
        let (path, secret) = (format!("/documents/{id}"), self.identity.derive.delete_secret(id));
        let with_secret =
            |request: RequestBuilder| Ok(request.header(DELETE_SECRET_HEADER, &secret));
        let deleted = self.call(Method::DELETE, &path, &with_secret);
        // The owner's token would tell the server who is asking, so it comes last.
        let owner_token = self.membership().owner_token.clone();
        match (deleted, owner_token) {
            (Err(failure), Some(token)) if failure.code == Some(baeks_api::Code::Forbidden) => {
                self.http.send(&Method::DELETE, &self.path(&path), &token, &Ok)?
            }
            (deleted, _) => deleted?,
        };
        Ok(())
    }

    pub(super) fn send_as(&self, id: Id, to: &Receivers, draft: &Draft) -> Result<()> {
        let body = json_body(&self.request(id, to, draft, true)?);
        self.call(Method::PUT, &format!("/documents/{id}"), &body)?;
        Ok(())
    }

    fn request(
        &self,
        id: Id,
        to: &Receivers,
        draft: &Draft,
        may_stream: bool,
    ) -> Result<NewDocument> {
        if to.collection != self.id() {
            return Err(ErrorKind::Input
                .error("those receivers are of another collection; look them up in this one"));
        }
        to.check(draft)?;
        // The slots come first, because a streamed body waits only so long for its document.
        let mut request = self.slots(to, draft)?;
        let sealed = match seal_if_small(to, draft)? {
            Some((file, sealed)) => {
                request.body = Some(Base64::new(file));
                sealed
            }
            None if may_stream => {
                let (body_id, sealed) = self.upload_body(to, draft)?;
                request.body_id = Some(body_id);
                sealed
            }
            None => {
                let limit = limits::INLINE_BODY_BYTES;
                return Err(ErrorKind::Limit.error(format!(
                    "a body inside JSON is limited to {limit} bytes; use `baeks send`"
                )));
            }
        };
        let manifest = Manifest::new(draft, sealed.size, sealed.sha256).to_bytes();
        let pairs = self.readers(&to.pins).map(|card| self.identity.sending(&self.me, card));
        let letter = Letter::new(self.me.fingerprint, Topic::Manifest(id), manifest, pairs);
        request.manifest = Some(Base64::new(letter.encrypt(&to.readers)));
        request.delete_hash =
            Some(Base64::new(Sha256::digest(self.identity.derive.delete_secret(id))));
        Ok(request)
    }
}

/// The body's age file, if it fits inside the document's JSON.
fn seal_if_small(to: &Receivers, draft: &Draft) -> Result<Option<(Vec<u8>, Sealed)>> {
    let limit = limits::INLINE_BODY_BYTES;
    if draft.size >= limit as u64 {
        return Ok(None);
    }
    // The file may have grown since it was measured. Then this passes the limit, and is streamed.
    let (plain, mut file) = (std::io::Read::take(draft.open()?, limit as u64), Vec::new());
    let sealed = body::seal(&to.readers, plain, &mut file, drop)
        .map_err(|error| draft.unreadable(&error))?;
    Ok((file.len() <= limit).then_some((file, sealed)))
}
