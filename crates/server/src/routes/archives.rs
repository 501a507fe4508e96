//! Team archives' keys. A rekey sets them.

use axum::Json;
use baeks_api::{ArchiveKeys, Id, NewArchive, Paused, limits};

use super::auth::{Member, require_owner};
use super::{State, input};
use crate::error::Result;
use crate::store::Archive;

/// Get the keys of all team archives, each encrypted for its holders
#[utoipa::path(get, path = "/v1/collections/{collection}/archives", tag = "collections",
    security(("member" = [])), params(("collection" = Id, Path)),
    responses((status = 200, description = "All of them", body = ArchiveKeys)))]
pub(super) async fn list_keys(app: State, Member(collection): Member) -> Result<Json<ArchiveKeys>> {
    app.store.archive_keys(collection.number).await.map(Json)
}

/// Hold back uploads to team archives, until the next rekey or for 15 seconds
#[utoipa::path(post, path = "/v1/collections/{collection}/archives/pause", tag = "collections",
    security(("owner" = [])), params(("collection" = Id, Path)),
    responses(
        (status = 200, description = "Give the position to the rekey as `paused_at`", body = Paused),
        (status = 403, description = "Members may not")))]
pub(super) async fn pause(app: State, Member(collection): Member) -> Result<Json<Paused>> {
    require_owner(&collection)?;
    app.store.pause_archives(&collection).await.map(Json)
}

pub(super) fn decode(archive: &NewArchive) -> Result<Archive> {
    Ok(Archive {
        handle: input::exact_field("archives[].handle", &archive.handle)?,
        write_hash: input::exact_field("archives[].write_hash", &archive.write_hash)?,
        keys: input::field("archives[].keys", &archive.keys, limits::MANIFEST_BYTES)?,
    })
}
