//! The page uploads one file at a time, and each goes in as `baeks import` would take it.

use std::ops::ControlFlow;
use std::path::{Component, Path};
use std::time::{Duration, UNIX_EPOCH};

use baeks_client::{Error, ErrorKind, Kind};
use baeks_import::{Options, Sandbox, Source, Unnamed};
use baeks_workflows::{Run, Tally};
use serde_json::json;

use crate::app::{App, Handle};
use crate::form::Form;
use crate::http::{Out, Reply, Request};
use crate::parts::explanation;
use crate::remedies::on_the_page;

/// Each language slows tesseract down, and some systems install all hundred.
const MOST_OCR_LANGUAGES: usize = 3;

/// What the page reads scans in. It is empty where tesseract is not installed.
pub(crate) fn ocr_languages() -> String {
    match Sandbox::ocr_languages() {
        all if all.len() > MOST_OCR_LANGUAGES => "eng".into(),
        all => all.join("+"),
    }
}

/// The body is the file, and the query the form.
pub(crate) fn take(
    app: &App,
    mut handle: Handle,
    request: Request,
    reply: &mut Reply,
) -> Result<(), Error> {
    let form = Form::parse(request.query.as_bytes());
    let path = Path::new(form.text("path"))
        .components()
        .filter(|part| matches!(part, Component::Normal(_)));
    let modified = form
        .text("modified")
        .parse()
        .ok()
        .and_then(|millis| UNIX_EPOCH.checked_add(Duration::from_millis(millis)));
    let file = Source::upload(path.collect(), modified, request, app.scratch.path());
    let file = file
        .map_err(|error| ErrorKind::Storage.error(format!("cannot take the file in: {error}")))?;
    let out = reply.begin_lines();
    handle.report_to(&out, true);
    let sent = send(app, &handle, file, &form, &out);
    out.line(
        &sent.map_or_else(|error| json!({"failed": explanation(&error).into_string()}), summary),
    );
    Ok(())
}

fn send(app: &App, handle: &Handle, file: Source, form: &Form, out: &Out) -> Result<Tally, Error> {
    let sandbox = match form.get("ocr") {
        Some(languages) => {
            app.sandbox.clone().with_ocr(languages).map_err(|why| ErrorKind::Input.error(why))?
        }
        None => app.sandbox.clone(),
    };
    let mut options = Options {
        sandbox: Some(sandbox.clone()),
        folder: form.text("folder").trim().into(),
        ..Options::default()
    };
    match (form.get("words"), handle.kind()) {
        (Some(_), Kind::Text) => options.unnamed = Unnamed::Words,
        (Some(_), _) => options.words_from = Options::WORDS_BY_DEFAULT.map(String::from).into(),
        (None, _) => {}
    }
    let records = baeks_import::read_upload(&file, &options)?;
    let to = handle.receivers(&form.all("to"))?;
    let mut run = Run::new(handle, &to, form.keywords(&[])?, &sandbox, false)?;
    run.take_all(records, |outcome| {
        outcome.warning().inspect(|warning| out.warn(&warning.worded(on_the_page)));
        if out.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(run.tally)
}

fn summary(
    Tally { sent, there, gained_words, unread, elsewhere, left_out, passed_over, .. }: Tally,
) -> serde_json::Value {
    let done = match (sent, there, left_out, passed_over) {
        (1, 0, 0, 0) => "Added".into(),
        (0, 1, 0, 0) if gained_words > 0 => "Already there, and now found by more words".into(),
        (0, 1, 0, 0) if elsewhere > 0 => "Already there, in another folder".into(),
        (0, 1, 0, 0) => "Already there".into(),
        (0, 0, 0, 1..) => {
            return json!({"done": "Skipped: a system file, or deleted mail", "passed": true});
        }
        (0, 0, ..) => "Not added".into(),
        _ => {
            let counts = [
                (sent, "added"),
                (there, "already there"),
                (passed_over, "skipped"),
                (left_out, "left out"),
            ];
            Vec::from_iter(
                counts
                    .iter()
                    .filter(|(count, _)| *count > 0)
                    .map(|(count, what)| format!("{count} {what}")),
            )
            .join(", ")
        }
    };
    json!({"done": done, "ok": left_out == 0 && sent + there > 0, "unread": unread > 0})
}
