//! What a PDF holds beside its pages' content: comments, the values of fields, and attached files.

use std::collections::HashSet;

use hayro_interpret::hayro_syntax::object::{self, Array, Dict, Object};

use super::objects::{Objects, text_string};

/// Comments, and the values of form fields, which need not be drawn or be on any page.
pub(super) fn texts<'a>(
    objects: &mut Objects<'a>,
    catalog: &Dict<'a>,
    annotations: &[Dict<'a>],
) -> Vec<String> {
    let fields = objects.dicts(&catalog.get("AcroForm").unwrap_or_default(), "Fields");
    let mut texts = Vec::new();
    for dict in objects.reachable([annotations, &fields].concat(), &["Parent", "Kids"]) {
        let values = texts_of(objects, &dict, "V");
        texts.extend(texts_of(objects, &dict, "Contents"));
        texts.extend(labels_of_choices(objects, &dict, &values));
        texts.extend(values);
    }
    texts
}

/// Only files that a viewer lists. An edit may leave a removed one behind in the PDF.
pub(super) fn attachments<'a>(objects: &Objects<'a>, owners: Vec<Dict<'a>>) -> Vec<Object<'a>> {
    let specifications = objects.reachable(owners, &["Names", "EmbeddedFiles", "Kids", "FS", "AF"]);
    let file_of = |specification: &Dict<'a>| {
        let variants = specification.get::<Dict>("EF")?;
        let variants = ["UF", "F", "Unix", "DOS", "Mac"].map(|key| objects.items(&variants, key));
        variants.into_iter().flatten().next()
    };
    let mut seen = HashSet::new();
    let is_new = |file: &Object| match file {
        Object::Stream(stream) => seen.insert(stream.obj_id()),
        _ => true,
    };
    specifications.iter().filter_map(file_of).filter(is_new).collect()
}

/// A long text is a stream, and several choices are an array.
fn texts_of<'a>(objects: &mut Objects<'a>, dict: &Dict<'a>, key: &str) -> Vec<String> {
    let values = objects.items(dict, key).into_iter();
    let texts = values.filter_map(|value| match value {
        Object::String(string) => Some(text_string(string.as_bytes())),
        Object::Stream(stream) => Some(text_string(&objects.data(&stream))),
        _ => None,
    });
    texts.collect()
}

/// A list may store a code as its value, and show a label for it.
fn labels_of_choices<'a>(
    objects: &Objects<'a>,
    field: &Dict<'a>,
    values: &[String],
) -> Vec<String> {
    let label_if_chosen = |option: Array| {
        let mut pair = option.iter::<object::String>().map(|text| text_string(text.as_bytes()));
        let code = pair.next()?;
        pair.next().filter(|label| values.contains(&code) && *label != code)
    };
    let options = objects.items(field, "Opt").into_iter().filter_map(Object::into_array);
    options.filter_map(label_if_chosen).collect()
}
