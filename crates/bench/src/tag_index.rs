//! The tag index at a million slots.

use anyhow::{Context, Result};

use crate::kernel::sustained_rate;
use crate::report::{cores, median, table, time};
use crate::rig::{Server, psql};
use crate::scanning::bytes_on_disk;

const SLOTS: usize = 1_000_000;

/// 9,999 documents straight into the store: copies of the first one's slots, under random tags.
const FILLER: &str = "
    CREATE TEMPORARY TABLE new AS
        SELECT last.position + n AS position, last.slots_so_far + 10 * n AS slots_so_far,
            uuid_send(gen_random_uuid()) AS id
        FROM (SELECT * FROM history ORDER BY position DESC LIMIT 1) last, generate_series(1, 9999) n;
    INSERT INTO history SELECT 1, position, 0, slots_so_far, NULL FROM new;
    INSERT INTO documents SELECT 1, position, id, 10, 0, id FROM new;
    INSERT INTO slots SELECT 1, position, 0, (SELECT bytes || '' FROM slots WHERE position = 1) FROM new;
    INSERT INTO tags
        SELECT 1, position, '\\x01' || int8send(position) || int4send(56) || substr(sha512(id), 1, 56) FROM new";

const STREAM_TAGS: &str =
    "\\copy (SELECT position, bytes FROM tags WHERE collection = 1) TO '/dev/null' (FORMAT binary)";

pub(crate) fn run() -> Result<()> {
    let server = Server::start(&[])?;
    let api = server.create("tags")?;
    for _ in 0..10 {
        api.upload(true)?;
        psql(&server.database, &[FILLER])?;
    }
    psql(&server.database, &["VACUUM ANALYZE", "CHECKPOINT"])?;
    let stream_tags = || -> Result<f64> {
        let output = psql(&server.database, &[STREAM_TAGS, "\\timing on", STREAM_TAGS])?;
        let milliseconds = output.split_once("Time: ").and_then(|(_, rest)| rest.split(' ').next());
        Ok(milliseconds.context("psql printed no time")?.parse::<f64>()? / 1e3)
    };
    let round = |_| Ok([api.search(1)?.seconds, api.search(100)?.seconds, stream_tags()?]);
    let rounds: Vec<_> = (0..15).map(round).collect::<Result<_>>()?;
    let [one, hundred, streaming] = [0, 1, 2].map(|i| median(rounds.iter().map(|round| round[i])));
    let scan = SLOTS as f64 / median((0..3).map(|_| sustained_rate(cores(), 2.0)));

    table(
        "The tag index: 100,000 documents of ten slots, ten hits, over HTTP on Postgres",
        &["What", "Measured", "Ratio"],
    );
    println!("| A search of one sender | {} | |", time(one));
    println!("| A scan, at all cores' Test rate | {} | {:.0}× as long |", time(scan), scan / one);
    println!(
        "| Postgres streaming the tags | {} | the search takes {:.1}× that |",
        time(streaming),
        one / streaming
    );
    println!("| A search of 100 senders | {} | {:.1}× one sender |", time(hundred), hundred / one);
    println!("| The server's peak memory | {} MiB | |", server.process.peak_mib()?);
    println!("| On disk, a slot | {} bytes | |", bytes_on_disk(&server)? / SLOTS);
    Ok(())
}
