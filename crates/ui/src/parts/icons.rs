//! Line drawings on a grid of 24. They only accompany words, so screen readers skip them.

use maud::{Markup, Render, html};

#[derive(Clone, Copy)]
pub(crate) struct Icon {
    path: &'static str,
    /// Gives a kind of file its colour.
    class: &'static str,
}

const fn plain(path: &'static str) -> Icon {
    Icon { path, class: "" }
}

impl Icon {
    pub(crate) const ADD: Self = plain("M12 5v14M5 12h14");
    pub(crate) const ARCHIVE: Self = plain("M3 4h18v5H3zM5 9v11h14V9M10 13h4");
    pub(crate) const BACK: Self = plain("M19 12H5l6-6M5 12l6 6");
    pub(crate) const DOWNLOAD: Self = plain("M12 4v11l-4-4M12 15l4-4M5 20h14");
    pub(crate) const EDIT: Self = plain("M4 20l1-4L16 5l3 3L8 19zM14 7l3 3");
    pub(crate) const FOLDER: Self = plain("M3 5h6l2 3h10v11H3z");
    pub(crate) const HIDDEN: Self = plain("M2 12q10-13 20 0-10 13-20 0zM4 20L20 4");
    pub(crate) const INBOX: Self = plain("M3 13l3-8h12l3 8v6H3zM3 13h5l1 3h6l1-3h5");
    pub(crate) const LABEL: Self = plain("M3 6h13l5 6-5 6H3z");
    pub(crate) const MENU: Self = plain("M4 6h16M4 12h16M4 18h16");
    pub(crate) const PEOPLE: Self =
        plain("M9 11a3.5 3.5 0 1 0-.01 0M2 20q0-6 7-6t7 6M16 4a3.5 3.5 0 0 1 0 7M19 15q3 1 3 5");
    pub(crate) const READ: Self = plain("M3 10l9-6 9 6v10H3zM3 10l9 6 9-6");
    pub(crate) const RESTORE: Self = plain("M4 9h10a5 5 0 0 1 0 10H8M8 5L4 9l4 4");
    pub(crate) const SEARCH: Self = plain("M10.5 17a6.5 6.5 0 1 0-.01 0M15.5 15.5L21 21");
    pub(crate) const SENT: Self = plain("M21 3L3 10l7 4 4 7zM10 14L21 3");
    pub(crate) const SETTINGS: Self =
        plain("M3 7h11M18 7h3M3 17h3M10 17h11M16 9a2 2 0 1 0-.01 0M8 19a2 2 0 1 0-.01 0");
    pub(crate) const SHARE: Self = plain("M14 5l7 6-7 6v-4q-8 0-11 6 1-10 11-10z");
    pub(crate) const TRASH: Self = plain("M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5");
    pub(crate) const UNREAD: Self = plain("M3 6h18v13H3zM3 6l9 7 9-7");

    /// By the extension of its name.
    pub(crate) fn of_file(name: &str) -> Self {
        let (path, class) =
            match name.rsplit('.').next().unwrap_or_default().to_lowercase().as_str() {
                "eml" | "msg" | "mbox" => (Self::UNREAD.path, "mail"),
                "pdf" => ("M6 3h8l5 5v13H6zM14 3v5h5M10 18v-6h3a2 2 0 0 1 0 4h-3", "pdf-file"),
                "csv" | "tsv" | "xls" | "xlsx" | "xlsm" | "ods" | "fods" => {
                    ("M4 4h16v16H4zM4 9.5h16M4 14.5h16M10 4v16", "table")
                }
                "png" | "jpg" | "jpeg" | "gif" | "webp" | "tif" | "tiff" | "svg" | "heic" => {
                    ("M4 4h16v16H4zM4 17l5-6 5 6 2-2 4 4M15.5 8.5h.1", "picture")
                }
                _ => ("M6 3h8l5 5v13H6zM14 3v5h5M9 13h7M9 17h7", "other"),
            };
        Self { path, class }
    }
}

impl Render for Icon {
    fn render(&self) -> Markup {
        html! { svg.icon.(self.class) viewBox="0 0 24 24" aria-hidden="true" { path d=(self.path) {} } }
    }
}
