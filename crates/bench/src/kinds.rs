//! What a small team pays in each kind of collection.

use anyhow::Result;

use crate::commands::User;
use crate::report::{table, time};
use crate::rig::Server;
use crate::scanning::bytes_on_disk;
use crate::text::Language;

const SENDERS: usize = 10;

pub(crate) fn run() -> Result<()> {
    table(
        "Ten senders, each with 100 rows of one keyword and then a letter of 300 distinct words",
        &[
            "Kind",
            "Sending a letter",
            "A keyword, 10 hits",
            "A keyword, 500 hits",
            "A word, 10 hits",
            "On disk, a row",
            "On disk, a letter",
        ],
    );
    for kind in ["scan", "tags", "text"] {
        let server = Server::start(&[])?;
        let me = User::new(&server, kind)?;
        let (senders, mut language) = (me.invite(SENDERS)?, Language::new());
        let empty = bytes_on_disk(&server)?;
        let rows: Vec<_> =
            (0..100).map(|n| if n % 2 == 0 { "common".into() } else { format!("k{n}") }).collect();
        senders.iter().try_for_each(|sender| sender.import(&rows, "--keywords-from").map(drop))?;
        let with_rows = bytes_on_disk(&server)?;
        let letter = |sender: &User| sender.import(&[language.text() + " needle9"], "--words-from");
        let sending = senders.iter().map(letter).sum::<Result<f64>>()? / SENDERS as f64;

        let searches = [("k1", 10), ("common", 500), ("needle9", 10)].into_iter();
        let searches = searches.map(|(argument, hits)| Ok(time(me.find(&[argument], hits)?.0)));
        let searches = searches.collect::<Result<Vec<_>>>()?.join(" | ");
        let (row, letter) = (
            (with_rows - empty) / (100 * SENDERS),
            (bytes_on_disk(&server)? - with_rows) / SENDERS,
        );
        println!("| `{kind}` | {} | {searches} | {row} bytes | {letter} bytes |", time(sending));
    }
    Ok(())
}
