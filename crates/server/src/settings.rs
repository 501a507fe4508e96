//! Every flag of `baeks serve` and `baeks worker`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use baeks_api::limits;
use clap::{Args, ValueEnum, value_parser};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;

use crate::error::StartError;

/// The settings of a server.
#[derive(Args)]
pub struct ServeSettings {
    /// Address to listen on
    #[arg(long, env = "BAEKS_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:7420")]
    pub(crate) listen: String,
    /// Folder for the SQLite file and the generated admin token [default: baeks-server in your data folder]
    #[arg(long, env = "BAEKS_DATA_DIR", value_name = "DIR")]
    pub(crate) data_dir: Option<PathBuf>,
    /// Token that creates collections; prefer the variable to the flag [default: generated]
    #[arg(long, env = "BAEKS_ADMIN_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    pub(crate) admin_token: Option<String>,
    /// File that holds the admin token
    #[arg(long, env = "BAEKS_ADMIN_TOKEN_FILE", value_name = "FILE")]
    pub(crate) admin_token_file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) backends: Backends,
    #[command(flatten)]
    pub(crate) bodies: Bodies,
    #[command(flatten)]
    pub(crate) limits: Limits,
    #[command(flatten)]
    pub(crate) logging: Logging,
}

/// The settings of a worker.
#[derive(Args)]
pub struct WorkerSettings {
    #[command(flatten)]
    pub(crate) backends: Backends,
    #[command(flatten)]
    pub(crate) logging: Logging,
}

