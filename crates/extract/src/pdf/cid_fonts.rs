//! The characters of Chinese, Japanese and Korean fonts that have no `ToUnicode` table.
//!
//! Such a font numbers its glyphs by one of Adobe's collections. hayro has their tables, but uses
//! them only for fonts that are not embedded.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use hayro_interpret::hayro_cmap::{BfString, CMap, CMapName, CidFamily, load_embedded};
use hayro_interpret::hayro_syntax::object::{self, Array, Dict, Name, Object};

#[derive(Default)]
pub(super) struct CidFonts<'a> {
    seen: HashSet<&'a [u8]>,
    /// A glyph tells only its font's name, which several fonts may have. `None` is a font that
    /// follows no collection.
    by_name: HashMap<String, Vec<Option<Tables>>>,
    collections: HashMap<CidFamily, Option<Rc<CMap>>>,
}

struct Tables {
    code_to_cid: CMap,
    cid_to_text: Rc<CMap>,
}

impl<'a> CidFonts<'a> {
    pub(super) fn add(&mut self, font: &Dict<'a>) {
        if !self.seen.insert(font.data()) {
            return;
        }
        let name = font.get::<Name>("BaseFont");
        let name = name.as_ref().map_or("", |name| without_subset_tag(name.as_str()));
        let tables = self.tables(font);
        self.by_name.entry(name.into()).or_default().push(tables);
    }

    /// Only if all the fonts of that name agree.
    pub(super) fn text(&self, font_name: &str, code: u32) -> Option<BfString> {
        let mut texts = self.by_name.get(font_name)?.iter().map(|tables| {
            let Tables { code_to_cid, cid_to_text } = tables.as_ref()?;
            let cid = (1..=4).find_map(|bytes| code_to_cid.lookup_cid_code(code, bytes))?;
            cid_to_text.lookup_bf_string(cid)
        });
        let first = texts.next()??;
        texts.all(|text| text.as_ref() == Some(&first)).then_some(first)
    }

    fn tables(&mut self, font: &Dict) -> Option<Tables> {
        let descendant = font.get::<Array>("DescendantFonts")?.iter::<Dict>().next()?;
        let system = descendant.get::<Dict>("CIDSystemInfo")?;
        let family = CidFamily::from_registry_ordering(
            system.get::<object::String>("Registry")?.as_bytes(),
            system.get::<object::String>("Ordering")?.as_bytes(),
        );
        let name = family.ucs2_cmap()?;
        let collection = self.collections.entry(family);
        let cid_to_text = collection.or_insert_with(|| predefined(name).map(Rc::new)).clone()?;
        let code_to_cid = match font.get("Encoding")? {
            Object::Name(name) => predefined(CMapName::from_bytes(&name)),
            Object::Stream(stream) => CMap::parse(&stream.decoded_data().ok()?, load_embedded),
            _ => None,
        }?;
        Some(Tables { code_to_cid, cid_to_text })
    }
}

fn predefined(name: CMapName) -> Option<CMap> {
    match name {
        CMapName::IdentityH | CMapName::IdentityV => Some(CMap::identity_h()),
        _ => CMap::parse(load_embedded(name)?, load_embedded),
    }
}

/// `ABCDEF+Ryumin` is a part of the font `Ryumin`.
fn without_subset_tag(name: &str) -> &str {
    name.split_once('+').filter(|(tag, _)| tag.len() == 6).map_or(name, |(_, name)| name)
}
