//! The schema's history, compiled into the program from `migrations/`.

use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

macro_rules! migration {
    ($number:literal, $name:literal) => {
        ($name, [migration!("postgres", $number, $name), migration!("sqlite", $number, $name)])
    };
    ($dialect:literal, $number:literal, $name:literal) => {
        include_str!(concat!(
            env!("BAEKS_MIGRATIONS"),
            "/",
            $dialect,
            "/",
            $number,
            "_",
            $name,
            ".sql"
        ))
    };
}

/// Name, Postgres text and SQLite text, in order. Only ever append.
const MIGRATIONS: &[(&str, [&str; 2])] = &[
    migration!("0001", "initial"),
    migration!("0002", "trust"),
    migration!("0003", "text"),
    migration!("0004", "damage"),
    migration!("0005", "places"),
    migration!("0006", "trash"),
    migration!("0007", "archives"),
    migration!("0008", "labels"),
    migration!("0009", "bodies"),
];
pub(super) const POSTGRES: usize = 0;
pub(super) const SQLITE: usize = 1;

pub(super) fn migrator(dialect: usize) -> Migrator {
    let migrations = MIGRATIONS.iter().zip(1..).map(|((name, texts), version)| {
        let text = texts[dialect].into_sql_str();
        Migration::new(version, (*name).into(), MigrationType::Simple, text, false)
    });
    Migrator::with_migrations(migrations.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_released_migrations_keep_their_checksums() {
        let first = |dialect| hex::encode(&migrator(dialect).iter().next().unwrap().checksum[..16]);
        assert_eq!(
            [POSTGRES, SQLITE].map(first),
            ["4d372cf47f4ff7e4f5ec78b8f77139dc", "78a76de29bc2f98499474deb843c1396"]
        );
    }
}
