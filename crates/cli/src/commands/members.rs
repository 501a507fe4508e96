//! `members` and `remove`.

use anyhow::Result;
use clap::Args;
use serde_json::json;

use crate::context::Context;
use crate::output;

/// List the members, with fingerprints to compare over another channel
#[derive(Args)]
pub(crate) struct Members {
    /// Print one JSON object a member
    #[arg(long)]
    json: bool,
}

impl Members {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        for member in collection.members()? {
            let (name, fingerprint) = (&member.name, member.fingerprint.to_string());
            let (owner, removed, you) = (
                member.is_owner,
                member.is_removed,
                member.fingerprint == collection.fingerprint(),
            );
            if self.json {
                output::json(
                    &json!({"name": name, "fingerprint": fingerprint, "owner": owner, "removed": removed, "you": you}),
                )?;
                continue;
            }
            // Before the name, where no name can imitate them.
            let roles = [(owner, "owner"), (you, "you"), (removed, "removed")];
            let roles: Vec<_> =
                roles.into_iter().filter_map(|(holds, role)| holds.then_some(role)).collect();
            output::result(format!("{fingerprint}  {:9}  {name}", roles.join(",")))?;
        }
        Ok(())
    }
}

/// Remove a member (owner only). Earlier invites stop working; what they sent stays findable
#[derive(Args)]
#[command(after_help = "Example:\n  baeks remove mallory")]
pub(crate) struct Remove {
    /// The member
    name: String,
}

impl Remove {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        context.open()?.remove(&self.name)?;
        output::note(format!(
            "Removed {}. The others need do nothing. `baeks invite` prints the new invite.",
            self.name
        ));
        Ok(())
    }
}
