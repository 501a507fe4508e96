//! The member's own keys.

use baeks_client::Error;
use maud::{Markup, html};

use super::{layout, passphrase_fields, text, welcome};
use crate::app::{App, Handle};
use crate::form::Form;
use crate::http::Reply;

pub(crate) fn page(app: &App, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let is_new = form.get("new").is_some();
    Ok(layout(
        handle,
        "keys",
        html! {
            h1 { @if is_new { "Welcome, " (text(handle.name())) } @else { "Keys" } }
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

pub(crate) fn backup(handle: &Handle, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    let backup = handle.backup(form.new_passphrase()?)?;
    reply.attach(&format!("baeks-{}.backup", handle.label()));
    reply.send("application/octet-stream", backup);
    Ok(())
}
