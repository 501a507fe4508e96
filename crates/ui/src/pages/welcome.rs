//! The ways in: join, create, restore, unlock.

use baeks_client::internal::message;
use baeks_client::{Collection, Error, ErrorKind, Invite, Kind, NewMember, Retention};
use maud::{Markup, html};

use super::porch;
use crate::acts::EVERYONE;
use crate::app::App;
use crate::form::Form;
use crate::http::Reply;
use crate::parts::{passphrase_fields, problem, sentence, text};

const KINDS: [(Kind, &str); 3] = [
    (Kind::Text, "Keywords and full text"),
    (Kind::Tags, "Mostly keywords"),
    (Kind::Scan, "Only a few thousand keywords, with the most cautious cryptography"),
];
const TRASH_DAYS: u32 = 30;

pub(crate) fn page(app: &App, is_post: bool, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    match is_post.then(|| enrol(app, form)) {
        Some(Ok(collection)) => {
            app.enter(collection);
            reply.redirect(if form.text("act") == "restore" { "inbox" } else { "settings?new=1" });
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
    member.transport.allow_http = form.has("allow_http");
    member.transport.ca_pem = form.get("ca").map(String::from);
    if form.text("act") == "create" {
        return create(app, form, &member);
    }
    let invite: Invite = form.text("invite").parse()?;
    member.name = form.get("name").or(invite.name()).unwrap_or_default().into();
    if let Some(backup) = form.get("backup") {
        member.succeed(backup.as_bytes(), form.get("old_passphrase"))?;
    }
    app.home.join(&invite, &member)
}

fn create(app: &App, form: &Form, member: &NewMember) -> Result<Collection, Error> {
    let kind = KINDS
        .into_iter()
        .map(|(kind, _)| kind)
        .find(|kind| kind.name() == form.text("kind"))
        .unwrap_or(Kind::Text);
    let collection =
        app.home.create_as(form.text("server").trim(), form.text("token"), kind, member)?;
    let set_up = || {
        form.get("title").map(|title| collection.set_title(title)).transpose()?;
        form.has("closed").then(|| collection.end_open_invites()).transpose()?;
        (form.has("archive") && kind == Kind::Text)
            .then(|| collection.set_team_with_archive(EVERYONE, &[collection.name()]))
            .transpose()?;
        form.has("trash").then(|| collection.retain(Retention::Days(TRASH_DAYS))).transpose()
    };
    set_up().map_err(|error: Error| {
        error.kind().error(message!("the collection was created, but not all set up; open it below, and finish under People and Settings: ", error))
    })?;
    Ok(collection)
}

fn ways_in(app: &App, form: &Form, error: Option<Error>) -> Markup {
    let act = form.get("act").unwrap_or("join");
    let backup = |label| {
        html! {
            label { (label) input type="file" data-into="backup"; }
            input type="hidden" name="backup";
        }
    };
    let network = html! {
        details {
            summary { "Network" }
            label { "Certificate of the server’s own authority" input type="file" data-into="ca"; small { "Only if its operator has given you one." } }
            input type="hidden" name="ca";
            label.check { input type="checkbox" name="allow_http"; "Allow a server without https" small { "only in a network that you trust" } }
        }
    };
    // What was chosen stays so after a failure.
    let is_chosen = |name| act != "create" || form.has(name);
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
                    label { "Invite" textarea name="invite" rows="3" required spellcheck="false" placeholder="Paste the whole message that you were sent" { (form.text("invite")) } }
                    label { "Your name" input name="name" value=(form.text("name")) spellcheck="false"; small { "An invite that was made for you has it already." } }
                    (passphrase_fields("Passphrase for your keys (optional)"))
                    details {
                        summary { "This replaces a key that I lost" }
                        (backup("Backup of the old key"))
                        label { "Its passphrase, if it has one" input type="password" name="old_passphrase"; }
                    }
                    (network)
                    button.primary { "Join" }
                }
            }
            details.card name="way" open[act == "create"] {
                summary { "Create a collection" }
                form method="post" action="welcome" autocomplete="off" data-slow="Creating…" {
                    input type="hidden" name="act" value="create";
                    label { "Name of the collection" input name="title" required placeholder="such as Northside Clinic" value=(form.text("title")); }
                    label { "Server" input type="url" name="server" required placeholder="https://baeks.example" value=(form.text("server")); }
                    label { "Admin token" input type="password" name="token" required; small { "The server’s operator has it." } }
                    label { "Your name" input name="name" required spellcheck="false" value=(form.text("name")); }
                    (passphrase_fields("Passphrase for your keys (optional)"))
                    details {
                        summary { "More choices" }
                        label.check { input type="checkbox" name="closed" checked[is_chosen("closed")]; "People join only with an invite from an owner" }
                        label.check { input type="checkbox" name="archive" checked[is_chosen("archive")]; "A team archive for everyone" small { "needs full text" } }
                        label.check { input type="checkbox" name="trash" checked[is_chosen("trash")]; "Keep what is deleted for " (TRASH_DAYS) " days" }
                        label { "Search by" select name="kind" { @for (kind, label) in KINDS { option value=(kind.name()) selected[kind.name() == form.text("kind")] { (label) } } } }
                    }
                    (network)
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
            let stored = app.stored_passphrase(collection.label())?;
            app.enter(collection);
            if form.has("remember") {
                stored.remember(form.text("passphrase"))?;
            }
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
            @if let Some(title) = app.home.title_of(&label) { p.lead { "For " (text(&title)) "." } }
            @if let Some(why) = app.key_store_failure() { p.notice.warning { (sentence(&why)) } }
            @if let Some(error) = &error { (problem(error)) }
            form.card method="post" action="unlock" data-slow="Unlocking…" {
                label { "Passphrase" input type="password" name="passphrase" required autofocus autocomplete="current-password"; }
                label.check { input type="checkbox" name="remember"; "Remember it on this computer" small { "in the system’s key store" } }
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
                @for label in labels { button name="label" value=(label) { "Open " (text(app.home.title_of(&label).as_ref().unwrap_or(&label))) } }
            }
        }
    }
}
