//! The archive as a page on the member's own machine; internal to baeks.
//!
//! Keys and plain text stay in this process. Every page is rendered here, with all text escaped.

mod acts;
mod app;
mod downloads;
mod form;
mod guard;
mod http;
mod overview;
mod pages;
mod parts;
mod remedies;
mod routes;
mod scratch;
mod upload;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use baeks_import::Sandbox;

use app::App;
use guard::Guard;

/// A page that is about to be served.
pub struct Ui {
    listener: TcpListener,
    guard: Guard,
    app: App,
}

impl Ui {
    /// For the keys in `home`. Without a `label`, it shows the current collection.
    pub fn bind(
        address: SocketAddr,
        home: &Path,
        label: Option<String>,
        sandbox: Sandbox,
    ) -> io::Result<Self> {
        if !address.ip().is_loopback() {
            return Err(io::Error::other(
                "it shows decrypted documents, so it listens only on this machine; give 127.0.0.1:PORT",
            ));
        }
        let listener = TcpListener::bind(address)?;
        Ok(Self {
            guard: Guard::new(listener.local_addr()?),
            app: App::new(home, label, sandbox)?,
            listener,
        })
    }

    /// It lets one browser in, and is a secret until then.
    pub fn url(&self) -> String {
        self.guard.opening_url()
    }

    /// Through a private file, because other users can read a command line.
    pub fn open_browser(&self) -> io::Result<()> {
        let (file, url) = (self.app.scratch.path().join("open.html"), self.url());
        let page = maud::html! {
            (maud::DOCTYPE) title { "baeks" }
            meta http-equiv="refresh" content={ "0;url=" (url) };
        };
        std::fs::write(&file, page.into_string())?;
        let opener = match () {
            () if cfg!(windows) => "explorer",
            () if cfg!(target_os = "macos") => "open",
            () => "xdg-open",
        };
        // The browser may outlive this process, and has no business with its secrets.
        let mut command = Command::new(opener);
        command.env_remove("BAEKS_PASSPHRASE").env_remove("BAEKS_ADMIN_TOKEN");
        let mut child = command
            .arg(file)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        std::thread::spawn(move || child.wait());
        Ok(())
    }

    /// Until the process is interrupted.
    pub fn serve(self) -> io::Result<()> {
        let app = Arc::new(self.app);
        let answering = app.clone();
        let served = http::serve(self.listener, self.guard, move |request, reply| {
            routes::answer(&answering, request, reply)
        });
        app.scratch.remove();
        served
    }
}
