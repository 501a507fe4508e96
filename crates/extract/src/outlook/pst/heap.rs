//! The properties or the table that a node holds (MS-PST 2.3). `None` always means damage.

use super::nodes::{Node, Nodes};
use crate::outlook::properties::{Properties, kind};

/// The types whose values do not fit into a record, which has a reference in their place.
const REFERENCED: [u16; 4] = [kind::NARROW_TEXT, kind::WIDE_TEXT, kind::BYTES, kind::OBJECT];
const MOST_TREE_LEVELS: u8 = 8;

/// A node's data, which is cut into numbered allocations. Larger values are nodes of their own.
pub(super) struct Heap<'a> {
    nodes: &'a dyn Nodes,
    blocks: Vec<Vec<u8>>,
    pub children: Vec<Node>,
}

impl<'a> Heap<'a> {
    pub(super) fn of(nodes: &'a dyn Nodes, node: &Node) -> Option<Self> {
        Some(Self { nodes, blocks: nodes.blocks(node).ok()?, children: nodes.children(node).ok()? })
    }

    /// Adds to `missed` the number of values that cannot be read.
    pub(super) fn properties(&self, missed: &mut usize) -> Option<Properties> {
        let tree = self.root()?;
        let mut records = Vec::new();
        self.collect_records(u32_at(tree, 4)?, *tree.get(3)?, &mut records)?;
        let mut properties = Properties::default();
        for record in records.as_chunks::<8>().0 {
            let (id, kind) = (u16_at(record, 0)?, u16_at(record, 2)?);
            let value = match kind {
                kind::INTEGER => Some(record[4..].into()),
                _ if kind == kind::TIME || REFERENCED.contains(&kind) => {
                    self.value(u32_at(record, 4)?).map(|blocks| blocks.concat())
                }
                _ => continue,
            };
            *missed += usize::from(value.is_none());
            properties.0.extend(value.map(|value| (id, (kind, value))));
        }
        Some(properties)
    }

    pub(super) fn rows(&self) -> Option<Vec<Properties>> {
        let table = self.root()?;
        let columns = table.get(22..22 + 8 * usize::from(*table.get(1)?))?.as_chunks().0;
        let presence_start = usize::from(u16_at(table, 6)?);
        let row_bytes = usize::from(u16_at(table, 8).filter(|&bytes| bytes > 0)?);
        // No row goes from one block into the next.
        let blocks = self.value(u32_at(table, 14)?)?;
        let rows = blocks.iter().flat_map(|block| block.chunks_exact(row_bytes));
        rows.map(|row| self.row(row, row.get(presence_start..)?, columns)).collect()
    }

    pub(super) fn child(&self, id: u32) -> Option<&Node> {
        self.children.iter().find(|child| child.id == id)
    }

    fn row(&self, row: &[u8], presence: &[u8], columns: &[[u8; 8]]) -> Option<Properties> {
        let mut properties = Properties::default();
        for column in columns {
            let (kind, id, bit) = (u16_at(column, 0)?, u16_at(column, 2)?, usize::from(column[7]));
            if presence.get(bit / 8)? & (0x80 >> (bit % 8)) == 0 {
                continue;
            }
            let cell = row.get(usize::from(u16_at(column, 4)?)..)?.get(..column[6].into())?;
            let value = match REFERENCED.contains(&kind) {
                true => self.value(u32_at(cell, 0)?)?.concat(),
                false => cell.into(),
            };
            properties.0.insert(id, (kind, value));
        }
        Some(properties)
    }

    /// The leaves of a tree whose keys are the ids of properties.
    fn collect_records(&self, reference: u32, levels: u8, records: &mut Vec<u8>) -> Option<()> {
        match levels {
            _ if reference == 0 => {}
            0 => records.extend(self.allocation(reference)?),
            1..=MOST_TREE_LEVELS => {
                for branch in self.allocation(reference)?.as_chunks::<6>().0 {
                    self.collect_records(u32_at(branch, 2)?, levels - 1, records)?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn value(&self, reference: u32) -> Option<Vec<Vec<u8>>> {
        match reference {
            0 => Some(Vec::new()),
            _ if reference & 0x1f == 0 => Some(vec![self.allocation(reference)?.into()]),
            _ => self.nodes.blocks(self.child(reference)?).ok(),
        }
    }

    fn root(&self) -> Option<&[u8]> {
        self.allocation(u32_at(self.blocks.first()?, 4)?)
    }

    fn allocation(&self, reference: u32) -> Option<&[u8]> {
        let block = self.blocks.get((reference >> 16) as usize)?;
        let number = usize::from(reference as u16 >> 5);
        // A block's map has a count, a count of freed allocations, and where each allocation starts.
        let map = block.get(usize::from(u16_at(block, 0)?)..)?;
        if !(1..=usize::from(u16_at(map, 0)?)).contains(&number) {
            return None;
        }
        block.get(u16_at(map, 2 + 2 * number)?.into()..u16_at(map, 4 + 2 * number)?.into())
    }
}

fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    bytes.get(offset..)?.first_chunk().copied().map(u16::from_le_bytes)
}

pub(super) fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    bytes.get(offset..)?.first_chunk().copied().map(u32::from_le_bytes)
}
