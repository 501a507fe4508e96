//! The operator's requests.

use baeks_api::{
    AdminToken, Base64, CollectionList, CollectionUsage, CreatedCollection, MoveBodies,
    MovedBodies, NewCollection, Quota, Verified, Verify,
};
use reqwest::Method;
use zeroize::Zeroizing;

use super::http::{Http, Transport, json_body};
use super::routes::CHECK_TIMEOUT;
use crate::{Id, Kind, Result};

/// For work that takes as long as there are bytes.
const UNHURRIED: std::time::Duration = std::time::Duration::from_secs(86_400);

/// A server, with its admin token.
pub struct Admin {
    http: Http,
    token: Zeroizing<String>,
}

impl Admin {
    /// Makes no request yet.
    pub fn new(server: &str, transport: &Transport, token: &str) -> Result<Self> {
        Ok(Self { http: Http::new(server, transport)?, token: token.trim().to_owned().into() })
    }

    /// Whether the server can reach its database. It needs no token.
    pub fn check_ready(&self) -> Result<()> {
        self.http.send(&Method::GET, "/readyz", &self.token, &Ok)?;
        Ok(())
    }

    /// Every collection, with its size.
    pub fn collections(&self) -> Result<Vec<CollectionUsage>> {
        let response = self.http.send(&Method::GET, "/v1/collections", &self.token, &Ok)?;
        Ok(self.http.read_json::<CollectionList>(response)?.collections)
    }

    /// Deletes a collection with all that it holds.
    pub fn delete(&self, id: Id) -> Result<()> {
        self.delete_unhurried(&format!("/v1/collections/{id}"))
    }

    /// Drops all of a collection's logs of labels. Members' machines give back what they have seen.
    pub fn drop_labels(&self, id: Id) -> Result<()> {
        self.delete_unhurried(&format!("/v1/collections/{id}/labels"))
    }

    fn delete_unhurried(&self, path: &str) -> Result<()> {
        let unhurried = |request: reqwest::RequestBuilder| Ok(request.timeout(UNHURRIED));
        self.http.send(&Method::DELETE, path, &self.token, &unhurried)?;
        Ok(())
    }

    /// `None` returns to the server's default.
    pub fn set_quota(&self, id: Id, bytes: Option<u64>) -> Result<()> {
        let path = format!("/v1/collections/{id}/quota");
        self.http.send(&Method::PUT, &path, &self.token, &json_body(&Quota { bytes }))?;
        Ok(())
    }

    /// One step of reading a whole collection.
    pub fn verify(&self, id: Id, step: &Verify) -> Result<Verified> {
        let (path, body) = (format!("/v1/collections/{id}/verify"), json_body(step));
        let finish = |request| Ok(body(request)?.timeout(CHECK_TIMEOUT));
        self.http.read_json(self.http.send(&Method::POST, &path, &self.token, &finish)?)
    }

    /// One step of moving bodies from the database to the body store.
    pub fn move_bodies(&self, step: &MoveBodies) -> Result<MovedBodies> {
        let body = json_body(step);
        let finish = |request| Ok(body(request)?.timeout(UNHURRIED));
        self.http.read_json(self.http.send(
            &Method::POST,
            "/v1/move-bodies",
            &self.token,
            &finish,
        )?)
    }

    /// Gives the new admin token. The old one stops working.
    pub fn change_token(&self) -> Result<String> {
        let response = self.http.send(&Method::POST, "/v1/admin-token", &self.token, &Ok)?;
        Ok(self.http.read_json::<AdminToken>(response)?.admin_token)
    }

    pub(crate) fn server(&self) -> &str {
        &self.http.server
    }

    pub(crate) fn create(&self, params: &[u8], index: Kind) -> Result<CreatedCollection> {
        let body = json_body(&NewCollection { params: Base64::new(params), index });
        let response = self.http.send(&Method::POST, "/v1/collections", &self.token, &body)?;
        self.http.read_json(response)
    }
}
