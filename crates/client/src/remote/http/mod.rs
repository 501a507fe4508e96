//! Requests to the server, whose answers are not trusted to be small or well formed.

mod retry;
mod stream;

pub(crate) use stream::{Response, pipe};

use std::io::Read;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use baeks_api::{Code, Problem};

use reqwest::{Certificate, Client, Method, RequestBuilder, StatusCode, Url, header};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::runtime::Runtime;

use crate::event::Events;
use crate::{Error, ErrorKind, Remedy, Result, message};

/// How long the server may be silent. A search sends a line twice a second.
const SILENCE: Duration = Duration::from_secs(120);
/// Room for the most cards and both copies of the roster.
const LONGEST_ANSWER: u64 = 48 << 20;
const EXPLAIN_EVERY: Duration = Duration::from_secs(30);

/// How to reach a server.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transport {
    /// Allows plain HTTP to another host, where the network sees tokens and trapdoors.
    pub allow_http: bool,
    /// Certificates in PEM to trust in place of the system's.
    pub ca_pem: Option<String>,
}

pub(crate) struct Http {
    client: Client,
    runtime: Arc<Runtime>,
    /// Without a final slash.
    pub server: String,
    /// A server on this machine is reached without any proxy.
    is_local: bool,
    pub events: Events,
    last_explained: Mutex<Option<Instant>>,
}

impl Http {
    pub(crate) fn new(server: &str, transport: &Transport) -> Result<Self> {
        let url = Url::parse(server.trim()).ok().filter(|url| {
            let plain =
                url.username().is_empty() && url.password().is_none() && url.query().is_none();
            plain && url.fragment().is_none() && ["http", "https"].contains(&url.scheme())
        });
        let url = url.ok_or_else(|| {
            ErrorKind::Input
                .error("the server's address must have the form https://HOST or http://HOST:PORT")
        })?;
        let server = url.as_str().trim_end_matches('/').to_owned();
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let is_local = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        let is_plain = url.scheme() == "http";
        if is_plain && !is_local && !transport.allow_http {
            return Err(ErrorKind::Input.error(message!(
                "{server} is plain HTTP to another host, which shows tokens and encrypted searches to \
                 the network; use https, or ",
                Remedy::AllowHttp
            )));
        }

        // It fails only if the program has chosen a provider already.
        #[allow(
            deprecated,
            reason = "for lacking post-quantum key exchange; documents have their own"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut builder = Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(Duration::from_secs(10))
            .pool_idle_timeout(Duration::from_secs(4));
        #[cfg(target_os = "linux")]
        {
            builder = builder.tcp_user_timeout(SILENCE);
        }
        if is_local {
            builder = builder.no_proxy();
        }
        if let Some(pem) = &transport.ca_pem {
            let roots =
                Certificate::from_pem_bundle(pem.as_bytes()).ok().filter(|roots| !roots.is_empty());
            let no_roots =
                || ErrorKind::Input.error("the CA file holds no certificate; give one in PEM");
            builder = builder.tls_certs_only(roots.ok_or_else(no_roots)?);
        } else if is_plain {
            // Loading the system's would take longer than a small search.
            builder = builder.tls_certs_only([]);
        }
        let client = builder.build().map_err(|error| {
            let cause = root_cause(&error);
            ErrorKind::Input.error(message!("cannot set up TLS: {cause}; ", Remedy::GiveCaFile))
        })?;
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| {
            ErrorKind::Unavailable.error(format!("cannot start a thread: {error}"))
        })?;
        Ok(Self {
            client,
            runtime: Arc::new(runtime),
            server,
            is_local,
            events: Events::default(),
            last_explained: Mutex::default(),
        })
    }

    /// Sends a request, again if the refusal may pass. `finish` adds its body.
    pub(crate) fn send(
        &self,
        method: &Method,
        path: &str,
        token: &str,
        finish: &dyn Fn(RequestBuilder) -> Result<RequestBuilder>,
    ) -> Result<Response, Failure> {
        let started = Instant::now();
        loop {
            self.events.go_on()?;
            let request = self.client.request(method.clone(), format!("{}{path}", self.server));
            let response = self.execute(finish(request.bearer_auth(token))?)?;
            if response.inner.status().is_success() {
                return Ok(response);
            }
            match retry::delay(method, path, &response.inner, started.elapsed()) {
                Some(delay) => {
                    self.explain_wait(response);
                    std::thread::sleep(delay);
                }
                None => return Err(self.refusal(response)),
            }
        }
    }

    fn explain_wait(&self, refusal: Response) {
        let Ok(Problem { code, detail, .. }) = self.read_json(refusal) else { return };
        let mut last = self.last_explained.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_none_or(|last| last.elapsed() > EXPLAIN_EVERY) {
            *last = Some(Instant::now());
            drop(last);
            self.events.warn(message!("waiting, because ", Failure::refused(code, &detail).error));
        }
    }

    fn execute(&self, request: RequestBuilder) -> Result<Response> {
        let request = request.build().map_err(|_| {
            ErrorKind::Input.error("the token has characters that no token has; copy it again")
        })?;
        let patience = request.timeout().copied().unwrap_or(SILENCE);
        let answer = async { tokio::time::timeout(patience, self.client.execute(request)).await };
        let answer = self.runtime.block_on(answer).map_err(|error| self.unreachable(&error))?;
        Ok(Response::new(answer.map_err(|error| self.unreachable(&error))?, self.runtime.clone()))
    }

    pub(crate) fn read_json<T: DeserializeOwned>(&self, response: Response) -> Result<T> {
        let mut bytes = Vec::new();
        response
            .take(LONGEST_ANSWER)
            .read_to_end(&mut bytes)
            .map_err(|error| self.broke_off(&error))?;
        serde_json::from_slice(&bytes).map_err(|_| self.not_baeks())
    }

    pub(crate) fn not_baeks(&self) -> Error {
        ErrorKind::Untrusted
            .error(format!("{} does not answer as a baeks server; check the address", self.server))
    }

    pub(crate) fn broke_off(&self, cause: &dyn std::error::Error) -> Error {
        if let Err(cancelled) = self.events.go_on() {
            return cancelled;
        }
        let (server, cause) = (&self.server, root_cause(cause));
        ErrorKind::Unavailable
            .error(format!("the answer from {server} broke off ({cause}); try again"))
    }

    fn unreachable(&self, error: &dyn std::error::Error) -> Error {
        let (server, cause) = (&self.server, root_cause(error));
        let remedy = if cause.contains("certificate") {
            message!("if it has a private CA, ", Remedy::GiveCaFile)
        } else if self.is_local {
            message!("check that the server is running and the address is right")
        } else {
            let variable = if server.starts_with("https") { "HTTPS_PROXY" } else { "HTTP_PROXY" };
            message!(
                "check that the server is running and the address is right; if your network has a \
                 proxy, name it in {variable}, or name the server in NO_PROXY"
            )
        };
        ErrorKind::Unavailable.error(message!("cannot reach {server} ({cause}); ", remedy))
    }

    fn refusal(&self, response: Response) -> Failure {
        let status = response.inner.status();
        match self.read_json::<Problem>(response) {
            Ok(problem) => Failure::refused(problem.code, &problem.detail),
            // Such as a proxy's page.
            Err(_) if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS => {
                let message = format!("{} answered {status}; try again shortly", self.server);
                ErrorKind::Unavailable.error(message).into()
            }
            Err(_) => {
                let message = format!(
                    "{} answered {status}, not as a baeks server; check the address",
                    self.server
                );
                ErrorKind::Untrusted.error(message).into()
            }
        }
    }
}

