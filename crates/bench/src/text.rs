//! A `text` collection beside Postgres's own full-text index, on the same texts.

use anyhow::{Result, ensure};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::commands::User;
use crate::report::{median, table, time, timed};
use crate::rig::{Server, psql};
use crate::scanning::bytes_on_disk;

const SENDERS: usize = 30;
const SIZES: [usize; 2] = [10_000, 100_000];
const SEARCHES: usize = 15;

const PLAIN_INDEX: &str = "
    CREATE TABLE plain (
        text TEXT, words TSVECTOR GENERATED ALWAYS AS (to_tsvector('english', text)) STORED);
    CREATE INDEX ON plain USING gin (words)";

/// Made-up words with English letters' frequencies, drawn by Zipf's law.
pub(crate) struct Language {
    words: Vec<String>,
    rng: StdRng,
}

impl Language {
    pub(crate) fn new() -> Self {
        const LETTERS: &[u8] = b"eeeeeeeeeeeetttttttttaaaaaaaaooooooooiiiiiiinnnnnnnsssssshhhhhhrrrrrrddddllllcccuuummwwffggyyppbvk";
        let mut rng = StdRng::seed_from_u64(1);
        let word = |rank: u32| {
            let length = 2 + rank.ilog(8) + rng.random_range(0..=rank.ilog(8));
            (0..length).map(|_| char::from(LETTERS[rng.random_range(0..LETTERS.len())])).collect()
        };
        Self { words: (1..=100_000).map(word).collect(), rng }
    }

    /// The commonest has rank 1.
    pub(crate) fn word(&self, rank: usize) -> &str {
        &self.words[rank - 1]
    }

    /// With 300 distinct words.
    pub(crate) fn text(&mut self) -> String {
        let (mut distinct, mut text) = (std::collections::HashSet::new(), Vec::new());
        while distinct.len() < 300 {
            let rank = (self.words.len() as f64).powf(self.rng.random()) as usize;
            distinct.insert(&self.words[rank - 1]);
            text.push(self.words[rank - 1].as_str());
        }
        text.join(" ")
    }
}

/// A word that [`Language`] lacks. It has no digit, since a word with one is looked for as a number too.
pub(crate) fn unique_word(number: usize) -> String {
    let letters = number.to_string().into_bytes().into_iter().map(|digit| digit - b'0' + b'f');
    format!("zq{}", String::from_iter(letters.map(char::from)))
}

pub(crate) fn run() -> Result<()> {
    let (server, beside) = (Server::start(&[])?, Server::start(&[])?.database);
    psql(&beside, &[PLAIN_INDEX])?;
    let me = User::new(&server, "text")?;
    let (senders, mut language) = (me.invite(SENDERS)?, Language::new());
    table(
        "Texts of 300 distinct words, from 30 senders",
        &[
            "Documents",
            "Import",
            "Postgres's",
            "Ratio",
            "First search",
            "New search, 10 hits",
            "Postgres's",
            "1,000 hits",
            "Client's peak",
            "Server's peak",
            "On disk, a document",
            "Postgres's",
        ],
    );
    let (mut stored, mut importing, mut plain_importing) = (0, 0.0, 0.0);
    for size in SIZES {
        let text = |number| {
            // Each size has its own rare words, of ten documents each, and a common one.
            let (rare, step) = (number % ((size - stored) / 10), (size - stored) / 1000);
            let rare = if rare <= SEARCHES { format!(" q{rare}x{size}") } else { String::new() };
            language.text()
                + &rare
                + &if number % step == 0 { format!(" zz{size}") } else { String::new() }
        };
        let texts: Vec<_> = (0..size - stored).map(text).collect();
        for (sender, texts) in senders.iter().zip(texts.chunks(texts.len().div_ceil(SENDERS))) {
            importing += sender.import(texts, "--words-from")?;
            let copy = format!(
                "\\copy plain FROM '{}' (FORMAT csv, HEADER)",
                sender.folder.path().join("rows.csv").display()
            );
            let (seconds, copied) = timed(|| psql(&beside, &[&copy]));
            plain_importing += copied.map(|_| seconds)?;
        }
        stored = size;
        [&server.database, &beside]
            .iter()
            .try_for_each(|url| psql(url, &["VACUUM ANALYZE", "CHECKPOINT"]).map(drop))?;

        let search = |number| {
            let word = format!("q{number}x{size}");
            let (plain, count) = timed(|| {
                psql(&beside, &[&format!("SELECT count(text) FROM plain WHERE words @@ '{word}'")])
            });
            ensure!(count?.trim() == "10", "Postgres found the wrong number of hits");
            me.find(&[&word], 10).map(|(seconds, peak)| [seconds, plain, peak as f64])
        };
        let [first, ..] = search(0)?;
        let rounds: Vec<_> = (1..=SEARCHES).map(search).collect::<Result<_>>()?;
        let [new, plain, peak] = [0, 1, 2].map(|i| median(rounds.iter().map(|round| round[i])));
        let (many, _) = me.find(&[&format!("zz{size}")], 1000)?;
        let plain_bytes: usize =
            psql(&beside, &["SELECT pg_total_relation_size('plain')"])?.trim().parse()?;
        let times = [first, new, plain, many].map(time).join(" | ");
        println!(
            "| {size} | {} | {} | {:.1}× | {times} | {peak} MiB | {} MiB | {} bytes | {} bytes |",
            time(importing),
            time(plain_importing),
            importing / plain_importing,
            server.process.peak_mib()?,
            bytes_on_disk(&server)? / size,
            plain_bytes / size,
        );
    }
    Ok(())
}
