//! Why the body store did not do something, and what a member is told of it.

use std::error::Error;
use std::io;

use baeks_api::Code;

use super::http::ErrorAnswer;
use crate::error::Refusal;

/// Its text is for the operator, and holds no credentials.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// It may pass by itself.
    #[error("{0}")]
    Away(String),
    /// It lasts until the operator mends a key, a permission or an address.
    #[error("{0}")]
    Denied(String),
    #[error("{0}")]
    Full(String),
    #[error("it lacks this database's marker, so it is another place or is not mounted")]
    NoMarker,
}

impl Failure {
    /// Goes by the innermost cause. The outer ones add only the names of objects.
    pub(super) fn of(error: &(dyn Error + 'static)) -> Self {
        use io::ErrorKind::{
            FileTooLarge, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
        };
        if let Some(cause) = error.source() {
            return Self::of(cause);
        }
        let text = error.to_string();
        match (error.downcast_ref::<ErrorAnswer>(), error.downcast_ref().map(io::Error::kind)) {
            (Some(answer), _) if answer.means_full() => Self::Full(text),
            (Some(answer), _) if !answer.may_pass() => Self::Denied(text),
            (_, Some(StorageFull | QuotaExceeded | FileTooLarge)) => Self::Full(text),
            (_, Some(PermissionDenied | ReadOnlyFilesystem)) => Self::Denied(text),
            _ => Self::Away(text),
        }
    }
}

impl From<Failure> for Refusal {
    fn from(cause: Failure) -> Self {
        tracing::error!(%cause, "the body store failed");
        metrics::counter!("baeks_body_store_failures_total").increment(1);
        match cause {
            Failure::Away(_) => Self::new(
                Code::Unavailable,
                "the server's body store is unavailable; try again shortly",
            ),
            Failure::Denied(_) | Failure::NoMarker => Self::new(
                Code::Unavailable,
                "the server cannot use its body store; tell its operator",
            ),
            Failure::Full(_) => Self::new(
                Code::DiskFull,
                "the server's body store is full; ask its operator for more room",
            ),
        }
    }
}
