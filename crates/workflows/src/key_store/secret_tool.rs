//! The Secret Service of Linux desktops, through libsecret's `secret-tool`.

use std::io::{self, Write};
use std::process::{Command, Stdio};

use zeroize::Zeroizing;

use super::SERVICE;

/// The tool cuts a longer secret short.
const MOST_BYTES: usize = 8191;

pub(super) fn get(name: &str) -> io::Result<Option<Zeroizing<String>>> {
    Ok(run(&["lookup"], name, "")?.filter(|passphrase| !passphrase.is_empty()))
}

pub(super) fn set(name: &str, passphrase: &str) -> io::Result<()> {
    if passphrase.len() > MOST_BYTES || passphrase.contains('\0') {
        return Err(io::Error::other("it is too long, or is not text"));
    }
    let stored = run(&["store", "--label", "Passphrase for baeks"], name, passphrase)?;
    stored.map(drop).ok_or_else(locked)
}

pub(super) fn delete(name: &str) -> io::Result<()> {
    // `clear` passes over a locked entry in silence. `search` lists that too, and offers to unlock it.
    let is_stored =
        |search| run(search, name, "").map(|out| out.is_some_and(|out| !out.is_empty()));
    if is_stored(&["search", "--unlock"])? {
        run(&["clear"], name, "")?;
    }
    if is_stored(&["search"])? { Err(locked()) } else { Ok(()) }
}

fn locked() -> io::Error {
    io::Error::other("it is locked; unlock it and try again")
}

/// Gives the tool's output, or `None` if it failed without a word, as it does when it finds nothing.
fn run(command: &[&str], name: &str, input: &str) -> io::Result<Option<Zeroizing<String>>> {
    let started = Command::new("secret-tool")
        .args(command)
        .args(["service", SERVICE, "username", name])
        .env_remove("BAEKS_PASSPHRASE")
        .env_remove("BAEKS_ADMIN_TOKEN")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut child = started.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            io::Error::other("secret-tool is missing; install libsecret-tools or libsecret")
        }
        _ => error,
    })?;
    // If the tool has ended early, its own complaint says more than the broken pipe.
    let _ = child.stdin.take().expect("it is piped").write_all(input.as_bytes());
    let output = child.wait_with_output()?;
    let printed = Zeroizing::new(output.stdout);
    match String::from_utf8_lossy(&output.stderr).trim() {
        _ if output.status.success() => {
            Ok(Some(String::from_utf8_lossy(&printed).into_owned().into()))
        }
        "" => Ok(None),
        complaint => Err(io::Error::other(complaint)),
    }
}
