//! The folder or S3 bucket that `--bodies` names. It holds bytes, and the database says which exist.
//!
//! A body is a series of objects of a fixed size. So every request is small enough to repeat and to
//! time out, and a broken upload leaves nothing in a bucket that a listing does not show.

mod address;
mod failure;
mod http;
mod names;

pub(crate) use address::Address;
pub(crate) use failure::Failure;
pub(crate) use names::{PART_BYTES, Shard};

use std::collections::BTreeSet;
use std::time::Duration;
use std::{fs, io};

use baeks_api::Id;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::path::Path;
use object_store::{ListResult, ObjectStore, ObjectStoreExt};

use crate::error::StartError;
use names::Names;

const MARKER_TEXT: &str = "A baeks server keeps encrypted bodies here, and needs this file.\n";
const REMOVALS_AT_ONCE: usize = 8;

type Result<T> = std::result::Result<T, Failure>;

pub(crate) struct BodyStore {
    pub address: Address,
    /// Names the object that shows the right place.
    pub marker: Id,
    objects: Box<dyn ObjectStore>,
    names: Names,
    /// For one request, with its retries.
    timeout: Duration,
}

/// An object that a listing has shown.
pub(crate) struct ListedPart {
    pub body: Id,
    /// Where in the body it ends, at the latest.
    pub end: i64,
    pub written_at: i64,
}

impl BodyStore {
    /// Makes no request. Everything is kept under `name`, so that databases can share an address.
    pub(crate) fn new(
        address: Address,
        name: Id,
        marker: Id,
        timeout: Duration,
    ) -> std::result::Result<Self, StartError> {
        let (objects, prefix) = address.open()?;
        Ok(Self { address, marker, objects, names: Names::under(prefix, name), timeout })
    }

    pub(crate) async fn write_marker(&self) -> Result<()> {
        self.put(self.names.marker(self.marker), Bytes::from_static(MARKER_TEXT.as_bytes())).await
    }

    /// Tells the right place from a wrong address and from a folder that is not mounted.
    pub(crate) async fn check_marker(&self) -> Result<()> {
        let marker = self.names.marker(self.marker);
        let found = self.in_time(self.objects.get(&marker)).await?;
        found.map(drop).ok_or(Failure::NoMarker)
    }

    /// Only a folder can say. Where the system cannot, a failed write will.
    pub(crate) fn has_room(&self) -> bool {
        let free = self.address.folder().and_then(|folder| fs4::available_space(folder).ok());
        free.is_none_or(|free| free > PART_BYTES as u64)
    }

    /// `start` is a multiple of [`PART_BYTES`]. The part is durable if the marker is found afterwards:
    /// a write also succeeds in a folder that has just been unmounted.
    pub(crate) async fn write_part(&self, body: Id, start: i64, bytes: Bytes) -> Result<()> {
        let (name, is_full) = (self.names.part(body, start), bytes.len() == PART_BYTES);
        self.put(name.clone(), bytes).await?;
        if let Some(root) = self.address.folder().filter(|_| is_full) {
            let path = root.join(name.as_ref());
            // It only saves time.
            let _ = self.on_disk(move || drop_from_cache(&path)).await;
        }
        Ok(())
    }

    /// The whole part that holds the byte at `offset`, unless it is missing. One that is too long is
    /// cut off, though never to a length that a part could have.
    pub(crate) async fn read_part(&self, body: Id, offset: i64) -> Result<Option<Bytes>> {
        let read = async {
            let mut object = self.objects.get(&self.names.part(body, offset)).await?;
            object.range.end = object.range.end.min(PART_BYTES as u64 + 1);
            object.bytes().await
        };
        match self.in_time(read).await? {
            None => self.check_marker().await.map(|()| None),
            part => Ok(part),
        }
    }

