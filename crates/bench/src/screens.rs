//! What the first screen costs as the archive grows, and a synced copy. Each figure is a whole command.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};

use crate::commands::User;
use crate::report::{median, table, time};
use crate::rig::{Server, psql};
use crate::text::Language;

const SENDERS: usize = 30;
const SIZES: [usize; 2] = [10_000, 100_000];
const ROUNDS: usize = 9;
/// The cost of a further hit is the difference between searches with so many.
const FEW_AND_MANY: [usize; 2] = [10, 2010];
/// A difference of two times varies more than either.
const FURTHER_HIT_ROUNDS: usize = 25;
const FEW_HITS: &str = "hasfew";

/// Counts the bytes that a server sends through it.
struct Meter {
    url: String,
    bytes: Arc<AtomicU64>,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mib: u64,
    bytes: u64,
}

struct Archive {
    server: Server,
    meter: Meter,
    me: User,
    senders: Vec<User>,
    size: usize,
}

pub(crate) fn run() -> Result<()> {
    let archives = SIZES.map(Archive::fill).into_iter().collect::<Result<Vec<_>>>()?;
    first_screens(&archives)?;
    let large = archives.last().context("there is a size")?;
    best_hits(large)?;
    table(
        "A further hit",
        &["Documents", "This version", "Version 2", "Ratio", "Ten hits", "Version 2"],
    );
    further_hits(large, "100,000, for one receiver", "has")?;
    archives[0].add_for_ten_receivers()?;
    further_hits(&archives[0], "12,020; the hits are for ten receivers", "wide")?;
    removal_and_copy(large)
}

fn first_screens(archives: &[Archive]) -> Result<()> {
    table(
        "The latest 20, with `--fetch mine`",
        &["What", "10,000 documents", "100,000", "Ratio", "Downloaded", "Client's peak"],
    );
    for is_search in [true, false] {
        // In turn, and each time from a home that has the marks and has fetched nothing.
        let once = |round: usize, archive: &Archive| {
            let word = format!("most{round}");
            let command = if is_search { &["search", &word][..] } else { &["inbox"] };
            archive.cost(&archive.me.copy()?, &[command, &["--latest", "20"]].concat(), 20)
        };
        let round = |round| Ok([once(round, &archives[0])?, once(round, &archives[1])?]);
        let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
        let [small, large] =
            [0, 1].map(|size| Cost::typical(rounds.iter().map(|round| round[size])));
        let ratio = median(rounds.iter().map(|[small, large]| large.seconds / small.seconds));
        let what = if is_search { "A word that nine documents in ten have" } else { "The inbox" };
        println!(
            "| {what} | {} | {} | {ratio:.2}× | {} | {} MiB |",
            time(small.seconds),
            time(large.seconds),
            amount(large.bytes),
            large.mib
        );
    }
    Ok(())
}

fn best_hits(archive: &Archive) -> Result<()> {
    table(
        "The best 20 of 100,000 documents, with `--fetch mine`",
        &["Words", "Time", "Downloaded", "Client's peak"],
    );
    let language = Language::new();
    let word = |rank: usize, round: usize| language.word(rank + round);
    let each_round = |terms: &dyn Fn(usize) -> String| Vec::from_iter((0..ROUNDS).map(terms));
    for (what, rounds) in [
        ("One that nine documents in ten have", each_round(&|round| format!("most{round}"))),
        (
            "Two that each tenth has",
            each_round(&|round| format!("{} {}", word(400, round), word(450, round))),
        ),
        ("One that about fifty have", each_round(&|round| word(80_000, round).into())),
        (
            "Two that each tenth has, one with a slip",
            each_round(&|round| format!("{}x {}", word(600, round), word(450, round))),
        ),
    ] {
        let once = |terms: &String| {
            let arguments =
                ["search", "--best", "--limit", "20"].into_iter().chain(terms.split(' '));
            archive.cost(&archive.me.copy()?, &Vec::from_iter(arguments), 20)
        };
        let Cost { seconds, mib, bytes } =
            Cost::typical(rounds.iter().map(once).collect::<Result<Vec<_>>>()?);
        println!("| {what} | {} | {} | {mib} MiB |", time(seconds), amount(bytes));
    }
    Ok(())
}

fn further_hits(archive: &Archive, what: &str, word: &str) -> Result<()> {
    let beside = archive.server.as_of_version_2(&[])?;
    let servers = [&archive.server].into_iter().chain(&beside);
    let homes = servers.map(|server| archive.me.moved_to(server)).collect::<Result<Vec<_>>>()?;
    let per_hit = |home: &User| {
        let search = |hits: usize| {
            Ok::<_, anyhow::Error>(home.copy()?.find(&[&word_with(word, hits)], hits)?.0)
        };
        let [few, many] = FEW_AND_MANY;
        let with_few = search(few)?;
        Ok([(search(many)? - with_few) / (many - few) as f64, with_few])
    };
    let rounds = (0..FURTHER_HIT_ROUNDS)
        .map(|_| homes.iter().map(per_hit).collect())
        .collect::<Result<Vec<Vec<_>>>>()?;
    let [new, old] = [0, homes.len() - 1].map(|program| {
        [0, 1].map(|figure| time(median(rounds.iter().map(|round| round[program][figure]))))
    });
    match homes.len() {
        1 => println!("| {what} | {} | not measured | | {} | |", new[0], new[1]),
        _ => {
            let ratio = median(rounds.iter().map(|round| round[0][0] / round[1][0]));
            println!(
                "| {what} | {} | {} | {ratio:.3}× | {} | {} |",
                new[0], old[0], new[1], old[1]
            );
        }
    }
    Ok(())
}

