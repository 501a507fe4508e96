//! A body store, seen from the side.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use reqwest::blocking::RequestBuilder;
use tempfile::TempDir;

use crate::support::*;

pub(super) const KEY_ID: &str = "the-key-id-of-the-tests";
pub(super) const SECRET: &str = "the-s3-secret-of-the-tests";

pub(super) struct Place {
    flags: Vec<String>,
    dir: TempDir,
    /// moto, and the address of its bucket.
    s3: Option<(Process, String)>,
}

impl Place {
    pub(super) fn folder() -> Self {
        let dir = tempfile::tempdir().unwrap();
        fs::create_dir(dir.path().join("bodies")).unwrap();
        let flags = vec![format!("--bodies=file://{}/bodies", dir.path().display())];
        Self { flags, dir, s3: None }
    }

    pub(super) fn s3() -> Self {
        static TOOLS: LazyLock<String> =
            LazyLock::new(|| output_of(&mut Command::new(in_repository("scripts/python-tools"))));
        let (dir, port) = (tempfile::tempdir().unwrap(), free_port().to_string());
        let mut command = isolated(Path::new(TOOLS.trim()).join("moto_server"), dir.path());
        let mut moto = Process::start(command.args(["--host", "127.0.0.1", "--port", &port]));
        moto.wait_for_log("Running on");
        fs::write(dir.path().join("secret"), format!("{SECRET}\n")).unwrap();
        let flags = vec![
            "--bodies=s3://archive/of/baeks".into(),
            format!("--bodies-endpoint=http://127.0.0.1:{port}"),
            format!("--bodies-key-id={KEY_ID}"),
            format!("--bodies-secret-file={}/secret", dir.path().display()),
        ];
        let place =
            Self { flags, dir, s3: Some((moto, format!("http://127.0.0.1:{port}/archive"))) };
        Answer(place.request("PUT", "").unwrap().send().unwrap()).expect(200);
        place
    }

    /// Those of `baeks serve`, followed by `more`.
    pub(super) fn flags<'a>(&'a self, more: &[&'a str]) -> Vec<&'a str> {
        self.flags.iter().map(String::as_str).chain(more.iter().copied()).collect()
    }

    pub(super) fn path(&self) -> PathBuf {
        self.dir.path().join("bodies")
    }

    pub(super) fn moto(&mut self) -> &mut Process {
        &mut self.s3.as_mut().unwrap().0
    }

    /// The names of the parts of all bodies, sorted.
    pub(super) fn parts(&self) -> Vec<String> {
        let mut names: Vec<String> = match self.request("GET", "?list-type=2") {
            Some(list) => {
                let list = Answer(list.send().unwrap()).expect(200).text();
                let keys = list.split("<Key>").skip(1);
                keys.map(|rest| rest.split_once("</Key>").unwrap().0.into()).collect()
            }
            None => {
                let name =
                    |file: &PathBuf| file.strip_prefix(self.path()).unwrap().display().to_string();
                files_under(&self.path()).iter().map(name).collect()
            }
        };
        names.retain(|name| name.contains("/bodies/"));
        names.sort();
        names
    }

    /// Replaces an object, or with `None` removes it.
    pub(super) fn set(&self, name: &str, bytes: Option<Vec<u8>>) {
        let method = if bytes.is_some() { "PUT" } else { "DELETE" };
        match (self.request(method, &format!("/{name}")), bytes) {
            (Some(request), bytes) => {
                request.body(bytes.unwrap_or_default()).send().unwrap().error_for_status().unwrap();
            }
            (None, Some(bytes)) => fs::write(self.path().join(name), bytes).unwrap(),
            (None, None) => fs::remove_file(self.path().join(name)).unwrap(),
        }
    }

    /// Each start of a server leaves one in the folder.
    pub(super) fn wait_for_stamps(&self, count: usize) {
        let is_whole_stamp = |file: &&PathBuf| {
            file.parent().unwrap().ends_with("stamps") && !file.to_str().unwrap().contains('#')
        };
        wait_until("a stamp", || {
            files_under(&self.path()).iter().filter(is_whole_stamp).count() == count
        });
    }

    /// Makes every file of the folder so old.
    pub(super) fn backdate(&self, seconds: u64) {
        for file in files_under(&self.path()) {
            let then = SystemTime::now() - Duration::from_secs(seconds);
            File::open(file).unwrap().set_modified(then).unwrap();
        }
    }

    /// moto wants a request to be signed, and does not check how.
    fn request(&self, method: &str, ending: &str) -> Option<RequestBuilder> {
        let url = format!("{}{ending}", self.s3.as_ref()?.1);
        let signature = "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/s3/aws4_request";
        Some(HTTP.request(method.parse().unwrap(), url).header("authorization", signature))
    }
}
