//! Scans over HTTP.

use std::process::Command;

use anyhow::Result;

use crate::kernel::sustained_rate;
use crate::report::{cores, median, table, time, timed};
use crate::rig::{Process, Server, binary, psql};

pub(crate) fn over_http() -> Result<()> {
    let columns = [
        "Slots",
        "Upload, slots/s",
        "Search",
        "First hit",
        "Search, slots/s",
        "Of one core's Test rate × cores",
        "Of all cores' Test rate",
        "Server's peak",
        "On disk, a slot",
    ];
    table("Upload and search over HTTP, on Postgres", &columns);
    let mut totals = Vec::new();
    for (slots, rounds) in [(10_000, 7), (100_000, 3)] {
        let server = Server::start(&[])?;
        let api = server.create("scan")?;
        let (upload, filled) = timed(|| api.fill(slots));
        filled?;
        // Left to itself, this would run beside the first search.
        psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
        let round = |_| {
            let (one_core, all_cores, searched) =
                (sustained_rate(1), sustained_rate(cores()), api.search(1)?);
            let rate = slots as f64 / searched.seconds;
            Ok([
                searched.seconds,
                searched.first_hit,
                rate / (one_core * cores() as f64),
                rate / all_cores,
            ])
        };
        let rounds: Vec<_> = (0..rounds).map(round).collect::<Result<_>>()?;
        let [seconds, first_hit, of_one_core, of_all_cores] =
            [0, 1, 2, 3].map(|i| median(rounds.iter().map(|round| round[i])));
        println!(
            "| {slots} | {:.0} | {} | {} | {:.0} | {:.0}% | {:.0}% | {} MiB | {} bytes |",
            slots as f64 / upload,
            time(seconds),
            time(first_hit),
            slots as f64 / seconds,
            100.0 * of_one_core,
            100.0 * of_all_cores,
            server.process.peak_mib()?,
            bytes_on_disk(&server)? / slots,
        );
        totals.push(seconds);
    }
    println!("\nTen times the slots take {:.1} times as long.", totals[1] / totals[0]);
    Ok(())
}

pub(crate) fn bytes_on_disk(server: &Server) -> Result<usize> {
    let size = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables";
    Ok(psql(&server.database, &[size])?.trim().parse()?)
}

pub(crate) fn with_workers() -> Result<()> {
    const SLOTS: usize = 20_000;
    let store = tempfile::tempdir()?;
    let mut nats = Command::new("nats-server");
    nats.args(["-js", "-a", "127.0.0.1", "-p", "-1", "--auth", "token", "-sd"]).arg(store.path());
    let (_nats, address) = Process::start(&mut nats, "client connections on ")?;
    let nats_url = format!("nats://token@{address}");
    let server = Server::start(&["--nats-url", &nats_url])?;
    let api = server.create("scan")?;
    api.fill(SLOTS)?;
    psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
    let worker = || {
        let flags = [
            "worker",
            "--threads",
            "1",
            "--database-url",
            &server.database,
            "--nats-url",
            &nats_url,
        ];
        Process::start(Command::new(binary()?).env_clear().args(flags), "waiting for ranges")
    };

    let _first = worker()?;
    let round = |_| {
        let (one, _second) = (api.search(1)?.seconds, worker()?);
        Ok((one, api.search(1)?.seconds, sustained_rate(2) / sustained_rate(1)))
    };
    let rounds: Vec<_> = (0..3).map(round).collect::<Result<_>>()?;
    table(
        "A scan of 20,000 slots by one-thread workers",
        &["One worker", "Two workers", "Speed-up", "Two bare threads' speed-up"],
    );
    let typical = |figure: fn(&(f64, f64, f64)) -> f64| median(rounds.iter().map(figure));
    println!(
        "| {} | {} | {:.2}× | {:.2}× |",
        time(typical(|r| r.0)),
        time(typical(|r| r.1)),
        typical(|r| r.0 / r.1),
        typical(|r| r.2)
    );
    Ok(())
}
