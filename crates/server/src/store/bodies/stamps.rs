//! Noticing that a copy of this database uses the body store too.
//!
//! A copy, such as a restored backup or a promoted replica, has the same bodies under the same name,
//! and may need one that is deleted here. So each server leaves a random stamp in the store every few
//! minutes, which it first records in its database. A stamp that is not recorded here is a copy's.

use std::time::Duration;

use baeks_api::Id;

use super::Outside;
use crate::error::Result;
use crate::store::sql::sql;
use crate::store::{Store, now, stored_id};

pub(super) const EVERY: Duration = Duration::from_secs(5 * 60);
/// A copy whose last stamp is older than this has stopped.
const RUNNING_SECONDS: i64 = 3 * EVERY.as_secs() as i64;
const KEPT_SECONDS: i64 = 3600;

/// When a copy of this database last left a stamp, if one ever has.
#[derive(Clone, Copy)]
pub(super) struct CopySeen(Option<i64>);

impl CopySeen {
    fn among(stamps: &[(Id, i64)], own: &[Id]) -> Self {
        Self(stamps.iter().filter(|(stamp, _)| !own.contains(stamp)).map(|&(_, time)| time).max())
    }

    /// A copy that has stopped is like a backup from that moment, and gets the same grace period.
    pub(super) fn allows_removal(self, grace_seconds: i64, now: i64) -> bool {
        self.0.is_none_or(|seen| now - seen > grace_seconds.max(RUNNING_SECONDS))
    }
}

impl Store {
    pub(super) async fn leave_stamp(&self, outside: &Outside) -> Result<()> {
        outside.objects.check_marker().await?;
        let (stamp, now) = (Id(rand::random()), now());
        self.write::<()>(sql!("INSERT INTO body_store_stamps VALUES ($1, $2)", &stamp, now))
            .await?;
        outside.objects.write_stamp(stamp).await?;
        if !self.copy_seen(outside).await?.allows_removal(outside.grace_seconds, now) {
            tracing::warn!(
                "a copy of this database has used the body store too, so deleted bodies stay until \
                 it has been silent for the grace period; after a restore, that is expected"
            );
        }
        // The objects go first, or they would pass for a copy's.
        let before = now - KEPT_SECONDS;
        outside.objects.remove_stamps(&self.own_stamps(before).await?).await?;
        self.write::<()>(sql!("DELETE FROM body_store_stamps WHERE made_at < $1", before))
            .await
            .map(drop)
    }

    pub(super) async fn copy_seen(&self, outside: &Outside) -> Result<CopySeen> {
        // In this order, or a stamp that another server has just left would pass for a copy's.
        let stamps = outside.objects.stamps().await?;
        Ok(CopySeen::among(&stamps, &self.own_stamps(i64::MAX).await?))
    }

    async fn own_stamps(&self, before: i64) -> Result<Vec<Id>> {
        let rows = sql!("SELECT stamp FROM body_store_stamps WHERE made_at < $1", before);
        self.all::<(Vec<u8>,)>(rows).await?.iter().map(|(stamp,)| stored_id(stamp)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_holds_back_removals_while_it_runs_and_for_the_grace_period() {
        let [own, older, newer] = [1, 2, 3].map(|byte| Id([byte; 16]));
        assert!(CopySeen::among(&[(own, 9000)], &[own]).allows_removal(86_400, 9000));

        let seen = CopySeen::among(&[(newer, 1000), (older, 10), (own, 9000)], &[own]);
        for (grace, waits) in [(86_400, 86_400), (0, RUNNING_SECONDS)] {
            let allowed =
                [0, 1000 + waits, 1001 + waits].map(|now| seen.allows_removal(grace, now));
            assert_eq!(allowed, [false, false, true]);
        }
    }
}
