//! The ways in: join, create, restore, unlock.

use baeks_client::internal::message;
use baeks_client::{Collection, Error, ErrorKind, Invite, Kind, NewMember};
use maud::{Markup, html};

use super::{passphrase_fields, porch, problem};
use crate::app::App;
use crate::form::Form;
use crate::http::Reply;

const KINDS: [(Kind, &str); 3] = [
    (Kind::Text, "Full text: for a real archive"),
    (Kind::Tags, "Tags: mostly keywords"),
    (Kind::Scan, "Scan: small, with the fewest assumptions"),
];

pub(crate) fn page(app: &App, is_post: bool, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    match is_post.then(|| enrol(app, form)) {
        Some(Ok(collection)) => {
            app.enter(collection);
            reply.redirect(if form.text("act") == "restore" { "inbox" } else { "keys?new=1" });
        }
        outcome => reply.html(ways_in(app, form, outcome.and_then(Result::err))),
    }
    Ok(())
}

fn enrol(app: &App, form: &Form) -> Result<Collection, Error> {
    if form.text("act") == "restore" {
        return app.home.restore(form.text("backup").as_bytes(), form.get("passphrase"), None);
    }
    let mut member = NewMember::new(form.text("name"));
    member.passphrase = form.new_passphrase()?.map(|passphrase| passphrase.to_owned().into());
    if form.text("act") == "create" {
        let kind =
            KINDS.into_iter().map(|(kind, _)| kind).find(|kind| kind.name() == form.text("kind"));
        let (server, kind) = (form.text("server").trim(), kind.unwrap_or(Kind::Text));
        let collection = app.home.create_as(server, form.text("token"), kind, &member)?;
        if form.get("closed").is_some() {
            collection.end_open_invites().map_err(|error| {
                error
                    .kind()
                    .error(message!("the collection was created, and is not closed yet: ", error))
            })?;
        }
        return Ok(collection);
    }
    let invite: Invite = form.text("invite").parse()?;
    member.name = form.get("name").or(invite.name()).unwrap_or_default().into();
    if let Some(backup) = form.get("backup") {
        member.succeed(backup.as_bytes(), form.get("old_passphrase"))?;
    }
    app.home.join(&invite, &member)
}

fn ways_in(app: &App, form: &Form, error: Option<Error>) -> Markup {
    let act = form.get("act").unwrap_or("join");
    let backup = |label| {
        html! {
            label { (label) input type="file" data-into="backup"; }
            input type="hidden" name="backup";
        }
    };
    porch(
        "Welcome",
        html! {
            h1 { "Your team’s documents, readable only by your team" }
            p.lead { "Your keys are made on this computer and stay here." }
            @if let Some(error) = &error { (problem(error)) }
            details.card name="way" open[act == "join"] {
                summary { "Join with an invite" }
                form method="post" action="welcome" autocomplete="off" data-slow="Making your keys…" {
                    input type="hidden" name="act" value="join";
                    label { "Invite" textarea name="invite" rows="3" required spellcheck="false" placeholder="baeks1-invite-…" { (form.text("invite")) } }
                    label { "Your name" input name="name" value=(form.text("name")) spellcheck="false"; small { "An invite that was made for you has it already." } }
                    (passphrase_fields("Passphrase for your keys (optional)"))
                    details {
                        summary { "This replaces a key that I lost" }
                        (backup("Backup of the old key"))
                        label { "Its passphrase, if it has one" input type="password" name="old_passphrase"; }
                    }
                    button.primary { "Join" }
                }
            }
            details.card name="way" open[act == "create"] {
                summary { "Create a collection" }
                form method="post" action="welcome" autocomplete="off" data-slow="Creating…" {
                    input type="hidden" name="act" value="create";
                    label { "Server" input type="url" name="server" required placeholder="https://baeks.example" value=(form.text("server")); }
                    label { "Admin token" input type="password" name="token" required; small { "The server’s operator has it." } }
                    label { "Your name" input name="name" required spellcheck="false" value=(form.text("name")); }
                    label { "Index" select name="kind" { @for (kind, label) in KINDS { option value=(kind.name()) { (label) } } }
                        small { "In full text, words are found by symmetric tags, and keywords by the paper’s Test." } }
                    label.check { input type="checkbox" name="closed"; "Only those join whom an owner invites by name"
                        small { "safer; every member needs this version of baeks" } }
                    (passphrase_fields("Passphrase for your keys (optional)"))
                    button.primary { "Create" }
                }
            }
            details.card name="way" open[act == "restore"] {
                summary { "Restore a backup" }
                form method="post" action="welcome" autocomplete="off" {
                    input type="hidden" name="act" value="restore";
                    (backup("Backup file"))
                    label { "Its passphrase, if it has one" input type="password" name="passphrase"; }
                    button.primary { "Restore" }
                }
            }
            (others(app, None))
        },
    )
}

/// In place of a page that needs an open collection.
pub(crate) fn instead(app: &App, error: &Error, reply: &mut Reply) -> Result<(), Error> {
    match error.kind() {
        ErrorKind::Passphrase => reply.html(locked(app, None)?),
        _ => reply.redirect("welcome"),
    }
    Ok(())
}

pub(crate) fn unlock(app: &App, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    match app.home.open(&app.label()?, Some(form.text("passphrase"))) {
        Ok(collection) => {
            app.enter(collection);
            reply.redirect("inbox");
        }
        Err(error) if error.kind() == ErrorKind::Passphrase => {
            reply.html(locked(
                app,
                Some(ErrorKind::Passphrase.error("that is not the passphrase; try again")),
            )?);
        }
        Err(error) => return Err(error),
    }
    Ok(())
}

pub(crate) fn choose(app: &App, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    app.choose(form.text("label"));
    reply.redirect("inbox");
    Ok(())
}

fn locked(app: &App, error: Option<Error>) -> Result<Markup, Error> {
    let label = app.label()?;
    Ok(porch(
        "Unlock",
        html! {
            h1 { "Unlock your keys" }
            p.lead { "For the collection " (label) "." }
            @if let Some(error) = &error { (problem(error)) }
            form.card method="post" action="unlock" data-slow="Unlocking…" {
                label { "Passphrase" input type="password" name="passphrase" required autofocus autocomplete="current-password"; }
                button.primary { "Unlock" }
            }
            (others(app, Some(&label)))
        },
    ))
}

/// The home's other collections.
pub(super) fn others(app: &App, but: Option<&str>) -> Markup {
    let mut labels = app.home.labels().unwrap_or_default();
    labels.retain(|label| Some(label.as_str()) != but);
    html! {
        @if !labels.is_empty() {
            form.actions method="post" action="choose" {
                @for label in labels { button name="label" value=(label) { "Open " (label) } }
            }
        }
    }
}
