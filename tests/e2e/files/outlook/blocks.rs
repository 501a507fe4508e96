//! Writes the blocks, the indexes and the header of a .pst file in the Unicode format (MS-PST 2.2).

const HEADER_AND_MAPS_BYTES: usize = 0x4800;
const MOST_BLOCK_BYTES: usize = 8176;
const NODE_PAGE: u8 = 0x81;
const BLOCK_PAGE: u8 = 0x80;

/// A node's id, the block of its data, and the block that lists its children.
pub(super) type Node = [u64; 3];

pub(super) struct Blocks {
    file: Vec<u8>,
    index: Vec<Vec<u8>>,
}

impl Blocks {
    pub(super) fn new() -> Self {
        Self { file: vec![0; HEADER_AND_MAPS_BYTES], index: Vec::new() }
    }

    pub(super) fn node(&mut self, id: u32, data: &[u8], mut children: Vec<Node>) -> Node {
        let pieces = Vec::from_iter(data.chunks(MOST_BLOCK_BYTES).map(|it| self.block(it, false)));
        let data = match pieces[..] {
            [only] => only,
            _ => self.list([1, 1], pieces.len(), data.len(), &pieces),
        };
        children.sort();
        let count = children.len();
        let children = if count == 0 { 0 } else { self.list([2, 0], count, 0, &children.concat()) };
        [id.into(), data, children]
    }

    /// Each of the `nodes` comes with its parent's id.
    pub(super) fn finish(mut self, mut nodes: Vec<(Node, u32)>) -> Vec<u8> {
        nodes.sort();
        let entry = |(node, parent): (Node, u32)| [bytes(&node), bytes(&[parent.into()])].concat();
        let node_root = self.tree(NODE_PAGE, 0, nodes.into_iter().map(entry).collect());
        let block_root = self.tree(BLOCK_PAGE, 0, self.index.clone());
        let mut file = self.file;
        let size = bytes(&[file.len() as u64]);
        let start = b"!BDN\0\0\0\0SM\x17\0\x13\0\x01\x01";
        for (at, value) in
            [(0, &start[..]), (184, &size), (216, &node_root), (232, &block_root), (512, &[0x80])]
        {
            file[at..at + value.len()].copy_from_slice(value);
        }
        for (at, end) in [(4, 479), (524, 524)] {
            let checksum = crc(&file[8..end]);
            file[at..at + 4].copy_from_slice(&checksum);
        }
        file
    }

    fn list(&mut self, kind: [u8; 2], count: usize, size: usize, numbers: &[u64]) -> u64 {
        let (count, size) = ((count as u16).to_le_bytes(), (size as u32).to_le_bytes());
        self.block(&[&kind[..], &count, &size, &bytes(numbers)].concat(), true)
    }

    fn block(&mut self, data: &[u8], is_list: bool) -> u64 {
        let id = 4 * (self.index.len() as u64 + 1) + 2 * u64::from(is_list);
        let (start, length) = (self.file.len(), (data.len() as u16).to_le_bytes());
        self.index.push([&bytes(&[id, start as u64])[..], &length, &[2, 0, 0, 0, 0, 0]].concat());
        self.file.extend(data);
        self.file.resize((self.file.len() + 16).next_multiple_of(64) - 16, 0);
        self.file.extend([&length[..], &[0, 0], &crc(data), &id.to_le_bytes()].concat());
        id
    }

    /// The id and the place of its root page.
    fn tree(&mut self, kind: u8, level: u8, entries: Vec<Vec<u8>>) -> Vec<u8> {
        let (entry_bytes, mut branches) = (entries[0].len(), Vec::new());
        let most = 488 / entry_bytes;
        for entries in entries.chunks(most) {
            self.file.resize(self.file.len().next_multiple_of(512), 0);
            let (place, mut page) = (self.file.len() as u64, entries.concat());
            page.resize(488, 0);
            page.extend([entries.len() as u8, most as u8, entry_bytes as u8, level, 0, 0, 0, 0]);
            self.file
                .extend([&page[..], &[kind, kind, 0, 0], &crc(&page), &bytes(&[place])].concat());
            branches.push([&page[..8], &bytes(&[place, place])].concat());
        }
        match &branches[..] {
            [root] => root[8..].into(),
            _ => self.tree(kind, level + 1, branches),
        }
    }
}

fn bytes(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

/// CRC-32 without its two inversions.
pub(super) fn crc(data: &[u8]) -> [u8; 4] {
    let shift = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    data.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift)).to_le_bytes()
}
