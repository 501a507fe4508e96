//! Who may do what. These extractors run before any of the request's body is read.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::header;
use axum::http::request::Parts;
use baeks_api::{Code, Id};

use crate::app::App;
use crate::error::{Refusal, Result};
use crate::store::Collection;
use crate::token::TokenHash;

const RECHECK_EVERY: Duration = Duration::from_secs(5);

/// Any bearer token, not yet checked.
pub(super) struct Bearer(pub TokenHash);
/// The request has the admin token.
pub(super) struct Admin;
/// The request has the member or owner token of the collection in its path.
pub(super) struct Member(pub Collection);
pub(super) struct CollectionId(pub Id);
pub(super) struct DocumentId(pub Id);

macro_rules! extractor {
    ($name:ident, |$parts:ident, $app:pat_param| $body:block) => {
        impl FromRequestParts<Arc<App>> for $name {
            type Rejection = Refusal;

            async fn from_request_parts($parts: &mut Parts, $app: &Arc<App>) -> Result<Self> $body
        }
    };
}

extractor!(Bearer, |parts, _| {
    let value = parts.headers.get(header::AUTHORIZATION);
    let value = value.and_then(|value| std::str::from_utf8(value.as_bytes()).ok()?.split_once(' '));
    match value {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => {
            Ok(Self(TokenHash::of(token.trim())))
        }
        _ => Err(Refusal::new(
            Code::Unauthorized,
            "a token is needed; send `Authorization: Bearer TOKEN`",
        )),
    }
});

extractor!(Admin, |parts, app| {
    let Bearer(token) = Bearer::from_request_parts(parts, app).await?;
    if !is_admin(app, token).await? {
        let detail = "that is not the admin token; ask the server's operator for it";
        return Err(Refusal::new(Code::Unauthorized, detail));
    }
    Ok(Self)
});

extractor!(Member, |parts, app| {
    let Bearer(token) = Bearer::from_request_parts(parts, app).await?;
    let id = id_in_path(parts, "collection").await?;
    app.store.open_collection(id, token).await.map(Self)
});

extractor!(CollectionId, |parts, _| { id_in_path(parts, "collection").await.map(Self) });
extractor!(DocumentId, |parts, _| { id_in_path(parts, "document").await.map(Self) });

pub(super) async fn is_admin(app: &App, token: TokenHash) -> Result<bool> {
    Ok(app.store.admin_hash().await?.is_some_and(|hash| token.is(&hash)))
}

pub(super) fn require_owner(collection: &Collection) -> Result<()> {
    let refusal = || Refusal::new(Code::Forbidden, "only the collection's owner can do this");
    collection.as_owner.then_some(()).ok_or_else(refusal)
}

/// Ends the receiving of a request once its token is replaced. A removed member could otherwise
/// keep the collection's places for hours, by sending slowly.
pub(super) async fn while_admitted<T>(
    app: &App,
    collection: &Collection,
    receiving: impl Future<Output = Result<T>>,
) -> Result<T> {
    let replaced = async {
        loop {
            tokio::time::sleep(RECHECK_EVERY).await;
            if app.store.has_replaced_token(collection).await {
                return Err(Refusal::wrong_token());
            }
        }
    };
    tokio::select! {
        received = receiving => received,
        refusal = replaced => refusal,
    }
}

async fn id_in_path(parts: &mut Parts, name: &str) -> Result<Id> {
    let params = RawPathParams::from_request_parts(parts, &()).await.ok();
    let id = params.and_then(|params| params.iter().find(|(key, _)| *key == name)?.1.parse().ok());
    id.ok_or_else(|| Refusal::new(Code::Malformed, format!("a {name}'s id is 32 hex digits")))
}
