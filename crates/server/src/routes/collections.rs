//! A collection's parameters and member directory.

use std::collections::HashSet;

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use baeks_api::{
    Base64, CollectionInfo, CollectionParams, Directory, Id, NewCard, NewRoster, Rekey,
    RekeyNotice, limits,
};

use super::auth::{Bearer, CollectionId, Member, require_owner};
use super::{State, archives, created_or_ok, input};
use crate::error::{Refusal, Result};
use crate::store::{Basis, Card, NewKeys};
use crate::token::TokenHash;

/// Get a collection's kind and limits
#[utoipa::path(get, path = "/v1/collections/{collection}", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)),
    responses((status = 200, description = "The collection", body = CollectionInfo)))]
pub(super) async fn describe_collection(
    app: State,
    Member(collection): Member,
) -> Result<Json<CollectionInfo>> {
    Ok(Json(CollectionInfo {
        index: collection.created_as,
        max_slots: app.limits.max_slots,
        max_body_bytes: app.limits.max_body_bytes,
        format_version: baeks_api::FORMAT_VERSION,
        server_version: Some(env!("CARGO_PKG_VERSION").into()),
        damaged: app.store.damaged_ids(collection.number).await?,
        retention: app.store.retention(collection.number).await?,
    }))
}

/// Get a collection's parameters
#[utoipa::path(get, path = "/v1/collections/{collection}/params", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)),
    responses((status = 200, description = "Check them against the invite", body = CollectionParams)))]
pub(super) async fn get_params(
    app: State,
    Member(collection): Member,
) -> Result<Json<CollectionParams>> {
    let params = Base64::new(app.store.params(&collection).await?);
    Ok(Json(CollectionParams { params }))
}

/// Get the whole member directory
#[utoipa::path(get, path = "/v1/collections/{collection}/members", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)),
    responses((status = 200, description = "Every card", body = Directory)))]
pub(super) async fn list_members(
    app: State,
    Member(collection): Member,
) -> Result<Json<Directory>> {
    app.store.directory(&collection).await.map(Json)
}

/// Add a card to the directory
#[utoipa::path(post, path = "/v1/collections/{collection}/members", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)), request_body = NewCard,
    responses(
        (status = 201, description = "Added"),
        (status = 200, description = "The same card was there"),
        (status = 409, description = "The name is taken")))]
pub(super) async fn add_member(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    let NewCard { handle, sealed, voucher } =
        input::json(&app, body, 2 * limits::CARD_BYTES).await?;
    let card = decode(handle, &sealed, voucher.as_ref())?;
    app.store.add_card(&collection, &card).await.map(created_or_ok)
}

/// Store the sealed roster
///
/// The owner token replaces the owner's copy. The member token replaces a second copy, through which
/// members give back what a restored server has lost. Clients verify both.
#[utoipa::path(put, path = "/v1/collections/{collection}/roster", tag = "collections",
    security(("member" = []), ("owner" = [])), params(("collection" = Id, Path)), request_body = NewRoster,
    responses(
        (status = 204, description = "Stored"),
        (status = 409, description = "The directory changed meanwhile"),
        (status = 429, description = "Too many at once; see Retry-After")))]
pub(super) async fn put_roster(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    let cap = if collection.as_owner { &app.owner_requests } else { &app.uploads };
    let _place = cap.enter(collection.number)?;
    let roster: NewRoster =
        input::members_json(&app, &collection, body, 2 * limits::ROSTER_BYTES).await?;
    let sealed = input::field("sealed", &roster.sealed, limits::ROSTER_BYTES)?;
    app.store
        .put_roster(&collection, Basis::OwnerVersion(roster.owner_version), &sealed, roster.text)
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Replace the member token and the directory, to remove a member
#[utoipa::path(post, path = "/v1/collections/{collection}/rekey", tag = "collections",
    security(("owner" = [])), params(("collection" = Id, Path)), request_body = Rekey,
    responses(
        (status = 204, description = "Replaced"),
        (status = 403, description = "Members may not"),
        (status = 409, description = "The directory changed meanwhile"),
        (status = 429, description = "Too many owners' requests; see Retry-After")))]
pub(super) async fn rekey(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    require_owner(&collection)?;
    let _place = app.owner_requests.enter(collection.number)?;
    let rekey: Rekey = input::json(&app, body, limits::REKEY_BYTES).await?;
    let handles: HashSet<_> = rekey.cards.iter().map(|card| card.handle).collect();
    if handles.len() != rekey.cards.len() || !(1..=limits::MEMBERS).contains(&handles.len()) {
        let limit = limits::MEMBERS;
        return Err(Refusal::invalid(format!(
            "`cards` must hold 1 to {limit} cards with distinct handles"
        )));
    }
    let new = NewKeys {
        cards: rekey
            .cards
            .iter()
            .map(|card| decode(card.handle, &card.sealed, None))
            .collect::<Result<_>>()?,
        token: TokenHash(input::exact_field("member_token_hash", &rekey.member_token_hash)?),
        owner_token: rekey
            .owner_token_hash
            .map(|hash| input::exact_field("owner_token_hash", &hash).map(TokenHash))
            .transpose()?,
        notice: input::field("notice", &rekey.notice, limits::MANIFEST_BYTES)?,
        roster: input::optional_field("roster", rekey.roster.as_ref(), limits::ROSTER_BYTES)?,
        archives: rekey.archives.iter().map(archives::decode).collect::<Result<_>>()?,
        paused_at: rekey.paused_at.map(|position| position.try_into().unwrap_or(i64::MAX)),
    };
    let basis = rekey.owner_version.map_or(Basis::Version(rekey.version), Basis::OwnerVersion);
    app.store.rekey(&collection, basis, &new).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Get the new member token, encrypted for the members who stay
///
/// This alone also takes a member token that has been replaced.
#[utoipa::path(get, path = "/v1/collections/{collection}/rekey", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)),
    responses((status = 200, description = "The latest notice", body = RekeyNotice)))]
pub(super) async fn get_rekey_notice(
    app: State,
    Bearer(token): Bearer,
    CollectionId(id): CollectionId,
) -> Result<Json<RekeyNotice>> {
    let notice = Base64::new(app.store.rekey_notice(id, token).await?);
    Ok(Json(RekeyNotice { notice }))
}

fn decode(handle: Id, sealed: &Base64, voucher: Option<&Base64>) -> Result<Card> {
    let sealed = input::field("sealed", sealed, limits::CARD_BYTES)?;
    Ok(Card {
        handle,
        sealed,
        voucher: input::optional_field("voucher", voucher, limits::VOUCHER_BYTES)?,
    })
}
