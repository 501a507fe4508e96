//! A team's archive beside documents for one receiver. Each figure is of whole commands.

use anyhow::{Result, ensure};

use crate::commands::User;
use crate::report::{median, table, time};
use crate::rig::{Server, psql};
use crate::text::Language;

const TEAM: usize = 30;
const DOCUMENTS: usize = 100_000;
/// Of each round that compares a document's cost.
const SAMPLE: usize = 1_000;
const ROUNDS: usize = 5;
const RARE_WORD: &str = "hasfew";
const HITS: usize = 10;

struct Firm {
    server: Server,
    owner: User,
    members: Vec<User>,
    language: Language,
}

pub(crate) fn run() -> Result<()> {
    Firm::found()?.one_document()?;
    let mut firm = Firm::found()?;
    table(
        "100,000 documents in the archive of a team of 30",
        &["What", "Time", "Ratio", "Client's peak"],
    );
    let import = firm.fill()?;
    println!("| The import, by all 30 in turn | {} | | |", time(import));
    firm.first_searches()?;

    firm.set_team(&[])?;
    let (seconds, mib, _) = firm.members[1].run(&["reindex", "@team"])?;
    println!(
        "| `reindex`, after they have left | {} | {:.2}× the import | {mib} MiB |",
        time(seconds),
        seconds / import
    );
    let (seconds, mib) = firm.members[2].find(&[RARE_WORD], HITS)?;
    println!("| The next search by another holder | {} | | {mib} MiB |", time(seconds));
    Ok(())
}

impl Firm {
    fn found() -> Result<Self> {
        let server = Server::start(&[])?;
        let owner = User::new(&server, "text")?;
        let firm = Self { members: owner.invite(TEAM)?, server, owner, language: Language::new() };
        firm.set_team(&[]).map(|()| firm)
    }

    fn set_team(&self, newcomers: &[String]) -> Result<()> {
        let names =
            (0..TEAM).map(|number| format!("sender {number}")).chain(newcomers.iter().cloned());
        self.owner.run(&["team", "team", &Vec::from_iter(names).join(","), "--archive"]).map(drop)
    }

    fn stored_bytes(&self) -> Result<f64> {
        Ok(psql(&self.server.database, &["SELECT used_bytes FROM collections"])?.trim().parse()?)
    }

    fn one_document(&mut self) -> Result<()> {
        table(
            "A letter of 300 words and one keyword",
            &[
                "Command",
                "For one receiver",
                "For the team",
                "Ratio",
                "Stored",
                "For the team",
                "Ratio",
            ],
        );
        for (what, count) in [("`import`, for each of 1,000", SAMPLE), ("`send`", 1)] {
            let mut cost = |to: &str| {
                let (before, texts) = (
                    self.stored_bytes()?,
                    Vec::from_iter((0..count).map(|_| self.language.text())),
                );
                let sender = &self.members[0];
                let command = match count {
                    1 => ["send", "rows.csv", "--words"].as_slice(),
                    _ => &["import", "rows.csv", "--words-from", "text"],
                };
                sender.write_rows(&texts)?;
                let (seconds, ..) =
                    sender.run(&[command, &["--to", to, "--keyword", "letter"]].concat())?;
                Ok::<_, anyhow::Error>(
                    [seconds, self.stored_bytes()? - before].map(|total| total / count as f64),
                )
            };
            // The first fetches the keys.
            cost("@team")?;
            let rounds = (0..if count == 1 { 5 * ROUNDS } else { ROUNDS })
                .map(|_| Ok([cost("me")?, cost("@team")?]));
            let rounds = rounds.collect::<Result<Vec<_>>>()?;
            let [seconds, bytes] = [0, 1].map(|figure| {
                let [one, team] =
                    [0, 1].map(|to| median(rounds.iter().map(|round| round[to][figure])));
                (one, team, median(rounds.iter().map(|[one, team]| team[figure] / one[figure])))
            });
            println!(
                "| {what} | {} | {} | {:.2}× | {:.1} kB | {:.1} kB | {:.2}× |",
                time(seconds.0),
                time(seconds.1),
                seconds.2,
                bytes.0 / 1e3,
                bytes.1 / 1e3,
                bytes.2
            );
        }
        Ok(())
    }

    /// Gives the seconds.
    fn fill(&mut self) -> Result<f64> {
        let mut text = |number: usize| {
            let rare = if number.is_multiple_of(DOCUMENTS / HITS) { RARE_WORD } else { "" };
            format!("{} {rare}", self.language.text())
        };
        let (texts, mut seconds) = (Vec::from_iter((0..DOCUMENTS).map(&mut text)), 0.0);
        for (member, texts) in self.members.iter().zip(texts.chunks(DOCUMENTS.div_ceil(TEAM))) {
            member.write_rows(texts)?;
            seconds +=
                member.run(&["import", "rows.csv", "--to", "@team", "--words-from", "text"])?.0;
        }
        psql(&self.server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
        // The server loads its tags.
        self.owner.find(&["absent"], 0).map(|_| seconds)
    }

    fn first_searches(&self) -> Result<()> {
        let names = Vec::from_iter((0..ROUNDS).map(|number| format!("newcomer {number}")));
        let newcomers =
            names.iter().map(|name| self.owner.invite_one(name)).collect::<Result<Vec<_>>>()?;
        let history =
            || psql(&self.server.database, &["SELECT last_position, used_bytes FROM collections"]);
        let before = history()?;
        self.set_team(&names)?;
        let costs = newcomers
            .iter()
            .map(|newcomer| newcomer.find(&[RARE_WORD], HITS))
            .collect::<Result<Vec<_>>>()?;
        ensure!(history()? == before, "something was uploaded");
        let mib = costs.iter().map(|cost| cost.1).max().unwrap_or(0);
        println!(
            "| A newcomer's first search, 10 hits | {} | | {mib} MiB |",
            time(median(costs.iter().map(|cost| cost.0)))
        );
        Ok(())
    }
}
