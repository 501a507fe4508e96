//! Moving, sharing, editing, deleting and restoring one document or several.

use std::collections::BTreeSet;

use baeks_client::{Document, Edit, Error, ErrorKind, Id, Keyword, Retention};
use baeks_workflows::{Counts, Step, date_range, fate_of_deleted, share_all, work_through};
use maud::{Markup, html};

use super::{Done, Question, note};
use crate::app::Handle;
use crate::form::{Form, KEYWORDS_HINT};
use crate::http::Out;
use crate::parts::{count, do_button, folder_field, heading_of, local, receivers, text};
use crate::remedies::on_the_page;

/// What stands for something in the trash in a field: its id, and its revision if this member can read that.
pub(crate) fn entry(id: Id, document: Option<&Document>) -> String {
    document.map_or_else(|| id.to_string(), |document| format!("{id}.{}", document.revision))
}

fn entries(form: &Form) -> Result<Vec<(Id, Option<u64>)>, Error> {
    let parse = |entry: &String| match entry.split_once('.') {
        Some((id, revision)) => Some((id.parse().ok()?, Some(revision.parse().ok()?))),
        None => Some((entry.parse().ok()?, None)),
    };
    let entries: Option<_> = form.all("entry").iter().map(parse).collect();
    entries.ok_or_else(|| ErrorKind::Input.error("that is nothing in the trash"))
}

fn title(verb: &str, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    Ok(match form.ids()?[..] {
        [id] => html! { (verb) " “" (text(heading_of(&handle.document(id)?))) "”" },
        ref ids => html! { (verb) " " (count(ids.len(), "document")) },
    })
}

/// Tells the page of each step, and stops when the page does.
fn reporter<T>(out: &Out, total: usize) -> impl FnMut(Step<T>) -> Result<(), Error> {
    let mut done = 0;
    move |step| {
        done += 1;
        out.progress("Working", done, total as u64);
        if let Step::LeftOut(why) = step {
            out.warn(&why.worded(on_the_page));
        }
        if out.is_closed() { Err(ErrorKind::Cancelled.error("it was cancelled")) } else { Ok(()) }
    }
}

/// Gives the ids for which the `work` was done.
fn for_each<I>(
    items: &[I],
    id_of: fn(&I) -> Id,
    out: &Out,
    mut work: impl FnMut(&I) -> Result<(), Error>,
) -> Result<Vec<Id>, Error> {
    let mut done = Vec::new();
    let work = |item: &I| work(item).map(|()| (done.push(id_of(item)), true));
    work_through(items, id_of, work, reporter(out, items.len()))?;
    Ok(done)
}

pub(super) fn move_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let documents: Vec<_> =
        form.ids()?.into_iter().map(|id| handle.document(id)).collect::<Result<_, _>>()?;
    let others = documents.iter().filter(|document| !handle.can_edit(document)).count();
    let is_one_folder = documents.iter().all(|document| document.path == documents[0].path);
    let content = html! {
        (folder_field(if is_one_folder { &documents[0].path } else { "" }, !is_one_folder))
        p.hint { "This changes the folder, for all who have the document. To put it into another team’s archive, share it with that team and delete it here." }
        @if others > 0 { p.notice.warning { (others) " of them can be moved only by the sender, and will stay." } }
    };
    Ok(Question::new(title("Move", handle, form)?, "Move", content))
}

pub(super) fn move_all(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let mut edit = Edit::default();
    edit.folder = Some(form.text("folder").into());
    let moved = for_each(
        &form.ids()?,
        |id| *id,
        out,
        |&id| handle.edit(id, &edit).and_then(|()| note_new_folder(handle, id)),
    )?;
    Ok(note(&format!("Moved {}.", count(moved.len(), "document"))))
}

/// An edit keeps a document's place, so the sidebar would not find an old one's new folder.
fn note_new_folder(handle: &Handle, id: Id) -> Result<(), Error> {
    let (Document { archive, path, .. }, mut overview) = (handle.document(id)?, handle.overview());
    archive.into_iter().for_each(|team| overview.note_folder(team, &path));
    handle.keep_overview(overview);
    Ok(())
}

pub(super) fn share_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let content = html! {
        (receivers(handle, &handle.members()?, "Send a copy to", false, &[]))
        p.hint { "A copy shows as forwarded by you." }
    };
    Ok(Question::new(title("Share", handle, form)?, "Share a copy", content))
}

pub(super) fn share(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let ids = form.ids()?;
    Ok(note(&match share_all(handle, &form.all("to"), &ids, reporter(out, ids.len()))? {
        Counts { new: 0, there: 1.., .. } => "They have that already.".into(),
        Counts { new, there: 0, .. } => format!("Shared {}.", count(new as usize, "document")),
        Counts { new, there, .. } => {
            format!("Shared {}. They had {there} already.", count(new as usize, "document"))
        }
    }))
}

