//! `remove`, `rekey` and `close`, which each make all earlier invites stop working.

use anyhow::{Result, ensure};
use baeks_client::internal::normalise;
use baeks_client::{Collection, MemberState, Rekeyed, Removal};
use clap::Args;

use super::members::note_earlier_clients;
use super::teams::note_new_key;
use crate::context::Context;
use crate::output;

/// Remove members (owner only). Earlier invites stop working; what they sent stays findable
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks remove mallory eve\n  baeks remove --unconfirmed --purge"
)]
pub(crate) struct Remove {
    /// The members
    #[arg(required_unless_present = "unconfirmed", value_name = "NAME")]
    names: Vec<String>,
    /// Remove everyone who is unconfirmed or flagged, as any removal in a closed collection does
    #[arg(long)]
    unconfirmed: bool,
    /// For junk: drop the cards too, to free their names and places. What they sent is then lost to
    /// members who have not seen the cards
    #[arg(long)]
    purge: bool,
}

impl Remove {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let (collection, mut removal) = (context.open()?, Removal::default());
        removal.unconfirmed = self.unconfirmed || wants_unconfirmed_too(&collection, &self.names)?;
        (removal.names, removal.purge) = (self.names, self.purge);
        let rekeyed = collection.rekey(&removal)?;
        report(
            &collection,
            if rekeyed.removed.is_empty() { "Removed nobody." } else { "" },
            &rekeyed,
        )?;
        if self.purge {
            output::note(
                "Cards that were removed earlier are purged only by name. If a purged name is used again, \
                 version 1 clients that saw the old card stop until they are upgraded.",
            );
        }
        Ok(())
    }
}

/// Asks on a terminal, if there are any besides the `named`. A closed collection leaves no choice
/// but to stop.
fn wants_unconfirmed_too(collection: &Collection, named: &[String]) -> Result<bool> {
    let Some(others) = unconfirmed_to_ask_about(collection, named) else { return Ok(false) };
    let is_agreed = output::is_agreed(&format!(
        "Any member can join again under another name, and these are unconfirmed: {others}. Remove \
         them too, for good?"
    ))?;
    ensure!(
        is_agreed || !collection.roster()?.is_closed,
        "in a closed collection they go with every removal, so nothing was done; `baeks confirm` \
         those that you know"
    );
    Ok(is_agreed)
}

fn unconfirmed_to_ask_about(collection: &Collection, but: &[String]) -> Option<String> {
    // A removal is the remedy for several reasons why the members cannot be listed.
    let members = output::can_ask().then(|| collection.members().ok())??;
    let is_named = |name: &str| but.iter().any(|named| normalise(named) == normalise(name));
    let others = members.iter().filter(|member| {
        (member.state == MemberState::Unconfirmed || member.is_flagged) && !is_named(&member.name)
    });
    Some(Vec::from_iter(others.map(|member| member.name.as_str())).join(", "))
        .filter(|it| !it.is_empty())
}

/// Change the member token (owner only), so that all earlier invites stop working
#[derive(Args)]
pub(crate) struct Rekey;

impl Rekey {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        report(&collection, "Changed the member token.", &collection.rekey(&Removal::default())?)
    }
}

/// Let only those join whom an owner invites by name, for good (owner only)
#[derive(Args)]
#[command(after_help = "\
Until then any member can join again under another name, and so outlast their own removal. In a \
closed collection nothing is sent to unconfirmed members, and every `baeks remove` takes them too. \
Earlier invites stop working, and members with an earlier version of baeks must upgrade.")]
pub(crate) struct Close;

impl Close {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        output::note(
            "Once it is closed, members with an earlier version of baeks must upgrade, and unused invites stop working.",
        );
        // Closing reports what keeps the members from being listed.
        if collection.members().is_ok() {
            note_earlier_clients(&collection.members_to_upgrade()?);
        }
        if let Some(names) = unconfirmed_to_ask_about(&collection, &[]) {
            output::note(format!("These will get nothing until they are confirmed: {names}."));
        }
        ensure!(!output::can_ask() || output::is_agreed("Close it for good?")?, "nothing was done");
        report(&collection, "The collection is closed.", &collection.end_open_invites()?)
    }
}

pub(super) fn report(collection: &Collection, done: &str, rekeyed: &Rekeyed) -> Result<()> {
    let Rekeyed { removed, cancelled_invites, unconfirmed, owners, .. } = rekeyed;
    let is_closed = collection.roster()?.is_closed;
    let removed = if removed.is_empty() {
        String::new()
    } else {
        format!(" Removed {}.", removed.join(", "))
    };
    let invite = if is_closed { "" } else { " `baeks invite` prints a new invite." };
    let others = "The others get the new token by themselves.";
    output::note(format!("{done}{removed} {others}{invite}").trim_start());
    rekeyed.renewed_archives.iter().for_each(|team| note_new_key(team));
    if owners.len() > 1 {
        output::note(format!("The owners are now: {}.", owners.join(", ")));
    }
    if !cancelled_invites.is_empty() {
        output::note(format!(
            "Cancelled the unused invites for: {}. `baeks invite NAME` makes another.",
            cancelled_invites.join(", ")
        ));
    }
    if !unconfirmed.is_empty() {
        let next = if is_closed {
            "the next removal takes the others"
        } else {
            "then run `baeks remove --unconfirmed` and `baeks close`, which cancel unused invites"
        };
        output::note(format!(
            "These unconfirmed members still have access: {}. Anyone who held an invite or a stolen \
             key may be among them. `baeks confirm` those that you know; {next}.",
            unconfirmed.join(", ")
        ));
    }
    Ok(())
}
