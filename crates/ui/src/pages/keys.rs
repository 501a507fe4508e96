//! The member's own keys, and what this computer fetches and keeps.

use baeks_client::{Error, Fetch};
use maud::{Markup, html};

use super::{layout, local, notices, passphrase_fields, text, welcome};
use crate::app::{App, Handle};
use crate::form::Form;
use crate::http::Reply;

pub(crate) fn page(
    app: &App,
    handle: &Handle,
    is_post: bool,
    form: &Form,
) -> Result<Markup, Error> {
    let (is_new, outcome) = (form.get("new").is_some(), is_post.then(|| act(handle, form)));
    let (fetch, keeps_copy) = (handle.fetch()?, handle.keeps_copy()?);
    Ok(layout(
        handle,
        "keys",
        html! {
            h1 { @if is_new { "Welcome, " (text(handle.name())) } @else { "Keys" } }
            (notices(handle, outcome))
            section.card {
                h2 { "Save a backup" }
                p { "Nobody can recover lost keys, not even the server’s operator. Keep a backup away from this computer. One lasts for good." }
                form method="post" action="backup" autocomplete="off" {
                    (passphrase_fields("Passphrase for the backup"))
                    p.hint { "Without a passphrase, whoever finds the file can read and send as you." }
                    div.actions {
                        button.primary { "Save backup" }
                        @if is_new { a.button href="inbox" { "Go to the inbox" } }
                    }
                }
            }
            section.card {
                h2 { "This computer" }
                form method="post" action="keys" data-slow="Working…" {
                    fieldset.choices {
                        legend { "Whose list entries it downloads" }
                        label { input type="radio" name="fetch" value="all" checked[fetch == Fetch::All]; "Everyone’s" small { "the server does not learn which documents are yours" } }
                        label { input type="radio" name="fetch" value="mine" checked[fetch == Fetch::Mine]; "Only mine" small { "far less, and the server learns which they are" } }
                    }
                    label.check { input type="checkbox" name="copy" checked[keeps_copy]; "Keep a copy of my documents’ names and texts" }
                    p.hint {
                        "Searches then run here, and send the server no query. Making it downloads all entries once, with their texts."
                        @if let Some(time) = handle.synced_at() { " The copy is of " (local(time, "%-d %B %Y, %H:%M")) "." }
                    }
                    button { "Apply" }
                }
            }
            section.card {
                h2 { "You in this collection" }
                dl {
                    dt { "Name" } dd { (text(handle.name())) }
                    dt { "Fingerprint" } dd { code { (handle.fingerprint()) } small { "Read it to an owner, so that they know it is you." } }
                    dt { "Server" } dd { (text(handle.server())) }
                    dt { "Index" } dd { (handle.kind().name()) }
                }
                form.actions method="post" action="choose" {
                    button name="label" value=(handle.label()) { "Lock" }
                    a.button href="welcome" { "Add a collection" }
                }
                p.hint { "Locking asks for your passphrase again, if your keys have one." }
                (welcome::others(app, Some(handle.label())))
            }
        },
    ))
}

fn act(handle: &Handle, form: &Form) -> Result<Markup, Error> {
    handle.set_fetch(if form.text("fetch") == "mine" { Fetch::Mine } else { Fetch::All })?;
    match form.get("copy") {
        Some(_) => handle.sync()?,
        None if handle.keeps_copy()? => handle.remove_copy()?,
        None => {}
    }
    Ok(html! { "Applied." })
}

pub(crate) fn backup(handle: &Handle, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    let backup = handle.backup(form.new_passphrase()?)?;
    reply.attach(&format!("baeks-{}.backup", handle.label()));
    reply.send("application/octet-stream", backup);
    Ok(())
}
