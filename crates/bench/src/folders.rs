//! A folder that is imported twice.

use std::fs;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::commands::User;
use crate::report::{median, table, time};
use crate::rig::Server;
use crate::text::Language;

const FILES: usize = 10_000;
/// A file that has just been written is never taken for unchanged.
const SETTLING: Duration = Duration::from_secs(2);

pub(crate) fn run() -> Result<()> {
    let (server, mut language) = (Server::start(&[])?, Language::new());
    let user = User::new(&server, "text")?;
    for number in 0..FILES {
        let folder = user.folder.path().join(format!("in/{}", number / 100));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("{number}.txt")), language.text())?;
    }
    std::thread::sleep(SETTLING);

    let import = ["import", "in", "--to", "me"];
    let (first, _, ids) = user.run(&import)?;
    table("10,000 text files of 300 words", &["Import", "Time", "Of the first"]);
    println!("| The first | {} | |", time(first));
    for (what, flags, rounds) in
        [("A repeat", &[][..], 5), ("A repeat with `--fresh`", &["--fresh"], 1)]
    {
        let repeat = |_| {
            let (seconds, _, again) = user.run(&[&import, flags].concat())?;
            ensure!(again == ids, "a repeat gave other ids");
            Ok(seconds)
        };
        let seconds = median((0..rounds).map(repeat).collect::<Result<Vec<_>>>()?);
        println!("| {what} | {} | {:.3}× |", time(seconds), seconds / first);
    }
    Ok(())
}
