//! The collection's settings, the member's own keys, and what this computer fetches and keeps.

use baeks_client::{Error, Fetch, Kind};
use baeks_workflows::fate_of_deleted;
use maud::{Markup, html};

use super::{layout, welcome};
use crate::app::{App, Handle};
use crate::form::Form;
use crate::parts::{ask_button, do_button, explanation, moment, passphrase_fields, text, warnings};

pub(crate) fn page(app: &App, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    if form.has("new") {
        let content =
            html! { h1 { "Welcome, " (text(handle.name())) } (warnings(handle)) (backup(true)) };
        return Ok(layout(handle, "settings", "Welcome", content));
    }
    let content = html! {
        h1 { "Settings" }
        (warnings(handle))
        h2 { "This collection" } (collection(handle)?)
        h2 { "You" } (keys(app, handle)?) (backup(false))
        h2 { "This computer" } (computer(app, handle)?)
    };
    Ok(layout(handle, "settings", "Settings", content))
}

fn setting(title: &str, state: Markup, button: Option<(&str, &str)>) -> Markup {
    html! {
        li {
            div { strong { (title) } small { (state) } }
            @if let Some((act, title)) = button { div.tools { (ask_button(act, &[], html! { (title) })) } }
        }
    }
}

/// It shows what is known if the server is away, since the other settings are still needed then.
fn collection(handle: &Handle) -> Result<Markup, Error> {
    let retention = handle.members().and_then(|_| handle.retention());
    let version = retention.as_ref().ok().and_then(|_| handle.server_version().ok().flatten());
    let server = html! { (text(handle.server())) @if let Some(version) = version { " runs baeks " (text(&version)) "." } };
    let (is_closed, is_text) = (handle.roster()?.is_closed, handle.kind() == Kind::Text);
    let for_owners = |act, title| handle.is_owner().then_some((act, title));
    Ok(html! {
        ul.card.entries {
            (setting("Name", handle.title().map_or(html! { "It has none yet." }, |title| text(&title)), for_owners("rename", "Rename")))
            (setting("Trash", retention.map_or_else(|error| explanation(&error), |kept| html! { (fate_of_deleted(kept)) }), for_owners("retain", "Change the trash")))
            (setting(
                "Joining",
                html! { @if is_closed { "Closed: people join only with an invite from an owner." } @else { "Open: any member can let others in." } },
                for_owners("close", "Close the collection").filter(|_| !is_closed),
            ))
            (setting(
                "Searching",
                html! { @if is_text { "By keywords and full text." } @else { "Made for keywords. Full text is slow, and teams can have no archive." } },
                for_owners("full-text", "Turn on full text").filter(|_| !is_text),
            ))
            (setting("Server", server, for_owners("rekey", "Renew access")))
        }
    })
}

fn keys(app: &App, handle: &Handle) -> Result<Markup, Error> {
    let has_passphrase = app.home.has_passphrase(handle.label())?;
    let is_remembered = app.stored_passphrase(handle.label())?.is_remembered();
    let (state, button) = match has_passphrase {
        true => ("Your keys on this computer are locked with one.", "Change the passphrase"),
        false => (
            "There is none, so whoever can read this computer’s files can read and send as you.",
            "Add a passphrase",
        ),
    };
    Ok(html! {
        ul.card.entries {
            (setting("Fingerprint", html! { code { (handle.fingerprint()) } br; "Read it to an owner, so that they know it is you." }, None))
            (setting("Passphrase", html! { (state) }, Some(("passphrase", button))))
            @if is_remembered {
                (setting("Key store", html! { "The system remembers your passphrase, so baeks does not ask for it." }, Some(("forget", "Forget the passphrase"))))
            } @else if has_passphrase {
                (setting("Key store", html! { "The system can remember your passphrase for you." }, Some(("remember", "Remember the passphrase"))))
            }
        }
    })
}

fn backup(is_new: bool) -> Markup {
    html! {
        form.card method="post" action="backup" autocomplete="off" {
            p { strong { "Save a backup of your keys" } }
            p { "Nobody can recover lost keys, not even the server’s operator. Keep a backup away from this computer. One lasts for good, and also sets up a second computer." }
            (passphrase_fields("Passphrase for the backup"))
            p.hint { "Without a passphrase, whoever finds the file can read and send as you." }
            div.actions {
                button.primary { "Save backup" }
                @if is_new { a.button href="inbox" { "Go to the inbox" } }
            }
        }
    }
}

fn login_switch(is_on: bool) -> Markup {
    let (state, fields, title): (_, &[_], _) = match is_on {
        true => ("On. baeks starts without a tab, and your bookmark leads to it.", &[], "Turn off"),
        false => {
            ("Off. A bookmark works only after you have started baeks.", &[("on", "1")], "Turn on")
        }
    };
    html! {
        ul.card.entries { li {
            div { strong { "Start at login" } small { (state) } }
            div.tools { (do_button("login", fields, html! { (title) span.unseen { " the start at login" } })) }
        } }
    }
}

fn computer(app: &App, handle: &Handle) -> Result<Markup, Error> {
    let (fetch, keeps_copy) = (handle.fetch()?, handle.keeps_copy()?);
    // The key store would unlock it again at once.
    let can_lock = app.home.has_passphrase(handle.label())?
        && !app.stored_passphrase(handle.label())?.is_remembered();
    Ok(html! {
        @if let Some(login) = &app.login { (login_switch(login.is_on())) }
        form.card method="dialog" data-do="computer" {
            fieldset.choices {
                legend { "To list your documents, it downloads the encrypted names of" }
                label { input type="radio" name="fetch" value="all" checked[fetch == Fetch::All]; "Everyone’s documents" small { "the server does not learn which documents are yours" } }
                label { input type="radio" name="fetch" value="mine" checked[fetch == Fetch::Mine]; "Only mine" small { "far less, and the server learns which they are" } }
            }
            label.check { input type="checkbox" name="copy" checked[keeps_copy]; "Keep a copy of my documents’ names and texts" }
            p.hint {
                "Searches then run here, and send the server no query. Making it downloads all entries once, with their texts."
                @if let Some(time) = handle.synced_at() { " The copy is of " (moment(time)) "." }
            }
            div.actions { button { "Apply" } }
        }
        form.actions method="post" action="choose" {
            @if can_lock { button name="label" value=(handle.label()) { "Lock" } }
            a.button href="welcome" { "Add a collection" }
        }
        (welcome::others(app, Some(handle.label())))
    })
}
