//! The release binary on a throw-away Postgres, and requests to it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use baeks_api::tags::TagKey;
use baeks_api::{Base64, CreatedCollection, Id, SearchLine};
use reqwest::blocking::Client;
use serde_json::{Value, json};

use crate::material::MATERIAL;

pub(crate) const ADMIN_TOKEN: &str = "the-admin-token-of-the-benchmark";
pub(crate) const SLOTS_PER_DOCUMENT: usize = 10;

pub(crate) fn binary() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name("baeks"))
}

/// The version 2 program, if it is to be measured beside this one.
pub(crate) fn released() -> Option<PathBuf> {
    std::env::var_os("BAEKS_BENCH_RELEASED").map(PathBuf::from)
}

pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{:?}: {}",
        command.get_program(),
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

pub(crate) fn psql(database: &str, statements: &[&str]) -> Result<String> {
    let statements = statements.iter().flat_map(|statement| ["-c", statement]);
    output_of(
        Command::new("psql")
            .args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-d", database])
            .args(statements),
    )
}

pub(crate) fn http_client() -> Result<Client> {
    #[allow(deprecated, reason = "the benchmark speaks no TLS")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    Ok(Client::builder().no_proxy().tls_certs_only([]).build()?)
}

/// Killed on drop.
pub(crate) struct Process(Child);

impl Process {
    /// Waits until its log has `ready`, and gives the word that follows.
    pub(crate) fn start(command: &mut Command, ready: &str) -> Result<(Self, String)> {
        let log = tempfile::NamedTempFile::new()?;
        let process = Self(command.stderr(File::create(&log)?).spawn()?);
        for _ in 0..600 {
            std::thread::sleep(Duration::from_millis(50));
            if let Some((_, rest)) = std::fs::read_to_string(&log)?.split_once(ready) {
                return Ok((process, rest.split(['"', '\n']).next().unwrap_or_default().into()));
            }
        }
        bail!("it did not start: {}", std::fs::read_to_string(&log)?)
    }

    pub(crate) fn peak_mib(&self) -> Result<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let kib = status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
        Ok(kib.context("the kernel reports no peak")?.parse::<u64>()? / 1024)
    }

    /// So far, in all its threads.
    pub(crate) fn cpu_seconds(&self) -> Result<f64> {
        const TICKS_A_SECOND: f64 = 100.0;
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.0.id()))?;
        let (_, after_name) = stat.rsplit_once(')').context("the kernel reports no times")?;
        let user_and_system = after_name.split_whitespace().skip(11).take(2);
        Ok(user_and_system.map(str::parse::<f64>).sum::<Result<f64, _>>()? / TICKS_A_SECOND)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(crate) struct Server {
    pub program: PathBuf,
    pub process: Process,
    pub url: String,
    pub database: String,
}

fn cluster() -> Result<String> {
    std::env::var("BAEKS_TEST_POSTGRES").context("run this through scripts/bench")
}

fn new_database(template: &str) -> Result<String> {
    let (cluster, name) = (cluster()?, format!("bench_{}", Id(rand::random())));
    psql(
        &format!("{cluster}/postgres"),
        &[&format!("CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")],
    )?;
    Ok(format!("{cluster}/{name}"))
}

impl Server {
    pub(crate) fn start(flags: &[&str]) -> Result<Self> {
        Self::start_program(&binary()?, flags)
    }

    pub(crate) fn start_program(program: &Path, flags: &[&str]) -> Result<Self> {
        Self::on(program, new_database("template1")?, flags)
    }

    /// The [`released`] program, on a copy of the database that hides the later migrations from it.
    pub(crate) fn as_of_version_2(&self, flags: &[&str]) -> Result<Option<Self>> {
        let Some(program) = released() else { return Ok(None) };
        let name = self.database.rsplit('/').next().unwrap_or_default();
        // A database that is in use cannot be copied. The server connects again by itself.
        let disconnect = format!(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        );
        let allow = |is_allowed| format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {is_allowed}");
        let main = format!("{}/postgres", cluster()?);
        psql(&main, &[&allow(false), &disconnect])?;
        let database = new_database(name)?;
        psql(&main, &[&allow(true)])?;
        psql(&database, &["DELETE FROM _sqlx_migrations WHERE version > 4"])?;
        Self::on(&program, database, flags).map(Some)
    }

