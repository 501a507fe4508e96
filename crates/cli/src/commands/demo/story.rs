//! The paper's story, over HTTP.

use std::path::Path;

use anyhow::{Result, ensure};
use baeks_client::{Collection, Draft, Home, Index, Keyword, NewMember, Query, Search};
use baeks_server::Embedded;

use crate::output::{count, result as say};

struct Record {
    name: &'static str,
    text: &'static str,
    keywords: [&'static str; 2],
    to: &'static [&'static str],
}

const RECORDS: [Record; 3] = [
    Record {
        name: "okafor-labs.txt",
        text: "HbA1c is 8.1%. Starting metformin.",
        keywords: ["diabetes", "okafor"],
        to: &["Dr. Bob", "Dr. Carol"],
    },
    Record {
        name: "lindqvist-ecg.txt",
        text: "Atrial fibrillation, rate 120.",
        keywords: ["arrhythmia", "lindqvist"],
        to: &["Dr. Bob"],
    },
    Record {
        name: "tanaka-eyes.txt",
        text: "Mild retinopathy in both eyes.",
        keywords: ["diabetes", "tanaka"],
        to: &["Dr. Carol"],
    },
];

pub(super) fn tell(server: &Embedded, admin_token: &str, dir: &Path) -> Result<()> {
    say(format!("A server is listening on {}, with a temporary store.", server.url))?;

    heading(
        "Dr. Alice creates a collection. She invites three others, who each make keys of their own.",
    )?;
    let home = |name: &str| Home::new(dir.join(name));
    let alice = home("Dr. Alice").create(
        &server.url,
        admin_token,
        Index::Scan,
        &NewMember::new("Dr. Alice"),
    )?;
    let join = |name| home(name).join(&alice.invite_member(name)?, &NewMember::new(name));
    let (bob, carol, outsider) = (join("Dr. Bob")?, join("Dr. Carol")?, join("Mallory")?);
    for member in alice.members()? {
        say(format!("  {}  {}  {}", member.fingerprint, member.state.name(), member.name))?;
    }

    heading("Dr. Alice shares three records.")?;
    for Record { name, text, keywords, to } in RECORDS {
        let normalised: Vec<_> =
            keywords.into_iter().map(Keyword::new).collect::<Result<_, _>>()?;
        alice.send(&alice.receivers(to)?, &Draft::from_bytes(name, text).keywords(normalised))?;
        say(format!(
            "  {name} to {}, with the keywords {}",
            to.join(" and "),
            keywords.join(" and ")
        ))?;
    }

    heading(
        "Each makes trapdoors for those who wrote to them, and opens what the server's Test finds.",
    )?;
    for (member, keyword) in
        [(&bob, "diabetes"), (&bob, "arrhythmia"), (&carol, "diabetes"), (&outsider, "diabetes")]
    {
        search(member, keyword)?;
    }

    heading("This is what the server holds.")?;
    for holding in server.holdings()? {
        say(format!(
            "  {} {:12}  {}",
            holding.rows,
            holding.what,
            holding.sample.iter().map(shown).collect::<String>()
        ))?;
    }
    look_for_plain_text(&dir.join(super::STORE))
}

fn heading(text: &str) -> Result<()> {
    say("").and_then(|()| say(text))
}

fn shown(&byte: &u8) -> char {
    if byte.is_ascii_graphic() { byte.into() } else { '·' }
}

fn search(member: &Collection, keyword: &str) -> Result<()> {
    let hits = member.search(&Search::new(Query::parse(&[keyword])?))?;
    let meant = RECORDS
        .iter()
        .filter(|record| record.keywords.contains(&keyword) && record.to.contains(&member.name()));
    ensure!(
        hits.iter().map(|hit| &hit.name).eq(meant.map(|record| record.name)),
        "a search gave the wrong hits"
    );
    say(format!(
        "  {} searches for \"{keyword}\": {}",
        member.name(),
        count(hits.len() as u64, "hit")
    ))?;
    for hit in hits {
        let mut body = Vec::new();
        member.read(&hit, &mut body)?;
        say(format!("    {} from {}: {}", hit.name, hit.from, String::from_utf8_lossy(&body)))?;
    }
    Ok(())
}

fn look_for_plain_text(store: &Path) -> Result<()> {
    let mut stored = Vec::new();
    for file in store.read_dir()? {
        stored.extend(std::fs::read(file?.path())?);
    }
    let stored_text = String::from_utf8_lossy(&stored);
    let mut texts = RECORDS
        .iter()
        .flat_map(|record| [&[record.name, record.text], &record.keywords, record.to].concat());
    ensure!(!texts.any(|text| stored_text.contains(text)), "the store holds plain text");
    say(format!(
        "  No name, keyword or text from above is among the {} bytes of its files.",
        stored.len()
    ))
}
