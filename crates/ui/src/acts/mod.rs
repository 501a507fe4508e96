//! What a member can do in the page. An act may have a question, which opens in a dialog, and has a deed.

mod documents;
mod labels;
mod people;
mod settings;
mod teams;
mod tools;

use baeks_client::{Error, ErrorKind};
use maud::{Markup, html};
use serde_json::json;

use crate::app::{App, Handle};
use crate::form::Form;
use crate::http::{Out, Reply};
use crate::parts::{explanation, warnings};
pub(crate) use documents::entry;

pub(crate) use people::is_unvouched;
pub(crate) use teams::EVERYONE;
pub(crate) use tools::{tools_for_one, tools_for_several};

struct Question {
    title: Markup,
    content: Markup,
    button: &'static str,
    is_dangerous: bool,
}

enum Done {
    /// A line that goes away by itself.
    Note(Markup),
    /// It stays until it is closed.
    Dialog { title: &'static str, content: Markup },
}

impl Question {
    fn new(title: Markup, button: &'static str, content: Markup) -> Self {
        Self { title, content, button, is_dangerous: false }
    }

    fn dangerous(self) -> Self {
        Self { is_dangerous: true, ..self }
    }
}

fn note(text: &str) -> Done {
    Done::Note(html! { (text) })
}

fn unknown() -> Error {
    ErrorKind::Input.error("there is no such action")
}

/// Its form goes to [`stream`], with the fields that this was asked with.
pub(crate) fn question(app: &App, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let Question { title, content, button, is_dangerous } = match form.text("act") {
        "label" => labels::question(handle, form),
        "move" => documents::move_question(handle, form),
        "share" => documents::share_question(handle, form),
        "edit" => documents::edit_question(handle, form),
        "delete" => documents::delete_question(handle, form),
        "erase" => documents::erase_question(form),
        "invite" => people::invite_question(handle),
        "cancel-invite" => people::cancel_invite_question(handle, form),
        "confirm" => people::confirm_question(handle, form),
        "promote" => Ok(people::promote_question(form)),
        "replace" => Ok(people::replace_question(form)),
        "remove" => people::remove_question(handle, form),
        "team" => teams::question(handle, form),
        "reindex" => teams::reindex_question(handle, form),
        "rename" => Ok(settings::rename_question(handle)),
        "retain" => settings::retain_question(handle),
        "close" => settings::close_question(handle),
        "full-text" => Ok(settings::full_text_question()),
        "rekey" => Ok(settings::rekey_question()),
        "passphrase" => settings::passphrase_question(app, handle),
        "remember" => Ok(settings::remember_question()),
        "forget" => Ok(settings::forget_question()),
        _ => Err(unknown()),
    }?;
    Ok(html! {
        form data-do=(form.text("act")) autocomplete="off" {
            h2 #question { (title) }
            (warnings(handle))
            (content)
            div.actions { button class=(if is_dangerous { "danger" } else { "primary" }) { (button) } button type="button" data-close { "Cancel" } }
        }
    })
}

/// Progress and warnings come as lines before the outcome.
pub(crate) fn stream(app: &App, mut handle: Handle, form: &Form, reply: &mut Reply) {
    let out = reply.begin_lines();
    handle.report_to(&out, true);
    out.line(&match deed(app, &handle, form, &out) {
        Ok(Done::Note(note)) => json!({"done": note.into_string()}),
        Ok(Done::Dialog { title, content }) => {
            json!({"done": content.into_string(), "title": title})
        }
        Err(error) => json!({"failed": explanation(&error).into_string()}),
    });
}

fn deed(app: &App, handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    match form.text("act") {
        "label" => labels::choose(handle, form),
        "mark" => labels::mark(handle, form),
        "all-read" => handle.mark_all_read().map(|()| note("All is marked as read.")),
        "move" => documents::move_all(handle, form, out),
        "share" => documents::share(handle, form, out),
        "edit" => documents::edit(handle, form),
        "delete" => documents::delete(handle, form, out),
        "undelete" => documents::undelete(handle, form, out),
        "erase" => documents::erase(handle, form, out),
        "invite" => people::invite(handle, form, out),
        "cancel-invite" => people::cancel_invite(handle, form),
        "confirm" => people::confirm(handle, form),
        "promote" => people::promote(handle, form),
        "replace" => people::replace(handle, form),
        "remove" => people::remove(handle, form),
        "team" => teams::set(handle, form),
        "reindex" => teams::reindex(handle, form),
        "find-folders" => teams::find_folders(handle),
        "rename" => handle.set_title(form.text("title")).map(|()| note("Renamed.")),
        "retain" => settings::retain(handle, form),
        "close" => handle
            .end_open_invites()
            .map(|rekeyed| people::aftermath("The collection is closed", &rekeyed, html! {})),
        "full-text" => handle.move_up_to_text().map(|()| note("Full text is on.")),
        "rekey" => handle
            .rekey(&Default::default())
            .map(|rekeyed| people::aftermath("Access is renewed", &rekeyed, html! {})),
        "passphrase" => settings::change_passphrase(app, handle, form, out),
        "remember" => settings::remember(app, handle, form),
        "forget" => settings::forget(app, handle, form),
        "login" => settings::switch_login(app, form),
        "computer" => settings::set_computer(handle, form),
        _ => Err(unknown()),
    }
}
