//! `invite`, `members`, `confirm`, `remove` and `rekey`.

use std::io::IsTerminal;

use anyhow::Result;
use baeks_client::{Collection, Member, MemberState, Rekeyed, Removal};
use clap::Args;
use serde_json::json;

use crate::context::Context;
use crate::output;

/// Print an invite for one person (owner only), or without a name the open invite
#[derive(Args)]
#[command(after_help = "\
A named invite works once, and who joins with it is confirmed. The open invite works for anyone, under
any name, until the next `baeks rekey` or `baeks remove`; who joins with it is unconfirmed.

Example:
  baeks invite bob > invite.txt")]
pub(crate) struct Invite {
    /// The newcomer's name, as the members will see it
    name: Option<String>,
}

impl Invite {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let Some(name) = self.name else { return output::result(collection.invite()?) };
        output::result(collection.invite_member(&name)?)?;
        output::note(format!(
            "Pass it to {} as you would a password. They run `baeks join INVITE`.",
            name.trim()
        ));
        Ok(())
    }
}

/// List the members with their states, and fingerprints to compare over another channel
#[derive(Args)]
pub(crate) struct Members {
    /// Print one JSON object a member: name, fingerprint, state, joined, owner, you, removed, flagged
    #[arg(long)]
    json: bool,
}

impl Members {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let members = collection.members()?;
        for member in &members {
            let you = member.fingerprint == collection.fingerprint();
            if self.json { print_json(member, you) } else { print_line(member, you) }?;
        }
        if self.json { Ok(()) } else { advise(&collection, &members) }
    }
}

fn print_json(member: &Member, you: bool) -> Result<()> {
    output::json(&json!({
        "name": member.name,
        "fingerprint": member.fingerprint.to_string(),
        "state": member.state.name(),
        "joined": member.joined.name(),
        "owner": member.is_owner,
        "you": you,
        "removed": member.is_removed,
        "flagged": member.is_flagged,
    }))
}

/// The name comes last, where it cannot imitate another column.
fn print_line(member: &Member, you: bool) -> Result<()> {
    let Member { name, fingerprint, .. } = member;
    let state = if member.is_flagged { "flagged" } else { member.state.name() };
    let (joined, is_terminal) = (member.joined.name(), std::io::stdout().is_terminal());
    let roles =
        [(member.is_owner, "owner"), (you, "you"), (member.is_removed && !is_terminal, "removed")];
    let roles: Vec<_> =
        roles.into_iter().filter_map(|(holds, role)| holds.then_some(role)).collect();
    let roles = roles.join(",");
    if is_terminal {
        return output::result(format!(
            "{fingerprint}  {state:11}  {joined:12}  {roles:9}  {name}"
        ));
    }
    // Scripts cut these lines by column, so the rest goes beside them.
    output::result(format!("{fingerprint}  {roles:9}  {name}"))?;
    output::note(format!("  {state}, {joined}: {name}"));
    Ok(())
}

fn advise(collection: &Collection, members: &[Member]) -> Result<()> {
    let roster = collection.roster()?;
    if !roster.unused_invites.is_empty() {
        output::note(format!("Invited and not yet joined: {}.", roster.unused_invites.join(", ")));
    }
    if roster.entries > 0 {
        output::note(format!(
            "The roster is at entry {}, {}. The owner should see the same.",
            roster.entries, roster.head
        ));
    }
    let is_owner = members
        .iter()
        .any(|member| member.is_owner && member.fingerprint == collection.fingerprint());
    if is_owner && members.iter().any(|member| member.state == MemberState::Unconfirmed) {
        output::note(
            "Compare each unconfirmed member's fingerprint with them, then run `baeks confirm NAME...`.",
        );
    }
    if is_owner && members.iter().any(|member| member.is_flagged) {
        output::note(
            "Nobody has signed a flagged member's removal. Decide with `baeks remove` or `baeks confirm`.",
        );
    }
    Ok(())
}

/// Confirm members whose fingerprints you have compared (owner only)
#[derive(Args)]
#[command(after_help = "\
Searches make trapdoors for confirmed members, who with the server's help could guess the keywords.

Example:
  baeks members
  baeks confirm bob carol")]
pub(crate) struct Confirm {
    /// The members
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
}

impl Confirm {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        for Member { name, fingerprint, .. } in context.open()?.confirm(&self.names)? {
            output::note(format!("Confirmed {fingerprint} as {name}."));
        }
        Ok(())
    }
}

/// Remove members (owner only). Earlier invites stop working; what they sent stays findable
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks remove mallory eve\n  baeks remove --unconfirmed --purge"
)]
pub(crate) struct Remove {
    /// The members
    #[arg(required_unless_present = "unconfirmed", value_name = "NAME")]
    names: Vec<String>,
    /// Remove everyone who is unconfirmed or flagged
    #[arg(long)]
    unconfirmed: bool,
    /// For junk: drop the cards too, to free their names and places. What they sent is then lost to
    /// members who have not seen the cards
    #[arg(long)]
    purge: bool,
}

impl Remove {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut removal = Removal::default();
        (removal.names, removal.unconfirmed, removal.purge) =
            (self.names, self.unconfirmed, self.purge);
        let rekeyed = context.open()?.rekey(&removal)?;
        let removed =
            if rekeyed.removed.is_empty() { "nobody".into() } else { rekeyed.removed.join(", ") };
        report(&format!("Removed {removed}."), &rekeyed);
        if self.purge {
            output::note(
                "Cards that were removed earlier are purged only by name. If a purged name is used again, \
                 version 1 clients that saw the old card stop until they are upgraded.",
            );
        }
        Ok(())
    }
}

/// Change the member token (owner only), so that all earlier invites stop working
#[derive(Args)]
pub(crate) struct Rekey;

impl Rekey {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        report("Changed the member token.", &context.open()?.rekey(&Removal::default())?);
        Ok(())
    }
}

fn report(done: &str, Rekeyed { cancelled_invites, unconfirmed, .. }: &Rekeyed) {
    output::note(format!("{done} The others need do nothing. `baeks invite` prints a new invite."));
    if !cancelled_invites.is_empty() {
        output::note(format!(
            "Cancelled the unused invites for: {}.",
            cancelled_invites.join(", ")
        ));
    }
    if !unconfirmed.is_empty() {
        output::note(format!(
            "These unconfirmed members still have access: {}. Anyone who held an invite may be among them; \
             `baeks confirm` those that you know, then run `baeks remove --unconfirmed`.",
            unconfirmed.join(", ")
        ));
    }
}
