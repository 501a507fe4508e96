//! Changing what the Settings page shows.

use baeks_client::{Error, ErrorKind, Fetch, Retention};
use baeks_workflows::StoredPassphrase;
use maud::{Markup, html};

use super::{Done, Question, is_unvouched, note, unknown};
use crate::app::{App, Handle};
use crate::form::Form;
use crate::http::Out;
use crate::parts::{passphrase_fields, text, upgrade_notice};

pub(super) fn rename_question(handle: &Handle) -> Question {
    let content = html! {
        label { "Name" input name="title" required autofocus value=(handle.title().unwrap_or_default()); small { "All members see it, and the server does not." } }
    };
    Question::new(html! { "Name the collection" }, "Save the name", content)
}

pub(super) fn retain_question(handle: &Handle) -> Result<Question, Error> {
    let days = if let Retention::Days(days) = handle.retention()? { Some(days) } else { None };
    let content = html! {
        label { "Days" input type="number" name="days" min="0" required value=(days.unwrap_or(30)); small { "With 0, what is deleted is gone at once." } }
        label.check { input type="checkbox" name="forever" checked[days.is_none()]; "Keep it for ever instead" small { "then not even an owner can erase it" } }
        p.hint { "What is in the trash already keeps its time." }
    };
    Ok(Question::new(html! { "How long the trash keeps things" }, "Save", content))
}

pub(super) fn retain(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let retention = match form.text("days").parse() {
        _ if form.has("forever") => Retention::Forever,
        Ok(days) => Retention::Days(days),
        Err(_) => {
            return Err(ErrorKind::Input.error("that is no number of days; give a whole number"));
        }
    };
    handle.retain(retention).map(|()| note("Saved."))
}

pub(super) fn close_question(handle: &Handle) -> Result<Question, Error> {
    let unconfirmed = Vec::from_iter(
        handle.members()?.into_iter().filter(is_unvouched).map(|member| member.name),
    );
    let content = html! {
        p { "Until then, any member can join again under another name. Afterwards only invites by name work, and each removal takes the unconfirmed too." }
        p { "Unused invites stop working, and members with an earlier version of baeks must upgrade." }
        (upgrade_notice(&handle.members_to_upgrade()?))
        @if !unconfirmed.is_empty() { p.notice.warning { "These get nothing until they are confirmed: " (text(&unconfirmed.join(", "))) "." } }
    };
    Ok(Question::new(html! { "Close the collection" }, "Close it for good", content).dangerous())
}

pub(super) fn full_text_question() -> Question {
    let content = html! {
        p { "New documents are then found by all their words at speed, and teams can have archives. Each computer checks the earlier documents itself." }
        p { "It cannot be turned off, and members with the first version of baeks must upgrade." }
    };
    Question::new(html! { "Turn on full text" }, "Turn it on for good", content)
}

pub(super) fn rekey_question() -> Question {
    let content = html! {
        p { "Do this if an invite has gone astray, or after the server was restored from a backup. Members need do nothing, and all unused invites stop working." }
    };
    Question::new(html! { "Renew access" }, "Renew it", content)
}

pub(super) fn passphrase_question(app: &App, handle: &Handle) -> Result<Question, Error> {
    let has_one = app.home.has_passphrase(handle.label())?;
    let content = html! {
        @if has_one { label { "Present passphrase" input type="password" name="present" required autocomplete="current-password"; } }
        (passphrase_fields("New passphrase"))
        p.hint {
            "It locks your keys on this computer, and nobody can reset it. Backups and other computers keep their own."
            @if has_one { " Leave it empty to have none." }
        }
    };
    Ok(Question::new(html! { "Your passphrase" }, "Save the passphrase", content))
}

pub(super) fn change_passphrase(
    app: &App,
    handle: &Handle,
    form: &Form,
    out: &Out,
) -> Result<Done, Error> {
    let (new, stored) = (form.new_passphrase()?, app.stored_passphrase(handle.label())?);
    app.home.change_passphrase(handle.label(), form.get("present"), new).map_err(as_mistyped)?;
    if stored.is_remembered()
        && let Err(error) = new.map_or_else(|| stored.forget(None), |new| stored.remember(new))
    {
        out.warn(&error.to_string());
    }
    Ok(note(if new.is_some() {
        "The passphrase is saved."
    } else {
        "Your keys have no passphrase."
    }))
}

/// The library's own words are for keys that are still locked.
fn as_mistyped(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Passphrase => {
            ErrorKind::Input.error("that is not the present passphrase; try again")
        }
        _ => error,
    }
}

fn present_passphrase_field() -> Markup {
    html! { label { "Passphrase" input type="password" name="present" required autofocus autocomplete="current-password"; } }
}

pub(super) fn remember_question() -> Question {
    let content = html! {
        (present_passphrase_field())
        p.hint { "Whoever is logged in as you can then open your keys. Keep the passphrase somewhere else too." }
    };
    Question::new(html! { "Remember the passphrase" }, "Remember it", content)
}

pub(super) fn remember(app: &App, handle: &Handle, form: &Form) -> Result<Done, Error> {
    app.home.open(handle.label(), form.get("present")).map_err(as_mistyped)?;
    app.stored_passphrase(handle.label())?.remember(form.text("present"))?;
    Ok(note("The system remembers the passphrase."))
}

pub(super) fn forget_question() -> Question {
    let content = html! {
        p { "baeks then asks for it at each start." }
        (present_passphrase_field())
        p.hint { (StoredPassphrase::BEFORE_FORGETTING) }
    };
    Question::new(html! { "Forget the passphrase" }, "Forget it", content)
}

pub(super) fn forget(app: &App, handle: &Handle, form: &Form) -> Result<Done, Error> {
    app.stored_passphrase(handle.label())?.forget(form.get("present")).map_err(as_mistyped)?;
    Ok(note("The system has forgotten the passphrase."))
}

pub(super) fn switch_login(app: &App, form: &Form) -> Result<Done, Error> {
    let is_on = form.has("on");
    app.login.as_ref().ok_or_else(unknown)?.switch(is_on).map_err(|error| {
        ErrorKind::Storage.error(format!("the start at login was not changed: {error}"))
    })?;
    Ok(note(if is_on { "baeks starts when you log in." } else { "baeks does not start at login." }))
}

pub(super) fn set_computer(handle: &Handle, form: &Form) -> Result<Done, Error> {
    handle.set_fetch(if form.text("fetch") == "mine" { Fetch::Mine } else { Fetch::All })?;
    match form.get("copy") {
        Some(_) => handle.sync()?,
        None if handle.keeps_copy()? => handle.remove_copy()?,
        None => {}
    }
    Ok(note("Applied."))
}
