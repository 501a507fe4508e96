//! What a bookmark leads to. Anyone on this machine may see these pages, so they hold no secret.

use maud::{DOCTYPE, Markup, html};

use super::{head, logo};

pub(crate) fn offer() -> Markup {
    page(html! {
        h1 { "baeks is running" }
        p.lead { "It lets your browser in through a new tab, once after each start." }
        form method="post" action="enter" { button.primary autofocus { "Open baeks" } }
        script type="module" src="entrance.js" {}
    })
}

pub(crate) fn opened() -> Markup {
    page(html! {
        h1 { "baeks is opening in a new tab" }
        p.lead { "You can close this one." }
        p.hint { "If no tab opens, start baeks again from the menu. Or run " code { "baeks ui" } " in a terminal, and open the address that it prints." }
    })
}

fn page(content: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head { (head("Open")) }
            body { main.porch { p.brand { (logo()) "baeks" } (content) } }
        }
    }
}
