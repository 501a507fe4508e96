//! The child's side of a .pst file (MS-PST): sends its messages one by one.
//!
//! They are found in the index of all nodes, so a folder's damaged list of contents hides none.

mod folders;
mod heap;
mod nodes;

use std::io;

use sha2::{Digest, Sha256};

use super::properties::{ATTACHED_MESSAGE, Properties, id, kind};
use super::{Attachment, DEEPEST, Item};
use crate::mailbox::Listing;
use crate::pipe::{answer, send};
use crate::{Plain, StoredMessage, Unread};
use folders::Folders;
use heap::{Heap, u32_at};
use nodes::{Node, Nodes};

const MESSAGE: u32 = 0x04;
const ATTACHMENT: u32 = 0x05;
const RECIPIENT_TABLE: u32 = 0x12;
/// What a message's key derives from. The ids of imported messages depend on it, so it never changes.
const IDENTIFYING: [u16; 9] = [
    id::MESSAGE_ID,
    id::SUBMIT_TIME,
    id::DELIVERY_TIME,
    id::SENDER_NAME,
    id::DISPLAY_TO,
    id::SUBJECT,
    id::BODY,
    id::HTML,
    id::COMPRESSED_RTF,
];

/// Answers with a [`Listing`], and then with each message after the first `skip`.
pub(crate) fn serve(open: fn() -> io::Result<Box<dyn Plain>>, skip: usize) -> io::Result<()> {
    let Ok((listing, messages)) = read(open, skip) else {
        return answer(&Err::<(), _>(Unread::Damaged));
    };
    answer(&Ok::<_, Unread>(listing))?;
    for message in messages {
        answer(&message)?;
        message.iter().try_for_each(|message| send(&message.bytes))?;
    }
    Ok(())
}

pub(crate) fn read(
    open: impl Fn() -> io::Result<Box<dyn Plain>>,
    skip: usize,
) -> io::Result<(Listing, impl Iterator<Item = Result<StoredMessage, Unread>>)> {
    let nodes = nodes::open(open)?;
    let (mut all, is_complete) = nodes.all();
    let folders = Folders::among(&all, &*nodes);
    all.retain(|node| node.kind() == MESSAGE);
    let listing = Listing { messages: all.len(), is_complete };
    Ok((listing, all.into_iter().skip(skip).map(move |node| message(&*nodes, &node, &folders))))
}

fn message(nodes: &dyn Nodes, node: &Node, folders: &Folders) -> Result<StoredMessage, Unread> {
    let item = item(nodes, node, 0).ok_or(Unread::Damaged)?;
    let (bytes, mut unread) = item.written_out();
    let folder =
        folders.path(node.parent, item.properties.narrow_encoding()).unwrap_or_else(|why| {
            unread.push(why);
            Some(String::new())
        });
    Ok(StoredMessage { folder, key: key(&item.properties), unread, bytes })
}

fn key(properties: &Properties) -> [u8; 32] {
    let mut hash = Sha256::new();
    for value in IDENTIFYING.map(|id| properties.raw(id).unwrap_or_default()) {
        hash.update((value.len() as u64).to_le_bytes());
        hash.update(value);
    }
    hash.finalize().into()
}

fn item(nodes: &dyn Nodes, node: &Node, depth: usize) -> Option<Item> {
    let (heap, mut item) = (Heap::of(nodes, node)?, Item::default());
    item.properties = heap.properties(&mut item.missed)?;
    for child in &heap.children {
        if child.kind() == RECIPIENT_TABLE {
            let rows = Heap::of(nodes, child).and_then(|table| table.rows());
            item.recipients = item.unless_missed(rows).unwrap_or_default();
        } else if child.kind() == ATTACHMENT {
            let attachment = attachment(nodes, child, depth);
            let attachment = item.unless_missed(attachment);
            item.attachments.extend(attachment);
        }
    }
    Some(item)
}

fn attachment(nodes: &dyn Nodes, node: &Node, depth: usize) -> Option<Attachment> {
    let heap = Heap::of(nodes, node)?;
    // If its data is among the values that cannot be read, the whole attachment counts as missed.
    let mut properties = heap.properties(&mut 0)?;
    let Some((kind::OBJECT, reference)) = properties.0.get(&id::ATTACHED_DATA) else {
        return Some(Attachment { properties, message: None });
    };
    let object = heap.child(u32_at(reference, 0)?).filter(|_| depth < DEEPEST)?;
    if properties.integer(id::ATTACH_METHOD) == Some(ATTACHED_MESSAGE) {
        return Some(Attachment { properties, message: Some(item(nodes, object, depth + 1)?) });
    }
    properties.0.insert(id::ATTACHED_DATA, (kind::BYTES, nodes.blocks(object).ok()?.concat()));
    Some(Attachment { properties, message: None })
}
