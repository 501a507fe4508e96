//! Which page answers, and what a failure looks like.

use baeks_client::{Error, ErrorKind};
use hyper::StatusCode;

use crate::app::App;
use crate::form::Form;
use crate::http::{Reply, Request};
use crate::pages::{
    self, document, list, people, preview, send, settings, sidebar, trash, welcome,
};
use crate::{acts, downloads, upload};

macro_rules! assets {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../assets/", $name)))),+] };
}

const ASSETS: &[(&str, &str)] = &assets!(
    "acts.js",
    "app.js",
    "calls.js",
    "dom.js",
    "entrance.js",
    "list.js",
    "pane.js",
    "searchbox.js",
    "selection.js",
    "sending.js",
    "sidebar.js",
    "app.css",
    "inbox.css",
    "icon.svg"
);

/// The content type and the text of a script, a style or the icon.
pub(crate) fn asset(page: &str) -> Option<(&'static str, &'static str)> {
    let (name, text) = ASSETS.iter().find(|asset| asset.0 == page)?;
    let content_type = match name.rsplit('.').next() {
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        _ => "image/svg+xml",
    };
    Some((content_type, text))
}

pub(crate) fn answer(app: &App, request: Request, reply: &mut Reply) {
    if let Some((content_type, asset)) = asset(&request.page) {
        return reply.send(content_type, asset);
    }
    if let Err(error) = route(app, request, reply)
        && reply.start_over()
    {
        reply.status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Passphrase => StatusCode::LOCKED,
            ErrorKind::Unavailable => StatusCode::BAD_GATEWAY,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        reply.html(pages::failure(&error));
    }
}

fn route(app: &App, mut request: Request, reply: &mut Reply) -> Result<(), Error> {
    let (is_post, page) = (request.is_post, request.page.clone());
    if Form::parse(request.query.as_bytes())
        .get("for")
        .is_some_and(|label| app.label().is_ok_and(|open| open != label))
    {
        return Err(ErrorKind::Passphrase
            .error("another collection has been opened meanwhile, so nothing was done"));
    }
    if is_post && page == "upload" {
        return upload::take(app, app.handle()?, request, reply);
    }
    let form = &Form::of(&mut request)?;
    let handle = match (is_post, page.as_str()) {
        (_, "welcome") => return welcome::page(app, is_post, form, reply),
        (true, "unlock") => return welcome::unlock(app, form, reply),
        (true, "choose") => return welcome::choose(app, form, reply),
        (true, "quit") => {
            app.quit.notify_one();
            return Ok(());
        }
        _ => app.handle(),
    };
    let handle = match handle {
        Err(error)
            if !is_post && matches!(error.kind(), ErrorKind::Passphrase | ErrorKind::NotFound) =>
        {
            return welcome::instead(app, &error, reply);
        }
        handle => handle?,
    };
    match (is_post, page.as_str()) {
        (false, "" | "inbox") => reply.html(list::page(&handle)),
        (false, "trash") => reply.html(trash::page(&handle, form)?),
        (false, "send") => reply.html(send::page(&handle, form)?),
        (false, "people") => reply.html(people::page(&handle)?),
        (false, "settings") => reply.html(settings::page(app, &handle, form)?),

        (true, "sidebar") => reply.html(sidebar::refreshed(handle)?),
        (true, "list") => list::stream(handle, form, reply),
        (true, "keep-search") => handle.searches().keep(form.text("entry"), form.text("query")),
        (true, "recall-search") => {
            let query = handle.searches().of(form.text("entry")).unwrap_or_default().to_owned();
            reply.send("text/plain; charset=utf-8", query);
        }
        (true, "changes") => reply.send("text/plain", handle.mark()?),
        (true, "document") => reply.html(document::facts(&handle, form)?),
        (true, "preview") => reply.html(preview::pane(app, &handle, form)?),
        (true, "ask") => reply.html(acts::question(app, &handle, form)?),
        (true, "do") => acts::stream(app, handle, form, reply),

        (false, "picture") => downloads::picture(app, &handle, form, reply)?,
        (false, "download") => downloads::download(app, &handle, form, reply)?,
        (true, "backup") => downloads::backup(&handle, form, reply)?,
        _ => return Err(ErrorKind::NotFound.error("there is no such page")),
    }
    Ok(())
}