    /// Takes each body with its size. What is not there is no error. The removal is durable.
    pub(crate) async fn remove_bodies(&self, bodies: &[(Id, i64)]) -> Result<()> {
        let parts = bodies.iter().flat_map(|&(body, size)| self.names.parts(body, size));
        self.remove(parts.collect()).await?;
        let Some(root) = self.address.folder() else { return Ok(()) };
        // `object_store` syncs what it writes, but not what it deletes.
        let folder = |&(body, _): &(Id, i64)| root.join(self.names.shard(Shard::of(body)).as_ref());
        let folders = BTreeSet::from_iter(bodies.iter().map(folder));
        self.on_disk(move || {
            folders.iter().try_for_each(|folder| match fs::File::open(folder) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                opened => opened?.sync_all(),
            })
        })
        .await
    }

    pub(crate) async fn shards(&self) -> Result<Vec<Shard>> {
        let listed = self.list(self.names.shards()).await?;
        Ok(listed.common_prefixes.iter().filter_map(names::as_shard).collect())
    }

    /// Objects with names that the server does not give are left out.
    pub(crate) async fn parts_in(&self, shard: Shard) -> Result<Vec<ListedPart>> {
        let objects = self.list(self.names.shard(shard)).await?.objects;
        let parts = objects.iter().filter_map(|object| {
            let (body, end) = self.names.as_part(&object.location)?;
            Some(ListedPart { body, end, written_at: object.last_modified.timestamp() })
        });
        Ok(parts.collect())
    }

    /// In a folder, a part is written as `NAME#NUMBER` and then renamed. A crash leaves that file
    /// behind, and no listing shows it.
    pub(crate) async fn remove_unfinished(&self, shard: Shard, older_than: Duration) -> Result<()> {
        let Some(root) = self.address.folder() else { return Ok(()) };
        let folder = root.join(self.names.shard(shard).as_ref());
        self.on_disk(move || {
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                if entry.file_name().to_str().is_some_and(names::is_unfinished_part)
                    && entry.metadata()?.modified()?.elapsed().is_ok_and(|age| age > older_than)
                {
                    fs::remove_file(entry.path())?;
                }
            }
            Ok(())
        })
        .await
    }

    pub(crate) async fn write_stamp(&self, stamp: Id) -> Result<()> {
        self.put(self.names.stamp(stamp), Bytes::new()).await
    }

    /// Each with the time at which it was written.
    pub(crate) async fn stamps(&self) -> Result<Vec<(Id, i64)>> {
        let objects = self.list(self.names.stamps()).await?.objects;
        let stamps = objects.iter().filter_map(|object| {
            Some((object.location.filename()?.parse().ok()?, object.last_modified.timestamp()))
        });
        Ok(stamps.collect())
    }

    pub(crate) async fn remove_stamps(&self, stamps: &[Id]) -> Result<()> {
        self.remove(stamps.iter().map(|&stamp| self.names.stamp(stamp)).collect()).await
    }

    async fn put(&self, name: Path, bytes: Bytes) -> Result<()> {
        let written = self.in_time(self.objects.put(&name, bytes.into())).await?;
        written.map(drop).ok_or(Failure::NoMarker)
    }

    async fn list(&self, folder: Path) -> Result<ListResult> {
        let listed = self.in_time(self.objects.list_with_delimiter(Some(&folder))).await?;
        listed.ok_or(Failure::NoMarker)
    }

    async fn remove(&self, names: Vec<Path>) -> Result<()> {
        let remove = |name| async move { self.in_time(self.objects.delete(&name)).await.map(drop) };
        stream::iter(names).map(Ok).try_for_each_concurrent(REMOVALS_AT_ONCE, remove).await
    }

    async fn on_disk(&self, work: impl FnOnce() -> io::Result<()> + Send + 'static) -> Result<()> {
        let done = tokio::time::timeout(self.timeout, tokio::task::spawn_blocking(work)).await;
        let done = done.map_err(|_| too_slow())?.map_err(|error| Failure::of(&error))?;
        done.map_err(|error| Failure::of(&error))
    }

    /// `None` if there is no such object.
    async fn in_time<T>(
        &self,
        request: impl Future<Output = object_store::Result<T>>,
    ) -> Result<Option<T>> {
        match tokio::time::timeout(self.timeout, request).await {
            Ok(Ok(answer)) => Ok(Some(answer)),
            Ok(Err(object_store::Error::NotFound { .. })) => Ok(None),
            Ok(Err(error)) => Err(Failure::of(&error)),
            Err(_) => Err(too_slow()),
        }
    }
}

/// A large upload would otherwise fill the system's file cache, which is slower than using the same few
/// pages again, and pushes the database out.
fn drop_from_cache(path: &std::path::Path) -> io::Result<()> {
    let _file = fs::File::open(path)?;
    #[cfg(target_os = "linux")]
    rustix::fs::fadvise(_file, 0, None, rustix::fs::Advice::DontNeed)?;
    Ok(())
}

fn too_slow() -> Failure {
    Failure::Away("no answer within --bodies-timeout".into())
}
