//! Whole commands, as a user waits for them.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use rayon::prelude::*;
use tempfile::TempDir;

use crate::report::{median, table, time, timed};
use crate::rig::{ADMIN_TOKEN, Server, binary, output_of};

/// A member, who runs the program.
pub(crate) struct User {
    pub folder: TempDir,
    pub program: PathBuf,
}

impl User {
    fn blank() -> Result<Self> {
        Ok(Self { folder: tempfile::tempdir()?, program: binary()? })
    }

    /// The same member on another machine.
    pub(crate) fn copy(&self) -> Result<Self> {
        let copy = Self { program: self.program.clone(), ..Self::blank()? };
        output_of(
            Command::new("cp")
                .arg("-r")
                .arg(self.folder.path().join("keys"))
                .arg(copy.folder.path()),
        )?;
        // Else the first write that waits for the disk would wait for the copy too.
        output_of(Command::new("sync").arg("--file-system").arg(copy.folder.path()))?;
        Ok(copy)
    }

    /// The only member of a new collection, who runs the same program as the server.
    pub(crate) fn new(server: &Server, index: &str) -> Result<Self> {
        let user = Self { program: server.program.clone(), ..Self::blank()? };
        user.run(&[
            "create",
            "--server",
            &server.url,
            "--name",
            "me",
            "--index",
            index,
            "--admin-token",
            ADMIN_TOKEN,
        ])?;
        Ok(user)
    }

    /// The same member, who now runs that server's program on it and has caught up with it.
    pub(crate) fn moved_to(&self, server: &Server) -> Result<Self> {
        let moved = Self { program: server.program.clone(), ..self.copy()? };
        moved.run(&["use", "--server", &server.url])?;
        moved.find(&["absent"], 0).map(|_| moved)
    }

    /// So many more, confirmed.
    pub(crate) fn invite(&self, count: usize) -> Result<Vec<Self>> {
        let join = |number| self.invite_one(&format!("sender {number}"));
        let users: Vec<_> = (0..count).into_par_iter().map(join).collect::<Result<_>>()?;
        users.iter().chain([self]).try_for_each(|user| user.run(&["members"]).map(drop))?;
        Ok(users)
    }

    pub(crate) fn invite_one(&self, name: &str) -> Result<Self> {
        let (user, (.., invite)) = (Self::blank()?, self.run(&["invite", name])?);
        user.run(&["join", &invite]).map(|_| user)
    }

    /// As `rows.csv`, with the one column `text`.
    pub(crate) fn write_rows(&self, texts: &[String]) -> Result<()> {
        Ok(std::fs::write(
            self.folder.path().join("rows.csv"),
            format!("text\n{}\n", texts.join("\n")),
        )?)
    }

    /// A row for each of `texts`, to the creator. Gives the seconds.
    pub(crate) fn import(&self, texts: &[String], flag: &str) -> Result<f64> {
        self.write_rows(texts)?;
        Ok(self.run(&["import", "rows.csv", "--to", "me", flag, "text"])?.0)
    }

    /// The seconds and the peak memory of a search that must have so many hits.
    pub(crate) fn find(&self, arguments: &[&str], hits: usize) -> Result<(f64, u64)> {
        let (seconds, peak, output) = self.run(&[&["search"], arguments].concat())?;
        ensure!(output.lines().count() == hits, "a search gave the wrong number of hits");
        Ok((seconds, peak))
    }

    /// Its seconds, its peak memory in MiB, and its output.
    pub(crate) fn run(&self, arguments: &[&str]) -> Result<(f64, u64, String)> {
        let mut command = Command::new("/usr/bin/time");
        command.current_dir(&self.folder).env_clear().env("BAEKS_HOME", "keys");
        // One member may run several commands at once.
        let peak = tempfile::NamedTempFile::new()?;
        command.args(["--format", "%M", "--output"]).arg(peak.path());
        command.arg(&self.program).args(arguments);
        let (seconds, output) = timed(|| output_of(&mut command));
        let output = output?;
        let kib: u64 = std::fs::read_to_string(peak)?.trim().parse()?;
        Ok((seconds, kib / 1024, output))
    }

    fn search(&self, flags: &[&str], hits: usize) -> Result<f64> {
        let once = |_| Ok(self.find(&[&["wanted"], flags].concat(), hits)?.0);
        Ok(median((0..5).map(once).collect::<Result<Vec<_>>>()?))
    }
}

pub(crate) fn searches() -> Result<()> {
    let server = Server::start(&[])?;
    let user = User::new(&server, "scan")?;
    let import = |rows: std::ops::Range<usize>| {
        let row = |n: usize| {
            format!("{},b,c,d,e,f,g,h,i,{n}\n", if n.is_multiple_of(50) { "wanted" } else { "a" })
        };
        let table: String = ["text\n".to_owned()]
            .into_iter()
            .chain(rows.map(|n| row(n).replace(',', " ")))
            .collect();
        std::fs::write(user.folder.path().join("rows.csv"), table)?;
        user.run(&["import", "rows.csv", "--to", "me", "--words-from", "text"])
    };
    import(0..3)?;
    let tiny = user.search(&["--fresh"], 1)?;
    let (importing, ..) = import(3..500)?;
    let (first, repeat) = (user.search(&["--fresh"], 10)?, user.search(&[], 10)?);

    table("Whole commands, with one member", &["Command", "Time"]);
    println!("| `search`, 30 slots | {} |", time(tiny));
    println!("| `search`, 5,000 slots, the first time | {} |", time(first));
    println!("| The same again | {} ({:.0}× faster) |", time(repeat), first / repeat);
    println!("| `import`, 497 rows of ten slots | {} |", time(importing));
    Ok(())
}
