//! A file of 1 GiB on its way up and down.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::commands::User;
use crate::report::{median, table, time};
use crate::rig::{Server, output_of, released};

const ROUNDS: usize = 5;

struct Trip {
    sending: f64,
    getting: f64,
    client_mib: u64,
}

pub(crate) fn run() -> Result<()> {
    let (folder, bodies) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let path = folder.path().join("large");
    let (mut file, mut block) = (File::create(&path)?, vec![0; 1 << 20]);
    for _ in 0..1024 {
        rand::fill(&mut block[..]);
        file.write_all(&block)?;
    }
    let mut places = Vec::new();
    if let Some(program) = released() {
        places.push(("Postgres, version 2", Server::start_program(&program, &[])?));
    }
    let address = format!("file://{}", bodies.path().display());
    places.push(("Postgres", Server::start(&[])?));
    places.push(("A folder", Server::start(&["--bodies", &address])?));

    let in_turn = |_| places.iter().map(|(_, server)| send_and_get(server, &path)).collect();
    let rounds = (0..ROUNDS).map(in_turn).collect::<Result<Vec<Vec<_>>>>()?;
    table(
        "A file of 1 GiB, which came back identical",
        &["Bodies in", "`send`", "Its speed", "`get`", "Client's peak", "Server's peak"],
    );
    for (index, (place, server)) in places.iter().enumerate() {
        let trips = rounds.iter().map(|round| &round[index]);
        println!(
            "| {place} | {} | {:.2}× | {} | {} MiB | {} MiB |",
            time(median(trips.clone().map(|trip| trip.sending))),
            median(rounds.iter().map(|round| round[0].sending / round[index].sending)),
            time(median(trips.clone().map(|trip| trip.getting))),
            trips.map(|trip| trip.client_mib).max().unwrap_or(0),
            server.process.peak_mib()?,
        );
    }
    Ok(())
}

fn send_and_get(server: &Server, file: &Path) -> Result<Trip> {
    let user = User::new(server, "scan")?;
    // Else the server's writes would wait for those of the run before.
    output_of(Command::new("sync").arg("--file-system").arg(file))?;
    let (sending, send_peak, id) =
        user.run(&["send", &file.to_string_lossy(), "--to", "me", "--keyword", "large"])?;
    let (getting, get_peak, _) = user.run(&["get", id.trim(), "--output", "copy"])?;
    output_of(Command::new("cmp").current_dir(&user.folder).arg(file).arg("copy"))?;
    Ok(Trip { sending, getting, client_mib: send_peak.max(get_peak) })
}
