//! The inbox with its search, and what was sent. Rows stream to the page as JSON Lines.

use std::ops::ControlFlow;
use std::time::SystemTime;

use baeks_client::{Document, Error, Fetch, Latest, Search, Selection, Snippet, printable};
use baeks_workflows::{Matching, hints_for_no_hits};
use maud::{Markup, html};
use serde_json::json;

use super::{
    can_be_named, capitalised, explanation, layout, local, notices, size, state_badge, text,
};
use crate::app::Handle;
use crate::form::Form;
use crate::http::{Out, Reply};
use crate::remedies::on_the_page;

const KEYWORDS_SHOWN: usize = 4;

pub(crate) fn page(handle: &Handle, is_sent: bool) -> Markup {
    // If the server is away, the list says so.
    let senders = if is_sent { Vec::new() } else { handle.members().unwrap_or_default() };
    layout(
        handle,
        if is_sent { "sent" } else { "inbox" },
        html! {
            section.list aria-labelledby="heading" {
                h1 #heading { @if is_sent { "Sent" } @else { "Inbox" } }
                form #filter role=[(!is_sent).then_some("search")] autocomplete="off" hidden[is_sent] {
                    input type="hidden" name="sent" value=[is_sent.then_some("1")];
                    div.search {
                        input #query type="search" name="query" aria-label="Search" spellcheck="false"
                            placeholder="words, \"a phrase\", from:maria, in:clients, -draft";
                        button.primary { "Search" }
                    }
                    div.filters {
                        label { "From" select name="from" {
                            option value="" { "Anyone" }
                            @for member in senders.iter().filter(|member| can_be_named(member)) { option value=(member.name) { (member.name) } }
                        } }
                        label { "Match" select name="keywords_only" {
                            option value="" { "Keywords and words" }
                            option value="1" { "Keywords only" }
                        } }
                        label { "Since" input type="date" name="since"; }
                        label { "Until" input type="date" name="until"; }
                        label { "Order" select name="order" {
                            option value="" { "Best hits first" }
                            option value="arrival" { "By arrival" }
                            option value="date" { "By date (loads all)" }
                        } }
                    }
                }
                div.status {
                    p #status role="status" {}
                    progress #progress aria-label="Progress" hidden {}
                    button #cancel type="button" hidden { "Cancel" }
                }
                div #rows-scroll {
                    div.notices { (notices(handle, None)) div #warnings {} }
                    ul #rows aria-label="Documents" {}
                    button #more type="button" hidden { "Show more" }
                }
            }
            section #pane aria-label="Document" tabindex="-1" {
                p.empty { "Choose a document. It is decrypted and checked on this computer." }
            }
        },
    )
}

/// The last line has `done` or `failed`.
pub(crate) fn stream(mut handle: Handle, form: &Form, reply: &mut Reply) {
    reply.header("content-type", "application/jsonl");
    let out = reply.begin();
    let large_download = handle.report_to(&out, form.get("fetch").is_some());
    out.line(&match (rows(&handle, form, &out), large_download.get()) {
        (Ok(if_empty), _) => json!({"done": if_empty}),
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

/// Gives what to say if there was none.
fn rows(handle: &Handle, form: &Form, out: &Out) -> Result<String, Error> {
    if form.text("fetch") == "mine" {
        handle.set_fetch(Fetch::Mine)?;
    }
    out.line(&json!({"mark": handle.history_mark()?}));
    let mut selection = Selection::default();
    (selection.since, selection.until) = form.dates()?;
    selection.from = form.all("from");
    // Dates stand only in the manifests, so that order needs them all.
    let count = form.text("count").parse().unwrap_or(usize::MAX);
    if form.text("order") != "date" {
        let mut latest = Latest::new(count);
        latest.before = form.text("before").parse().ok();
        selection.latest = Some(latest);
    }
    let give = |document: &Document, to: Option<&[String]>| {
        let time = if to.is_some() { document.sent_at } else { document.date };
        let by_date = jiff::Timestamp::try_from(time).map_or(0, |time| time.as_second());
        let order = if selection.latest.is_some() { document.place as i64 } else { by_date };
        out.line(&json!({"row": row(document, to, time).into_string(), "order": order}));
    };
    if form.get("sent").is_some() {
        let sent = handle.readable_sent(&selection)?;
        sent.found.iter().for_each(|sent| give(&sent.document, Some(&sent.to)));
        return sent.outcome.map(|()| "You have not sent anything yet.".into());
    }
    if form.text("query").trim().is_empty() {
        let is_filtered =
            selection.since.or(selection.until).is_some() || !selection.from.is_empty();
        let inbox = handle.readable_inbox(&selection)?;
        inbox.found.iter().rev().for_each(|document| give(document, None));
        inbox.outcome?;
        return Ok(if is_filtered {
            "Nothing fits these filters."
        } else {
            "Nothing has been sent to you yet."
        }
        .into());
    }
    let matching =
        Matching { is_keywords_only: form.get("keywords_only").is_some(), ..Matching::default() };
    let mut search = Search::new(matching.query_of_line(form.text("query"))?);
    (search.since, search.until) = (selection.since, selection.until);
    (search.from, search.latest) = (selection.from.clone(), selection.latest);
    (search.local, search.sent) = (handle.keeps_copy()?, true);
    search.best = form.get("order").is_none();
    search.limit = search.best.then_some(count);
    let mut hits = 0;
    handle.search_each(&search, |hit| {
        hits += 1;
        match search.best {
            true => {
                out.line(&json!({"row": row(&hit, None, hit.date).into_string(), "order": -hits}))
            }
            false => give(&hit, None),
        }
        ControlFlow::Continue(())
    })?;
    let hints = if hits == 0 { hints_for_no_hits(handle, &search) } else { Vec::new() };
    let hints = hints.iter().map(|hint| capitalised(&hint.worded(on_the_page)) + ".");
    Ok(Vec::from_iter(
        ["The search is complete, and nothing that you have received or sent matches.".into()]
            .into_iter()
            .chain(hints),
    )
    .join(" "))
}

fn row(document: &Document, to: Option<&[String]>, time: SystemTime) -> Markup {
    let Document { id, name, path, title, from, forwarded_from, keywords, snippet, .. } = document;
    let heading =
        [title, name].into_iter().find(|text| !text.is_empty()).map_or("(no name)", String::as_str);
    html! {
        li { button.row type="button" data-id=(id) {
            span.name { (text(heading)) }
            time { (local(time, "%-d %b %Y")) }
            span.who {
                @match to.or(document.sent_to.as_deref()) {
                    None => { (text(from)) (state_badge(document)) },
                    Some([]) => "To yourself",
                    Some(to) => { "To " (text(&to.join(", "))) },
                }
                @if !title.is_empty() { span.file { (text(name)) } }
                @if !path.is_empty() { span.folder { (text(path)) } }
                @if document.revision > 0 { span.badge { "revision " (document.revision) } }
                @if forwarded_from.is_some() { span.badge { "forwarded" } }
                @for keyword in keywords.iter().take(KEYWORDS_SHOWN) { span.chip { (text(keyword)) } }
            }
            @if let Some(snippet) = snippet { span.snippet dir="auto" { (marked(snippet)) } }
        } }
    }
}

fn marked(Snippet { text, matches, .. }: &Snippet) -> Markup {
    let ends = [0].into_iter().chain(matches.iter().map(|place| place.end));
    html! {
        @for (place, shown) in matches.iter().zip(ends) {
            (printable(&text[shown..place.start])) mark { (printable(&text[place.clone()])) }
        }
        (printable(&text[matches.last().map_or(0, |place| place.end)..]))
    }
}
