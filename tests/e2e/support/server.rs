use std::fs;
use std::process::Command;

use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::types::ValueRef;
use tempfile::TempDir;

use super::*;

pub(crate) const ADMIN_TOKEN: &str = "the-admin-token-of-the-tests";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Store {
    Sqlite,
    Postgres,
}

pub(crate) struct Server {
    pub process: Process,
    pub url: String,
    pub database: String,
    flags: Vec<String>,
    dir: TempDir,
}

impl Server {
    pub(crate) fn start(store: Store, flags: &[&str]) -> Self {
        match store {
            Store::Sqlite => Self::on("sqlite://store.sqlite", flags),
            Store::Postgres => Self::on(&empty_database(&shared_cluster()), flags),
        }
    }

    pub(crate) fn on(database: &str, flags: &[&str]) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let flags: Vec<_> = flags.iter().map(|&flag| flag.to_owned()).collect();
        let url = format!("http://127.0.0.1:{}", free_port());
        Self {
            process: launch(&dir, &url, database, &flags),
            url,
            database: database.into(),
            flags,
            dir,
        }
    }

    /// `kill -9`, and a new process on the same port and store.
    pub(crate) fn restart(&mut self) {
        self.process.kill();
        self.process = launch(&self.dir, &self.url, &self.database, &self.flags);
    }

    pub(crate) fn restart_with(&mut self, flags: &[&str]) {
        self.flags = flags.iter().map(|&flag| flag.to_owned()).collect();
        self.restart();
    }

    /// All that the store holds, as an operator would back it up. The server must be idle.
    pub(crate) fn backup(&self) -> TempDir {
        let backup = tempfile::tempdir().unwrap();
        if self.database.starts_with("postgres") {
            output_of(
                Command::new("pg_dump")
                    .args(["-d", &self.database, "-f"])
                    .arg(backup.path().join("postgres.sql")),
            );
        } else {
            copy_tree(self.dir.path(), backup.path());
        }
        backup
    }

    pub(crate) fn restore_with(&mut self, backup: &Path, flags: &[&str]) {
        self.flags = flags.iter().map(|&flag| flag.to_owned()).collect();
        self.restore(backup);
    }

    pub(crate) fn restore(&mut self, backup: &Path) {
        self.process.kill();
        if self.database.starts_with("postgres") {
            self.database = restored_database(&backup.join("postgres.sql"));
        } else {
            self.dir = tempfile::tempdir().unwrap();
            copy_tree(backup, self.dir.path());
        }
        self.restart();
    }

    /// Changes the store behind the server's back. Unlike Postgres, SQLite cascades nothing here.
    pub(crate) fn sql(&self, statements: &str) -> String {
        match self.database.strip_prefix("sqlite://") {
            Some(file) => run_in_sqlite(&self.path(file), statements).unwrap(),
            None => psql(&self.database, &["-c", statements]),
        }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub(crate) fn admin(&self, arguments: &[&str]) -> Ran {
        let mut command = isolated(binary(), self.dir.path());
        command.env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN).arg("admin").args(arguments);
        Ran::of(command.args(["--server", &self.url]))
    }

    /// The sum of the samples whose name and labels start with `name`.
    pub(crate) fn metric(&self, name: &str) -> u64 {
        let text = request("GET", &format!("{}/metrics", self.url), "", None).text();
        let samples = text.lines().filter(|line| line.starts_with(name));
        samples.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum::<f64>()
            as u64
    }

    /// The operator's view of the first collection.
    pub(crate) fn usage(&self, field: &str) -> u64 {
        let list =
            request("GET", &format!("{}/v1/collections", self.url), ADMIN_TOKEN, None).json();
        list["collections"][0][field].as_u64().unwrap()
    }
}

/// Gives the rows as `psql` does: a line each, with `|` between the values.
pub(crate) fn run_in_sqlite(file: &Path, statements: &str) -> rusqlite::Result<String> {
    let (connection, mut lines) = (rusqlite::Connection::open(file)?, Vec::new());
    connection.busy_timeout(Duration::from_secs(30))?;
    connection.pragma_update(None, "foreign_keys", false)?;
    let mut batch = rusqlite::Batch::new(&connection, statements);
    while let Some(mut statement) = batch.next()? {
        let (columns, mut rows) = (statement.column_count(), statement.raw_query());
        while let Some(row) = rows.next()? {
            let value = |column| match row.get_ref_unwrap(column) {
                ValueRef::Null => String::new(),
                ValueRef::Integer(number) => number.to_string(),
                ValueRef::Real(number) => number.to_string(),
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                    String::from_utf8_lossy(bytes).into()
                }
            };
            lines.push(Vec::from_iter((0..columns).map(value)).join("|"));
        }
    }
    Ok(lines.join("\n"))
}

/// Below the ports that the kernel hands out, so that nothing takes it during a restart.
pub(crate) fn free_port() -> u16 {
    let free = |port: &u16| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok();
    std::iter::repeat_with(|| rand::random_range(10_000..20_000)).find(free).unwrap()
}

fn launch(dir: &TempDir, url: &str, database: &str, flags: &[String]) -> Process {
    let mut command = isolated(binary(), dir.path());
    command.env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN).env("RUST_LOG", "trace");
    command.args(["serve", "--listen", &url["http://".len()..], "--database-url", database]);
    let mut process = Process::start(command.args(flags));
    process.wait_for_log("listening on");
    process
}

pub(crate) fn copy_tree(from: &Path, to: &Path) {
    for file in files_under(from) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
}

pub(crate) fn files_under(dir: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}