#[derive(Args)]
pub(crate) struct Backends {
    /// postgres://USER:PASSWORD@HOST/DATABASE or sqlite://FILE [server default: SQLite in the data folder]
    #[arg(long, env = "BAEKS_DATABASE_URL", value_name = "URL", hide_env_values = true)]
    pub database_url: Option<String>,
    /// File that holds the database password
    #[arg(long, env = "BAEKS_DATABASE_PASSWORD_FILE", value_name = "FILE")]
    pub database_password_file: Option<PathBuf>,
    /// Most connections to the database
    #[arg(long, env = "BAEKS_DATABASE_CONNECTIONS", value_name = "N", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u32).range(1..=1000))]
    pub database_connections: u32,
    /// Seconds to wait for the database to answer one statement
    #[arg(long, env = "BAEKS_DATABASE_TIMEOUT", value_name = "SECONDS", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u64).range(1..=86_400))]
    pub database_timeout: u64,
    /// nats://USER:PASSWORD@HOST, to share scans with `baeks worker` processes
    #[arg(long, env = "BAEKS_NATS_URL", value_name = "URL", hide_env_values = true)]
    pub nats_url: Option<String>,
    /// File that holds the NATS password
    #[arg(long, env = "BAEKS_NATS_PASSWORD_FILE", value_name = "FILE")]
    pub nats_password_file: Option<PathBuf>,
    /// Threads for the curve arithmetic [default: one a core]
    #[arg(long, env = "BAEKS_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(Args)]
#[command(next_help_heading = "Bodies outside the database")]
pub(crate) struct Bodies {
    /// s3://BUCKET/PREFIX or file://FOLDER, where new bodies go [default: into the database]
    #[arg(long, env = "BAEKS_BODIES", value_name = "URL", hide_env_values = true)]
    pub bodies: Option<String>,
    /// Address of the S3 service [default: Amazon's, for the region]
    #[arg(long, env = "BAEKS_BODIES_ENDPOINT", value_name = "URL", hide_env_values = true)]
    pub bodies_endpoint: Option<String>,
    /// Region of the bucket [default: us-east-1]
    #[arg(long, env = "BAEKS_BODIES_REGION", value_name = "NAME")]
    pub bodies_region: Option<String>,
    /// Id of the access key for the bucket
    #[arg(long, env = "BAEKS_BODIES_KEY_ID", value_name = "ID", hide_env_values = true)]
    pub bodies_key_id: Option<String>,
    /// Secret of that key; prefer the variable or the file to the flag
    #[arg(long, env = "BAEKS_BODIES_SECRET", value_name = "SECRET", hide_env_values = true)]
    pub bodies_secret: Option<String>,
    /// File that holds the secret
    #[arg(long, env = "BAEKS_BODIES_SECRET_FILE", value_name = "FILE")]
    pub bodies_secret_file: Option<PathBuf>,
    /// Days for which a deleted body stays; make it cover the oldest backup that you might restore
    #[arg(long, env = "BAEKS_BODIES_GRACE_DAYS", value_name = "DAYS", default_value_t = 30)]
    pub bodies_grace_days: u32,
    /// Seconds to wait for the body store to take or give up to 4 MiB
    #[arg(long, env = "BAEKS_BODIES_TIMEOUT", value_name = "SECONDS", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u64).range(1..=3600))]
    pub bodies_timeout: u64,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Limits")]
pub(crate) struct Limits {
    /// Searches at once, at most half of them for one collection; more get 429
    #[arg(long, env = "BAEKS_MAX_SEARCHES", value_name = "N", default_value_t = 32)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub max_searches: u16,
    /// Uploads at once, at most half of them for one collection; more get 429
    #[arg(long, env = "BAEKS_MAX_UPLOADS", value_name = "N", default_value_t = 32)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub max_uploads: u16,
    /// Slots of a document
    #[arg(long, env = "BAEKS_MAX_SLOTS", value_name = "N", default_value_t = limits::SLOTS as u64)]
    #[arg(value_parser = value_parser!(u64).range(1..=limits::SLOTS as u64))]
    pub max_slots: u64,
    /// Bytes of a file
    #[arg(long, env = "BAEKS_MAX_BODY_BYTES", value_name = "N", default_value_t = limits::BODY_BYTES)]
    pub max_body_bytes: u64,
    /// Bytes that a collection may store unless it has a quota of its own [default: no limit]
    #[arg(long, env = "BAEKS_QUOTA_BYTES", value_name = "N")]
    #[arg(value_parser = value_parser!(i64).range(0..))]
    pub quota_bytes: Option<i64>,
    /// Bytes of memory for the tags of `text` collections; the rest is read from the database
    #[arg(long, env = "BAEKS_TAG_MEMORY_BYTES", value_name = "N", default_value_t = 2 << 30)]
    pub tag_memory_bytes: usize,
    /// Ranges that one search keeps on the work queue; make it twice the workers or more
    #[arg(long, env = "BAEKS_QUEUED_RANGES", value_name = "N", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub queued_ranges: u16,
    /// Seconds to wait for a client that is slow to send or to read
    #[arg(long, env = "BAEKS_CLIENT_TIMEOUT", value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = value_parser!(u64).range(1..=86_400))]
    pub client_timeout: u64,
    /// Seconds that running requests get to finish when the server is told to stop
    #[arg(long, env = "BAEKS_SHUTDOWN_TIMEOUT", value_name = "SECONDS", default_value_t = 20)]
    pub shutdown_timeout: u64,
}

#[derive(Args)]
#[command(next_help_heading = "Logs")]
pub(crate) struct Logging {
    /// off, error, warn, info, debug or trace [default: RUST_LOG, or else info]
    #[arg(long, env = "BAEKS_LOG_LEVEL", value_name = "LEVEL")]
    log_level: Option<LevelFilter>,
    /// `auto` is text on a terminal and JSON elsewhere
    #[arg(long, env = "BAEKS_LOG_FORMAT", value_name = "FORMAT", default_value = "auto")]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum LogFormat {
    Auto,
    Json,
    Text,
}

impl ServeSettings {
    /// The data folder, made for this user alone if it is new.
    pub(crate) fn data_dir(&self) -> Result<PathBuf, StartError> {
        let default = || dirs::data_dir().map(|dir| dir.join("baeks-server"));
        let dir = self.data_dir.clone().or_else(default);
        let dir = dir.ok_or(StartError("there is no home folder; give --data-dir".into()))?;
        let mut builder = std::fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&dir).map_err(|error| {
            StartError(format!("cannot create {dir:?}: {error}; give another --data-dir"))
        })?;
        Ok(dir)
    }
}

impl Backends {
    pub(crate) fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().ok();
        self.threads.or_else(cores).map_or(1, NonZeroUsize::get)
    }
}

impl Logging {
    pub(crate) fn filter(&self) -> Targets {
        let at = |level| Targets::new().with_default(level);
        let from_env = || std::env::var("RUST_LOG").ok().filter(|v| !v.is_empty())?.parse().ok();
        let chosen = self.log_level.map(at).or_else(from_env);
        chosen.unwrap_or_else(|| at(LevelFilter::INFO))
    }
}

/// Compose passes an unset variable as an empty one.
pub(crate) fn unless_empty(setting: &Option<String>) -> Option<&str> {
    setting.as_deref().map(str::trim).filter(|s| !s.is_empty())
}

/// A secret's file, without the line end and byte-order mark that editors add.
pub(crate) fn read_secret(path: &Path) -> Result<String, StartError> {
    let text = std::fs::read_to_string(path)
        .map_err(|error| StartError(format!("cannot read {path:?}: {error}")))?;
    match text.trim_start_matches('\u{feff}').trim() {
        "" => Err(StartError(format!("{path:?} is empty; put the secret in it"))),
        secret => Ok(secret.into()),
    }
}
