//! What the operator does.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use baeks_api::{
    AdminToken, CollectionList, CreatedCollection, Id, MoveBodies, MovedBodies, NewCollection,
    Quota, Verified, Verify, limits,
};

use super::auth::{Admin, Bearer, CollectionId, is_admin, require_owner};
use super::{State, input};
use crate::error::{Refusal, Result};
use crate::token::{self, TokenHash};

/// Create a collection
///
/// The caller runs Setup. The server never does: whoever keeps Setup's scalars can read keywords.
#[utoipa::path(post, path = "/v1/collections", tag = "operator", security(("admin" = [])),
    request_body = NewCollection,
    responses((status = 201, description = "Created", body = CreatedCollection)))]
pub(super) async fn create_collection(
    app: State,
    _: Admin,
    body: Body,
) -> Result<(StatusCode, Json<CreatedCollection>)> {
    let new: NewCollection = input::json(&app, body, 2 * limits::PARAMS_BYTES).await?;
    let params = input::field("params", &new.params, limits::PARAMS_BYTES)?;
    let (owner_token, member_token) = (token::generate(), token::generate());
    let hashes = [&owner_token, &member_token].map(TokenHash::of);
    let id = app.store.create_collection(&params, new.index, hashes).await?;
    Ok((StatusCode::CREATED, Json(CreatedCollection { id, owner_token, member_token })))
}

/// List the collections and their sizes
#[utoipa::path(get, path = "/v1/collections", tag = "operator", security(("admin" = [])),
    responses((status = 200, description = "All of them", body = CollectionList)))]
pub(super) async fn list_collections(app: State, _: Admin) -> Result<Json<CollectionList>> {
    Ok(Json(CollectionList { collections: app.store.usage().await? }))
}

/// Delete a collection with all that it holds
#[utoipa::path(delete, path = "/v1/collections/{collection}", tag = "operator",
    security(("admin" = []), ("owner" = [])), params(("collection" = Id, Path)),
    responses((status = 204, description = "Deleted"), (status = 403, description = "Members may not")))]
pub(super) async fn delete_collection(
    app: State,
    Bearer(token): Bearer,
    CollectionId(id): CollectionId,
) -> Result<StatusCode> {
    if !is_admin(&app, token).await? {
        require_owner(&app.store.open_collection(id, token).await?)?;
    }
    app.store.delete_collection(id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Set a collection's quota
#[utoipa::path(put, path = "/v1/collections/{collection}/quota", tag = "operator",
    security(("admin" = [])), params(("collection" = Id, Path)), request_body = Quota,
    responses((status = 204, description = "Set")))]
pub(super) async fn set_quota(
    app: State,
    _: Admin,
    CollectionId(id): CollectionId,
    body: Body,
) -> Result<StatusCode> {
    let quota: Quota = input::json(&app, body, 1024).await?;
    let bytes = quota.bytes.map(i64::try_from).transpose();
    let bytes = bytes.map_err(|_| Refusal::invalid("a quota must be below 2^63 bytes"))?;
    app.store.set_quota(id, bytes).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Read a collection's documents whole, and name the damaged ones
///
/// A step takes about a second. Ask again from `reached` until that is `last`.
#[utoipa::path(post, path = "/v1/collections/{collection}/verify", tag = "operator",
    security(("admin" = [])), params(("collection" = Id, Path)), request_body = Verify,
    responses((status = 200, description = "One step", body = Verified)))]
pub(super) async fn verify(
    app: State,
    _: Admin,
    CollectionId(id): CollectionId,
    body: Body,
) -> Result<Json<Verified>> {
    app.store.verify(id, input::json(&app, body, 1024).await?).await.map(Json)
}

/// Move bodies from the database to the body store
///
/// A step takes about a second, or as long as its largest body. Ask again from `reached` until there is none.
#[utoipa::path(post, path = "/v1/move-bodies", tag = "operator", security(("admin" = [])),
    request_body = MoveBodies,
    responses((status = 200, description = "One step", body = MovedBodies),
        (status = 422, description = "The server has no body store")))]
pub(super) async fn move_bodies(app: State, _: Admin, body: Body) -> Result<Json<MovedBodies>> {
    app.store.move_bodies(input::json(&app, body, 1024).await?).await.map(Json)
}

/// Replace the admin token with a new random one
#[utoipa::path(post, path = "/v1/admin-token", tag = "operator", security(("admin" = [])),
    responses((status = 200, description = "Changed on every server of this database", body = AdminToken)))]
pub(super) async fn change_admin_token(app: State, _: Admin) -> Result<Json<AdminToken>> {
    let admin_token = token::generate();
    app.store.change_admin(TokenHash::of(&admin_token)).await?;
    Ok(Json(AdminToken { admin_token }))
}
