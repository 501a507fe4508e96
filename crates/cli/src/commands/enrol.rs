//! `create`, `join` and `restore`.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use baeks_client::{Collection, Invite, NewMember};
use clap::Args;

use super::home::Destination;
use super::index::{self, KINDS};
use crate::context::{self, AdminFlags, TransportFlags, home};
use crate::output;

const CLOSE_IT: &str = "Close the collection, so that only those join whom an owner invites by name? \
    That is safer, and needs this version of baeks for every member.";

#[derive(Args)]
struct MemberFlags {
    /// What this home calls the collection [default: the start of its id]
    #[arg(long)]
    label: Option<String>,
    /// Ask for a passphrase for the key file. BAEKS_PASSPHRASE gives one too
    #[arg(long)]
    passphrase: bool,
}

impl MemberFlags {
    fn member(&self, name: &str, transport: &TransportFlags) -> Result<NewMember> {
        let mut member = NewMember::new(name);
        member.label = self.label.clone();
        member.transport = transport.transport()?;
        member.passphrase = context::new_passphrase(self.passphrase)?;
        Ok(member)
    }
}

/// Create a collection, become its owner, and print its open invite
#[derive(Args)]
#[command(after_help = format!("{KINDS}\n\nExample:\n  baeks create --server https://baeks.example --name alice --index text --output open-invite.txt"))]
pub(crate) struct Create {
    /// Your name, as the other members will see it
    #[arg(long)]
    name: String,
    #[command(flatten)]
    member: MemberFlags,
    /// How the collection is searched; see below [default: asked on a terminal, and scan elsewhere]
    #[arg(long)]
    index: Option<index::Choice>,
    /// Let only those join whom an owner invites by name, as `baeks close` does. There is then no
    /// open invite [default: asked on a terminal, unless you give --output]
    #[arg(long, conflicts_with = "output")]
    closed: bool,
    #[command(flatten)]
    admin: AdminFlags,
    #[command(flatten)]
    destination: Destination,
}

impl Create {
    pub(crate) fn run(self) -> Result<()> {
        let (token, member) =
            (self.admin.token()?, self.member.member(&self.name, &self.admin.transport)?);
        let kind = index::chosen(self.index)?;
        let create = || -> Result<Collection> {
            let collection = home()?.create_as(&self.admin.server, &token, kind, &member)?;
            welcome("Created", &collection);
            output::note(
                "Invite each colleague with `baeks invite NAME`, and soon make one of them a second \
                 owner with `baeks promote NAME`.",
            );
            Ok(collection)
        };
        if self.closed || !self.destination.is_given() && output::is_agreed(CLOSE_IT)? {
            let closed = create()?.end_open_invites();
            closed.context("the collection was created, and `baeks close` closes it")?;
            output::note("The collection is closed, so it has no open invite.");
            return Ok(());
        }
        let mut is_created = false;
        let written = self.destination.make(|| {
            let collection = create()?;
            is_created = true;
            output::note(
                "The open invite is a secret: with it anyone can join, unconfirmed until you run \
                 `baeks confirm NAME`. `baeks close` ends that.",
            );
            Ok(collection.known_invite().to_string().into())
        });
        written.map_err(|error| match is_created && !error.is::<output::ReaderLeft>() {
            true => error.context(
                "the collection was created, and `baeks invite` prints its open invite again",
            ),
            false => error,
        })
    }
}

/// Make your keys and join a collection
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks join invite.txt\n  baeks join open-invite.txt --name bob\n  baeks join invite.txt --previous bob.backup"
)]
pub(crate) struct Join {
    /// The invite, a file that holds it, or - for standard input
    #[arg(allow_hyphen_values = true)]
    invite: String,
    /// Your name, as the other members will see it [default: the one in a named invite]
    #[arg(long)]
    name: Option<String>,
    /// After `baeks invite --replace`: a backup of your old key, to go on finding and opening its documents
    #[arg(long, value_name = "BACKUP")]
    previous: Option<PathBuf>,
    #[command(flatten)]
    member: MemberFlags,
    #[command(flatten)]
    transport: TransportFlags,
}

impl Join {
    pub(crate) fn run(self) -> Result<()> {
        // Never named as a missing file, since it may be most of a secret.
        let path = Path::new(&self.invite);
        let invite: Invite = match self.invite == "-" || path.exists() {
            true => context::read_text(path, None)?.parse()?,
            false if self.invite.contains("invite-") => self.invite.parse()?,
            false => anyhow::bail!(
                "that is neither an invite nor a file; an invite starts with baeks1-invite-"
            ),
        };
        let Some(name) = self.name.as_deref().or(invite.name()) else {
            let message = "the open invite needs your name; give --name <NAME>\n";
            clap::Error::raw(clap::error::ErrorKind::MissingRequiredArgument, message).exit()
        };
        let mut member = self.member.member(name, &self.transport)?;
        if let Some(path) = &self.previous {
            let backup = context::read_bytes(path)?;
            (member, _) = context::with_passphrase(|passphrase| {
                let mut member = member.clone();
                member.succeed(&backup, passphrase).map(|()| member)
            })?;
        }
        let collection = home()?.join(&invite, &member)?;
        welcome("Joined", &collection);
        if self.previous.is_some() && member.passphrase.is_some() && !self.member.passphrase {
            output::note("Your new key file has the backup's passphrase.");
        }
        if invite.name().is_none() {
            output::note(
                "You are unconfirmed until the owner has compared that fingerprint with you.",
            );
        }
        Ok(())
    }
}

/// Become the member of a backup, on this machine
#[derive(Args)]
#[command(after_help = "Example:\n  baeks restore alice.backup")]
pub(crate) struct Restore {
    /// A file from `baeks backup`, or - for standard input
    file: PathBuf,
    /// What this home calls the collection [default: the start of its id]
    #[arg(long)]
    label: Option<String>,
}

impl Restore {
    pub(crate) fn run(self) -> Result<()> {
        let (home, backup) = (home()?, context::read_bytes(&self.file)?);
        let (collection, _) = context::with_passphrase(|passphrase| {
            home.restore(&backup, passphrase, self.label.as_deref())
        })?;
        welcome("Restored", &collection);
        Ok(())
    }
}

fn welcome(verb: &str, collection: &Collection) {
    let (label, server, name) = (collection.label(), collection.server(), collection.name());
    output::note(format!(
        "{verb} collection {label} on {server} as {name}. It is now the current one."
    ));
    if let Some(title) = collection.title() {
        output::note(format!("Its title is \"{title}\"."));
    }
    output::note(format!("Your fingerprint is {}.", collection.fingerprint()));
    output::note("Nobody can replace lost keys: keep a `baeks backup` somewhere safe.");
}
