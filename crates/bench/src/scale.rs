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
const ALL_TAGS_IN_MEMORY: [&str; 2] = ["--tag-memory-bytes", "1000000000000"];

pub(crate) fn run() -> Result<()> {
    let documents = setting("BAEKS_BENCH_DOCUMENTS", 100_000)?;
    let seconds = setting("BAEKS_BENCH_LOAD_SECONDS", 600)?;
    ensure!(documents >= HITS * (SEARCHES + 1), "BAEKS_BENCH_DOCUMENTS is too small");
    let server = Server::start(&ALL_TAGS_IN_MEMORY)?;
    let me = User::new(&server, "text")?;
    let senders = me.invite(SENDERS)?;
    let importing = fill(&senders, documents)?;
    psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;

    let (first, _) = me.find(&[&unique_word(0)], HITS)?;
    println!(
        "\nImporting {documents} texts took {}, and the first search {}.",
        time(importing),
        time(first)
    );
    rare_words(&server, &me, documents)?;
    if seconds == 0 { Ok(()) } else { load::run(&server, &senders, seconds as u64) }
}

fn rare_words(server: &Server, me: &User, documents: usize) -> Result<()> {
    let beside = server.as_of_version_2(&ALL_TAGS_IN_MEMORY)?;
    let servers = Vec::from_iter([server].into_iter().chain(&beside));
    let homes = servers.iter().map(|server| me.moved_to(server)).collect::<Result<Vec<_>>>()?;
    let cpu_before =
        servers.iter().map(|server| server.process.cpu_seconds()).collect::<Result<Vec<_>>>()?;
    let in_turn =
        |number| homes.iter().map(|home| Ok(home.find(&[&unique_word(number)], HITS)?.0)).collect();
    let rounds = (1..=SEARCHES).map(in_turn).collect::<Result<Vec<Vec<_>>>>()?;
    table(
        "A word that ten texts have, from 30 senders",
        &[
            "Version",
            "New search",
            "Ratio",
            "Server's CPU for it",
            "Server's peak",
            "For each document",
        ],
    );
    for (index, (server, version)) in servers.iter().zip(["This one", "2"]).enumerate() {
        let new = time(median(rounds.iter().map(|round| round[index])));
        let ratio = median(rounds.iter().map(|round| round[index] / round[servers.len() - 1]));
        let cpu = time((server.process.cpu_seconds()? - cpu_before[index]) / SEARCHES as f64);
        let peak = server.process.peak_mib()?;
        let bytes = (peak << 20) / documents as u64;
        println!("| {version} | {new} | {ratio:.2}× | {cpu} | {peak} MiB | {bytes} bytes |");
    }
    Ok(())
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
