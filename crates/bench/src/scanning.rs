//! Scans over HTTP.

use std::process::Command;

use anyhow::Result;

use crate::kernel::{sustained_rate, sustained_stock_rate};
use crate::report::{cores, mean, table, time, timed};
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
        "Against `blst_miller_loop_n` on all cores",
        "Server's peak",
        "On disk, a slot",
    ];
    table("Upload and search over HTTP, on Postgres", &columns);
    let mut totals = Vec::new();
    // A shared machine's speed drifts, so the bare rate is sampled between the searches, for about
    // as long, and totals are compared.
    for (slots, rounds, sample) in [(10_000, 14, 1.0), (100_000, 4, 5.0)] {
        let server = Server::start(&[])?;
        let api = server.create("scan")?;
        let (upload, filled) = timed(|| api.fill(slots));
        filled?;
        // Left to itself, this would run beside the first search.
        psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
        let bare_rates = || {
            [
                sustained_rate(1, sample),
                sustained_rate(cores(), sample / 2.0),
                sustained_stock_rate(cores(), sample / 2.0),
            ]
        };
        let (mut rates, mut searches) = (vec![bare_rates()], Vec::new());
        for _ in 0..rounds {
            searches.push(api.search(1)?);
            rates.push(bare_rates());
        }
        let seconds = mean(searches.iter().map(|search| search.seconds));
        let first_hit = mean(searches.iter().map(|search| search.first_hit));
        let [one_core, all_cores, stock] =
            [0, 1, 2].map(|i| mean(rates.iter().map(|rates| rates[i])));
        let rate = slots as f64 / seconds;
        println!(
            "| {slots} | {:.0} | {} | {} | {:.0} | {:.0}% | {:.0}% | {:.1}× | {} MiB | {} bytes |",
            slots as f64 / upload,
            time(seconds),
            time(first_hit),
            rate,
            100.0 * rate / (one_core * cores() as f64),
            100.0 * rate / all_cores,
            rate / stock,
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
    const SLOTS: usize = 16_000;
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
        Ok([one, api.search(1)?.seconds])
    };
    let rounds: Vec<_> = (0..6).map(round).collect::<Result<_>>()?;
    let [one, two] = [0, 1].map(|i| mean(rounds.iter().map(|round| round[i])));
    table(
        "A scan of 16,000 slots by one-thread workers",
        &["One worker", "Two workers", "Speed-up"],
    );
    println!("| {} | {} | {:.2}× |", time(one), time(two), one / two);
    Ok(())
}
