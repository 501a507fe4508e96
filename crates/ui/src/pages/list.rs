//! The inbox with its search. Rows stream to the page as JSON Lines.

use std::ops::ControlFlow;

use baeks_client::internal::HIDDEN;
use baeks_client::{Document, Error, Fetch, Latest, Query, Search, Selection};
use baeks_workflows::{Matching, hints_for_no_hits};
use maud::{Markup, html};
use serde_json::json;

use super::{layout, rows};
use crate::acts;
use crate::app::Handle;
use crate::form::Form;
use crate::http::{Out, Reply};
use crate::parts::{Icon, explanation, sentence, size, warnings};
use crate::remedies::on_the_page;

pub(crate) fn page(handle: &Handle) -> Markup {
    let choice = |field: &str, title: &str| html! { select data-field=(field) aria-label=(title) { option value="" { (title) } } };
    layout(
        handle,
        "inbox",
        "Inbox",
        html! {
            // Until the script runs, any other method would put the search into the address.
            form #filter method="dialog" role="search" autocomplete="off" {
                div.search {
                    button.quiet aria-label="Search" { (Icon::SEARCH) }
                    input #query type="search" name="query" role="combobox" aria-label="Search" spellcheck="false"
                        aria-autocomplete="list" aria-expanded="false" aria-controls="offers" placeholder="Search all documents";
                    ul #offers role="listbox" aria-label="Suggestions" hidden {}
                }
                div.filters {
                    (choice("from", "From")) (choice("type", "Type"))
                    label { "After" input type="date" data-field="after"; }
                    label { "Before" input type="date" data-field="before"; }
                    label { input type="checkbox" data-term="is:unread"; "Unread" }
                    label { input type="checkbox" data-term="has:attachment"; "Attachment" }
                    label { input type="checkbox" name="keywords_only"; "Keywords only" }
                }
            }
            section.list aria-labelledby="heading" {
                div.bar {
                    input #all type="checkbox" aria-label="Select all";
                    div #unselected {
                        h1 #heading { "Inbox" }
                        select name="order" form="filter" aria-label="Order" {
                            option value="" { "Best first" }
                            option value="arrival" { "Last added first" }
                            option value="date" { "By the document’s date" }
                        }
                    }
                    div #selected hidden data-of-selection { span #selected-count {} div.tools.icons { (acts::tools_for_several()) } }
                }
                div.status {
                    p #status role="status" {}
                    progress #progress aria-label="Progress" hidden {}
                    button #cancel .quiet type="button" hidden { "Cancel" }
                    button #all-read .quiet type="button" data-do="all-read" hidden { "Mark all read" }
                }
                div #rows-scroll {
                    div.notices { div #earlier-warnings { (warnings(handle)) } div #warnings {} }
                    ul #rows aria-label="Documents" {}
                    button #more type="button" hidden { "Show more" }
                }
            }
            section #pane aria-label="Document" tabindex="-1" {
                p.empty { "Choose a document. It is decrypted and checked on this computer." }
                button.back.quiet type="button" { (Icon::BACK) "Back" }
                div #facts {}
                div #preview {}
            }
        },
    )
}

pub(crate) fn stream(mut handle: Handle, form: &Form, reply: &mut Reply) {
    let out = reply.begin_lines();
    let large_download = handle.report_to(&out, form.has("fetch"));
    out.line(&match (give_rows(&handle, form, &out), large_download.get()) {
        (Ok(if_empty), _) => json!({"done": if_empty.into_string()}),
        (Err(_), Some(&bytes)) => json!({"failed": question(bytes).into_string(), "asks": true}),
        (Err(error), None) => json!({"failed": explanation(&error).into_string()}),
    });
}

fn question(bytes: u64) -> Markup {
    html! {
        "This would download about " (size(bytes)) ", once: everyone’s list entries, so that the server does not learn which documents are yours. "
        "This computer can fetch only yours from now on. The server then learns which they are, and who shares them with you."
        span.actions {
            button.primary type="button" data-fetch="all" { "Download everyone’s" }
            button type="button" data-fetch="mine" { "Fetch only mine" }
        }
    }
}

/// What the search box holds, if anything.
pub(super) fn query_of(form: &Form) -> Result<Option<Query>, Error> {
    let matching = Matching { is_keywords_only: form.has("keywords_only"), ..Matching::default() };
    form.get("query")
        .filter(|line| !line.trim().is_empty())
        .map(|line| matching.query_of_line(line))
        .transpose()
}

/// Gives what to say if there was none.
fn give_rows(handle: &Handle, form: &Form, out: &Out) -> Result<Markup, Error> {
    if form.text("fetch") == "mine" {
        handle.set_fetch(Fetch::Mine)?;
    }
    let query = query_of(form)?;
    let has_words = query.as_ref().is_some_and(|query| query.ranked().is_some());
    let is_ranked = has_words && !form.has("order");
    out.line(&json!({"mark": handle.mark()?, "hits": has_words, "ranked": is_ranked}));

    let mut latest = Latest::new(form.text("count").parse().unwrap_or(usize::MAX));
    latest.before = form.text("before").parse().ok();
    // Dates stand only in the manifests, so that order needs them all.
    let page = (form.text("order") != "date").then_some(latest);
    let (labels, mut given) = (handle.labels()?, 0);
    let mut give = |document: &Document, hides: bool| {
        let labels = labels.of(document);
        if hides && labels.iter().any(|label| label == HIDDEN) {
            return false;
        }
        given += 1;
        let order = match page {
            _ if is_ranked => -given,
            Some(_) => document.place.cast_signed(),
            None => jiff::Timestamp::try_from(document.date).map_or(0, |time| time.as_second()),
        };

        out.line(&json!({"row": rows::row(document, &labels).into_string(), "order": order}));
        true
    };
    let Some(query) = query else {
        return inbox(handle, page, |document| give(document, true))
            .map(|()| html! { "Your inbox is empty." });
    };

    let mut search = Search::new(query);
    (search.local, search.sent, search.best) = (handle.keeps_copy()?, true, is_ranked);
    (search.latest, search.limit) = (page, is_ranked.then_some(latest.count));
    handle.search_each(&search, |hit| {
        give(&hit, false);
        ControlFlow::Continue(())
    })?;
    let hints = if given == 0 { hints_for_no_hits(handle, &search) } else { Vec::new() };
    Ok(html! {
        @if has_words { "The search is complete, and nothing that you have received or sent matches." } @else { "There is nothing here." }
        @for hint in hints { " " (sentence(&hint.worded(on_the_page))) }
    })
}

/// Goes on until `shows` has taken as many as the page is to have.
fn inbox(
    handle: &Handle,
    page: Option<Latest>,
    mut shows: impl FnMut(&Document) -> bool,
) -> Result<(), Error> {
    let (mut selection, mut lacking) =
        (Selection::default(), page.map_or(usize::MAX, |page| page.count));
    selection.latest = page;
    loop {
        let inbox = handle.readable_inbox(&selection)?;
        lacking -= inbox.found.iter().filter(|document| shows(document)).take(lacking).count();
        inbox.outcome?;
        match &mut selection.latest {
            Some(latest) if lacking > 0 && inbox.found.len() == latest.count => {
                // Someone who hides all that they have read has thousands in a row.
                latest.count = latest.count.saturating_mul(2).min(2000);
                latest.before = inbox.found.last().map(|last| last.place);
            }
            _ => return Ok(()),
        }
    }
}
