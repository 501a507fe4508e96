//! What commands share: the home folder, passphrases, the way to the server, and small input files.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use baeks_client::{Collection, ErrorKind, Home, Transport};
use baeks_import::Sandbox;
use baeks_workflows::StoredPassphrase;
use clap::Args;
use zeroize::Zeroizing;

use crate::{output, progress, remedies};

/// The most that is read into memory as a list, a key or a text to split into words.
const SMALL_FILE_BYTES: u64 = 64 << 20;

pub(crate) const SANDBOX_COMMAND: &str = "parse-in-sandbox";

pub(crate) type Passphrase = Option<Zeroizing<String>>;

#[derive(Args)]
pub(crate) struct Context {
    /// Act on this collection in place of the current one
    #[arg(
        long,
        global = true,
        env = "BAEKS_COLLECTION",
        value_name = "LABEL",
        help_heading = "Collection"
    )]
    pub collection: Option<String>,
}

impl Context {
    pub(crate) fn label(&self) -> Result<String> {
        self.collection.clone().map_or_else(|| Ok(home()?.current()?), Ok)
    }

    pub(crate) fn open(&self) -> Result<Collection> {
        Ok(open(&self.label()?)?.0)
    }
}

pub(crate) fn sandbox() -> Sandbox {
    Sandbox::new(std::env::current_exe().unwrap_or_else(|_| "baeks".into()), &[SANDBOX_COMMAND])
}

pub(crate) fn home() -> Result<Home> {
    Ok(Home::new(Home::default_folder()?))
}

/// The collection, and the passphrase that was given for it.
pub(crate) fn open(label: &str) -> Result<(Collection, Passphrase)> {
    let home = home()?;
    let (mut collection, passphrase) = match open_by_key_store(label)? {
        Some((collection, passphrase)) => (collection, Some(passphrase)),
        None => with_passphrase(|passphrase| home.open(label, passphrase))?,
    };
    collection.on_event(progress::on_event);
    collection.word_remedies(remedies::as_command);
    Ok((collection, passphrase))
}

pub(crate) fn stored_passphrase(label: &str) -> Result<StoredPassphrase> {
    Ok(StoredPassphrase::of(&Home::default_folder()?, label)?)
}

/// The variable comes before the key store, and a store that fails leaves the other ways open.
fn open_by_key_store(label: &str) -> Result<Option<(Collection, Zeroizing<String>)>> {
    if passphrase_from_env().is_some() {
        return Ok(None);
    }
    match stored_passphrase(label)?.open().transpose() {
        Err(error) if error.kind() == ErrorKind::Passphrase => {
            output::note(format!("warning: {error}"));
            Ok(None)
        }
        opened => Ok(opened?),
    }
}

fn passphrase_from_env() -> Passphrase {
    std::env::var("BAEKS_PASSPHRASE").ok().filter(|text| !text.is_empty()).map(Zeroizing::new)
}

fn ask(prompt: &str) -> Result<Zeroizing<String>> {
    Ok(rpassword::prompt_password(prompt)
        .context("cannot ask on this terminal; set BAEKS_PASSPHRASE")?
        .into())
}

/// Asks for a passphrase only if `unlock` turns out to need one, and only on a terminal.
pub(crate) fn with_passphrase<T>(
    unlock: impl Fn(Option<&str>) -> Result<T, baeks_client::Error>,
) -> Result<(T, Passphrase)> {
    let given = passphrase_from_env();
    match unlock(given.as_deref().map(String::as_str)) {
        Err(error)
            if error.kind() == ErrorKind::Passphrase
                && given.is_none()
                && std::io::stdin().is_terminal() =>
        {
            let typed = ask("Passphrase: ")?;
            Ok((unlock(Some(&typed))?, Some(typed)))
        }
        unlocked => Ok((unlocked?, given)),
    }
}

/// For a new file: the variable's if it is set, or else a typed one if `wanted`.
pub(crate) fn new_passphrase(wanted: bool) -> Result<Passphrase> {
    let given = passphrase_from_env();
    if given.is_some() || !wanted {
        return Ok(given);
    }
    ensure!(
        std::io::stdin().is_terminal(),
        "there is no terminal to ask for a passphrase on; set BAEKS_PASSPHRASE"
    );
    let typed = ask("New passphrase: ")?;
    ensure!(!typed.is_empty(), "the passphrase is empty; try again, and type one");
    ensure!(typed == ask("Again: ")?, "the two passphrases differ; try again");
    Ok(Some(typed))
}

#[derive(Args)]
pub(crate) struct TransportFlags {
    /// Trust this private CA (PEM) for the server, in place of the system's
    #[arg(long, env = "BAEKS_CA_FILE", value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// Allow plain HTTP to another host, which shows tokens and trapdoors to the network
    #[arg(long, env = "BAEKS_ALLOW_HTTP", value_parser = clap::builder::FalseyValueParser::new())]
    allow_http: bool,
}

impl TransportFlags {
    pub(crate) fn transport(&self) -> Result<Transport> {
        let mut transport = Transport::default();
        transport.allow_http = self.allow_http;
        transport.ca_pem = self
            .ca_file
            .as_deref()
            .map(|path| read_text(path, None))
            .transpose()?
            .map(|pem| pem.to_string());
        Ok(transport)
    }
}

/// A server and its admin token.
#[derive(Args)]
pub(crate) struct AdminFlags {
    /// The server's address
    #[arg(long, env = "BAEKS_SERVER", value_name = "URL", default_value = "http://127.0.0.1:7420")]
    pub server: String,
    /// The server's admin token; prefer the variable to the flag
    #[arg(long, env = "BAEKS_ADMIN_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    admin_token: Option<String>,
    /// File that holds the admin token; - is standard input
    #[arg(long, env = "BAEKS_ADMIN_TOKEN_FILE", value_name = "FILE")]
    admin_token_file: Option<PathBuf>,
    #[command(flatten)]
    pub transport: TransportFlags,
}

impl AdminFlags {
    pub(crate) fn token(&self) -> Result<Zeroizing<String>> {
        match (&self.admin_token, &self.admin_token_file) {
            (Some(token), _) if !token.is_empty() => Ok(token.clone().into()),
            (_, Some(path)) => read_text(path, None),
            _ => bail!(
                "this needs the server's admin token; set BAEKS_ADMIN_TOKEN or give --admin-token-file \
                 (`baeks serve` says where it is)"
            ),
        }
    }
}

/// A small file, or standard input for `-`.
pub(crate) fn read_bytes(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::new());
    let source: std::io::Result<Box<dyn Read>> = match path.to_str() {
        Some("-") => Ok(Box::new(std::io::stdin())),
        _ => std::fs::File::open(path).map(|file| Box::new(file) as _),
    };
    let read = source.and_then(|source| source.take(SMALL_FILE_BYTES + 1).read_to_end(&mut bytes));
    let length = read.with_context(|| format!("cannot read {}", path.display()))? as u64;
    ensure!(
        length <= SMALL_FILE_BYTES,
        "{} is past the limit of {SMALL_FILE_BYTES} bytes for a text",
        path.display()
    );
    Ok(bytes)
}

/// The same as text, however it was saved.
pub(crate) fn read_text(path: &Path, encoding: Option<&str>) -> Result<Zeroizing<String>> {
    let text = baeks_import::decode_text(&read_bytes(path)?, encoding);
    Ok(text.with_context(|| format!("cannot read {} as text", path.display()))?.into())
}
