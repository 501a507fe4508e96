//! Every request's first stop. It passes on what the guard admits, and answers all else itself.
//!
//! A bookmark gets no secret here. It gets a button that has the program open a tab, as a second
//! start does, and a script that goes on if this browser has been let in during this run.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use hyper::http::request::Parts;
use hyper::{Method, StatusCode};

use crate::app::locked;
use crate::bookmarks::{Address, Bookmarks};
use crate::guard::{Guard, Verdict};
use crate::launcher::Launcher;
use crate::{pages, routes};

const HTML: &str = "text/html; charset=utf-8";

/// A page, since a redirect from the launcher's file would not bring the cookie along.
const ENTERING: &str = r#"<!DOCTYPE html><title>baeks</title><link rel="icon" href="icon.svg"><meta http-equiv="refresh" content="0;url=inbox">"#;

const UNKNOWN: &str =
    "This address is not valid, or no longer. Start baeks again to open its page.";

const FIRST_PAUSE: Duration = Duration::from_secs(5);

pub(crate) struct Entrance {
    guard: Guard,
    launcher: Launcher,
    bookmarks: Mutex<Bookmarks>,
    pause: Mutex<Pause>,
}

/// The pause between tabs doubles with each, since another user who has learnt an old address
/// could otherwise flood the screen. Nothing resets it: such a tab gets in like any other.
#[derive(Default)]
struct Pause {
    last_tab: Option<Instant>,
    length: Duration,
}

impl Pause {
    /// Begins the next pause if this one is over, and says whether it was.
    fn allow_tab(&mut self, now: Instant) -> bool {
        let is_over = self.last_tab.is_none_or(|last| now - last >= self.length);
        if is_over {
            *self = Self { last_tab: Some(now), length: FIRST_PAUSE.max(self.length * 2) };
        }
        is_over
    }
}

/// An answer that needs nothing of the archive.
pub(crate) struct Fixed {
    pub status: StatusCode,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
}

impl Fixed {
    pub(crate) fn new(status: StatusCode, content_type: &str, body: impl Into<String>) -> Self {
        Self { status, headers: vec![("content-type", content_type.into())], body: body.into() }
    }

    fn with(mut self, header: &'static str, value: String) -> Self {
        self.headers.push((header, value));
        self
    }

    fn refusal(why: &str) -> Self {
        Self::new(StatusCode::FORBIDDEN, "text/plain", why)
    }
}

impl Entrance {
    pub(crate) fn new(guard: Guard, launcher: Launcher, bookmarks: Bookmarks) -> Self {
        Self { guard, launcher, bookmarks: bookmarks.into(), pause: Mutex::default() }
    }

    /// Gives the page that an admitted request asks for.
    pub(crate) fn receive(&self, request: &Parts) -> Result<String, Fixed> {
        Err(match self.guard.judge(request) {
            Verdict::Admitted(page) => return Ok(page),
            Verdict::Opened(cookie) => {
                // If that fails, the next new tab asks to be let in, and the open ones work on.
                let _ = self.launcher.publish(&self.guard.opening_url());
                locked(&self.bookmarks).note_use(self.guard.address());
                Fixed::new(StatusCode::OK, HTML, ENTERING).with("set-cookie", cookie)
            }
            Verdict::NoCookie(page) => self.offer_tab(request, &page),
            Verdict::OtherAddress => self.follow_bookmark(request),
            Verdict::OtherOrigin => Fixed::refusal("Only the baeks page itself may ask for this."),
        })
    }

    fn follow_bookmark(&self, request: &Parts) -> Fixed {
        let Some(bookmark) = locked(&self.bookmarks).find(request.uri.path()) else {
            return Fixed::refusal(UNKNOWN);
        };
        let Address { port, path } = &bookmark;
        if self.guard.is_own_host(request) {
            return self.offer_tab(request, &request.uri.path()[path.len()..]);
        }
        let host = request.headers.get("host");
        if request.method != Method::GET
            || host.is_none_or(|host| *host != format!("127.0.0.1:{port}"))
        {
            return Fixed::refusal(UNKNOWN);
        }
        // The port is no secret, and the path is the one that was asked for.
        let location = format!("{}{path}inbox", self.guard.origin());
        locked(&self.bookmarks).note_use(bookmark);
        Fixed::new(StatusCode::SEE_OTHER, "text/plain", "").with("location", location)
    }

    /// For a browser that knows an address of ours, and has no cookie for it.
    fn offer_tab(&self, request: &Parts, page: &str) -> Fixed {
        if let Some((content_type, asset)) = routes::asset(page) {
            return Fixed::new(StatusCode::OK, content_type, asset);
        }
        if request.method == Method::POST && page == "enter" && self.guard.is_own_origin(request) {
            self.open_tab();
            return Fixed::new(StatusCode::OK, HTML, pages::entrance::opened());
        }
        Fixed::new(StatusCode::FORBIDDEN, HTML, pages::entrance::offer())
    }

    fn open_tab(&self) {
        if locked(&self.pause).allow_tab(Instant::now()) {
            let launcher = self.launcher.clone();
            std::thread::spawn(move || launcher.open_browser());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn asking_for_a_tab_every_second_gets_few_in_a_day() {
        let (mut pause, start) = (Pause::default(), Instant::now());
        let allowed = Vec::from_iter(
            (0..86_400).filter(|&second| pause.allow_tab(start + Duration::from_secs(second))),
        );
        assert_eq!((&allowed[..4], allowed.len()), (&[0, 5, 15, 35][..], 15));
    }
}
