//! Sending. The page uploads one file at a time, and each goes in as `baeks import` would take it.

use std::fs::{self, File};
use std::io;
use std::ops::ControlFlow;
use std::path::{Component, Path};
use std::time::{Duration, UNIX_EPOCH};

use baeks_client::{Error, ErrorKind, Kind};
use baeks_import::{Options, Unnamed};
use baeks_workflows::{Run, Tally};
use maud::{Markup, html};
use serde_json::json;

use super::{capitalised, explanation, layout, notices, receivers};
use crate::app::{App, Handle};
use crate::form::{Form, KEYWORDS_HINT};
use crate::http::{Out, Reply, Request};
use crate::remedies::on_the_page;

pub(crate) fn page(handle: &Handle) -> Result<Markup, Error> {
    let (members, is_text) = (handle.members()?, handle.kind() == Kind::Text);
    Ok(layout(
        handle,
        "send",
        html! {
            h1 { "Send" }
            (notices(handle, None))
            form #sending .card autocomplete="off" {
                div #drop {
                    p { strong { "Drop files or a folder here" } }
                    div.actions {
                        label.button { "Choose files" input.unseen type="file" multiple; }
                        label.button { "Choose a folder" input.unseen type="file" webkitdirectory; }
                    }
                }
                (receivers(handle, &members, "To", true, &[]))
                p.hint { "You can always open and find what you send. Tick yourself to have it in your inbox too." }
                label { "Keywords" small { (KEYWORDS_HINT) } textarea name="keywords" rows="2" spellcheck="false" {} }
                label.check {
                    input type="checkbox" name="words" checked[is_text];
                    "Make names and contents searchable"
                    @if !is_text { small { "slow in this kind of collection" } }
                }
                label.check { input type="checkbox" name="ocr"; "Read scans and pictures" small { "English; needs tesseract" } }
                div.status {
                    button.primary { "Send" }
                    button #cancel type="button" hidden { "Cancel" }
                    p #status role="status" {}
                }
            }
            ul #files aria-label="Files" {}
        },
    ))
}

/// The body is the file, and the query the form.
pub(crate) fn upload(
    app: &App,
    mut handle: Handle,
    mut request: Request,
    reply: &mut Reply,
) -> Result<(), Error> {
    let form = Form::parse(request.query.as_bytes());
    let no_room = |error| ErrorKind::Storage.error(format!("cannot take the file in: {error}"));
    let folder = tempfile::tempdir_in(app.scratch.path()).map_err(no_room)?;
    receive(folder.path(), &form, &mut request).map_err(no_room)?;
    reply.header("content-type", "application/jsonl");
    let out = reply.begin();
    handle.report_to(&out, true);
    let sent = send(app, &handle, folder.path(), &form, &out);
    drop(folder);
    out.line(
        &sent.map_or_else(|error| json!({"failed": explanation(&error).into_string()}), summary),
    );
    Ok(())
}

fn summary(
    Tally { sent, there, gained_words, unread, elsewhere, left_out, passed_over, .. }: Tally,
) -> serde_json::Value {
    let done = match (sent, there, left_out, passed_over) {
        (1, 0, 0, 0) => "Sent".into(),
        (0, 1, 0, 0) if gained_words > 0 => "Already there, and now found by more words".into(),
        (0, 1, 0, 0) if elsewhere > 0 => "Already there, in another folder".into(),
        (0, 1, 0, 0) => "Already there".into(),
        (0, 0, 0, 1..) => {
            return json!({"done": "Passed over: a system’s file or deleted mail", "passed": true});
        }
        (0, 0, ..) => "Not sent".into(),
        _ => format!(
            "{sent} sent, {there} already there, {passed_over} passed over, {left_out} left out"
        ),
    };
    json!({"done": done, "ok": left_out == 0 && sent + there > 0, "unread": unread > 0})
}

fn receive(folder: &Path, form: &Form, request: &mut Request) -> io::Result<()> {
    let parts = Path::new(form.text("path"))
        .components()
        .filter(|part| matches!(part, Component::Normal(_)));
    let path = folder.join(parts.collect::<std::path::PathBuf>());
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    let mut file = File::create_new(path)?;
    io::copy(request, &mut file)?;
    let modified = form
        .text("modified")
        .parse()
        .ok()
        .and_then(|millis| UNIX_EPOCH.checked_add(Duration::from_millis(millis)));
    modified.map_or(Ok(()), |modified| file.set_modified(modified))
}

fn send(app: &App, handle: &Handle, folder: &Path, form: &Form, out: &Out) -> Result<Tally, Error> {
    let sandbox = match form.get("ocr") {
        Some(_) => {
            app.sandbox.clone().with_ocr("eng").map_err(|why| ErrorKind::Input.error(why))?
        }
        None => app.sandbox.clone(),
    };
    let mut options = Options { sandbox: Some(sandbox.clone()), ..Options::default() };
    match (form.get("words"), handle.kind()) {
        (Some(_), Kind::Text) => options.unnamed = Unnamed::Words,
        (Some(_), _) => options.words_from = Options::WORDS_BY_DEFAULT.map(String::from).into(),
        (None, _) => {}
    }
    let records = baeks_import::read(folder, &options)?;
    let to = handle.receivers(&form.all("to"))?;
    let mut run = Run::new(handle, &to, form.keywords(&[])?, &sandbox, false)?;
    let here = format!("{}{}", folder.display(), std::path::MAIN_SEPARATOR);
    run.take_all(records, |outcome| {
        if let Some(warning) = outcome.warning() {
            let warning = warning.worded(on_the_page).replace(&here, "");
            out.line(&json!({"warning": capitalised(&warning)}));
        }
        if out.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(run.tally)
}
