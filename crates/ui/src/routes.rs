//! Which page answers, and what a failure looks like.

use baeks_client::{Error, ErrorKind};
use hyper::StatusCode;

use crate::app::App;
use crate::form::Form;
use crate::http::{Reply, Request};
use crate::pages::{self, document, keys, list, members, preview, send, welcome};

const ASSETS: [(&str, &str, &str); 3] = [
    ("app.js", "text/javascript", include_str!("../assets/app.js")),
    ("app.css", "text/css", include_str!("../assets/app.css")),
    ("icon.svg", "image/svg+xml", include_str!("../assets/icon.svg")),
];

pub(crate) fn answer(app: &App, request: Request, reply: &mut Reply) {
    if let Some((_, content_type, asset)) = ASSETS.iter().find(|asset| asset.0 == request.page) {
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
        return send::upload(app, app.handle()?, request, reply);
    }
    let form = &Form::of(&mut request)?;
    let handle = match (is_post, page.as_str()) {
        (_, "welcome") => return welcome::page(app, is_post, form, reply),
        (true, "unlock") => return welcome::unlock(app, form, reply),
        (true, "choose") => return welcome::choose(app, form, reply),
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
        (false, "" | "inbox") => reply.html(list::page(&handle, false)),
        (false, "sent") => reply.html(list::page(&handle, true)),
        (true, "list") => list::stream(handle, form, reply),
        (true, "changes") => reply.send("text/plain", handle.history_mark()?),
        (_, "document") => reply.html(document::pane(&handle, is_post, form)?),
        (false, "preview") => reply.html(preview::pane(app, &handle, form)?),
        (false, "picture") => preview::picture(app, &handle, form, reply)?,
        (false, "download") => document::download(&handle, form, reply)?,
        (false, "send") => reply.html(send::page(&handle)?),
        (_, "members") => reply.html(members::page(&handle, is_post, form)?),
        (_, "keys") => reply.html(keys::page(app, &handle, is_post, form)?),
        (true, "backup") => keys::backup(&handle, form, reply)?,
        _ => return Err(ErrorKind::NotFound.error("there is no such page")),
    }
    Ok(())
}
