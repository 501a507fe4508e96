//! Carries the requests that `object_store` has signed.
//!
//! Of an error, only the status and the code are passed on. The rest may repeat the key's id and the
//! signature, and would end up in the log.

use std::time::Duration;

use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
};
use reqwest::StatusCode;

use super::PART_BYTES;

/// No part or page of a listing is as long. Reading stops here.
const LONGEST_ANSWER: usize = 2 * PART_BYTES;

#[derive(Clone, Debug)]
pub(super) struct Http(reqwest::Client);

#[derive(Debug, thiserror::Error)]
#[error("it answered {status} ({})", code.as_deref().unwrap_or("with no code"))]
pub(super) struct ErrorAnswer {
    status: StatusCode,
    code: Option<String>,
}

impl Http {
    pub(super) fn new(uses_tls: bool) -> reqwest::Result<Self> {
        // It fails only if the program has chosen a provider already.
        #[allow(
            deprecated,
            reason = "for lacking post-quantum key exchange; bodies have their own"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let builder = reqwest::Client::builder()
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(Duration::from_secs(5))
            .pool_idle_timeout(Duration::from_secs(15));
        if uses_tls { builder } else { builder.tls_certs_only([]) }.build().map(Self)
    }

    async fn exchange(&self, request: HttpRequest) -> reqwest::Result<HttpResponse> {
        let mut answer = self.0.execute(request.map(reqwest::Body::wrap).try_into()?).await?;
        let length = answer.content_length().unwrap_or(0).min(LONGEST_ANSWER as u64);
        let mut bytes = Vec::with_capacity(length as usize);
        while bytes.len() < LONGEST_ANSWER
            && let Some(piece) = answer.chunk().await?
        {
            bytes.extend_from_slice(&piece);
        }
        let mut response = HttpResponse::new(bytes.into());
        *response.status_mut() = answer.status();
        *response.headers_mut() = std::mem::take(answer.headers_mut());
        Ok(response)
    }
}

impl HttpConnector for Http {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

/// `object_store` repeats a request whose error is of the kind `Request`. All of ours are harmless twice.
#[async_trait::async_trait]
impl HttpService for Http {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let response = self.exchange(request).await;
        let response = response.map_err(|error| HttpError::new(HttpErrorKind::Request, error))?;
        if response.status().is_success() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let answer = ErrorAnswer::new(head.status, &body.bytes().await?);
        if answer.code.as_deref() == Some("NoSuchKey") {
            return Ok(HttpResponse::from_parts(head, Vec::new().into()));
        }
        let kind = if answer.may_pass() { HttpErrorKind::Request } else { HttpErrorKind::Unknown };
        Err(HttpError::new(kind, answer))
    }
}

impl ErrorAnswer {
    fn new(status: StatusCode, body: &[u8]) -> Self {
        let body = String::from_utf8_lossy(body);
        let code = body.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>"));
        let is_word = |code: &&str| code.len() <= 64 && code.chars().all(char::is_alphanumeric);
        Self { status, code: code.map(|(code, _)| code).filter(is_word).map(str::to_owned) }
    }

    /// S3 itself is never full. Other stores say so with 507, or with a code that names their quota.
    pub(super) fn means_full(&self) -> bool {
        self.status == StatusCode::INSUFFICIENT_STORAGE
            || self.code.as_ref().is_some_and(|code| code.ends_with("QuotaExceeded"))
    }

    pub(super) fn may_pass(&self) -> bool {
        let is_overloaded =
            [StatusCode::REQUEST_TIMEOUT, StatusCode::TOO_MANY_REQUESTS].contains(&self.status);
        (self.status.is_server_error() || is_overloaded) && !self.means_full()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body_store::Failure;

    fn failure(status: u16, code: &str) -> String {
        let body =
            format!("<Error><Code>{code}</Code><AWSAccessKeyId>AKIA1</AWSAccessKeyId></Error>");
        let answer = ErrorAnswer::new(StatusCode::from_u16(status).unwrap(), body.as_bytes());
        format!("{:?}", Failure::of(&HttpError::new(HttpErrorKind::Unknown, answer)))
    }

    #[test]
    fn an_error_answer_is_sorted_and_only_its_code_is_repeated() {
        assert_eq!(
            failure(403, "SignatureDoesNotMatch"),
            r#"Denied("it answered 403 Forbidden (SignatureDoesNotMatch)")"#
        );
        for (status, code, kind) in [
            (404, "NoSuchBucket", "Denied"),
            (301, "PermanentRedirect", "Denied"),
            (403, "QuotaExceeded", "Full"),
            (507, "XMinioStorageFull", "Full"),
            (503, "SlowDown", "Away"),
            (502, "the key AKIA1", "Away"),
        ] {
            let failure = failure(status, code);
            assert!(failure.starts_with(kind) && !failure.contains("AKIA1"), "{failure}");
        }
    }
}
