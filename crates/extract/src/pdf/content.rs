//! Goes through a page's instructions before hayro draws them, since it skips in silence whatever
//! is missing or cannot be parsed, and does not tell a glyph's font.

use std::collections::HashSet;

use hayro_interpret::hayro_syntax::content::UntypedIter;
use hayro_interpret::hayro_syntax::object::{Name, Object, ObjectIdentifier, Stream};
use hayro_interpret::hayro_syntax::page::{Page, Resources};

use super::cid_fonts::CidFonts;
use super::objects::Objects;

/// An operator of our own after the last instruction. A parser that gives up does not reach it.
const END: &[u8] = b"EndOfContent";

#[derive(Default)]
pub(super) struct Survey<'a> {
    pub fonts: CidFonts<'a>,
    seen_forms: HashSet<ObjectIdentifier>,
    /// Forms that are still to be gone through, each with the resources that it uses.
    pending_forms: Vec<(Stream<'a>, Resources<'a>)>,
}

impl<'a> Survey<'a> {
    /// Notes the page's fonts here, and its damage in `objects`.
    pub(super) fn add_page(&mut self, objects: &mut Objects<'a>, page: &Page<'a>) {
        let mut content = Vec::new();
        for part in objects.items(page.raw(), "Contents") {
            match part {
                Object::Stream(part) => content.extend_from_slice(&objects.data(&part)),
                _ => objects.is_damaged = true,
            }
            content.push(b'\n');
        }
        objects.is_damaged |= !self.is_whole(content, page.resources());
        while let Some((form, resources)) = self.pending_forms.pop() {
            let content = objects.data(&form).into_owned();
            let has_box = form.dict().get::<[f32; 4]>("BBox").is_some();
            objects.is_damaged |= !(has_box && self.is_whole(content, &resources));
        }
    }

    fn is_whole(&mut self, mut content: Vec<u8>, resources: &Resources<'a>) -> bool {
        content.push(b'\n');
        content.extend_from_slice(END);
        let mut instructions = UntypedIter::new(&content);
        let mut has_font = true;
        let mut lacks_resource = false;
        let mut font_name = Vec::new();
        while let Some(instruction) = instructions.next() {
            match (&**instruction.operator, instruction.operands().next()) {
                (b"Tf", Some(Object::Name(name))) if **name != *font_name => {
                    font_name = name.to_vec();
                    has_font = resources.get_font(name).map(|font| self.fonts.add(&font)).is_some();
                }
                (b"Tj" | b"TJ" | b"'" | b"\"", _) => lacks_resource |= !has_font,
                (b"Do", Some(Object::Name(name))) => match resources.get_x_object(name) {
                    Some(object) => self.add_if_form(object, resources),
                    None => lacks_resource = true,
                },
                (END, _) => return !lacks_resource,
                _ => {}
            }
        }
        false
    }

    fn add_if_form(&mut self, object: Stream<'a>, inherited: &Resources<'a>) {
        let is_form = object.dict().get::<Name>("Subtype").is_some_and(|name| &*name == b"Form");
        if is_form && self.seen_forms.insert(object.obj_id()) {
            let own = object.dict().get("Resources").map(Resources::new);
            self.pending_forms.push((object, own.unwrap_or_else(|| inherited.clone())));
        }
    }
}
