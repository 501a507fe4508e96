//! The lowest layer of a .pst file: its nodes and their blocks, which the outlook-pst crate reads.
//!
//! That crate's higher layers cannot open an attached message, so they are not used.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use outlook_pst::ndb::block::{AnsiDataTree, AnsiSubNodeTree, Block};
use outlook_pst::ndb::block::{UnicodeDataTree, UnicodeSubNodeTree};
use outlook_pst::ndb::block_id::{AnsiBlockId, BlockId, UnicodeBlockId};
use outlook_pst::ndb::block_ref::BlockRef;
use outlook_pst::ndb::header::Header;
use outlook_pst::ndb::page::{AnsiBlockBTree, AnsiNodeBTree, UnicodeBlockBTree, UnicodeNodeBTree};
use outlook_pst::ndb::page::{BTreePage, BTreePageEntry, NodeBTreeEntry, RootBTreePage};
use outlook_pst::ndb::root::Root;
use outlook_pst::{AnsiPstFile, PstFile, UnicodePstFile};

use crate::Plain;

/// A folder or a message, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub id: u32,
    /// The folder that a folder or a message is in.
    pub parent: u32,
    /// The block at which its data starts.
    data: u64,
    /// The block that lists its own nodes.
    children: Option<u64>,
}

impl Node {
    pub(super) fn kind(&self) -> u32 {
        self.id & 0x1f
    }
}

/// A file in the Unicode format, or in the one before Outlook 2003.
pub(super) trait Nodes {
    /// Those at the top, and whether the index of them was whole.
    fn all(&self) -> (Vec<Node>, bool);
    fn blocks(&self, node: &Node) -> io::Result<Vec<Vec<u8>>>;
    fn children(&self, node: &Node) -> io::Result<Vec<Node>>;
}

/// The library keeps one reader for itself, so the file is opened again.
pub(super) fn open(open: impl Fn() -> io::Result<Box<dyn Plain>>) -> io::Result<Box<dyn Nodes>> {
    if let Ok(pst) = UnicodePstFile::read_from(Box::new(open()?)) {
        return Ok(Box::new((pst, RefCell::new(open()?))));
    }
    Ok(Box::new((AnsiPstFile::read_from(Box::new(open()?))?, RefCell::new(open()?))))
}

/// The library panics if the index gives a block an impossible size. That should cost only its node.
fn without_panic<T>(read: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(io::ErrorKind::InvalidData.into()))
}

/// The library's bounds name private traits, so this cannot be a generic `impl`.
macro_rules! nodes_of {
    ($Pst:ty, $BlockId:ty, $NodeTree:ty, $BlockTree:ty, $DataTree:ty, $SubNodeTree:ty) => {
        impl Nodes for ($Pst, RefCell<Box<dyn Plain>>) {
            fn all(&self) -> (Vec<Node>, bool) {
                let (mut nodes, mut is_whole) = (Vec::new(), true);
                let (mut pages, mut seen) =
                    (vec![*self.0.header().root().node_btree()], HashSet::new());
                while let Some(page) = pages.pop() {
                    let is_new = seen.insert(page.block().into_u64());
                    match is_new.then(|| <$NodeTree>::read(&mut *self.1.borrow_mut(), page)) {
                        Some(Ok(RootBTreePage::Intermediate(page, _))) => {
                            pages.extend(page.entries().iter().rev().map(|entry| entry.block()));
                        }
                        Some(Ok(RootBTreePage::Leaf(page))) => {
                            nodes.extend(page.entries().iter().map(|entry| Node {
                                id: entry.node().into(),
                                parent: entry.parent().map_or(0, u32::from),
                                data: entry.data().into_u64(),
                                children: entry.sub_node().map(BlockId::into_u64),
                            }));
                        }
                        _ => is_whole = false,
                    }
                }
                (nodes, is_whole)
            }

            fn blocks(&self, node: &Node) -> io::Result<Vec<Vec<u8>>> {
                if node.data == 0 {
                    return Ok(Vec::new());
                }
                let (file, header, pages) =
                    (&mut *self.1.borrow_mut(), self.0.header(), &mut Default::default());
                let index = <$BlockTree>::read(file, *header.root().block_btree())?;
                let key = <$BlockId>::from(node.data as <$BlockId as BlockId>::Index).search_key();
                let entry = index.find_entry(file, key, pages)?;
                without_panic(|| {
                    let (method, mut cache) = (header.crypt_method(), Default::default());
                    let tree = <$DataTree>::read(file, method, &entry)?;
                    let blocks = tree.blocks(file, method, &index, pages, &mut cache)?;
                    Ok(blocks.map(|block| block.data().to_vec()).collect())
                })
            }

            fn children(&self, node: &Node) -> io::Result<Vec<Node>> {
                let Some(block) = node.children else { return Ok(Vec::new()) };
                let (file, header, pages) =
                    (&mut *self.1.borrow_mut(), self.0.header(), &mut Default::default());
                let index = <$BlockTree>::read(file, *header.root().block_btree())?;
                let key = <$BlockId>::from(block as <$BlockId as BlockId>::Index).search_key();
                let entry = index.find_entry(file, key, pages)?;
                let entries = without_panic(|| {
                    <$SubNodeTree>::read(file, &entry)?.entries(file, &index, pages)
                })?;
                Ok(Vec::from_iter(entries.map(|entry| Node {
                    id: entry.node().into(),
                    parent: node.id,
                    data: entry.block().into_u64(),
                    children: entry.sub_node().map(BlockId::into_u64),
                })))
            }
        }
    };
}

nodes_of!(
    UnicodePstFile,
    UnicodeBlockId,
    UnicodeNodeBTree,
    UnicodeBlockBTree,
    UnicodeDataTree,
    UnicodeSubNodeTree
);
nodes_of!(AnsiPstFile, AnsiBlockId, AnsiNodeBTree, AnsiBlockBTree, AnsiDataTree, AnsiSubNodeTree);
