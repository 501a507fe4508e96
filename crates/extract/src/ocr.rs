//! Runs tesseract, and for a PDF's page poppler's pdftoppm before it.

use std::process::Stdio;

use crate::{Unread, limits};

/// The long side of an A4 page at 300 dots an inch. It bounds the picture whatever the page's size.
const PIXELS: &str = "3508";

/// Tesseract lists this among its languages, but it only tells which way up a page is.
pub(crate) const ORIENTATION: &str = "osd";

pub(crate) fn installed() -> std::io::Result<Vec<String>> {
    let listed = limits::command("tesseract").arg("--list-langs").output()?;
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
    let mut tesseract = limits::command("tesseract");
    // Mode 1 also turns a page that was scanned sideways.
    tesseract.args(["stdin", "stdout", "--psm", "1", "-l", languages]).env("OMP_THREAD_LIMIT", "1");
    tesseract.stdin(Stdio::inherit()).stdout(Stdio::piped());
    let mut renderer = None;
    if let Some(page) = page.map(|page| page.to_string()) {
        let mut command = limits::command("pdftoppm");
        command
            .args(["-gray", "-scale-to", PIXELS, "-f", &page, "-l", &page, "-"])
            .stdout(Stdio::piped());
        let started =
            command.spawn().map_err(|_| failed("pdftoppm is missing; install poppler-utils"))?;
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
