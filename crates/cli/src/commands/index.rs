//! `index`, and the choice of one in `create`.

use std::io;

use anyhow::{Result, ensure};
use baeks_client::Kind;
use clap::{Args, ValueEnum};

use crate::context::Context;
use crate::output;

pub(super) const KINDS: &str = "\
Which index?
  text  For real archives. Keywords are as in tags. Words, phrases and prefixes are found by symmetric
        tags of four bytes, and not by the paper's Test.
  tags  Every keyword and word is one of the paper's slots, of 1.1 kB for each receiver, and a tag
        picks the slots to test. Privacy then also rests on X25519 and AES, and a sender's stolen
        seed can search what that sender wrote.
  scan  The slots and nothing else. A search tests every slot for each member who has written to
        you, at about 2,000 tests a second on two cores. For up to some tens of thousands of slots.
In all three, each document also holds its keywords and text for its readers. The paper's proof covers
neither that nor searches that match; docs/security.md says what it does cover.
`baeks index text` moves a collection up later. There is no way back.";

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Choice {
    Scan,
    Tags,
    Text,
}

pub(super) fn chosen(given: Option<Choice>) -> Result<Kind> {
    let choice = match given {
        None if output::can_ask() => ask()?,
        given => given.unwrap_or(Choice::Scan),
    };
    Ok(match choice {
        Choice::Scan => Kind::Scan,
        Choice::Tags => Kind::Tags,
        Choice::Text => Kind::Text,
    })
}

fn ask() -> Result<Choice> {
    KINDS.lines().for_each(output::note);
    loop {
        output::note("Type text, tags or scan, or Enter for text:");
        let mut answer = String::new();
        ensure!(io::stdin().read_line(&mut answer)? > 0, "no index was chosen; give --index");
        match Choice::from_str(answer.trim(), true) {
            Ok(choice) => return Ok(choice),
            Err(_) if answer.trim().is_empty() => return Ok(Choice::Text),
            Err(_) => {}
        }
    }
}

/// Move the collection up to the text index, for good (owner only)
#[derive(Args)]
#[command(after_help = KINDS)]
pub(crate) struct Index {
    /// The new kind
    #[arg(value_parser = ["text"], value_name = "KIND")]
    _kind: String,
}

impl Index {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        context.open()?.move_up_to_text()?;
        output::note(
            "This is a text collection. Each member checks the earlier documents on their own machine, after one \
             download. Version 1 clients must be upgraded before they can send or search.",
        );
        Ok(())
    }
}
