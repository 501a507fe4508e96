//! The path of each folder of a .pst file.

use std::collections::HashMap;

use encoding_rs::Encoding;

use super::heap::{Heap, u32_at};
use super::nodes::{Node, Nodes};
use crate::Unread;
use crate::outlook::headers::on_one_line;
use crate::outlook::properties::{Properties, id};

const FOLDER: u32 = 0x02;
/// The node that describes the file itself.
const STORE: u32 = 0x21;
const ROOT_FOLDER: u32 = 0x122;
const DEEPEST: usize = 256;

pub(super) struct Folders {
    /// Each folder's parent, and its properties if they can be read.
    by_id: HashMap<u32, (u32, Option<Properties>)>,
    /// The folder that holds all those that Outlook shows.
    top: u32,
}

impl Folders {
    pub(super) fn among(all: &[Node], nodes: &dyn Nodes) -> Self {
        let properties = |node: &Node| Heap::of(nodes, node)?.properties(&mut 0);
        let folders = all.iter().filter(|node| node.kind() == FOLDER);
        let store = all.iter().find(|node| node.id == STORE).and_then(properties);
        // An entry id has flags and the file's own id before the node's.
        let top = store.and_then(|store| u32_at(store.raw(id::TOP_FOLDER)?, 20));
        Self {
            by_id: folders.map(|node| (node.id, (node.parent, properties(node)))).collect(),
            top: top.unwrap_or(ROOT_FOLDER),
        }
    }

    /// `None` for a folder that Outlook does not show.
    pub(super) fn path(
        &self,
        mut folder: u32,
        narrow: &'static Encoding,
    ) -> Result<Option<String>, Unread> {
        let mut levels = Vec::new();
        while folder != self.top {
            if folder == ROOT_FOLDER {
                return Ok(None);
            }
            let Some((parent, Some(properties))) =
                self.by_id.get(&folder).filter(|_| levels.len() < DEEPEST)
            else {
                return Err(Unread::Folder);
            };
            let name = properties.text(id::DISPLAY_NAME, narrow).ok_or(Unread::Folder)?;
            levels.insert(0, on_one_line(&name).replace('/', "_"));
            folder = *parent;
        }
        Ok(Some(levels.join("/")))
    }
}
