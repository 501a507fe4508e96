//! The archive as a page on the member's own machine; internal to baeks.
//!
//! Keys and plain text stay in this process. Every page is rendered here, with all text escaped.

mod acts;
mod app;
mod bookmarks;
mod downloads;
mod entrance;
mod form;
mod guard;
mod http;
mod launcher;
mod login;
mod overview;
mod pages;
mod parts;
mod remedies;
mod routes;
mod scratch;
mod searches;
mod upload;

use std::ffi::OsString;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

use baeks_import::Sandbox;

use app::App;
use bookmarks::Bookmarks;
use entrance::Entrance;
use guard::Guard;
pub use launcher::Launcher;
use scratch::Starting;

/// The usual address of the page.
pub const ANY_PORT: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 0));

/// What to serve, and where.
pub struct Options {
    /// A loopback address.
    pub address: SocketAddr,
    /// The folder with the keys.
    pub home: PathBuf,
    /// Without one, the page shows the current collection.
    pub label: Option<String>,
    /// Parses files for previews and uploads.
    pub sandbox: Sandbox,
    /// The program and arguments that start this page at login, if that can be offered.
    pub login_command: Option<Vec<OsString>>,
}

/// A page that is about to be served.
pub struct Ui {
    listeners: Vec<TcpListener>,
    entrance: Entrance,
    app: App,
}

impl Ui {
    /// Gives no `Ui` if another process serves this home already, and the launcher then opens that
    /// one's page. A start that names an address or a collection always gets a page of its own.
    pub fn start(options: Options) -> io::Result<(Launcher, Option<Self>)> {
        if !options.address.ip().is_loopback() {
            return Err(io::Error::other(
                "it shows decrypted documents, so it listens only on this machine; give 127.0.0.1:PORT",
            ));
        }
        let is_shared = options.address == ANY_PORT && options.label.is_none();
        let starting = Starting::wait_for_turn(&options.home)?;
        if let Some(folder) = starting.find_shared_run()?.filter(|_| is_shared) {
            return Ok((Launcher::in_folder(&folder), None));
        }

        let bookmarks = if is_shared { Bookmarks::of(&options.home) } else { Bookmarks::default() };
        // The earlier ports are taken first, so that the page gets a new one.
        let mut listeners = bookmarks.listen();
        let listener = TcpListener::bind(options.address)?;
        let guard = Guard::new(listener.local_addr()?);
        listeners.push(listener);

        let scratch = starting.new_scratch(is_shared)?;
        let launcher = Launcher::in_folder(scratch.path());
        launcher.publish(&guard.opening_url())?;
        let entrance = Entrance::new(guard, launcher.clone(), bookmarks);
        Ok((launcher, Some(Self { listeners, entrance, app: App::new(options, scratch) })))
    }

    /// Until the process is interrupted, or the user quits.
    pub fn serve(self) -> io::Result<()> {
        let app = Arc::new(self.app);
        let answering = app.clone();
        let served =
            http::serve(self.listeners, self.entrance, &app.quit, move |request, reply| {
                routes::answer(&answering, request, reply)
            });
        app.scratch.remove();
        served
    }
}
