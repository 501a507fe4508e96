//! An import of dicts from Python, beside the command line's import of the same rows.

use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::json;

use crate::commands::User;
use crate::report::{median, table, time, timed};
use crate::rig::{Server, binary, output_of};
use crate::text::Language;

const ROUNDS: usize = 5;

/// Its time includes starting Python and parsing the lines into dicts.
const PROGRAM: &str = "
import baeks, json
rows = map(json.loads, open('rows.jsonl'))
result = baeks.Home('keys').open().import_rows(rows, to='me', keywords_from='patient', words_from='finding')
print(*result.ids, sep='\\n')
assert result.already_there == 0";

pub(crate) fn run() -> Result<()> {
    let (server, mut language) = (Server::start(&[])?, Language::new());
    let python = binary()?.with_file_name("python/bin/python");
    ensure!(python.exists(), "the wheel is not installed; run this through scripts/bench");
    table(
        "Importing rows of one keyword and some words, as whole processes",
        &["Kind", "Rows", "Words a row", "Command line", "Python", "Ratio"],
    );
    for (index, rows, words) in [("text", 2000, 20), ("tags", 200, 3)] {
        let user = User::new(&server, index)?;
        let findings: Vec<_> = (0..rows)
            .map(|_| language.text().split(' ').take(words).collect::<Vec<_>>().join(" "))
            .collect();
        // The same rows but for the run's number, or they would be there already.
        let import = |run: usize, in_python: bool| -> Result<f64> {
            let row = |(number, finding)| {
                json!({"run": run, "patient": format!("P{number}"), "finding": finding}).to_string()
                    + "\n"
            };
            let lines: String = findings.iter().enumerate().map(row).collect();
            std::fs::write(user.folder.path().join("rows.jsonl"), lines)?;
            let (seconds, ids) = if in_python {
                let mut command = Command::new(&python);
                command.current_dir(&user.folder).env_clear().args(["-c", PROGRAM]);
                let (seconds, ids) = timed(|| output_of(&mut command));
                (seconds, ids?)
            } else {
                let fields = ["--keywords-from", "patient", "--words-from", "finding"];
                let (seconds, _, ids) =
                    user.run(&[&["import", "rows.jsonl", "--to", "me"], &fields[..]].concat())?;
                (seconds, ids)
            };
            ensure!(ids.lines().count() == rows, "an import gave the wrong number of ids");
            Ok(seconds)
        };
        let mut rounds = [[0.0; 2]; ROUNDS];
        for (number, round) in rounds.iter_mut().enumerate() {
            // They take turns to go first, since the store grows.
            for side in [number % 2, 1 - number % 2] {
                round[side] = import(2 * number + side, side == 1)?;
            }
        }
        let [cli, python] = [0, 1].map(|side| time(median(rounds.map(|round| round[side]))));
        let ratio = median(rounds.map(|[cli, python]| python / cli));
        println!("| `{index}` | {rows} | {words} | {cli} | {python} | {ratio:.2}× |");
    }
    Ok(())
}
