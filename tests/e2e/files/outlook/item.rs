//! Outlook's items, to be written as .msg or .pst.

pub(super) const INTEGER: u16 = 0x03;
pub(super) const OBJECT: u16 = 0x0d;
pub(super) const NARROW_TEXT: u16 = 0x1e;
pub(super) const WIDE_TEXT: u16 = 0x1f;
pub(super) const TIME: u16 = 0x40;
pub(super) const BYTES: u16 = 0x102;

pub(super) const CLASS: u16 = 0x001a;
pub(super) const SUBJECT: u16 = 0x0037;
pub(super) const BODY: u16 = 0x1000;
const DISPLAY_NAME: u16 = 0x3001;
pub(super) const ATTACHED_DATA: u16 = 0x3701;
pub(super) const ATTACH_METHOD: u16 = 0x3705;

/// A message, a recipient, an attachment or a folder.
#[derive(Clone, Default)]
pub(super) struct Item {
    /// Each property's type and value, by its id.
    pub properties: std::collections::BTreeMap<u16, (u16, Vec<u8>)>,
    pub recipients: Vec<Item>,
    pub attachments: Vec<Item>,
    /// Of an attachment.
    pub message: Option<Box<Item>>,
}

impl Item {
    /// From Jürgen to Kim, on 5 March 2024 at 10:00 UTC.
    pub(super) fn mail(subject: &str) -> Self {
        let ticks = (1_709_632_800_u64 + 11_644_473_600) * 10_000_000;
        Self::default()
            .text(CLASS, "IPM.Note")
            .text(SUBJECT, subject)
            .with(0x0039, TIME, ticks.to_le_bytes())
            .text(0x0c1a, "Jürgen Roth")
            .text(0x0c1f, "/O=FIRM/CN=ROTH")
            .text(0x5d01, "roth@firm.example")
            .recipient(1, "Lee, Kim", "kim@t.example")
    }

    /// Other readers know a folder by its count of messages.
    pub(super) fn folder(name: &str) -> Self {
        Self::default().text(DISPLAY_NAME, name).integer(0x3602, 1)
    }

    pub(super) fn with(mut self, id: u16, kind: u16, value: impl Into<Vec<u8>>) -> Self {
        self.properties.insert(id, (kind, value.into()));
        self
    }

    pub(super) fn integer(self, id: u16, value: u32) -> Self {
        self.with(id, INTEGER, value.to_le_bytes())
    }

    pub(super) fn text(self, id: u16, text: &str) -> Self {
        self.with(id, WIDE_TEXT, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)))
    }

    /// `kind` is 1 for To, 2 for Cc and 3 for Bcc.
    pub(super) fn recipient(mut self, kind: u32, name: &str, address: &str) -> Self {
        let recipient = Self::default().integer(0x0c15, kind).text(DISPLAY_NAME, name);
        self.recipients.push(recipient.text(0x3003, address));
        self
    }

    pub(super) fn attachment(mut self, attachment: Self) -> Self {
        self.attachments.push(attachment);
        self
    }

    pub(super) fn file(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::default().integer(ATTACH_METHOD, 1).text(0x3707, name).with(
            ATTACHED_DATA,
            BYTES,
            bytes,
        )
    }

    pub(super) fn as_attachment(&self) -> Self {
        Self { message: Some(self.clone().into()), ..Self::default().integer(ATTACH_METHOD, 5) }
    }
}