/// Adds a JSON body, with time for a slow line and for the server's checks.
pub(crate) fn json_body<T: Serialize>(
    body: &T,
) -> impl Fn(RequestBuilder) -> Result<RequestBuilder> + use<T> {
    let bytes =
        bytes::Bytes::from(serde_json::to_vec(body).expect("requests have only string keys"));
    move |request| {
        let request = request.header(header::CONTENT_TYPE, "application/json").body(bytes.clone());
        // This time-out covers the whole answer too, so it must never be set on a search.
        let is_large = bytes.len() > baeks_api::limits::SEARCH_REQUEST_BYTES;
        Ok(if is_large {
            request.timeout(SILENCE + Duration::from_secs(bytes.len() as u64 / 4096))
        } else {
            request
        })
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// An [`Error`], with the server's code for it if it is a refusal.
pub(crate) struct Failure {
    pub code: Option<Code>,
    error: Error,
}

impl Failure {
    pub(crate) fn refused(code: Code, detail: &str) -> Self {
        let kind = match code {
            Code::Malformed | Code::MethodNotAllowed | Code::Invalid => ErrorKind::Input,
            Code::Unauthorized | Code::Forbidden => ErrorKind::Denied,
            Code::NotFound | Code::UnknownCollection => ErrorKind::NotFound,
            Code::Conflict | Code::NameTaken => ErrorKind::Taken,
            Code::StaleCursor => ErrorKind::Restored,
            Code::TooLarge | Code::QuotaExceeded | Code::DiskFull => ErrorKind::Limit,
            Code::Damaged => ErrorKind::Damaged,
            Code::Timeout | Code::Busy | Code::Unavailable | Code::Internal => {
                ErrorKind::Unavailable
            }
        };
        let detail: String = detail.chars().take(400).collect();
        Self { code: Some(code), error: kind.error(format!("the server says: {detail}")) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { code: None, error }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_http_is_for_this_machine_unless_allowed() {
        let allowed = Transport { allow_http: true, ca_pem: None };
        for local in ["http://localhost:1/", "http://127.0.0.9", "http://[::1]:1"] {
            assert!(Http::new(local, &Transport::default()).is_ok(), "{local}");
        }
        for remote in ["http://clinic.example", "http://localhost.example", "http://192.0.2.1"] {
            let refusal = Http::new(remote, &Transport::default()).err().unwrap();
            assert!(refusal.to_string().contains("allow plain HTTP"), "{remote}");
            assert!(Http::new(remote, &allowed).is_ok());
        }
        for malformed in ["localhost:7420", "ftp://localhost", "http://user:secret@localhost"] {
            let refusal = Http::new(malformed, &allowed).err().unwrap().to_string();
            assert!(refusal.contains("must have the form") && !refusal.contains("secret"));
        }
    }
}
