//! `ui`.

use std::net::SocketAddr;
use std::path::Path;

use anyhow::{Context as _, Result};
use clap::Args;

use crate::context::{self, Context};
use crate::output;

/// Use the archive in a browser. The page is served from this machine, and your keys stay here
#[derive(Args)]
#[command(
    after_help = "It prints an address that lets one browser in. Ctrl-C stops it.\n\nExample:\n  baeks ui"
)]
pub(crate) struct Ui {
    /// A loopback address. Port 0 is any free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
    /// Only print the address
    #[arg(long)]
    no_open: bool,
}

impl Ui {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        self.serve(&baeks_client::Home::default_folder()?, context.collection.clone())
    }

    pub(super) fn serve(&self, home: &Path, label: Option<String>) -> Result<()> {
        let ui = baeks_ui::Ui::bind(self.listen, home, label, context::sandbox());
        let ui = ui.with_context(|| format!("cannot serve the page on {}", self.listen))?;
        output::result(ui.url())?;
        let is_opening = !self.no_open && ui.open_browser().is_ok();
        let start = if is_opening { "If no browser opens, open" } else { "Open" };
        output::note(format!("{start} that address. It lets one browser in. Ctrl-C stops."));
        Ok(ui.serve()?)
    }
}
