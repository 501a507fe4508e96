//! Joining the database to its body store, and the work that keeps the two in step.

use std::sync::Arc;
use std::time::Duration;

use baeks_api::{Code, Id};
use tokio::time::{sleep, timeout};

use super::{orphans, stamps};
use crate::body_store::{Address, BodyStore, Failure};
use crate::error::{Refusal, Result, StartError};
use crate::settings::Bodies;
use crate::store::sql::sql;
use crate::store::{Store, stored_id};

/// A start does not wait longer for a body store, since searches need none.
const PATIENCE_AT_START: Duration = Duration::from_secs(10);
const REMOVE_EVERY: Duration = Duration::from_secs(60);

pub(in crate::store) struct Outside {
    pub objects: BodyStore,
    pub grace_seconds: i64,
}

impl Store {
    /// Refuses settings under which the bodies that are outside could not be read.
    pub(crate) async fn with_body_store(self, settings: &Bodies) -> Result<Self, StartError> {
        let failed = |refusal| StartError(format!("cannot look up the body store: {refusal}"));
        let address = Address::of(settings)?;
        // A database that has never had a body store is spared the pass over its bodies.
        let any_outside = self.first::<()>(sql!(
            "SELECT 1 FROM body_store WHERE CASE WHEN marker IS NULL THEN FALSE
                 ELSE EXISTS (SELECT 1 FROM bodies WHERE is_outside = 1) END"
        ));
        let has_bodies_outside = any_outside.await.map_err(failed)?.is_some();
        let Some(address) = address else {
            let remedy = "give the --bodies that it has been served with";
            return match has_bodies_outside {
                true => Err(StartError(format!("this database has bodies outside it; {remedy}"))),
                false => Ok(self),
            };
        };

        let (name, marker) = self.names_in_body_store().await.map_err(failed)?;
        let patience = Duration::from_secs(settings.bodies_timeout);
        let mut objects =
            BodyStore::new(address, name, marker.unwrap_or(Id(rand::random())), patience)?;
        let mut found = Ok(());
        if marker.is_none() {
            found = in_time_for_start(objects.write_marker()).await;
            if found.is_ok() {
                objects.marker = self.agree_on_marker(&objects.marker).await.map_err(failed)?;
            }
        }
        if found.is_ok() {
            found = in_time_for_start(objects.check_marker()).await;
        }
        let address = &objects.address;
        match found {
            Ok(()) => tracing::info!("storing bodies in {address}, under {name}"),
            Err(Failure::Away(cause)) if has_bodies_outside => {
                tracing::warn!(cause, "no body can be stored or read until {address} answers");
            }
            Err(cause) => {
                let remedy = "check --bodies and the flags that go with it";
                return Err(StartError(format!("cannot use {address}: {cause}; {remedy}")));
            }
        }
        let grace_seconds = i64::from(settings.bodies_grace_days) * 86_400;
        Ok(Self { outside: Some(Arc::new(Outside { objects, grace_seconds })), ..self })
    }

    /// Runs for as long as the server, if it has a body store. Failures are logged.
    pub(crate) async fn maintain_body_store(self) {
        let Some(outside) = &self.outside else { return };
        // Side by side, so that a long pass over the store cannot hold back a stamp.
        tokio::join!(
            repeat(stamps::EVERY, || self.leave_stamp(outside)),
            repeat(orphans::EVERY, || self.discard_orphans(outside)),
            repeat(REMOVE_EVERY, || self.remove_discarded(outside)),
        );
    }

    /// Succeeds if a body could be stored now, as far as the body store is concerned.
    pub(crate) async fn check_body_store(&self, patience: Duration) -> Result<()> {
        let Some(outside) = &self.outside else { return Ok(()) };
        let silent = |_| Failure::Away("no timely answer to a check of readiness".into());
        timeout(patience, outside.objects.check_marker()).await.map_err(silent)??;
        let full =
            "the server's body store is full; it still searches and reads, but stores nothing";
        outside
            .objects
            .has_room()
            .then_some(())
            .ok_or_else(|| Refusal::new(Code::Unavailable, full))
    }

    /// Another server of this database may have begun to use a body store since this one started.
    pub(super) fn outside(&self) -> Result<&Arc<Outside>> {
        self.outside.as_ref().ok_or_else(|| {
            let detail = "this needs the body store, and this server runs without --bodies";
            tracing::error!("{detail}");
            Refusal::new(Code::Unavailable, format!("{detail}; tell its operator"))
        })
    }

    /// The database's own name, and that of its marker if a server has written one.
    async fn names_in_body_store(&self) -> Result<(Id, Option<Id>)> {
        let row =
            self.first::<(Vec<u8>, Option<Vec<u8>>)>(sql!("SELECT name, marker FROM body_store"));
        let (name, marker) = row.await?.ok_or_else(no_name)?;
        Ok((stored_id(&name)?, marker.as_deref().map(stored_id).transpose()?))
    }

    /// Of servers that each write a marker at once, the first to get here decides on the place.
    async fn agree_on_marker(&self, written: &Id) -> Result<Id> {
        let agreed = self.write::<(Vec<u8>,)>(sql!(
            "UPDATE body_store SET marker = coalesce(marker, $1) RETURNING marker",
            written
        ));
        stored_id(&agreed.await?.pop().ok_or_else(no_name)?.0)
    }
}

fn no_name() -> Refusal {
    Refusal::internal("the table body_store has lost its row")
}

async fn in_time_for_start(
    request: impl Future<Output = Result<(), Failure>>,
) -> Result<(), Failure> {
    let silent = |_| Err(Failure::Away("it does not answer".into()));
    timeout(PATIENCE_AT_START, request).await.unwrap_or_else(silent)
}

async fn repeat<F: Future<Output = Result<()>>>(pause: Duration, work: impl Fn() -> F) {
    loop {
        let _ = work().await;
        sleep(pause).await;
    }
}
