//! `demo`: a real server with a temporary store.

mod cases;
mod clinic;
mod files;
mod story;

use anyhow::Result;
use baeks_server::Embedded;
use clap::Args;

use super::ui::PageFlags;
use crate::output;

const STORE: &str = "server";

#[derive(Args)]
pub(crate) struct Demo {
    /// Open it in a browser, with a made-up clinic's records
    #[arg(long)]
    ui: bool,
    #[command(flatten)]
    page: PageFlags,
}

impl Demo {
    pub(crate) fn run(self) -> Result<()> {
        let (dir, admin_token) = (tempfile::tempdir()?, hex::encode(rand::random::<[u8; 32]>()));
        let server = Embedded::start(&dir.path().join(STORE), &admin_token)?;
        if !self.ui {
            return story::tell(&server, &admin_token, dir.path());
        }
        output::note(
            "Making a clinic's keys and records. All of it is made up, and goes when you stop.",
        );
        self.page.serve_temporary(clinic::fill(&server.url, &admin_token, dir.path())?)
    }
}