pub(super) fn edit_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let document = handle.document(form.id()?)?;
    let content = html! {
        input type="hidden" name="revision" value=(document.revision);
        label { "Name" input name="name" required value=(document.name) spellcheck="false"; }
        div.pair {
            (folder_field(&document.path, false))
            label { "Date" input type="date" name="date" value=(local(document.date, "%F")); }
        }
        label { "Keywords" small { (KEYWORDS_HINT) } textarea name="keywords" rows="3" spellcheck="false" { (document.keywords.join("\n")) } }
        @if document.archive.is_none() {
            (receivers(handle, &handle.members()?, "Receivers", true, &handle.receiver_names(document.id)?))
            label.check { input type="checkbox" name="take_away"; "Take it from those whom I have unticked" }
        }
    };
    Ok(Question::new(title("Edit", handle, form)?, "Save changes", content))
}

pub(super) fn edit(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let (Document { id, keywords: present, path, date, archive, revision, .. }, mut edit) =
        (handle.document(form.id()?)?, Edit::default());
    // The form has every field as it was, and would put back what the other has changed.
    if form.text("revision") != revision.to_string() {
        return Err(ErrorKind::Taken.error("someone has edited it meanwhile, so nothing was saved; cancel, look at it, and edit it again"));
    }
    edit.name = form.get("name").map(String::from);
    edit.folder = form.given("folder").filter(|folder| *folder != path).map(String::from);
    edit.date = date_range(form.get("date").filter(|day| *day != local(date, "%F")), None)?.0;
    edit.add = form.keywords(&present)?;
    edit.drop = present
        .iter()
        .filter_map(|text| Keyword::new(text).ok())
        .filter(|old| !edit.add.contains(old))
        .collect();
    edit.to = if archive.is_none() { new_receivers(handle, id, form)? } else { None };
    handle.edit(id, &edit)?;
    note_new_folder(handle, id).map(|()| note("Saved."))
}

/// `None` if they stay. It fails if someone would lose the document unasked.
fn new_receivers(handle: &Handle, id: Id, form: &Form) -> Result<Option<Vec<String>>, Error> {
    let ticked = form.all("to");
    let (members, mut present) = (handle.members()?, handle.receiver_names(id)?);
    present.retain(|name| members.iter().any(|member| member.name == *name && !member.is_removed));
    if BTreeSet::from_iter(&ticked) == BTreeSet::from_iter(&present) {
        return Ok(None);
    }
    let teams = handle
        .roster()?
        .teams
        .into_iter()
        .filter(|team| ticked.contains(&format!("@{}", team.name)));
    let keeping = Vec::from_iter(teams.flat_map(|team| team.members).chain(ticked.clone()));
    present.retain(|name| !keeping.contains(name));
    if !present.is_empty() && !form.has("take_away") {
        return Err(ErrorKind::Input.error(format!("this would take it from {}, so nothing was saved; tick them again, or tick the box that takes it from them", present.join(", "))));
    }
    Ok(Some(ticked))
}

pub(super) fn delete_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let content = html! {
        p { "This deletes for everyone. Copies that were shared or downloaded stay. To clear only your own inbox, choose “Hide”." }
        p { (fate_of_deleted(handle.retention()?)) }
    };
    Ok(Question::new(title("Delete", handle, form)?, "Delete for everyone", content).dangerous())
}

pub(super) fn delete(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let has_trash = handle.retention()? != Retention::Days(0);
    let deleted = for_each(&form.ids()?, |id| *id, out, |&id| handle.delete(id))?;
    let entries = Vec::from_iter(deleted.iter().map(|&id| entry(id, None)));
    let undoing = Vec::from_iter(entries.iter().map(|entry| ("entry", entry.as_str())));
    Ok(Done::Note(html! {
        "Deleted " (count(deleted.len(), "document")) ". "
        @if has_trash && !deleted.is_empty() { (do_button("undelete", &undoing, html! { "Undo" })) }
    }))
}

pub(super) fn undelete(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let restore =
        |(id, revision): &(Id, _)| handle.undelete_id(&id.to_string(), *revision).map(drop);
    let restored = for_each(&entries(form)?, |entry| entry.0, out, restore)?;
    Ok(note(&format!("Restored {}.", count(restored.len(), "document"))))
}

pub(super) fn erase_question(form: &Form) -> Result<Question, Error> {
    let ids = BTreeSet::from_iter(entries(form)?.into_iter().map(|entry| entry.0));
    let content = html! {
        p { "This takes each off the server at once, with its earlier revisions. Nobody can bring it back, and its sender cannot add the same file there again." }
        p.notice.warning { "Every copy that was shared of it is erased too, with colleagues and in other teams’ archives. If one of them is still needed, leave this in the trash." }
        p.hint { "Copies that were downloaded, or shared with an earlier version of baeks, stay." }
    };
    Ok(Question::new(html! { "Erase " (count(ids.len(), "document")) }, "Erase for good", content)
        .dangerous())
}

pub(super) fn erase(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let ids = Vec::from_iter(BTreeSet::from_iter(entries(form)?.into_iter().map(|entry| entry.0)));
    let mut with_copies = BTreeSet::new();
    let erased =
        for_each(&ids, |id| *id, out, |&id| handle.erase(id).map(|all| with_copies.extend(all)))?;
    with_copies.retain(|id| !erased.contains(id));
    Ok(Done::Note(
        html! { "Erased " (count(erased.len(), "document")) "." @if !with_copies.is_empty() { " Shared copies that went too: " (with_copies.len()) "." } },
    ))
}
