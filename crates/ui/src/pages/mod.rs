//! The pages, and the frame around them.

pub(crate) mod document;
pub(crate) mod entrance;
pub(crate) mod list;
pub(crate) mod people;
pub(crate) mod preview;
mod rows;
pub(crate) mod send;
pub(crate) mod settings;
pub(crate) mod sidebar;
pub(crate) mod trash;
pub(crate) mod welcome;

use baeks_client::Error;
use maud::{DOCTYPE, Markup, html};

use crate::app::Handle;
use crate::parts::{Icon, problem, text};

/// A title never holds a user's text, because the browser keeps it.
fn head(title: &str) -> Markup {
    html! {
        meta charset="utf-8";
        meta name="viewport" content="width=device-width, initial-scale=1";
        title { (title) " · baeks" }
        link rel="icon" href="icon.svg";
        link rel="stylesheet" href="app.css";
        link rel="stylesheet" href="inbox.css";
    }
}

fn shell(title: &str, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" data-run=(*crate::guard::RUN) {
            head { (head(title)) script type="module" src="app.js" {} }
            body { (body) }
        }
    }
}

fn program() -> Markup {
    html! { p.program { span { "baeks " (env!("CARGO_PKG_VERSION")) } button #quit .quiet type="button" { "Quit" } } }
}

fn logo() -> Markup {
    html! { img src="icon.svg" alt="" width="28" height="28"; }
}

/// For a member who is in. `page` is its address.
fn layout(handle: &Handle, page: &str, title: &str, content: Markup) -> Markup {
    let link = |address: &str, icon: Icon, title: &str| {
        html! { li { a href=(address) aria-current=[(address == page).then_some("page")] { (icon) span { (title) } } } }
    };
    shell(
        title,
        html! {
            div.app data-label=(handle.label()) {
                header {
                    a.skip href="#main" { "Skip to the content" }
                    div.brand {
                        button #menu .quiet type="button" aria-label="Menu" aria-expanded="false" aria-controls="side" { (Icon::MENU) }
                        (logo()) span #collection { (text(&collection_name(handle))) }
                    }
                    div #side {
                        a #add .button.primary href="send" { (Icon::ADD) "Add documents" }
                        nav aria-label="Sections" {
                            div #places { (sidebar::places(handle)) }
                            ul.lower {
                                (link("trash", Icon::TRASH, "Trash"))
                                (link("people", Icon::PEOPLE, "People"))
                                (link("settings", Icon::SETTINGS, "Settings"))
                            }
                        }
                        p.me { (text(handle.name())) }
                        (program())
                    }
                }
                main #main class=(page) { (content) }
                dialog #dialog aria-labelledby="question" {}
                div #toast role="status" {}
            }
        },
    )
}

/// A label that nobody chose is the start of the id, which means nothing to people.
pub(crate) fn collection_name(handle: &Handle) -> String {
    let is_chosen = !handle.id().to_string().starts_with(handle.label());
    handle.title().unwrap_or_else(|| if is_chosen { handle.label() } else { "baeks" }.into())
}

/// For one who is not in.
fn porch(title: &str, content: Markup) -> Markup {
    shell(title, html! { main.porch { p.brand { (logo()) "baeks" } (content) (program()) } })
}

pub(crate) fn failure(error: &Error) -> Markup {
    porch(
        "That failed",
        html! { h1 { "That did not work" } (problem(error)) p { a href="inbox" { "Back to the inbox" } } },
    )
}
