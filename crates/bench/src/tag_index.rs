//! The tag index at a million slots.

use anyhow::{Context, Result};

use crate::kernel::sustained_rate;
use crate::report::{cores, median, table, time};
use crate::rig::{Server, psql};
use crate::scanning::bytes_on_disk;

const SLOTS: usize = 1_000_000;

/// Documents straight into the store: copies of the first one's slots, under the given tags.
const FILLER: &str = "
    INSERT INTO history SELECT 1, position, 0, 10 * position, NULL, id FROM new;
    INSERT INTO documents (collection, position, id, slot_count, stored_bytes, content_hash, marked)
        SELECT 1, position, id, 10, 0, id, 0 FROM new;
    INSERT INTO slots SELECT 1, position, 0, (SELECT bytes || '' FROM slots WHERE position = 1),
        (SELECT checksum - 1 FROM slots WHERE position = 1) + position FROM new;
    INSERT INTO tags SELECT 1, position, tags, position + crc FROM new";

const STREAM_TAGS: &str =
    "\\copy (SELECT position, bytes FROM tags WHERE collection = 1) TO '/dev/null' (FORMAT binary)";

pub(crate) fn run() -> Result<()> {
    let server = Server::start(&[])?;
    let api = server.create("tags")?;
    for hit in (1..100_000).step_by(10_000) {
        api.upload(true)?;
        fill(&server, hit + 1..hit + 10_000)?;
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

fn fill(server: &Server, positions: std::ops::Range<u64>) -> Result<()> {
    let line = |position: u64| {
        let (id, random) = (baeks_api::Id(rand::random()), rand::random::<[u8; 56]>());
        let row = [&[1][..], &position.to_be_bytes(), &56u32.to_be_bytes(), &random].concat();
        format!("{position},\\x{id},\\x{},{}\n", hex::encode(&row), crc32fast::hash(&row))
    };
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, positions.map(line).collect::<String>())?;
    let create = "CREATE TEMPORARY TABLE new (position BIGINT, id BYTEA, tags BYTEA, crc BIGINT)";
    let copy = format!("\\copy new FROM '{}' (FORMAT csv)", file.path().display());
    psql(&server.database, &[create, &copy, FILLER]).map(drop)
}
