//! Outlook's .msg and .pst files. Both hold items made of properties, which become Internet messages.

mod headers;
mod mime;
pub(crate) mod msg;
mod properties;
pub(crate) mod pst;

use crate::Unread;
use properties::Properties;

/// Of messages attached to messages.
const DEEPEST: usize = 16;

/// A message, or else a contact, an appointment or the like.
#[derive(Default)]
struct Item {
    properties: Properties,
    recipients: Vec<Properties>,
    attachments: Vec<Attachment>,
    /// How many of its properties, tables and attachments could not be read.
    missed: usize,
}

struct Attachment {
    properties: Properties,
    message: Option<Item>,
}

impl Item {
    /// As an Internet message, with what is missing from that.
    fn written_out(&self) -> (Vec<u8>, Vec<Unread>) {
        let mut missed = 0;
        let message = mime::message(self, &mut missed);
        (message, Vec::from_iter((missed > 0).then_some(Unread::MessageParts(missed))))
    }

    /// A part that cannot be read is counted, and the rest of the item is kept.
    fn unless_missed<T>(&mut self, part: Option<T>) -> Option<T> {
        self.missed += usize::from(part.is_none());
        part
    }
}
