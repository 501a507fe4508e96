use std::process::Command;
use std::sync::LazyLock;

use baeks_client::{Home, NewMember};
use baeks_scheme::{OsCoins, Params, setup};
use serde_json::Value;
use tempfile::TempDir;

use super::*;

/// A person with a home folder, who runs the program in it.
pub(crate) struct Member {
    dir: TempDir,
}

pub(crate) struct Ran {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub(crate) fn ok(&self) -> String {
        assert_eq!(self.code, 0, "{}", self.stderr);
        String::from_utf8(self.stdout.clone()).unwrap().trim_end().into()
    }

    /// Asserts that it failed with one line that has each of `parts`, and printed no result.
    #[track_caller]
    pub(crate) fn fails(&self, parts: &[&str]) {
        assert_eq!(
            (self.code, self.stderr.lines().count(), self.stdout.len()),
            (1, 1, 0),
            "{}",
            self.stderr
        );
        parts.iter().for_each(|part| assert_has(&self.stderr, part));
    }

    #[track_caller]
    pub(crate) fn json_lines(&self) -> Vec<Value> {
        self.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Member {
    pub(crate) fn new() -> Self {
        Self { dir: tempfile::tempdir().unwrap() }
    }

    /// The first creates a collection and invites the others by name. That goes through the library,
    /// with one Setup for all tests, where the program would take seconds for each member.
    pub(crate) fn team<const N: usize>(url: &str, index: &str, names: [&str; N]) -> [Self; N] {
        let team = names.map(|_| Self::new());
        static PARAMS: LazyLock<Vec<u8>> =
            LazyLock::new(|| setup(256, &mut OsCoins).unwrap().to_trusted_bytes());
        let params = || Params::from_trusted_bytes(&PARAMS).unwrap();
        let kind = baeks_api::KINDS.into_iter().find(|kind| kind.name() == index).unwrap();
        let owner = team[0]
            .home()
            .create_with(url, ADMIN_TOKEN, kind, &NewMember::new(names[0]), params)
            .unwrap();
        for (member, name) in team.iter().zip(names).skip(1) {
            member.home().join(&owner.invite_member(name).unwrap(), &NewMember::new(name)).unwrap();
        }
        team[0].run(&["members"]).ok();
        team
    }

    /// A newcomer, by this member's open invite.
    pub(crate) fn let_in(&self, name: &str) -> Self {
        let member = Self::new();
        member
            .home()
            .join(&self.run(&["invite"]).ok().parse().unwrap(), &NewMember::new(name))
            .unwrap();
        member
    }

    /// The same member on another machine.
    pub(crate) fn copy(&self) -> Self {
        let copy = Self::new();
        copy_tree(&self.path("keys"), &copy.path("keys"));
        copy
    }

    /// Puts a proxy between this member alone and the server.
    pub(crate) fn behind_proxy(&self, server: &Server) -> Proxy {
        let proxy = Proxy::before(server);
        self.run(&["use", "--server", &proxy.url]).ok();
        proxy
    }

    /// `name:state` for each member.
    #[track_caller]
    pub(crate) fn states(&self) -> String {
        let members = self.run(&["members", "--json"]).json_lines();
        let states = members.iter().map(|member| format!("{}:{}", member["name"], member["state"]));
        states.collect::<Vec<_>>().join(" ").replace('"', "")
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = isolated(binary(), self.dir.path());
        command.env("BAEKS_HOME", self.path("keys")).args(arguments);
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Sends a file that holds its own name, and gives the id.
    #[track_caller]
    pub(crate) fn send(&self, name: &str, to: &str, keywords: &[&str]) -> String {
        self.write(name, name);
        let keywords = keywords.iter().flat_map(|keyword| ["--keyword", keyword]);
        self.run(&["send", name, "--to", to].into_iter().chain(keywords).collect::<Vec<_>>()).ok()
    }

    /// The names of the hits, sorted.
    #[track_caller]
    pub(crate) fn find(&self, arguments: &[&str]) -> Vec<String> {
        let mut names = names(&self.run(&[&["search", "--json"], arguments].concat()));
        names.sort();
        names
    }

    /// This member, through the library.
    pub(crate) fn collection(&self) -> baeks_client::Collection {
        self.home().open(&self.home().current().unwrap(), None).unwrap()
    }

    fn home(&self) -> Home {
        Home::new(self.path("keys"))
    }

    /// Sends a file with `--words`, and gives the id.
    #[track_caller]
    pub(crate) fn send_words(&self, name: &str, to: &str, text: &str) -> String {
        self.write(name, text);
        self.run(&["send", name, "--to", to, "--words"]).ok()
    }

    /// The collection, for requests of the test's own.
    pub(crate) fn api(&self) -> Api {
        let info = self.run(&["info", "--json", "--show-token"]).json_lines().remove(0);
        let field = |name: &str| info[name].as_str().unwrap();
        Api::existing(
            format!("{}/v1/collections/{}", field("server"), field("collection")),
            field("token"),
        )
    }
}

#[track_caller]
pub(crate) fn names(ran: &Ran) -> Vec<String> {
    ran.json_lines().iter().map(|line| line["name"].as_str().unwrap().into()).collect()
}

/// Each document's folder and name.
#[track_caller]
pub(crate) fn paths(ran: &Ran) -> Vec<String> {
    let path = |line: &Value| {
        format!("{}/{}", line["path"].as_str().unwrap(), line["name"].as_str().unwrap())
    };
    ran.json_lines().iter().map(|line| path(line).trim_start_matches('/').into()).collect()
}

pub(crate) const NOTHING: [&str; 0] = [];

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

/// Runs a command line on a terminal, with `keys` typed ahead.
pub(crate) fn on_a_terminal(member: &Member, line: &str, keys: &str) -> String {
    member.write("typed", keys);
    let mut script = isolated("script", &member.path(""));
    script.env("BAEKS_HOME", "keys").env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN).env("BAEKS", binary());
    script.stdin(std::fs::File::open(member.path("typed")).unwrap());
    output_of(script.args([
        "--quiet",
        "--return",
        "--command",
        &format!("$BAEKS {line}"),
        "/dev/null",
    ]))
}
