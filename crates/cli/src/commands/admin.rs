//! `admin`.

use anyhow::{Result, ensure};
use baeks_api::{Finding, Flaw, MoveBodies, Verify};
use baeks_client::{ErrorKind, Id, internal};
use clap::{Args, Subcommand};
use indicatif::HumanBytes;

use crate::context::AdminFlags;
use crate::{output, progress};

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
    /// Free the bytes of all labels in a collection. Members' machines give back those they have seen
    DropLabels {
        /// The collection
        #[arg(value_parser = super::parse_id)]
        id: Id,
        /// Confirm it
        #[arg(long, required = true)]
        yes: bool,
    },
    /// Read every document whole, print the damaged ones, and fail if there are any
    Verify {
        /// The collection [default: all]
        #[arg(value_parser = super::parse_id)]
        id: Option<Id>,
        /// Print one JSON object a damaged document: collection, id, position, flaws
        #[arg(long)]
        json: bool,
        /// Count documents that are lost from the store as deleted, so that searches are complete again
        #[arg(long)]
        forget_lost: bool,
    },
    /// Move the bodies in the database to the store of `serve --bodies`. It is safe to interrupt
    MoveBodies,
    /// Replace the admin token, and print the new one
    ChangeToken,
    /// Succeed if the server can reach its database and any body store, and has room. Needs no token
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
            Action::DropLabels { id, .. } => Ok(admin.drop_labels(id)?),
            Action::Verify { id, json, forget_lost } => verify(&admin, id, json, forget_lost),
            Action::MoveBodies => move_bodies(&admin),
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

fn verify(admin: &internal::Admin, only: Option<Id>, json: bool, forget_lost: bool) -> Result<()> {
    let collections = match only {
        Some(id) => vec![id],
        None => admin.collections()?.iter().map(|usage| usage.id).collect(),
    };
    let (mut damaged, mut lost) = (0, 0);
    for &collection in &collections {
        let mut step = Verify { after: 0, forget_lost };
        loop {
            let verified = match admin.verify(collection, &step) {
                // It was deleted meanwhile.
                Err(error)
                    if error.kind() == ErrorKind::NotFound
                        && !has(admin, collection)?
                        && only.is_none() =>
                {
                    break;
                }
                verified => verified?,
            };
            for finding in &verified.findings {
                output::receipt(line(collection, finding, json))?;
                damaged += 1;
                lost += u64::from(finding.flaws == [Flaw::Lost]);
            }
            progress::show("verifying", "entries", verified.reached, verified.last);
            if verified.reached >= verified.last {
                break;
            }
            step.after = verified.reached;
        }
        progress::clear();
    }
    let remedy = match (lost, forget_lost) {
        (0, _) => "",
        (_, false) => ". --forget-lost gives up those that are lost",
        (_, true) => ". Those that were lost now count as deleted",
    };
    ensure!(
        damaged == 0,
        "found {}; a sender can send or import one again, and an owner can delete it{remedy}",
        output::count(damaged, "damaged document")
    );
    output::note(format!(
        "No damage in {}.",
        output::count(collections.len() as u64, "collection")
    ));
    Ok(())
}

fn move_bodies(admin: &internal::Admin) -> Result<()> {
    let (mut moved, mut bytes, mut damaged, mut total) = (0, 0, 0, 0);
    let mut after = None;
    loop {
        let step = admin.move_bodies(&MoveBodies { after })?;
        moved += step.moved;
        bytes += step.bytes;
        damaged += step.damaged;
        total = step.total.unwrap_or(total).max(moved + damaged);
        progress::show("moving", "bodies", moved + damaged, total);
        after = step.reached;
        if after.is_none() {
            break;
        }
    }
    progress::clear();
    let bodies = |count| format!("{count} {}", if count == 1 { "body" } else { "bodies" });
    let summary = format!("{} ({})", bodies(moved), HumanBytes(bytes));
    ensure!(
        damaged == 0,
        "moved {summary}, and left {} in the database because of damage; `baeks admin verify` names the documents",
        bodies(damaged)
    );
    output::note(format!("Moved {summary}."));
    Ok(())
}

fn has(admin: &internal::Admin, collection: Id) -> Result<bool> {
    Ok(admin.collections()?.iter().any(|usage| usage.id == collection))
}

fn line(collection: Id, Finding { document, flaws }: &Finding, json: bool) -> String {
    match json {
        true => serde_json::json!({
            "collection": collection, "id": document.id, "position": document.position, "flaws": flaws,
        })
        .to_string(),
        false => format!("collection {collection}, {document}: {}", Flaw::describe(flaws)),
    }
}
