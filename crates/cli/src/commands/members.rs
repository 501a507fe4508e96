//! `invite`, `members`, `confirm` and `promote`.

use std::io::IsTerminal;

use anyhow::Result;
use baeks_client::{Collection, Member, MemberState};
use clap::Args;
use serde_json::json;

use super::home::Destination;
use super::removal::report;
use crate::context::Context;
use crate::output;

/// Print an invite for one person (owner only), or without a name the open invite
#[derive(Args)]
#[command(after_help = "\
A named invite works once, and who joins with it is confirmed. The open invite works for anyone, under
any name, until the next `baeks rekey` or `baeks remove`; who joins with it is unconfirmed. After
`baeks close` there is none.

Examples:
  baeks invite bob --output invite.txt
  baeks invite bob --replace --output invite.txt
  baeks invite bob --cancel")]
pub(crate) struct Invite {
    /// The newcomer's name, as the members will see it
    name: Option<String>,
    /// That member has lost their key: remove it now, and invite their next one
    #[arg(long, requires = "name")]
    replace: bool,
    /// Make that name's unused invite stop working. All other invites stop with it
    #[arg(long, requires = "name", conflicts_with_all = ["replace", "output", "force"])]
    cancel: bool,
    /// List the names whose invites are still unused
    #[arg(long, conflicts_with_all = ["name", "replace", "cancel", "output", "force"])]
    pending: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Invite {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        if self.pending {
            return collection.pending_invites()?.iter().try_for_each(output::result);
        }
        if let Some(name) = self.name.as_ref().filter(|_| self.cancel) {
            collection.cancel_invite(name)?;
            output::note(format!("Cancelled the invite for {name}. No earlier invite works now."));
            return Ok(());
        }
        self.destination.make(|| {
            let (invite, command) = match &self.name {
                None => return Ok(collection.invite()?.to_string().into()),
                Some(name) if self.replace => {
                    let (invite, rekeyed) = collection.replace_member(name)?;
                    report(
                        &collection,
                        "The old key is out, and version 1 clients that knew it need an upgrade.",
                        &rekeyed,
                    )?;
                    (invite, "baeks join INVITE --previous BACKUP")
                }
                Some(name) => (collection.invite_member(name)?, "baeks join INVITE"),
            };
            output::note(format!(
                "Pass it to {} as you would a password. They run `{command}`.",
                invite.name().unwrap_or_default()
            ));
            Ok(invite.to_string().into())
        })
    }
}

/// List the members with their states, and fingerprints to compare over another channel
#[derive(Args)]
pub(crate) struct Members {
    /// Print one JSON object a member: name, fingerprint, state, joined, owner, you, removed,
    /// flagged, needs_reconfirming, may_need_upgrade
    #[arg(long)]
    json: bool,
}

impl Members {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let members = collection.members()?;
        let to_upgrade = collection.members_to_upgrade()?;
        for member in &members {
            let you = member.fingerprint == collection.fingerprint();
            let may_need_upgrade = to_upgrade.iter().any(|it| it.fingerprint == member.fingerprint);
            if self.json {
                print_json(member, you, may_need_upgrade)
            } else {
                print_line(member, you)
            }?;
        }
        if self.json {
            return Ok(());
        }
        note_earlier_clients(&to_upgrade);
        advise(&collection, &members)
    }
}

pub(super) fn note_earlier_clients(to_upgrade: &[Member]) {
    if !to_upgrade.is_empty() {
        let names = Vec::from_iter(to_upgrade.iter().map(|member| member.name.as_str())).join(", ");
        output::note(format!(
            "Last seen with a baeks before 0.3.0, which is too old for a closed collection or a \
             team's archive: {names}. An upgrade shows here once your inbox has listed a newer \
             document from them, and another computer of anyone's may not show at all."
        ));
    }
}

fn print_json(member: &Member, you: bool, may_need_upgrade: bool) -> Result<()> {
    output::json(&json!({
        "name": member.name,
        "fingerprint": member.fingerprint.to_string(),
        "state": member.state.name(),
        "joined": member.joined.name(),
        "owner": member.is_owner,
        "you": you,
        "removed": member.is_removed,
        "flagged": member.is_flagged,
        "needs_reconfirming": member.needs_reconfirming,
        "may_need_upgrade": may_need_upgrade,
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
    if roster.is_closed {
        output::note("The collection is closed: only named invites work.");
    }
    let doubted = members.iter().filter(|member| member.needs_reconfirming);
    let doubted = Vec::from_iter(doubted.map(|member| member.name.as_str())).join(", ");
    if !doubted.is_empty() {
        output::note(format!(
            "Let in by an owner's key that has been removed: {doubted}. An owner should compare \
             fingerprints with them, then `baeks confirm` or `baeks remove` each."
        ));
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
    if is_owner && members.len() > 1 && members.iter().filter(|member| member.is_owner).count() == 1
    {
        output::note(
            "You are the only owner. If your keys are lost, nobody can invite or remove: keep a `baeks backup`, and \
             `baeks promote` a second owner.",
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

/// Make a confirmed member an owner too (owner only)
#[derive(Args)]
#[command(
    after_help = "An owner can remove any other, delete any document, read every team's archive, and delete the collection.\n\nExample:\n  baeks promote bob"
)]
pub(crate) struct Promote {
    /// The member
    name: String,
}

impl Promote {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let Member { name, fingerprint, .. } = context.open()?.promote(&self.name)?;
        output::note(format!(
            "{name} ({fingerprint}) is now an owner, and should keep a `baeks backup`. Version 1 clients must be \
             upgraded before {name} removes anyone or rekeys."
        ));
        Ok(())
    }
}
