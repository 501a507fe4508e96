use std::path::Path;
use std::process::Command;

use super::{in_repository, output_of, random_bytes};

/// The address of the cluster that `scripts/test` started.
pub(crate) fn shared_cluster() -> String {
    std::env::var("BAEKS_TEST_POSTGRES").expect("BAEKS_TEST_POSTGRES is not set: run scripts/test")
}

pub(crate) fn psql(url: &str, arguments: &[&str]) -> String {
    output_of(
        Command::new("psql").args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-d", url]).args(arguments),
    )
}

pub(crate) fn empty_database(cluster: &str) -> String {
    let name = format!("test_{}", hex::encode(random_bytes(8)));
    psql(&format!("{cluster}/postgres"), &["-c", &format!("CREATE DATABASE {name}")]);
    format!("{cluster}/{name}")
}

pub(crate) fn restored_database(dump: &Path) -> String {
    let url = empty_database(&shared_cluster());
    psql(&url, &["-f", dump.to_str().unwrap()]);
    url
}

/// A cluster that one test may stop.
pub(crate) struct Cluster(String);

impl Cluster {
    pub(crate) fn create() -> Self {
        Self(output_of(Command::new(in_repository("scripts/postgres")).arg("create")).trim().into())
    }

    pub(crate) fn url(&self) -> String {
        std::fs::read_to_string(format!("{}/url", self.0)).unwrap().trim().into()
    }

    pub(crate) fn run(&self, action: &str) {
        output_of(Command::new(in_repository("scripts/postgres")).args([action, &self.0]));
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.run("destroy");
    }
}
