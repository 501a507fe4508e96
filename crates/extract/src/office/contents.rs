//! What each part of a package holds for a reader.

use std::collections::{BTreeSet, HashMap};

use super::xml::Dialect;
use super::{Family, Package, dialects, relationships};

#[derive(Clone, Copy)]
pub(super) enum Content {
    Text(Dialect),
    /// The title and the like, which do not make an empty document one with text.
    Properties(Dialect),
    /// An object, or a file that Word merges in when it opens the document.
    Embedded,
    /// Settings, pictures, a template's prompts, or a copy of what another part has.
    Nothing,
}

pub(super) struct Contents {
    /// The main part first, and `slide9` before `slide10`. A damaged package may lack some.
    pub parts: Vec<(String, Content)>,
    pub has_damaged_list: bool,
}

/// Where the parts without content are, for those that no relationship explains.
const WITHOUT_CONTENT: [&str; 9] = [
    "/theme/",
    "/glossary/",
    "masters/",
    "layouts/",
    "customxml/",
    "/sharedstrings",
    "/diagrams/drawing",
    "/externallinks/",
    "/revisions/",
];

impl Contents {
    pub(super) fn of(package: &mut Package) -> Self {
        let names = BTreeSet::from_iter(package.parts.names().cloned());
        let mut parts = HashMap::new();
        let mut has_damaged_list = false;
        if package.family == Family::OpenDocument {
            let media_type = package.parts.bytes("mimetype").unwrap_or_default();
            let has_masters = media_type.ends_with(b".presentation");
            parts.extend(names.iter().map(|it| (it.clone(), of_open_document(it, has_masters))));
        } else {
            parts.extend(names.iter().map(|name| (name.clone(), by_name(name))));
            // The building blocks of a template have headers and notes of their own.
            let sources = names.iter().map(String::as_str).filter(|it| !it.contains("/glossary/"));
            for source in sources.chain([""]) {
                let listed = package.parts.relationships(source);
                has_damaged_list |= listed.is_err();
                let listed = listed.into_iter().flatten();
                parts.extend(listed.filter_map(|it| Some((it.target, by_relationship(&it.kind)?))));
            }
            if package.family == Family::OpenXml {
                parts.insert(package.main.clone(), Content::Text(dialects::open_xml));
            }
        }
        // Of a binary workbook, only the cells and the parts in XML are read.
        parts.retain(|name, content| {
            package.family != Family::BinaryWorkbook
                || !name.ends_with(".bin")
                || matches!(content, Content::Embedded)
        });
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_cached_key(|(name, _)| {
            (*name != package.main, !name.contains("/slides/"), name.len(), name.clone())
        });
        Self { parts, has_damaged_list }
    }
}

fn by_relationship(kind: &str) -> Option<Content> {
    Some(match kind {
        "afchunk" | "oleobject" | "package" => Content::Embedded,
        "core-properties" => Content::Properties(dialects::properties),
        "worksheet" => Content::Text(dialects::page_margins),
        "header" | "footer" | "footnotes" | "endnotes" | "comments" | "slide" | "notesslide"
        | "chart" | "diagramdata" => Content::Text(dialects::open_xml),
        "theme" | "glossarydocument" | "slidemaster" | "slidelayout" | "notesmaster"
        | "handoutmaster" | "customxml" | "sharedstrings" | "diagramdrawing" | "externallink"
        | "revisionheaders" | "revisionlog" => Content::Nothing,
        _ => return None,
    })
}

fn by_name(name: &str) -> Content {
    let is_merged = name.starts_with("word/")
        && [".htm", ".html", ".mht", ".rtf", ".docx", ".dat"].iter().any(|end| name.ends_with(end));
    let is_list = name.ends_with(".rels");
    match name {
        _ if is_merged || name.contains("/embeddings/") && !is_list => Content::Embedded,
        _ if !name.ends_with(".xml") => Content::Nothing,
        _ if WITHOUT_CONTENT.iter().any(|place| name.contains(place)) => Content::Nothing,
        "docprops/core.xml" => Content::Properties(dialects::properties),
        _ if name.contains("/worksheets/") => Content::Text(dialects::page_margins),
        _ => Content::Text(dialects::open_xml),
    }
}

fn of_open_document(name: &str, has_masters: bool) -> Content {
    match relationships::split(name) {
        ("", "styles.xml") if has_masters => Content::Nothing,
        ("", "meta.xml") => Content::Properties(dialects::open_document),
        (_, "content.xml" | "styles.xml" | "meta.xml") => Content::Text(dialects::open_document),
        ("", file) if file.starts_with("object ") => Content::Embedded,
        _ => Content::Nothing,
    }
}
