//! Runs tesseract, and for a PDF's page poppler's pdftoppm before it.

use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::{Unread, limits};

/// The long side of an A4 page at 300 dots an inch. It bounds the picture whatever the page's size.
const PIXELS: &str = "3508";

/// Tesseract lists this among its languages, but it only tells which way up a page is.
pub(crate) const ORIENTATION: &str = "osd";

/// Windows would look for a bare name beside this program first, which may be among the downloads.
fn command(name: &str) -> io::Result<Command> {
    if !cfg!(windows) {
        return Ok(limits::command(name));
    }
    let program = find_in(&std::env::var_os("PATH").unwrap_or_default(), &format!("{name}.exe"));
    program.map(limits::command).ok_or_else(|| io::ErrorKind::NotFound.into())
}

fn find_in(path: &OsStr, name: &str) -> Option<PathBuf> {
    let mut files = std::env::split_paths(path).map(|folder| folder.join(name));
    files.find(|file| file.is_absolute() && file.is_file())
}

pub(crate) fn installed() -> io::Result<Vec<String>> {
    let listed = command("tesseract")?.arg("--list-langs").output()?;
    Ok(String::from_utf8_lossy(&listed.stdout).lines().skip(1).map(String::from).collect())
}

pub(crate) fn check(languages: &str) -> Result<(), String> {
    let installed = installed().map_err(
        |_| "OCR needs the program tesseract; on Debian, install tesseract-ocr and poppler-utils",
    )?;
    match languages.split('+').find(|language| installed.iter().all(|name| name != language)) {
        Some(missing) => Err(format!(
            "tesseract has no language {missing:?}; install it, or choose some of: {}",
            installed.join("+")
        )),
        None => Ok(()),
    }
}

/// The programs get this process's limits and its standard input.
pub(crate) fn read(page: Option<usize>, languages: &str) -> Result<String, Unread> {
    let failed = |why: &str| Unread::Ocr(why.into());
    let mut tesseract = command("tesseract").map_err(|_| failed("tesseract is missing"))?;
    // Mode 1 also turns a page that was scanned sideways.
    tesseract.args(["stdin", "stdout", "--psm", "1", "-l", languages]).env("OMP_THREAD_LIMIT", "1");
    tesseract.stdin(Stdio::inherit()).stdout(Stdio::piped());
    let mut renderer = None;
    if let Some(page) = page.map(|page| page.to_string()) {
        let missing = |_| failed("pdftoppm is missing; install poppler-utils");
        let mut command = command("pdftoppm").map_err(missing)?;
        command
            .args(["-gray", "-scale-to", PIXELS, "-f", &page, "-l", &page, "-"])
            .stdout(Stdio::piped());
        let started = command.spawn().map_err(missing)?;
        let started = limits::confine_program(started)?;
        tesseract
            .args(["--dpi", "300"])
            .stdin(renderer.insert(started).stdout.take().expect("it is piped"));
    }
    let output = limits::confine_program(tesseract.spawn()?)?.wait_with_output()?;
    drop(tesseract);
    if !renderer.map_or(Ok(true), |mut renderer| renderer.wait().map(|status| status.success()))? {
        return Err(failed("a page cannot be drawn"));
    }
    if !output.status.success() {
        return Err(failed("the picture is damaged or too large"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_is_found_only_in_a_folder_that_the_path_names_in_full() {
        let here = std::env::current_dir().unwrap();
        let find = |path: &OsStr| find_in(path, "Cargo.toml");
        assert_eq!(find(here.as_os_str()), Some(here.join("Cargo.toml")));
        assert_eq!([find("".as_ref()), find(".".as_ref())], [None, None]);
    }
}
