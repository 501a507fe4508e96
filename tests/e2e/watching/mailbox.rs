//! The recipe for a mailbox in docs/import.md, against a real IMAP server.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::*;

/// Debian's "nobody". Dovecot serves no mail as root.
const MAIL_USER: u32 = 65534;

struct Dovecot {
    process: Process,
    folder: tempfile::TempDir,
    port: u16,
}

impl Dovecot {
    fn start() -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o777)).unwrap();
        let id = |flag| output_of(Command::new("id").arg(flag)).trim().to_owned();
        let (root, is_root) = (folder.path().display(), id("-u") == "0");
        let (uid, gid) = if is_root {
            (MAIL_USER.to_string(), MAIL_USER.to_string())
        } else {
            (id("-u"), id("-g"))
        };
        let unprivileged = format!(
            "default_login_user = {0}\ndefault_internal_user = {0}\ndefault_internal_group = {1}\n",
            id("-un"),
            id("-gn")
        );
        let settings = format!(
            "base_dir = {root}/run\nstate_dir = {root}/state\nlog_path = /dev/stderr\nprotocols = imap\nlisten = 127.0.0.1\nssl = no
             mail_location = maildir:{root}/mail
             passdb {{\n driver = static\n args = password=secret\n}}
             userdb {{\n driver = static\n args = uid={uid} gid={gid} home={root}\n}}
             service anvil {{\n chroot =\n}}
             service imap-login {{\n chroot =\n inet_listener imap {{\n port = {port}\n}}\n}}\n{}",
            if is_root { "" } else { &unprivileged }
        );
        fs::write(folder.path().join("dovecot.conf"), settings).unwrap();
        let mut process = Process::start(
            Command::new("/usr/sbin/dovecot").arg("-Fc").arg(folder.path().join("dovecot.conf")),
        );
        process.wait_for_log("starting up");
        Self { process, folder, port }
    }

    /// Runs commands as a mail program would. An APPEND's message follows it in the same string.
    fn imap(&self, commands: &[String]) {
        let mut connection =
            BufReader::new(std::net::TcpStream::connect(("127.0.0.1", self.port)).unwrap());
        for command in ["LOGIN office secret".to_owned()].iter().chain(commands) {
            write!(connection.get_mut(), "tag {command}\r\n").unwrap();
            let answer =
                (&mut connection).lines().map(Result::unwrap).find(|line| line.starts_with("tag "));
            assert!(
                answer.as_ref().is_some_and(|line| line.starts_with("tag OK")),
                "{answer:?}: {}",
                self.process.log()
            );
        }
    }
}

impl Drop for Dovecot {
    /// A kill would leave its children behind.
    fn drop(&mut self) {
        let _ = Command::new("/usr/sbin/dovecot")
            .arg("-c")
            .arg(self.folder.path().join("dovecot.conf"))
            .arg("stop")
            .output();
    }
}

fn append(mailbox: &str, subject: &str) -> String {
    let message =
        format!("From: ann@example.org\r\nSubject: {subject}\r\n\r\nAbout the ledger.\r\n");
    format!("APPEND {mailbox} {{{}+}}\r\n{message}", message.len())
}

#[test]
#[ignore = "needs Dovecot"]
fn the_documented_recipe_archives_a_mailbox() {
    let (dovecot, server) = (Dovecot::start(), Server::start(Store::Sqlite, &[]));
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.run(&["team", "records", "alice", "--archive"]).ok();
    let section = include_str!("../../../docs/import.md").split_once("### A mailbox").unwrap().1;
    let block = |language: &str| {
        section.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
    };
    let on_loopback = format!("Host 127.0.0.1\nPort {}", dovecot.port);
    alice.write(
        ".mbsyncrc",
        block("text")
            .replace("Host imap.example.org", &on_loopback)
            .replace("SSLType IMAPS", "SSLType None\nAuthMechs LOGIN"),
    );
    alice.write(".mail-password", "secret");
    let lines = Vec::from_iter(
        block("sh")
            .lines()
            .map(|line| Vec::from_iter(line.split('#').next().unwrap().split_whitespace())),
    );
    let run = |line: &[&str]| output_of(isolated(line[0], &alice.path("")).args(&line[1..]));

    dovecot.imap(&["CREATE Clients".into(), append("INBOX", "Rent"), append("Clients", "Deed")]);
    run(&lines[0]);
    run(&lines[1]);
    let watcher = Process::start(&mut alice.command(&lines[2][1..]));
    let ids = wait_for_ids(&watcher, 2);
    alice.run(&["delete", &ids[1]]).ok();

    dovecot.imap(&[
        "SELECT INBOX".into(),
        "STORE 1 +FLAGS (\\Seen)".into(),
        "COPY 1 Clients".into(),
        append("INBOX", "Lease"),
    ]);
    run(&lines[1]);
    wait_until("the copy", || {
        watcher.log().contains("1 had been sent before") && watcher.stdout().lines().count() == 3
    });
    let hits = alice.run(&["search", "ledger", "--json"]).json_lines();
    let mut hits = Vec::from_iter(
        hits.iter().map(|hit| format!("{} {}", hit["path"], hit["title"]).replace('"', "")),
    );
    hits.sort();
    assert_eq!(hits, ["Clients Deed", "INBOX Lease"]);
    assert!(!watcher.log().contains("left out"), "{}", watcher.log());
}
