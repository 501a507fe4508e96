//! `admin`.

use anyhow::{Result, ensure};
use baeks_client::{Id, internal};
use clap::{Args, Subcommand};
use indicatif::HumanBytes;

use crate::context::AdminFlags;
use crate::output;

/// Manage a server, as its operator
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks admin list --server https://baeks.example\n  baeks admin quota ID 10000000000"
)]
#[command(mut_args = |flag: clap::Arg| flag.global(true))]
pub(crate) struct Admin {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    flags: AdminFlags,
}

#[derive(Subcommand)]
enum Action {
    /// List the collections and their sizes
    List {
        /// Print one JSON object a collection
        #[arg(long)]
        json: bool,
    },
    /// Delete a collection with all its documents, for good
    Delete {
        /// The collection
        #[arg(value_parser = super::parse_id)]
        id: Id,
        /// Confirm it
        #[arg(long)]
        yes: bool,
    },
    /// Set how many bytes a collection may store
    Quota {
        /// The collection
        #[arg(value_parser = super::parse_id)]
        id: Id,
        /// Leave it out to return to the server's default
        bytes: Option<u64>,
    },
    /// Replace the admin token, and print the new one
    ChangeToken,
    /// Succeed if the server can reach its database. Needs no token
    Ready,
}

impl Admin {
    pub(crate) fn run(self) -> Result<()> {
        let token = if matches!(self.action, Action::Ready) {
            String::new().into()
        } else {
            self.flags.token()?
        };
        let admin =
            internal::Admin::new(&self.flags.server, &self.flags.transport.transport()?, &token)?;
        match self.action {
            Action::List { json: true } => admin.collections()?.iter().try_for_each(output::json),
            Action::List { json: false } => list(&admin),
            Action::Delete { id, yes } => {
                ensure!(
                    yes,
                    "this deletes collection {id} and all its documents for good; confirm it with --yes"
                );
                Ok(admin.delete(id)?)
            }
            Action::Quota { id, bytes } => Ok(admin.set_quota(id, bytes)?),
            Action::ChangeToken => {
                output::result(admin.change_token()?)?;
                output::note(
                    "Keep this token: the old one no longer works, and the server stores only a hash.",
                );
                Ok(())
            }
            Action::Ready => Ok(admin.check_ready()?),
        }
    }
}

fn list(admin: &internal::Admin) -> Result<()> {
    let collections = admin.collections()?;
    output::result(format!(
        "{:32}  index  members  documents       slots        used  quota",
        "collection"
    ))?;
    collections.iter().try_for_each(|usage| {
        let (used, quota) =
            (HumanBytes(usage.used_bytes).to_string(), usage.quota_bytes.map(HumanBytes));
        output::result(format!(
            "{}  {:5}  {:7}  {:9}  {:10}  {used:>10}  {}",
            usage.id,
            if usage.text { "text" } else { usage.index.name() },
            usage.members,
            usage.documents,
            usage.slots,
            quota.map_or("none".into(), |quota| quota.to_string()),
        ))
    })
}
