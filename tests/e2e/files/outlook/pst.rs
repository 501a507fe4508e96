//! Writes the folders and messages of a .pst file (MS-PST 2.3 and 2.4).

use super::blocks::{Blocks, Node};
use super::item::{ATTACHED_DATA, BYTES, INTEGER, Item, OBJECT};

/// Folders that are not below [`TOP`] are Outlook's own.
pub(super) const ROOT: u32 = 0x122;
pub(super) const TOP: u32 = 0x8022;
const ROW_ID: u16 = 0x67f2;
/// A larger value is a node of its own.
const MOST_ALLOCATED_BYTES: usize = 3580;

pub(super) struct Pst {
    blocks: Blocks,
    nodes: Vec<(Node, u32)>,
    last_index: u32,
}

impl Pst {
    pub(super) fn new() -> Self {
        let mut pst = Self { blocks: Blocks::new(), nodes: Vec::new(), last_index: TOP >> 5 };
        let store =
            Item::default().with(0x35e0, BYTES, [&[0; 20], &TOP.to_le_bytes()[..]].concat());
        let top = Item::folder("Top of Outlook data file");
        for (id, parent, item) in [(0x21, 0, &store), (ROOT, ROOT, &top), (TOP, ROOT, &top)] {
            pst.add(id, parent, item);
        }
        pst
    }

    pub(super) fn folder(&mut self, parent: u32, name: &str) -> u32 {
        let id = self.new_id(0x02);
        self.add(id, parent, &Item::folder(name));
        id
    }

    pub(super) fn message(&mut self, folder: u32, message: &Item) {
        let id = self.new_id(0x04);
        self.add(id, folder, message);
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.blocks.finish(self.nodes)
    }

    fn new_id(&mut self, kind: u32) -> u32 {
        self.last_index += 1;
        self.last_index << 5 | kind
    }

    fn add(&mut self, id: u32, parent: u32, item: &Item) {
        let node = self.item(id, item);
        self.nodes.push((node, parent));
    }

    fn item(&mut self, id: u32, item: &Item) -> Node {
        let (mut item, mut children) = (item.clone(), Vec::new());
        if let Some(message) = item.message.take() {
            let id = self.new_id(0x04);
            children.push(self.item(id, &message));
            item = item.with(ATTACHED_DATA, OBJECT, u64::from(id).to_le_bytes());
        }
        let mut listed = Vec::new();
        for attachment in &item.attachments {
            let id = self.new_id(0x05);
            children.push(self.item(id, attachment));
            listed.push(Item::default().integer(ROW_ID, id));
        }
        children.extend(self.table(0x671, &listed));
        children.extend(self.table(0x692, &item.recipients));

        let mut allocations = vec![vec![0xb5, 2, 6, 0, 0x40, 0, 0, 0], Vec::new()];
        for (id, (kind, value)) in &item.properties {
            let cell = self.cell(*kind, value, &mut allocations, &mut children);
            allocations[1].extend([&id.to_le_bytes()[..], &kind.to_le_bytes(), &cell].concat());
        }
        self.blocks.node(id, &heap(0xbc, &allocations), children)
    }

    /// All `rows` have the same properties, and at most eight.
    fn table(&mut self, id: u32, rows: &[Item]) -> Option<Node> {
        let columns = &rows.first()?.properties;
        let end = 4 * columns.len() as u8;
        let mut header = vec![0x7c, columns.len() as u8, end, 0, end, 0, end, 0, end + 1, 0];
        header.extend([0x40, 0x80, 0].map(u32::to_le_bytes).concat());
        for ((id, (kind, _)), number) in columns.iter().zip(0..) {
            header.extend(
                [&kind.to_le_bytes()[..], &id.to_le_bytes(), &[4 * number, 0, 4, number]].concat(),
            );
        }
        let index = (0..rows.len() as u32).flat_map(|row| [row; 2].map(u32::to_le_bytes).concat());
        let index_header = vec![0xb5, 4, 4, 0, 0x60, 0, 0, 0];
        let mut allocations = vec![header, index_header, index.collect(), Vec::new()];
        let mut children = Vec::new();
        for row in rows {
            for (kind, value) in row.properties.values() {
                let cell = self.cell(*kind, value, &mut allocations, &mut children);
                allocations[3].extend(cell);
            }
            allocations[3].push(0xff);
        }
        Some(self.blocks.node(id, &heap(0x7c, &allocations), children))
    }

    /// The value, or a reference to where this puts it.
    fn cell(
        &mut self,
        kind: u16,
        value: &[u8],
        allocations: &mut Vec<Vec<u8>>,
        children: &mut Vec<Node>,
    ) -> [u8; 4] {
        if kind == INTEGER {
            return value.try_into().unwrap();
        }
        if value.len() > MOST_ALLOCATED_BYTES {
            let id = self.new_id(0x1f);
            children.push(self.blocks.node(id, value, Vec::new()));
            return id.to_le_bytes();
        }
        allocations.push(value.into());
        ((allocations.len() as u32) << 5).to_le_bytes()
    }
}

fn heap(kind: u8, allocations: &[Vec<u8>]) -> Vec<u8> {
    let mut heap = vec![0, 0, 0xec, kind, 0x20, 0, 0, 0, 0, 0, 0, 0];
    let mut map = vec![allocations.len(), 0, heap.len()];
    for allocation in allocations {
        heap.extend(allocation);
        map.push(heap.len());
    }
    let map_start = (heap.len() as u16).to_le_bytes();
    heap[..2].copy_from_slice(&map_start);
    heap.extend(map.into_iter().flat_map(|number| (number as u16).to_le_bytes()));
    heap
}
