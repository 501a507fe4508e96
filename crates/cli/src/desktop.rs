//! A start without a terminal: how to recognise it, leave the foreground, and show an error.

use std::io;
use std::process::{Command, Stdio};

/// Set for the process that [`continue_in_background`] starts.
const IN_BACKGROUND: &str = "BAEKS_IN_BACKGROUND";

pub(crate) use system::{alert, was_clicked};

/// Says whether a second process has taken over, so that this one should end.
///
/// On Windows that closes the console window. On macOS it lets the next click start the program
/// again, where a running one would get an event that it cannot see. Linux needs neither.
pub(crate) fn continue_in_background() -> io::Result<bool> {
    if !cfg!(any(windows, target_os = "macos")) || std::env::var_os(IN_BACKGROUND).is_some() {
        return Ok(false);
    }
    let mut arguments = Vec::from_iter(std::env::args_os().skip(1));
    if arguments.is_empty() {
        arguments.extend(crate::commands::ui::FROM_DESKTOP.map(Into::into));
    }
    let mut command = Command::new(std::env::current_exe()?);
    command.args(arguments).env(IN_BACKGROUND, "1");
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        // Its children share the hidden console, and so open no windows either.
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    Ok(true)
}

// Each `was_clicked` wants a sign that no script gives. That there is no terminal is not one.

#[cfg(not(any(windows, target_os = "macos")))]
mod system {
    use std::io::{self, IsTerminal};
    use std::process::{self, Command};

    const FILE_MANAGERS: [&str; 7] =
        ["nautilus", "dolphin", "thunar", "nemo", "caja", "pcmanfm", "pcmanfm-qt"];

    pub(crate) fn was_clicked() -> bool {
        // Children inherit this variable, so it counts only if it names this very process.
        let is_launched = std::env::var("GIO_LAUNCHED_DESKTOP_FILE_PID")
            .is_ok_and(|id| id == process::id().to_string());
        let parent = format!("/proc/{}/comm", std::os::unix::process::parent_id());
        let parent = std::fs::read_to_string(parent).unwrap_or_default().to_lowercase();
        let has_terminal = io::stdin().is_terminal() && io::stderr().is_terminal();
        !has_terminal && (is_launched || FILE_MANAGERS.contains(&parent.trim()))
    }

    /// With the first of these programs that is installed. None is given a chance to see markup.
    pub(crate) fn alert(text: &str) {
        let as_html = format!("<p>{}</p>", text.replace('&', "&amp;").replace('<', "&lt;"));
        let as_html = as_html.replace('\\', "&#92;");
        let dialogs: [&[&str]; 4] = [
            &["zenity", "--error", "--title=baeks", "--no-markup", "--text", text],
            &["kdialog", "--title", "baeks", "--error", &as_html],
            &["notify-send", "--urgency=critical", "--", text],
            &["xmessage", "-center", text],
        ];
        dialogs.iter().any(|dialog| Command::new(dialog[0]).args(&dialog[1..]).status().is_ok());
    }
}

#[cfg(target_os = "macos")]
mod system {
    use std::process::Command;

    const LAUNCHD: u32 = 1;

    pub(crate) fn was_clicked() -> bool {
        let is_in_bundle = std::env::current_exe()
            .is_ok_and(|program| program.parent().is_some_and(|it| it.ends_with("Contents/MacOS")));
        is_in_bundle && std::os::unix::process::parent_id() == LAUNCHD
    }

    /// The text is an argument of the script, and no part of it.
    pub(crate) fn alert(text: &str) {
        let script =
            ["on run argv", r#"display alert "baeks" message (item 1 of argv)"#, "end run"];
        let lines = script.iter().flat_map(|line| ["-e", line]);
        let _ = Command::new("/usr/bin/osascript").args(lines).arg(text).status();
    }
}

#[cfg(windows)]
mod system {
    use winsafe::prelude::Handle;
    use winsafe::{HPROCESSLIST, HWND, co};

    /// Explorer is also the Start menu, and a browser starts a download that is clicked.
    const LAUNCHERS: [&str; 4] = ["explorer.exe", "msedge.exe", "chrome.exe", "firefox.exe"];

    pub(crate) fn was_clicked() -> bool {
        parent_name().is_some_and(|name| LAUNCHERS.contains(&name.to_lowercase().as_str()))
    }

    fn parent_name() -> Option<String> {
        let mut list =
            HPROCESSLIST::CreateToolhelp32Snapshot(co::TH32CS::SNAPPROCESS, None).ok()?;
        let processes = list.iter_processes().map_while(Result::ok);
        let processes = Vec::from_iter(
            processes.map(|it| (it.th32ProcessID, it.th32ParentProcessID, it.szExeFile())),
        );
        let (_, parent, _) = processes.iter().find(|(id, ..)| *id == std::process::id())?;
        processes.iter().find(|(id, ..)| id == parent).map(|(.., name)| name.clone())
    }

    pub(crate) fn alert(text: &str) {
        let _ = HWND::NULL.MessageBox(text, "baeks", co::MB::ICONERROR);
    }
}
