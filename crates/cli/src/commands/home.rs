//! `collections`, `use`, `info`, `backup` and `age-key`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use baeks_client::Fetch;
use baeks_workflows::{StoredPassphrase, save};
use clap::Args;
use serde_json::json;
use zeroize::Zeroizing;

use crate::context::{self, Context, TransportFlags, home};
use crate::output;

pub(crate) fn list() -> Result<()> {
    let home = home()?;
    let (labels, current) = (home.labels()?, home.current().ok());
    if labels.is_empty() {
        output::note("There is no collection here yet; run `baeks create` or `baeks join INVITE`.");
    }
    let mark = |label| if Some(label) == current.as_ref() { '*' } else { ' ' };
    labels.iter().try_for_each(|label| output::result(format!("{} {label}", mark(label))))
}

/// Choose the current collection, what this machine fetches and remembers, or the server's new address
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks use clinic\n  baeks use --fetch mine\n  baeks use --server https://baeks.example --ca-file ca.pem"
)]
pub(crate) struct Use {
    /// As `baeks collections` lists it [default: the current one]
    label: Option<String>,
    /// The server's new address
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// all: everyone's manifests, so that the server does not learn which are yours. mine: only yours,
    /// which is far less in a large collection, and shows the server who shares which documents
    #[arg(long, value_parser = ["all", "mine"], value_name = "WHOSE")]
    fetch: Option<String>,
    /// Keep the passphrase in the system's key store, so that neither commands nor the page ask for it
    #[arg(long)]
    remember_passphrase: bool,
    /// Take the passphrase out of the system's key store, once you have shown that you know it
    #[arg(long, conflicts_with = "remember_passphrase")]
    forget_passphrase: bool,
    #[command(flatten)]
    transport: TransportFlags,
}

impl Use {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let label = self.label.map_or_else(|| context.label(), Ok)?;
        if let Some(server) = &self.server {
            context::open(&label)?.0.move_to(server, &self.transport.transport()?)?;
        }
        if let Some(whose) = &self.fetch {
            context::open(&label)?.0.set_fetch(if whose == "mine" {
                Fetch::Mine
            } else {
                Fetch::All
            })?;
            output::note(match whose.as_str() {
                "mine" => {
                    "This machine fetches only your documents, so the server learns which those are."
                }
                _ => {
                    "This machine fetches everyone's manifests. The server keeps what it has learnt."
                }
            });
        }
        if self.remember_passphrase {
            let passphrase = context::open(&label)?.1.unwrap_or_default();
            context::stored_passphrase(&label)?.remember(&passphrase)?;
            output::note("The system's key store has the passphrase.");
        }
        if self.forget_passphrase {
            let stored = context::stored_passphrase(&label)?;
            if stored.is_remembered() {
                output::note(StoredPassphrase::BEFORE_FORGETTING);
            }
            context::with_passphrase(|known| stored.forget(known))?;
            output::note("The system's key store does not have the passphrase.");
        }
        home()?.make_current(&label)?;
        output::note(format!("The current collection is {label}."));
        Ok(())
    }
}

/// Show the collection's server, id and kind, who you are in it, and the versions of baeks
#[derive(Args)]
pub(crate) struct Info {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also print the member token, for the REST interface
    #[arg(long)]
    show_token: bool,
}

impl Info {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let mut fields = vec![
            ("label", collection.label().to_owned()),
            ("server", collection.server().into()),
            ("collection", collection.id().to_string()),
            ("index", collection.kind().name().into()),
            ("name", collection.name().into()),
            ("fingerprint", collection.fingerprint().to_string()),
        ];
        fields.extend(collection.title().map(|title| ("title", title)));
        if let fetch @ Fetch::Mine = collection.fetch()? {
            fields.push(("fetch", fetch.name().into()));
        }
        if let Some(time) = collection.synced_at() {
            fields.push(("synced_at", format!("{:.0}", jiff::Timestamp::try_from(time)?)));
        }
        fields.push(("version", env!("CARGO_PKG_VERSION").into()));
        // All else is known without the server, and is most needed when that cannot be reached.
        let server_version = collection.server_version().ok().flatten();
        fields.extend(server_version.map(|version| ("server_version", version)));
        if self.show_token {
            fields.push(("token", collection.member_token()?.to_string()));
        }
        if self.json {
            return output::json(&json!(std::collections::BTreeMap::from_iter(fields)));
        }
        fields.iter().try_for_each(|(name, value)| output::result(format!("{name:11}  {value}")))
    }
}

/// Where a secret goes.
#[derive(Args)]
pub(super) struct Destination {
    /// A new file, with mode 0600 [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Destination {
    pub(super) fn is_given(&self) -> bool {
        self.output.is_some()
    }

    fn write(&self, secret: &str) -> Result<()> {
        self.make(|| Ok(secret.to_owned().into()))
    }

    /// The file is known to be writable before the secret is made, which may change the collection.
    pub(super) fn make(&self, secret: impl FnOnce() -> Result<Zeroizing<String>>) -> Result<()> {
        match self.output.as_ref().filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                save(path, self.force, |file| Ok(writeln!(file, "{}", secret()?.trim_end())?))
            }
            None => {
                secret()?.lines().try_for_each(output::result)?;
                if others_can_read_stdout() {
                    output::note(
                        "warning: other users can read the file that this secret went to; --output makes one that they cannot",
                    );
                }
                Ok(())
            }
        }
    }
}

#[cfg(unix)]
fn others_can_read_stdout() -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::PermissionsExt;
    let file = std::io::stdout().as_fd().try_clone_to_owned().map(std::fs::File::from);
    file.and_then(|file| file.metadata())
        .is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o044 != 0)
}

#[cfg(not(unix))]
fn others_can_read_stdout() -> bool {
    false
}

/// Save your identity, for `baeks restore` on any machine. One backup lasts for good
#[derive(Args)]
#[command(after_help = "Example:\n  baeks backup --passphrase --output alice.backup")]
pub(crate) struct Backup {
    #[command(flatten)]
    destination: Destination,
    /// Ask for a passphrase for the backup [default: your key file's, unless the key store has that]
    #[arg(long)]
    passphrase: bool,
}

impl Backup {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let label = context.label()?;
        let (collection, own) = context::open(&label)?;
        // The user may no longer know what the key store has, and a backup must outlast that store.
        let is_remembered = context::stored_passphrase(&label)?.is_remembered();
        if is_remembered {
            output::note("A backup does not use the key store, so it needs a passphrase from you.");
        }
        let passphrase = context::new_passphrase(self.passphrase || is_remembered)?.or(own);
        self.destination.write(&collection.backup(passphrase.as_deref().map(String::as_str))?)?;
        if passphrase.is_none() {
            output::note(
                "This backup has no passphrase: whoever reads it can read and send as you.",
            );
        }
        Ok(())
    }
}

/// Export the key that opens your documents with age 1.3 or later, without this program
#[derive(Args)]
#[command(after_help = "Example:
  baeks age-key --output key.txt
  curl -H \"Authorization: Bearer $TOKEN\" $SERVER/v1/collections/$COLLECTION/documents/$ID/body | age -d -i key.txt")]
pub(crate) struct AgeKey {
    #[command(flatten)]
    destination: Destination,
}

impl AgeKey {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        self.destination.write(&context.open()?.age_key())
    }
}
