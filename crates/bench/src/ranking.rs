//! Finding a message again by two words of its subject: `--best` beside Tantivy's BM25.

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use crate::commands::User;
use crate::report::table;
use crate::rig::{Server, output_of};
use crate::text::Language;

const MESSAGES: usize = 10_000;
const SEARCHES: usize = 500;
const SCREEN: usize = 20;

/// Prints the first screen of each search, with and without near words. The title counts three times.
const TANTIVY: &str = "
import json, tantivy
schema = tantivy.SchemaBuilder()
for field in 'title', 'body':
    schema.add_text_field(field, tokenizer_name='en_stem')
schema.add_unsigned_field('number', stored=True)
index = tantivy.Index(schema.build())
writer = index.writer()
for number, line in enumerate(open('messages.jsonl')):
    document = tantivy.Document(**json.loads(line))
    document.add_unsigned('number', number)
    writer.add_document(document)
writer.commit()
index.reload()
searcher = index.searcher()
for line in open('searches.txt'):
    for near in {}, {field: (False, 1, True) for field in ('title', 'body')}:
        query = index.parse_query(line, ['title', 'body'], field_boosts={'title': 3.0}, fuzzy_fields=near)
        print(*(searcher.doc(address)['number'][0] for _, address in searcher.search(query, 20).hits))";

#[derive(Serialize, Deserialize)]
struct Message {
    title: String,
    body: String,
}

/// `BAEKS_BENCH_MESSAGES` names JSON Lines of titles and bodies, in place of the made-up ones.
pub(crate) fn run() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(1);
    let messages = match std::env::var_os("BAEKS_BENCH_MESSAGES") {
        Some(path) => std::fs::read_to_string(path)?
            .lines()
            .take(MESSAGES)
            .map(serde_json::from_str)
            .collect::<Result<_, _>>()?,
        None => made_up(rng),
    };
    let server = Server::start(&[])?;
    let me = User::new(&server, "text")?;
    let write = |name: &str, lines: Vec<String>| {
        std::fs::write(me.folder.path().join(name), lines.join("\n") + "\n")
    };
    write("messages.jsonl", messages.iter().map(serde_json::to_string).collect::<Result<_, _>>()?)?;
    write("m.mbox", messages.iter().map(as_mail).collect())?;
    me.run(&["import", "m.mbox", "--to", "me"])?;

    table(
        "Mean reciprocal rank, by two words of a subject",
        &["Words", "`--best`", "Tantivy", "Tantivy, fuzzy"],
    );
    let searches = Vec::from_iter(
        std::iter::repeat_with(|| two_words(&messages, rng)).flatten().take(SEARCHES),
    );
    for (what, has_slip) in [("As written", false), ("With a slip in one", true)] {
        let mut typed = |[first, second]: &[String; 2]| {
            [if has_slip { with_slip(first, rng) } else { first.clone() }, second.clone()]
        };
        let typed = Vec::from_iter(searches.iter().map(|(_, words)| typed(words)));
        write("searches.txt", typed.iter().map(|words| words.join(" ")).collect())?;
        let python = std::env::var_os("BAEKS_BENCH_PYTHON")
            .context("Tantivy is not installed; run this through scripts/bench")?;
        let theirs = output_of(Command::new(python).args(["-c", TANTIVY]).current_dir(&me.folder))?;
        let theirs =
            Vec::from_iter(theirs.lines().map(|line| {
                Vec::from_iter(line.split(' ').filter_map(|number| number.parse().ok()))
            }));
        ensure!(theirs.len() == 2 * SEARCHES, "Tantivy did not answer every search");
        let ours =
            typed.iter().map(|words| first_screen(&me, words)).collect::<Result<Vec<_>>>()?;
        let mean = |screens: &mut dyn Iterator<Item = &Vec<usize>>| {
            let ranks = screens
                .zip(&searches)
                .filter_map(|(screen, (wanted, _))| screen.iter().position(|hit| hit == wanted));
            ranks.map(|rank| 1.0 / (rank + 1) as f64).sum::<f64>() / SEARCHES as f64
        };
        let [plain, fuzzy] = [0, 1].map(|first| mean(&mut theirs.iter().skip(first).step_by(2)));
        println!("| {what} | {:.2} | {plain:.2} | {fuzzy:.2} |", mean(&mut ours.iter()));
    }
    Ok(())
}

/// Subjects of three to eight words, which the body may or may not repeat. Every fourth message is a reply.
fn made_up(rng: &mut StdRng) -> Vec<Message> {
    let (mut language, mut messages) = (Language::new(), Vec::<Message>::new());
    for _ in 0..MESSAGES {
        let own = Vec::from_iter(language.text().split(' ').take(rng.random_range(3..9))).join(" ");
        let title = messages
            .choose(rng)
            .filter(|_| rng.random_ratio(1, 4))
            .map_or(own, |earlier| format!("Re: {}", earlier.title));
        let repeated = Vec::from_iter(title.split(' ').filter(|_| rng.random())).join(" ");
        messages.push(Message { body: format!("{repeated} {}", language.text()), title });
    }
    messages
}

fn as_mail(Message { title, body }: &Message) -> String {
    let body = body.replace("\nFrom ", "\n>From ");
    format!(
        "From a Mon Mar  4 09:00:00 2024\nFrom: a@example.org\nSubject: {title}\nContent-Type: text/plain; charset=utf-8\n\n {body}\n"
    )
}

/// A message's number, and two of its subject's words with five letters or more.
fn two_words(messages: &[Message], rng: &mut StdRng) -> Option<(usize, [String; 2])> {
    let number = rng.random_range(0..messages.len());
    let title = messages[number].title.to_lowercase();
    let words = title
        .split(' ')
        .filter(|word| word.len() >= 5 && word.bytes().all(|byte| byte.is_ascii_lowercase()));
    let words = Vec::from_iter(BTreeSet::from_iter(words.map(String::from)));
    let (first, second) = (words.choose(rng)?, words.choose(rng)?);
    (first != second).then(|| (number, [first.clone(), second.clone()]))
}

/// After the third letter, one is left out, doubled, replaced or swapped with the next.
fn with_slip(word: &str, rng: &mut StdRng) -> String {
    let (mut letters, place) = (Vec::from_iter(word.chars()), rng.random_range(3..word.len() - 1));
    match rng.random_range(0..4) {
        0 => drop(letters.remove(place)),
        1 => letters.insert(place, letters[place]),
        2 => letters[place] = rng.random_range('a'..='z'),
        _ => letters.swap(place, place + 1),
    }
    letters.into_iter().collect()
}

/// The numbers of its messages, which are called `m-1.eml` and so on.
fn first_screen(me: &User, [first, second]: &[String; 2]) -> Result<Vec<usize>> {
    let (.., hits) =
        me.run(&["search", "--best", "--json", "--limit", &SCREEN.to_string(), first, second])?;
    let number = |line: &str| {
        let hit: serde_json::Value = serde_json::from_str(line).ok()?;
        hit["name"]
            .as_str()?
            .strip_prefix("m-")?
            .strip_suffix(".eml")?
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
    };
    hits.lines().map(|line| number(line).context("a hit has an unknown name")).collect()
}
