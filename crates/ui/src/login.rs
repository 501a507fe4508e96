//! The entry by which the system starts the program when the user logs in.

use std::ffi::OsString;
use std::io;

/// The user has one such entry, whichever home it is for.
pub(crate) struct LoginEntry {
    /// The program, and then its arguments.
    pub command: Vec<OsString>,
}

impl LoginEntry {
    /// An entry for another home, or for a program that has moved, does not count.
    pub(crate) fn is_on(&self) -> bool {
        self.text().is_ok_and(|text| place::read() == Some(text))
    }

    pub(crate) fn switch(&self, on: bool) -> io::Result<()> {
        match place::read() {
            _ if on => place::write(&self.text()?),
            Some(_) => place::remove(),
            None => Ok(()),
        }
    }

    fn text(&self) -> io::Result<String> {
        let words = plain_words(&self.command)?;
        Ok(match () {
            () if cfg!(windows) => run_value(&words),
            () if cfg!(target_os = "macos") => launch_agent(&words),
            () => desktop_entry(&words),
        })
    }
}

fn plain_words(command: &[OsString]) -> io::Result<Vec<&str>> {
    let words = command.iter().map(|word| {
        word.to_str().filter(|text| !text.contains(char::is_control)).ok_or_else(|| {
            io::Error::other(format!("the system cannot take the path {word:?}; rename it"))
        })
    });
    words.collect()
}

/// For XDG autostart. The value is unescaped once as a string, and once more as a command.
fn desktop_entry(words: &[&str]) -> String {
    let quoted = words.iter().map(|word| {
        let escaped = word.chars().map(|c| match c {
            '\\' => r"\\\\".into(),
            '"' | '`' | '$' => format!(r"\\{c}"),
            '%' => "%%".into(),
            _ => c.to_string(),
        });
        format!("\"{}\"", String::from_iter(escaped))
    });
    // The format allows no `=` in the program's path, and GLib looks for it before it unescapes `%%`.
    let prefix = if words[0].contains(['%', '=']) { "nice -n 0 " } else { "" };
    let command = Vec::from_iter(quoted).join(" ");
    format!(
        "[Desktop Entry]\nType=Application\nName=baeks\nExec={prefix}{command}\nTerminal=false\n"
    )
}

/// For Windows's Run key. Backslashes count double only before a quote.
fn run_value(words: &[&str]) -> String {
    let quoted = words.iter().map(|word| {
        let parts = word.split('"').map(|part| {
            let last_backslashes = &part[part.trim_end_matches('\\').len()..];
            format!("{part}{last_backslashes}")
        });
        format!("\"{}\"", Vec::from_iter(parts).join("\\\""))
    });
    Vec::from_iter(quoted).join(" ")
}

/// For macOS's launchd. The program puts itself in the background, which launchd must allow.
fn launch_agent(words: &[&str]) -> String {
    let arguments = maud::html! { @for word in words { string { (word) } } }.into_string();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>baeks.page</string>
<key>ProgramArguments</key><array>{arguments}</array>
<key>RunAtLoad</key><true/>
<key>AbandonProcessGroup</key><true/>
<key>ProcessType</key><string>Interactive</string>
</dict></plist>
"#
    )
}

#[cfg(not(windows))]
mod place {
    use std::path::PathBuf;
    use std::{fs, io};

    fn file() -> io::Result<PathBuf> {
        let file = match cfg!(target_os = "macos") {
            true => dirs::home_dir().map(|dir| dir.join("Library/LaunchAgents/baeks.page.plist")),
            false => dirs::config_dir().map(|dir| dir.join("autostart/baeks.desktop")),
        };
        file.ok_or_else(|| io::Error::other("you have no home folder"))
    }

    pub(super) fn read() -> Option<String> {
        fs::read_to_string(file().ok()?).ok()
    }

    pub(super) fn write(text: &str) -> io::Result<()> {
        let file = file()?;
        fs::create_dir_all(file.parent().expect("it is in a folder"))?;
        crate::launcher::write_whole(&file, text)
    }

    pub(super) fn remove() -> io::Result<()> {
        fs::remove_file(file()?)
    }
}

#[cfg(windows)]
mod place {
    use std::io;

    use windows_registry::CURRENT_USER;

    const KEY: &str = r"Software\Microsoft\Windows\CurrentVersion\Run";
    const NAME: &str = "baeks";
    /// Windows passes over a longer command in silence.
    const MOST_CHARACTERS: usize = 260;

    pub(super) fn read() -> Option<String> {
        CURRENT_USER.open(KEY).and_then(|key| key.get_string(NAME)).ok()
    }

    /// As a plain string, since `%NAME%` would be replaced in an expandable one.
    pub(super) fn write(text: &str) -> io::Result<()> {
        if text.encode_utf16().count() > MOST_CHARACTERS {
            return Err(io::Error::other("the program's path is too long; move it"));
        }
        CURRENT_USER.create(KEY).and_then(|key| key.set_string(NAME, text)).map_err(in_words)
    }

    pub(super) fn remove() -> io::Result<()> {
        CURRENT_USER.create(KEY).and_then(|key| key.remove_value(NAME)).map_err(in_words)
    }

    fn in_words(error: impl std::fmt::Display) -> io::Error {
        io::Error::other(error.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_desktop_entry_keeps_paths_as_text() {
        let entry = desktop_entry(&["/opt/my apps/baeks", "--home", r#"/a "b" 'c' %u $x `y` \z"#]);
        let exec = r#"Exec="/opt/my apps/baeks" "--home" "/a \\"b\\" 'c' %%u \\$x \\`y\\` \\\\z""#;
        assert_eq!(entry.lines().nth(3), Some(exec));
        assert!(desktop_entry(&["/100%/baeks"]).contains("Exec=nice -n 0 \"/100%%/baeks\"\n"));
    }

    #[test]
    fn a_run_value_keeps_paths_as_text() {
        assert_eq!(
            run_value(&[r"C:\O'Neil & 100%\baeks.exe", r"D:\my keys\", r#"a\"b"#, r"\\host\x"]),
            r#""C:\O'Neil & 100%\baeks.exe" "D:\my keys\\" "a\\\"b" "\\host\x""#
        );
    }

    #[test]
    fn a_launch_agent_keeps_paths_as_text() {
        let agent = launch_agent(&["/R&D 100%/baeks", "</string>\"'"]);
        let arguments = "<array><string>/R&amp;D 100%/baeks</string><string>&lt;/string&gt;&quot;'</string></array>";
        assert!(agent.contains(arguments), "{agent}");
    }

    #[test]
    fn a_path_cannot_add_a_line() {
        assert!(plain_words(&["/a\nExec=other".into()]).is_err());
    }
}
