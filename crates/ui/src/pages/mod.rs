//! The pages, and what they share.

pub(crate) mod document;
pub(crate) mod keys;
pub(crate) mod list;
pub(crate) mod members;
pub(crate) mod preview;
pub(crate) mod send;
pub(crate) mod welcome;

use std::time::SystemTime;

use baeks_client::internal::normalise;
use baeks_client::{Document, Error, Member, MemberState, SenderState, printable};
use maud::{DOCTYPE, Markup, html};

use crate::app::Handle;
use crate::remedies::on_the_page;

const SECTIONS: [(&str, &str); 5] = [
    ("inbox", "Inbox"),
    ("sent", "Sent"),
    ("send", "Send"),
    ("members", "Members"),
    ("keys", "Keys"),
];

/// A title never holds a user's text, because the browser keeps it.
fn shell(title: &str, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" data-run=(*crate::guard::RUN) {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · baeks" }
                link rel="icon" href="icon.svg";
                link rel="stylesheet" href="app.css";
                script type="module" src="app.js" {}
            }
            body { (body) }
        }
    }
}

fn brand() -> Markup {
    html! { p.brand { img src="icon.svg" alt="" width="26" height="26"; "baeks" } }
}

/// For a member who is in.
fn layout(handle: &Handle, section: &str, content: Markup) -> Markup {
    let title = SECTIONS.iter().find(|(page, _)| *page == section).map_or("", |(_, title)| title);
    shell(
        title,
        html! {
            div.app data-label=(handle.label()) {
                header {
                    a.skip href="#main" { "Skip to the content" }
                    (brand())
                    nav aria-label="Sections" {
                        @for (page, title) in SECTIONS {
                            a href=(page) aria-current=[(page == section).then_some("page")] { (title) }
                        }
                    }
                    p.me { (text(handle.name())) small { (handle.label()) } }
                }
                main #main class=(section) { (content) }
            }
        },
    )
}

/// For one who is not.
fn porch(title: &str, content: Markup) -> Markup {
    shell(title, html! { main.porch { (brand()) (content) } })
}

pub(crate) fn failure(error: &Error) -> Markup {
    porch(
        "That failed",
        html! { h1 { "That did not work" } (problem(error)) p { a href="inbox" { "Back to the inbox" } } },
    )
}

/// A member's text, which can neither hide characters nor turn its neighbours around.
fn text(text: &str) -> Markup {
    html! { bdi { (printable(text)) } }
}

/// The client's messages start small, and put commands between backticks.
fn sentence(message: &str) -> Markup {
    let message = capitalised(message);
    html! {
        @for (index, part) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
        @if !message.ends_with('.') { "." }
    }
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// The error as a sentence, with the page's own remedies.
fn explanation(error: &Error) -> Markup {
    sentence(&error.message().worded(on_the_page))
}

fn problem(error: &Error) -> Markup {
    html! { p.notice.error role="alert" { (explanation(error)) } }
}

/// What an act came to, and the warnings on the way.
fn notices(handle: &Handle, outcome: Option<Result<Markup, Error>>) -> Markup {
    html! {
        @match outcome {
            Some(Ok(done)) => div.notice.good role="status" { (done) },
            Some(Err(error)) => (problem(&error)),
            None => {}
        }
        @for warning in handle.take_warnings() { p.notice.warning { (sentence(&warning)) } }
    }
}

fn local(time: SystemTime, format: &str) -> String {
    jiff::ZonedDateTime::try_from(time)
        .map(|time| time.strftime(format).to_string())
        .unwrap_or_default()
}

fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => format!("{bytes} bytes"),
        1000..999_500 => format!("{:.0} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// Nothing for a confirmed sender.
fn state_badge(document: &Document) -> Markup {
    html! {
        @match document.from_state {
            SenderState::Confirmed => {}
            SenderState::Unconfirmed => span.badge.unconfirmed { "unconfirmed" },
            SenderState::Replaced => span.badge.removed { "old key" },
            _ => span.badge.removed { "removed" },
        }
    }
}

/// A name that starts with `@` would be taken for a team's.
fn can_be_named(member: &Member) -> bool {
    !normalise(&member.name).starts_with('@')
}

fn receivers(
    handle: &Handle,
    members: &[Member],
    legend: &str,
    with_me: bool,
    ticked: &[String],
) -> Markup {
    let teams = handle.roster().map(|roster| roster.teams).unwrap_or_default();
    let is_me = |member: &Member| member.fingerprint == handle.fingerprint();
    html! {
        fieldset.choices {
            legend { (legend) }
            @for team in teams {
                label { input type="checkbox" name="to" value={ "@" (team.name) }; "@" (text(&team.name)) small { (team.members.len()) " members" } }
            }
            @for member in members.iter().filter(|member| !member.is_removed && can_be_named(member) && (with_me || !is_me(member))) {
                label {
                    input type="checkbox" name="to" value=(member.name) checked[ticked.contains(&member.name)];
                    (text(&member.name))
                    @if is_me(member) { small { "you" } }
                    @if member.state == MemberState::Unconfirmed { span.badge.unconfirmed { "unconfirmed" } }
                }
            }
        }
    }
}

fn passphrase_fields(label: &str) -> Markup {
    html! {
        div.pair {
            label { (label) input type="password" name="passphrase" autocomplete="new-password"; }
            label { "Again" input type="password" name="again" autocomplete="new-password"; }
        }
    }
}
