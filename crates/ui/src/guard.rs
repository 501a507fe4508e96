//! Who may ask: a browser that the user has let in, and in it only our own page.
//!
//! Cookies do not tell ports apart, so a program on another one could collect ours by luring the
//! browser there. The cookie is therefore tied to a random path, which no other origin ever learns.

use std::net::SocketAddr;
use std::sync::{LazyLock, Mutex};

use hyper::Method;
use hyper::http::request::Parts;
use subtle::ConstantTimeEq;

use crate::app::locked;
use crate::bookmarks::Address;

const COOKIE: &str = "baeks=";

/// In each page and each answer, and never in a request. By it, a tab that outlives this process
/// knows that whoever has the port then is not us.
pub(crate) static RUN: LazyLock<String> = LazyLock::new(secret);

pub(crate) const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    ),
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    // With `no-referrer`, a form would come without its Origin.
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
];

/// In place of the first of those, for a sender's bytes: even if opened by themselves, they run and load nothing.
pub(crate) const SANDBOX: &str =
    "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'";

pub(crate) struct Guard {
    host: String,
    port: u16,
    path: String,
    /// Each lets one browser in, and is then replaced.
    key: Mutex<String>,
    cookie: String,
}

pub(crate) enum Verdict {
    /// With the path below the random one.
    Admitted(String),
    /// The opening URL, with the cookie to set.
    Opened(String),
    /// With the path below the random one.
    NoCookie(String),
    OtherAddress,
    OtherOrigin,
}

fn secret() -> String {
    hex::encode(rand::random::<[u8; 16]>())
}

fn is_secret(given: &str, secret: &str) -> bool {
    given.as_bytes().ct_eq(secret.as_bytes()).into()
}

/// The rest of `path`, if it starts with `secret_path`.
pub(crate) fn below<'a>(path: &'a str, secret_path: &str) -> Option<&'a str> {
    let (start, rest) = path.split_at_checked(secret_path.len())?;
    is_secret(start, secret_path).then_some(rest)
}

fn header<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    request.headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

impl Guard {
    pub(crate) fn new(address: SocketAddr) -> Self {
        let host = address.to_string();
        Self {
            host: host.strip_suffix(":80").unwrap_or(&host).into(),
            port: address.port(),
            path: format!("/{}/", secret()),
            key: secret().into(),
            cookie: secret(),
        }
    }

    pub(crate) fn origin(&self) -> String {
        format!("http://{}", self.host)
    }

    pub(crate) fn address(&self) -> Address {
        Address { port: self.port, path: self.path.clone() }
    }

    pub(crate) fn opening_url(&self) -> String {
        format!("{}{}open?key={}", self.origin(), self.path, locked(&self.key))
    }

    pub(crate) fn judge(&self, request: &Parts) -> Verdict {
        let page = below(request.uri.path(), &self.path).filter(|_| self.is_own_host(request));
        let Some(page) = page else { return Verdict::OtherAddress };
        let has_cookie = self.has_cookie(request);
        // A key is used up even by a browser that does not need it, since its history keeps it.
        if page == "open" && (self.take_key(request) || has_cookie) {
            return Verdict::Opened(format!(
                "{COOKIE}{}; Path={}; HttpOnly; SameSite=Strict",
                self.cookie, self.path
            ));
        }
        match () {
            () if !has_cookie => Verdict::NoCookie(page.into()),
            () if !self.is_own_origin(request) => Verdict::OtherOrigin,
            () => Verdict::Admitted(page.into()),
        }
    }

    /// Another Host may be a site that has pointed its own name at this machine.
    pub(crate) fn is_own_host(&self, request: &Parts) -> bool {
        header(request, "host") == Some(&self.host)
    }

    pub(crate) fn is_own_origin(&self, request: &Parts) -> bool {
        let is_ours = match header(request, "origin") {
            Some(origin) => origin == self.origin(),
            None => request.method == Method::GET,
        };
        let site = header(request, "sec-fetch-site");
        is_ours && site.is_none_or(|site| ["same-origin", "none"].contains(&site))
    }

    fn has_cookie(&self, request: &Parts) -> bool {
        // Another program's cookie on this host may hold any bytes.
        let lines = request.headers.get_all("cookie").iter();
        lines
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
            .filter_map(|cookie| str::from_utf8(cookie).ok()?.trim().strip_prefix(COOKIE))
            .any(|value| is_secret(value, &self.cookie))
    }

    fn take_key(&self, request: &Parts) -> bool {
        let given = request.uri.query().and_then(|query| query.strip_prefix("key="));
        let mut key = locked(&self.key);
        let fits = given.is_some_and(|given| is_secret(given, &key));
        if fits {
            *key = secret();
        }
        fits
    }
}
