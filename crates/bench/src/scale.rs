//! A large `text` collection: a rare word, the server's memory, and then [all members at once](crate::load).

use anyhow::{Context, Result, ensure};

use crate::commands::User;
use crate::load;
use crate::report::{median, table, time};
use crate::rig::{Server, psql};
use crate::text::{Language, unique_word};

const SENDERS: usize = 30;
const HITS: usize = 10;
/// Each asks for a word of its own, so that nothing is remembered.
const SEARCHES: usize = 15;
/// So that all tags are in memory at any size, and the memory that they take can be read off.
const TAG_MEMORY_BYTES: &str = "1000000000000";

pub(crate) fn run() -> Result<()> {
    let documents = setting("BAEKS_BENCH_DOCUMENTS", 100_000)?;
    let seconds = setting("BAEKS_BENCH_LOAD_SECONDS", 600)?;
    ensure!(documents >= HITS * (SEARCHES + 1), "BAEKS_BENCH_DOCUMENTS is too small");
    let server = Server::start(&["--tag-memory-bytes", TAG_MEMORY_BYTES])?;
    let me = User::new(&server, "text")?;
    let senders = me.invite(SENDERS)?;
    let importing = fill(&senders, documents)?;
    psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;

    let search = |number| Ok(me.find(&[&unique_word(number)], HITS)?.0);
    let first = search(0)?;
    let cpu_before = server.process.cpu_seconds()?;
    let new = median((1..=SEARCHES).map(search).collect::<Result<Vec<_>>>()?);
    let cpu = (server.process.cpu_seconds()? - cpu_before) / SEARCHES as f64;
    let peak = server.process.peak_mib()?;
    table(
        "A word that ten texts have, from 30 senders",
        &[
            "Documents",
            "Import",
            "First search",
            "New search",
            "Server's CPU for it",
            "Server's peak",
            "For each document",
        ],
    );
    let times = [importing, first, new, cpu].map(time).join(" | ");
    println!("| {documents} | {times} | {peak} MiB | {} bytes |", (peak << 20) / documents as u64);
    if seconds == 0 { Ok(()) } else { load::run(&server, &senders, seconds as u64) }
}

fn setting(name: &str, default: usize) -> Result<usize> {
    let Ok(value) = std::env::var(name) else { return Ok(default) };
    value.parse().with_context(|| format!("{name} must be a number"))
}

/// The rare words are spread evenly over the history. Gives the seconds.
fn fill(senders: &[User], documents: usize) -> Result<f64> {
    let (mut language, step) = (Language::new(), documents / HITS);
    let mut text = |number: usize| match (number / step, number % step) {
        (..HITS, word @ ..=SEARCHES) => format!("{} {}", language.text(), unique_word(word)),
        _ => language.text(),
    };
    let border = |sender: usize| documents * sender / senders.len();
    let import = |(index, sender): (usize, &User)| {
        let texts = Vec::from_iter((border(index)..border(index + 1)).map(&mut text));
        sender.import(&texts, "--words-from")
    };
    senders.iter().enumerate().map(import).sum()
}
