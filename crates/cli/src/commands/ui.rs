//! `ui`.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use baeks_client::Home;
use baeks_ui::{Launcher, Options};
use clap::Args;

use crate::context::{self, Context};
use crate::{desktop, output, remedies};

/// The arguments that a double click stands for.
pub(crate) const FROM_DESKTOP: [&str; 2] = ["ui", "--desktop"];

/// Use the archive in a browser. The page is served from this machine, and your keys stay here
#[derive(Args)]
#[command(
    after_help = "It prints an address that lets one browser in. Ctrl-C, or Quit in the page, stops it.\n\
                  If it runs already, it opens a new tab there and exits.\n\nExample:\n  baeks ui"
)]
pub(crate) struct Ui {
    #[command(flatten)]
    page: PageFlags,
    /// For a menu entry: print no address, and show errors in a dialog
    #[arg(long)]
    desktop: bool,
    /// The folder for your keys, in place of BAEKS_HOME
    #[arg(long, value_name = "DIR")]
    home: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct PageFlags {
    /// A loopback address. Port 0 is any free one
    #[arg(long, value_name = "ADDR", default_value_t = baeks_ui::ANY_PORT)]
    listen: SocketAddr,
    /// Open no browser
    #[arg(long)]
    no_open: bool,
}

impl Ui {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        match self.desktop {
            true => self.serve_on_desktop(context).inspect_err(alert),
            false => self.page.serve_in_terminal(self.options(context)?),
        }
    }

    /// It prints no address, because a desktop writes its programs' output to a log.
    fn serve_on_desktop(&self, context: &Context) -> Result<()> {
        if desktop::continue_in_background().context("cannot start in the background")? {
            return Ok(());
        }
        let (launcher, ui) = start(self.options(context)?)?;
        let is_opening = !self.page.no_open;
        let open = move || {
            let opened = is_opening.then(|| launcher.open_browser()).transpose().map(drop);
            opened.context("no browser opened, so run `baeks ui` in a terminal for an address")
        };
        let Some(ui) = ui else { return open() };
        std::thread::spawn(move || open().inspect_err(alert));
        Ok(ui.serve()?)
    }

    fn options(&self, context: &Context) -> Result<Options> {
        let home = self.home.clone().map_or_else(Home::default_folder, Ok)?;
        let mut arguments = Vec::from_iter(FROM_DESKTOP.map(OsString::from));
        arguments.push("--no-open".into());
        // At login the variable may not be set.
        if self.home.is_some() || std::env::var_os("BAEKS_HOME").is_some() {
            arguments.extend(["--home".into(), std::path::absolute(&home)?.into()]);
        }
        let program = std::env::current_exe().ok();
        Ok(Options {
            label: context.collection.clone(),
            login_command: program.map(|program| [vec![program.into()], arguments].concat()),
            ..self.page.options(home)
        })
    }
}

impl PageFlags {
    /// For a home that will be gone at the next login.
    #[cfg(feature = "server")]
    pub(super) fn serve_temporary(&self, home: PathBuf) -> Result<()> {
        self.serve_in_terminal(self.options(home))
    }

    fn options(&self, home: PathBuf) -> Options {
        let sandbox = context::sandbox();
        Options { address: self.listen, home, label: None, sandbox, login_command: None }
    }

    fn serve_in_terminal(&self, options: Options) -> Result<()> {
        let (launcher, ui) = start(options)?;
        output::result(launcher.url()?)?;
        let open = if self.no_open { "Open" } else { "If no browser opens, open" };
        let stop = if ui.is_some() { "Ctrl-C stops." } else { "The page was running already." };
        output::note(format!("{open} that address. It lets one browser in. {stop}"));
        let opening = (!self.no_open).then(|| std::thread::spawn(move || launcher.open_browser()));
        match ui {
            Some(ui) => ui.serve()?,
            // The note has said what to do if this fails.
            None => _ = opening.map(|opening| opening.join()),
        }
        Ok(())
    }
}

fn start(options: Options) -> Result<(Launcher, Option<baeks_ui::Ui>)> {
    let place = format!("{} on {}", options.home.display(), options.address);
    baeks_ui::Ui::start(options).with_context(|| format!("cannot serve the page for {place}"))
}

fn alert(error: &anyhow::Error) {
    desktop::alert(&format!("baeks: {}", baeks_client::printable(&remedies::describe(error))));
}