fn removal_and_copy(archive: &Archive) -> Result<()> {
    let Archive { me, senders, size, .. } = archive;
    table(
        "100,000 documents, with `--fetch mine`",
        &["Command", "Time", "Downloaded", "Client's peak"],
    );
    let row = |what: &str, Cost { seconds, mib, bytes }| {
        println!("| {what} | {} | {} | {mib} MiB |", time(seconds), amount(bytes))
    };
    me.run(&["remove", "sender 0"])?;
    let removed = size.div_ceil(senders.len());
    row(
        &format!("A search after the sender of {removed} was removed"),
        archive.cost(me, &["search", FEW_HITS], 10)?,
    );
    row("`sync`", archive.cost(me, &["sync"], 0)?);
    for flag in ["--offline", "--local"] {
        let costs = (0..ROUNDS).map(|_| archive.cost(me, &["search", FEW_HITS, flag], 10));
        row(
            &format!("`search {flag}`, 10 hits"),
            Cost::typical(costs.collect::<Result<Vec<_>>>()?),
        );
    }
    row("The whole `inbox`", archive.cost(me, &["inbox"], *size)?);
    let cache = std::fs::read_dir(me.folder.path().join("keys/collections"))?
        .next()
        .context("there is a collection")??;
    println!("\nThe copy takes {}.", amount(cache.path().join("cache").metadata()?.len()));
    Ok(())
}

impl Archive {
    fn fill(size: usize) -> Result<Self> {
        let server = Server::start(&[])?;
        let me = User::new(&server, "text")?;
        let (senders, mut language) = (me.invite(SENDERS)?, Language::new());
        let common = String::from_iter((0..ROUNDS).map(|round| format!(" most{round}")));
        let mut text = |number: usize| {
            let has =
                |hits: &usize| number.is_multiple_of(size / hits) && number / (size / hits) < *hits;
            let rare = String::from_iter(
                FEW_AND_MANY
                    .into_iter()
                    .filter(has)
                    .map(|hits| format!(" {}", word_with("has", hits))),
            );
            language.text() + &rare + if number.is_multiple_of(10) { "" } else { &common }
        };
        let texts = Vec::from_iter((0..size).map(&mut text));
        for (sender, texts) in senders.iter().zip(texts.chunks(size.div_ceil(SENDERS))) {
            sender.import(texts, "--words-from")?;
        }
        psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
        let meter = Meter::before(&server)?;
        me.run(&["use", "--server", &meter.url, "--fetch", "mine"])?;
        // The server loads its tags, and the client the marks.
        me.find(&["absent"], 0)?;
        Ok(Self { server, meter, me, senders, size })
    }

    fn add_for_ten_receivers(&self) -> Result<()> {
        let (mut language, sender) = (Language::new(), &self.senders[0]);
        let words = FEW_AND_MANY.into_iter().flat_map(|hits| std::iter::repeat_n(hits, hits));
        let rows = String::from_iter(
            words.map(|hits| format!("{} {}\n", language.text(), word_with("wide", hits))),
        );
        std::fs::write(sender.folder.path().join("wide.csv"), format!("text\n{rows}"))?;
        let to = String::from_iter((1..10).map(|number| format!("sender {number},"))) + "me";
        sender.run(&["import", "wide.csv", "--to", &to, "--words-from", "text"]).map(drop)
    }

    fn cost(&self, user: &User, arguments: &[&str], lines: usize) -> Result<Cost> {
        self.meter.bytes.store(0, Ordering::Relaxed);
        let (seconds, mib, output) = user.run(arguments)?;
        ensure!(
            output.lines().count() == lines,
            "`{}` gave the wrong number of lines",
            arguments[0]
        );
        Ok(Cost { seconds, mib, bytes: self.meter.bytes.load(Ordering::Relaxed) })
    }
}

impl Cost {
    /// The median time, and the most memory and bytes.
    fn typical(costs: impl IntoIterator<Item = Self>) -> Self {
        let costs = Vec::from_iter(costs);
        let most = |of: fn(&Self) -> u64| costs.iter().map(of).max().unwrap_or(0);
        Self {
            seconds: median(costs.iter().map(|cost| cost.seconds)),
            mib: most(|cost| cost.mib),
            bytes: most(|cost| cost.bytes),
        }
    }
}

impl Meter {
    fn before(server: &Server) -> Result<Self> {
        let (listener, upstream) =
            (TcpListener::bind("127.0.0.1:0")?, server.url.replace("http://", ""));
        let meter =
            Self { url: format!("http://{}", listener.local_addr()?), bytes: Arc::default() };
        let bytes = meter.bytes.clone();
        std::thread::spawn(move || -> io::Result<()> {
            loop {
                let (client, server) = (listener.accept()?.0, TcpStream::connect(&upstream)?);
                relay(client.try_clone()?, server.try_clone()?, Arc::default());
                relay(server, client, bytes.clone());
            }
        });
        Ok(meter)
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, bytes: Arc<AtomicU64>) {
    std::thread::spawn(move || {
        let (_, mut buffer) = (to.set_nodelay(true), vec![0; 1 << 18]);
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            bytes.fetch_add(length as u64, Ordering::Relaxed);
            if to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        let _ = to.shutdown(std::net::Shutdown::Both);
    });
}

/// Of letters alone, as most words are. One with digits is looked for as a number too.
fn word_with(start: &str, hits: usize) -> String {
    format!("{start}{}", if hits == FEW_AND_MANY[0] { "few" } else { "many" })
}

fn amount(bytes: u64) -> String {
    match bytes {
        ..1_000_000 => format!("{} kB", bytes / 1000),
        _ => format!("{} MB", bytes / 1_000_000),
    }
}
