//! A server inside another program, for `baeks demo`.

use std::path::Path;

use clap::{Args, Command, FromArgMatches};
use tokio::runtime::Runtime;

use crate::error::StartError;
use crate::settings::ServeSettings;
use crate::start::{Server, runtime};
use crate::store::{Holding, Store};

/// A real server on a free loopback port, with a SQLite store. It stops on drop.
pub struct Embedded {
    /// Where it listens.
    pub url: String,
    store: Store,
    runtime: Runtime,
}

impl Embedded {
    /// Starts it with its store in `dir`.
    pub fn start(dir: &Path, admin_token: &str) -> Result<Self, StartError> {
        // The environment may point at a real database, which a demo must not touch.
        let flags = ServeSettings::augment_args(Command::new("")).mut_args(|arg| arg.env(None));
        let defaults = flags.get_matches_from([""]);
        let mut settings = ServeSettings::from_arg_matches(&defaults).expect("the defaults parse");
        settings.listen = "127.0.0.1:0".into();
        settings.data_dir = Some(dir.into());
        settings.admin_token = Some(admin_token.into());

        let runtime = runtime()?;
        let server = runtime.block_on(Server::start(&settings))?;
        let (url, store) = (format!("http://{}", server.address), server.app.store.clone());
        runtime.spawn(server.run(std::future::pending()));
        Ok(Self { url, store, runtime })
    }

    /// A sample of everything that members have stored on it.
    pub fn holdings(&self) -> Result<Vec<Holding>, StartError> {
        let holdings = self.runtime.block_on(self.store.holdings());
        holdings.map_err(|error| StartError(error.to_string()))
    }
}