    fn on(program: &Path, database: String, flags: &[&str]) -> Result<Self> {
        let mut command = Command::new(program);
        command.env_clear().env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN);
        command.args(["serve", "--listen", "127.0.0.1:0", "--database-url", &database]).args(flags);
        let (process, url) = Process::start(&mut command, "listening on ")?;
        Ok(Self { program: program.into(), process, url, database })
    }

    pub(crate) fn create(&self, index: &str) -> Result<Api> {
        let client = http_client()?;
        let url = format!("{}/v1/collections", self.url);
        let request =
            client.post(&url).bearer_auth(ADMIN_TOKEN).json(&json!({"params": "", "index": index}));
        let created: CreatedCollection = request.send()?.error_for_status()?.json()?;
        Ok(Api {
            client,
            url: format!("{url}/{}", created.id),
            token: created.member_token,
            with_tags: index == "tags",
        })
    }
}

pub(crate) struct Api {
    client: Client,
    url: String,
    token: String,
    with_tags: bool,
}

pub(crate) struct Searched {
    pub seconds: f64,
    pub first_hit: f64,
}

impl Api {
    /// A document of ten slots. A hit's is the last, so that none is spared.
    pub(crate) fn upload(&self, is_hit: bool) -> Result<()> {
        let start = rand::random_range(0..MATERIAL.misses.len() - SLOTS_PER_DOCUMENT);
        let last = if is_hit { &MATERIAL.hit } else { &MATERIAL.misses[start] };
        let slots = MATERIAL.misses[start + 1..start + SLOTS_PER_DOCUMENT].iter().chain([last]);
        let mut document =
            json!({"slots": slots.map(|slot| Base64::new(slot.to_bytes())).collect::<Vec<_>>()});
        if self.with_tags {
            let (nonce, mut tags) =
                (rand::random(), rand::random::<[[u8; 4]; SLOTS_PER_DOCUMENT]>());
            if is_hit {
                tags[SLOTS_PER_DOCUMENT - 1] = TagKey::new(&[0; 32]).tag(&nonce);
            }
            document["tags"] =
                json!({"nonce": Base64::new(nonce), "values": tags.map(Base64::new)});
        }
        let request = self.client.put(format!("{}/documents/{}", self.url, Id(rand::random())));
        request.bearer_auth(&self.token).json(&document).send()?.error_for_status()?;
        Ok(())
    }

    /// From eight clients at once, with ten hits spread evenly.
    pub(crate) fn fill(&self, slots: usize) -> Result<()> {
        let documents = slots / SLOTS_PER_DOCUMENT;
        let share = |client| {
            (client..documents)
                .step_by(8)
                .try_for_each(|n: usize| self.upload(n.is_multiple_of(documents / 10)))
        };
        std::thread::scope(|scope| {
            let clients: Vec<_> = (0..8).map(|client| scope.spawn(move || share(client))).collect();
            clients
                .into_iter()
                .try_for_each(|client| client.join().expect("uploading does not panic"))
        })
    }

    /// With a trapdoor for each sender. It must find the ten hits.
    pub(crate) fn search(&self, senders: usize) -> Result<Searched> {
        let term = |sender: usize| {
            let tag_key = self.with_tags.then(|| Base64::new([sender as u8; 32]));
            json!({"trapdoor": Base64::new(MATERIAL.trapdoors[sender].to_bytes()), "tag_key": tag_key})
        };
        let body = json!({"query": {"or": (0..senders).rev().map(term).collect::<Vec<Value>>()}});
        let started = Instant::now();
        let response = self
            .client
            .post(format!("{}/search", self.url))
            .bearer_auth(&self.token)
            .json(&body)
            .send()?;
        let mut hits = Vec::new();
        for line in BufReader::new(response.error_for_status()?).lines() {
            match serde_json::from_str(&line?)? {
                SearchLine::Hit(_) => hits.push(started.elapsed().as_secs_f64()),
                SearchLine::Done { complete: true, .. } if hits.len() == 10 => {
                    return Ok(Searched {
                        seconds: started.elapsed().as_secs_f64(),
                        first_hit: hits[0],
                    });
                }
                _ => {}
            }
        }
        bail!("the search failed, or found {} hits in place of ten", hits.len())
    }
}
