//! Who may ask: one browser on this machine, and in it only our own page.
//!
//! Cookies do not tell ports apart, so a program on another one could collect ours by luring the
//! browser there. The cookie is therefore tied to a random path, which no other origin ever learns.

use std::net::SocketAddr;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use hyper::Method;
use hyper::http::request::Parts;
use subtle::ConstantTimeEq;

const COOKIE: &str = "baeks=";

/// In each page and each answer, and never in a request. By it, a tab that outlives this process
/// knows that whoever has the port then is not us.
pub(crate) static RUN: LazyLock<String> = LazyLock::new(|| hex::encode(rand::random::<[u8; 16]>()));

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
    path: String,
    key: String,
    is_key_used: AtomicBool,
    cookie: String,
}

pub(crate) enum Verdict {
    /// With the path below the random one.
    Admitted(String),
    /// The opening URL, with the cookie to set.
    Opened(String),
    Refused(&'static str),
}

impl Guard {
    pub(crate) fn new(address: SocketAddr) -> Self {
        let [path, key, cookie] = [(); 3].map(|()| hex::encode(rand::random::<[u8; 16]>()));
        let host = address.to_string();
        let host = host.strip_suffix(":80").unwrap_or(&host).into();
        Self {
            host,
            path: format!("/{path}/"),
            key: format!("key={key}"),
            is_key_used: false.into(),
            cookie,
        }
    }

    pub(crate) fn opening_url(&self) -> String {
        format!("http://{}{}open?{}", self.host, self.path, self.key)
    }

    pub(crate) fn judge(&self, request: &Parts) -> Verdict {
        let header =
            |name| request.headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let is = |given: &str, secret: &str| bool::from(given.as_bytes().ct_eq(secret.as_bytes()));
        let page = request
            .uri
            .path()
            .split_at_checked(self.path.len())
            .filter(|(path, _)| is(path, &self.path));
        // Another Host is a site that has pointed its own name at this machine.
        let Some((_, page)) = page.filter(|_| header("host") == Some(&self.host)) else {
            return Verdict::Refused("This is not the address that `baeks ui` printed.");
        };
        // Another program's cookie on this host may hold any bytes.
        let lines = request.headers.get_all("cookie").iter();
        let mut cookies = lines
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
            .filter_map(|cookie| str::from_utf8(cookie).ok());
        let has_cookie = cookies.any(|cookie| {
            cookie.trim().strip_prefix(COOKIE).is_some_and(|value| is(value, &self.cookie))
        });
        if page == "open"
            && (has_cookie
                || is(request.uri.query().unwrap_or_default(), &self.key)
                    && !self.is_key_used.swap(true, Ordering::SeqCst))
        {
            return Verdict::Opened(format!(
                "{COOKIE}{}; Path={}; HttpOnly; SameSite=Strict",
                self.cookie, self.path
            ));
        }
        if !has_cookie {
            return Verdict::Refused(
                "This address lets one browser in, once. Run `baeks ui` again for a new one.",
            );
        }
        let is_ours = match header("origin") {
            Some(origin) => origin.strip_prefix("http://") == Some(&self.host),
            None => request.method == Method::GET,
        };
        match is_ours
            && header("sec-fetch-site").is_none_or(|site| ["same-origin", "none"].contains(&site))
        {
            true => Verdict::Admitted(page.into()),
            false => Verdict::Refused("Only the baeks page itself may ask for this."),
        }
    }
}
