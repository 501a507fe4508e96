//! Why a request is refused, and why the server cannot start.

use std::fmt::Display;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use baeks_api::{Code, Problem, REPAIR};

/// Why the server or a worker could not start, with the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StartError(pub(crate) String);

pub(crate) type Result<T, E = Refusal> = std::result::Result<T, E>;

/// Becomes a problem document. The detail must never quote the request.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{detail}")]
pub(crate) struct Refusal {
    pub code: Code,
    detail: String,
}

impl Refusal {
    pub(crate) fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into() }
    }

    pub(crate) fn invalid(detail: impl Into<String>) -> Self {
        Self::new(Code::Invalid, detail)
    }

    pub(crate) fn too_large(what: &str, limit: impl Display) -> Self {
        let detail = format!("{what} is larger than the limit of {limit} bytes");
        Self::new(Code::TooLarge, detail)
    }

    pub(crate) fn unknown_collection() -> Self {
        let detail = "this server has no such collection; check the address and the id";
        Self::new(Code::UnknownCollection, detail)
    }

    pub(crate) fn wrong_token() -> Self {
        let detail =
            "the token is not this collection's, or has been replaced; use its current one";
        Self::new(Code::Unauthorized, detail)
    }

    pub(crate) fn now_text() -> Self {
        Self::invalid(
            "this is a `text` collection, which needs `tags.words` in an upload and `index` in a search; \
             run the command again, and if this stays, upgrade baeks or have the owner repeat `baeks index text`",
        )
    }

    pub(crate) fn changed_meanwhile() -> Self {
        Self::new(Code::Conflict, "the document was changed or deleted meanwhile; look at it again")
    }

    pub(crate) fn no_document() -> Self {
        let detail = "this collection has no such document; it may have been deleted";
        Self::new(Code::NotFound, detail)
    }

    pub(crate) fn damaged(what: impl Display) -> Self {
        Self::new(Code::Damaged, format!("{what}; {REPAIR}"))
    }

    pub(crate) fn disk_full(cause: impl Display) -> Self {
        tracing::error!(%cause, "the disk is full");
        let detail =
            "the server's disk is full; delete documents, or ask its operator for more room";
        Self::new(Code::DiskFull, detail)
    }

    fn corrupt(cause: impl Display) -> Self {
        tracing::error!(%cause, "the database's files are damaged");
        metrics::counter!("baeks_damage_found_total").increment(1);
        let detail = "the server's database is damaged; its operator must restore it from a backup";
        Self::new(Code::Damaged, detail)
    }

    /// Logs the cause, which is for the operator and not for the caller.
    pub(crate) fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "internal error");
        Self::new(Code::Internal, "the server failed; its log has the cause")
    }

    pub(crate) fn database_unavailable(cause: impl Display) -> Self {
        tracing::warn!(%cause, "the database is unavailable");
        let detail = "the server's database is unavailable; try again shortly";
        Self::new(Code::Unavailable, detail)
    }

    fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.code.status()).expect("every code has a valid status")
    }

    pub(crate) fn into_problem(self) -> Problem {
        let code = serde_json::json!(self.code);
        let code = code.as_str().unwrap_or_default().to_owned();
        metrics::counter!("baeks_refusals_total", "code" => code).increment(1);
        Problem {
            kind: "about:blank".into(),
            title: self.status().canonical_reason().unwrap_or_default().into(),
            status: self.code.status(),
            detail: self.detail,
            code: self.code,
        }
    }
}

impl From<sqlx::Error> for Refusal {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        let code = match &error {
            Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed => {
                return Self::database_unavailable(error);
            }
            Database(error) => error.code().unwrap_or_default().into_owned(),
            _ => String::new(),
        };
        // Postgres's codes have five characters, and SQLite's fewer.
        match code.as_str() {
            "53100" | "13" | "4874" => Self::disk_full(error),
            // SQLite gives this for a file system's quota too.
            "778" => {
                tracing::error!(cause = %error, "the disk is full or failing");
                let detail = "the server's disk is full or failing; tell its operator";
                Self::new(Code::DiskFull, detail)
            }
            "XX001" | "XX002" | "11" | "779" => Self::corrupt(error),
            // Busy.
            "5" => Self::database_unavailable(error),
            // Connection, read-only, rollback, resources, shutdown.
            _ if code.len() == 5 && ["08", "25", "40", "53", "57"].contains(&&code[..2]) => {
                Self::database_unavailable(error)
            }
            _ => Self::internal(error),
        }
    }
}

impl From<tokio::task::JoinError> for Refusal {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::internal(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, code) = (self.status(), self.code);
        let mut response = (status, axum::Json(self.into_problem())).into_response();
        let mut set = |name, value| {
            let headers = response.headers_mut();
            headers.insert(name, HeaderValue::from_static(value));
        };
        set(header::CONTENT_TYPE, "application/problem+json");
        match code {
            Code::Busy | Code::Unavailable => set(header::RETRY_AFTER, "1"),
            Code::Unauthorized => set(header::WWW_AUTHENTICATE, "Bearer"),
            _ => {}
        }
        response
    }
}
