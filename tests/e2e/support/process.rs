use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::wait_until;

/// The program under test. `scripts/test --release` puts the release build in its place.
pub(crate) fn binary() -> PathBuf {
    std::env::var_os("BAEKS_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_baeks").into()).into()
}

/// A command that no setting of the person running the tests can reach.
pub(crate) fn isolated(program: impl AsRef<OsStr>, home: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.env("HOME", home).current_dir(home).stdin(Stdio::null());
    command
}

/// Runs a tool that must succeed, and gives its standard output.
#[track_caller]
pub(crate) fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A process in the background, killed on drop.
pub(crate) struct Process {
    child: Child,
    files: [PathBuf; 2],
    _dir: tempfile::TempDir,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let files = ["stdout", "stderr"].map(|name| dir.path().join(name));
        let [stdout, stderr] = files.each_ref().map(|path| File::create(path).unwrap());
        Self { child: command.stdout(stdout).stderr(stderr).spawn().unwrap(), files, _dir: dir }
    }

    pub(crate) fn stdout(&self) -> String {
        fs::read_to_string(&self.files[0]).unwrap()
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.files[1]).unwrap()
    }

    /// Gives the rest of the first whole line that has `text`.
    #[track_caller]
    pub(crate) fn wait_for_log(&mut self, text: &str) -> String {
        super::wait_for(text, || {
            let ended = self.child.try_wait().unwrap();
            let rest = self
                .log()
                .split_once(text)
                .and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned()));
            assert!(rest.is_some() || ended.is_none(), "it ended before {text:?}:\n{}", self.log());
            rest
        })
    }

    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        output_of(Command::new("sh").args(["-c", &script]));
    }

    pub(crate) fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    pub(crate) fn succeeded(&mut self) -> bool {
        wait_until("the process to end", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().success()
    }

    pub(crate) fn peak_memory_mib(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let kib = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
        kib.parse::<u64>().unwrap() / 1024
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
