//! What the cache holds: a summary, this member's arrivals in blocks, and each document once.
//!
//! The summary names every block with its stamp, so nothing can go missing unnoticed.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::SystemTime;

use baeks_api::Damaged;
use baeks_protocol::{Channel, Filed, Manifest};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::arrival::{Filing, index_in};
use super::{Arrival, Stretches};
use crate::storage::{Cached, Items, spoilt};
use crate::{Fingerprint, Id};

/// A block has the arrivals of so many places. A screen needs one or two, however many there are.
pub(super) const BLOCK_PLACES: u64 = 1024;
/// An item's number must hold a position beside its kind.
pub(super) const LAST_POSITION: u64 = (1 << 56) - 1;

#[derive(Clone, Copy)]
pub(super) enum Item {
    Summary,
    Block,
    Manifest,
    Text,
    Search,
    IndexShard,
}

impl Item {
    pub(super) fn key(self, number: u64) -> u64 {
        (self as u64) << 56 | number & LAST_POSITION
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Summary {
    /// Random, and new whenever the cache is begun anew.
    pub generation: u64,
    /// Deletions are applied up to here, and nothing in the cache lies past it.
    pub cursor: Option<String>,
    /// Marks have been gone through up to here, for the senders `looked_for`.
    pub sorted_to: Option<String>,
    pub looked_for: BTreeSet<Fingerprint>,
    /// The same for archives' keys, each up to its end.
    pub keys_looked_for: BTreeMap<Fingerprint, u64>,
    /// A channel stays when its documents are deleted. If it went, so would its trapdoors, and the
    /// server would learn whose documents those were.
    pub channels: BTreeSet<Channel>,
    /// Whom manifests without marks named as their sender, when there was no such card.
    pub strangers: BTreeSet<Fingerprint>,
    /// What could not be sorted, and may be this member's; and a cursor from before all of that.
    pub damaged: Vec<Damaged>,
    pub sound_to: Option<String>,
    pub blocks: BTreeMap<u64, BlockSummary>,
    /// Where everyone's manifests have been downloaded, and where their texts too.
    pub with_manifests: Stretches,
    pub with_texts: Stretches,
    /// The positions whose manifest or text did not verify.
    pub faulty: BTreeSet<u64>,
    pub synced_at: Option<SystemTime>,
    /// A stored arrival has its sender's index in this.
    senders: Vec<Fingerprint>,
    /// And the number of its archive's key in this.
    archive_keys: Vec<Fingerprint>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct BlockSummary {
    pub stamp: u64,
    pub last_position: u64,
    pub has_sent_to_others: bool,
    pub has_unindexed: bool,
    has_unmarked: bool,
    /// How its records are filed, as [`Filing::code`] has it.
    filings: BTreeSet<u32>,
    /// Of an earlier analysis: among those that were received, and among all.
    pub has_earlier: [bool; 2],
    /// `None` if none of its documents is in the word index.
    pub index_stamp: Option<u64>,
}

/// A verified manifest.
#[derive(Serialize, Deserialize)]
pub(super) struct Held {
    pub id: Id,
    pub sender: Fingerprint,
    pub manifest: Manifest,
    /// If this member sent it, the other readers' names.
    pub to: Vec<String>,
    pub filed: Option<Filed>,
    /// As the server has it, under the key in the manifest. It is an item of its own.
    #[serde(skip)]
    pub text: Vec<u8>,
}

/// The cache, within one transaction.
pub(super) struct Contents<'a> {
    pub items: &'a Items<'a>,
    pub summary: Summary,
    blocks: BTreeMap<u64, Vec<Arrival>>,
    changed_blocks: BTreeSet<u64>,
}

impl Summary {
    /// An arrival at the block's start for each sender and kind of mark that the block may hold.
    pub(super) fn examples(&self, number: u64) -> impl Iterator<Item = Arrival> {
        let block = self.blocks.get(&number).cloned().unwrap_or_default();
        let kinds = [
            Some((true, false)),
            block.has_sent_to_others.then_some((false, false)),
            block.has_unmarked.then_some((true, true)),
            (block.has_unmarked && block.has_sent_to_others).then_some((false, true)),
        ];
        let kinds = kinds
            .into_iter()
            .flatten()
            .map(|(is_received, is_unmarked)| (is_received, is_unmarked, None));
        let filings = block
            .filings
            .into_iter()
            .map(|code| (true, false, Filing::of_code(code, &self.archive_keys)));
        kinds.chain(filings).flat_map(move |(is_received, is_unmarked, filing)| {
            self.senders.iter().map(move |&sender| Arrival {
                is_received,
                is_unmarked,
                filing,
                ..Arrival::new(number * BLOCK_PLACES, None, Id([0; 16]), sender)
            })
        })
    }

    pub(super) fn has_sender(&self, sender: Fingerprint) -> bool {
        self.senders.contains(&sender)
    }

    pub(super) fn stamp_of(&self, block: u64) -> Option<u64> {
        self.blocks.get(&block).map(|block| block.stamp)
    }
}

impl Held {
    /// Where the server says that it stands.
    pub(super) fn arrival(&self, position: u64, place: Option<u64>) -> Arrival {
        let channel = self.filed.and_then(|filed| filed.channel);
        let filing = channel.and_then(|channel| {
            Some(Filing { key: channel.archive_key?, is_from_outside: !channel.is_from_holders() })
        });
        Arrival { filing, ..Arrival::new(position, place, self.id, self.sender) }
    }
}

impl<'a> Contents<'a> {
    /// `None` if the cache is empty.
    pub(super) fn open(items: &'a Items<'a>) -> Cached<Option<Self>> {
        let summary = items.get(Item::Summary.key(0), 0)?.map(|bytes| parse(&bytes)).transpose()?;
        Ok(summary.map(|summary| Self::with(items, summary)))
    }

    pub(super) fn begin_anew(items: &'a Items<'a>) -> Cached<Self> {
        items.remove(0, i64::MAX.cast_unsigned())?;
        Ok(Self::with(items, Summary { generation: rand::random(), ..Summary::default() }))
    }

    fn with(items: &'a Items<'a>, summary: Summary) -> Self {
        Self { items, summary, blocks: BTreeMap::new(), changed_blocks: BTreeSet::new() }
    }

    /// Stores the summary and the blocks that have changed.
    pub(super) fn save(mut self) -> Cached<Summary> {
        for number in std::mem::take(&mut self.changed_blocks) {
            let arrivals = self.blocks.remove(&number).unwrap_or_default();
            self.save_block(number, arrivals)?;
        }
        let summary = serde_json::to_vec(&self.summary).expect("keys are strings");
        self.items.put(Item::Summary.key(0), 0, &summary).map(|()| self.summary)
    }

    fn save_block(&mut self, number: u64, mut arrivals: Vec<Arrival>) -> Cached<()> {
        // The sort is stable, so of two alike the one that was known stays.
        arrivals.sort_by_key(|arrival| {
            (arrival.place, arrival.position, arrival.sender, arrival.is_received, arrival.filing)
        });
        arrivals.dedup_by_key(|arrival| {
            (arrival.position, arrival.sender, arrival.is_received, arrival.filing)
        });
        let Summary { senders, archive_keys, blocks, .. } = &mut self.summary;
        let (mut bytes, mut filings) = (Vec::new(), BTreeSet::new());
        for arrival in &arrivals {
            let filing = arrival.filing.map(|filing| filing.code(archive_keys));
            filings.extend(filing);
            arrival.write(index_in(senders, arrival.sender), filing.unwrap_or(0), &mut bytes);
        }
        let block = blocks.entry(number).or_default();
        *block = BlockSummary {
            stamp: rand::random(),
            last_position: arrivals.iter().map(|arrival| arrival.position).max().unwrap_or(0),
            has_sent_to_others: arrivals.iter().any(|arrival| !arrival.is_received),
            has_unindexed: arrivals.iter().any(|arrival| !arrival.is_indexed),
            has_unmarked: arrivals.iter().any(|arrival| arrival.is_unmarked),
            has_earlier: [false, true].map(|with_sent| {
                arrivals.iter().any(|it| it.is_earlier && (it.is_received || with_sent))
            }),
            index_stamp: block.index_stamp,
            filings,
        };
        self.items.put(Item::Block.key(number), block.stamp, &bytes)
    }

    /// As it is stored, by place.
    pub(super) fn read_block(&self, number: u64) -> Cached<Vec<Arrival>> {
        self.block_bytes(number)?.as_chunks().0.iter().map(|bytes| self.arrival(bytes)).collect()
    }

    /// The first stored arrival at each of these positions in the block. It decodes no others.
    pub(super) fn pick_from_block(
        &self,
        number: u64,
        positions: impl Iterator<Item = u64>,
    ) -> Cached<Vec<Option<Arrival>>> {
        let bytes = self.block_bytes(number)?;
        let at =
            |position| bytes.as_chunks().0.iter().find(|bytes| Arrival::is_at(bytes, position));
        positions
            .map(|position| at(position).map(|bytes| self.arrival(bytes)).transpose())
            .collect()
    }

    fn block_bytes(&self, number: u64) -> Cached<Zeroizing<Vec<u8>>> {
        let Some(block) = self.summary.blocks.get(&number) else { return Ok(Zeroizing::default()) };
        self.items.get(Item::Block.key(number), block.stamp)?.ok_or_else(spoilt)
    }

    fn arrival(&self, bytes: &[u8; Arrival::BYTES]) -> Cached<Arrival> {
        Arrival::read(bytes, &self.summary.senders, &self.summary.archive_keys).ok_or_else(spoilt)
    }

    /// With the changes of this transaction.
    pub(super) fn block(&mut self, number: u64) -> Cached<&mut Vec<Arrival>> {
        if !self.blocks.contains_key(&number) {
            self.blocks.insert(number, self.read_block(number)?);
        }
        Ok(self.blocks.entry(number).or_default())
    }

    pub(super) fn change_block(&mut self, number: u64) -> Cached<&mut Vec<Arrival>> {
        self.changed_blocks.insert(number);
        self.block(number)
    }

    /// Of those that are stored, the ones that are `wanted`.
    pub(super) fn arrivals(&self, wanted: impl Fn(&Arrival) -> bool) -> Cached<Vec<Arrival>> {
        let mut found = Vec::new();
        for &number in self.summary.blocks.keys() {
            found.extend(self.read_block(number)?.into_iter().filter(&wanted));
        }
        Ok(found)
    }

    pub(super) fn add(&mut self, arrival: Arrival) -> Cached<()> {
        self.summary.channels.extend(arrival.is_received.then(|| arrival.channel()));
        self.change_block(arrival.block()).map(|block| block.push(arrival))
    }

    /// Removes every trace of these documents.
    pub(super) fn forget(&mut self, deleted: &HashSet<Id>) -> Cached<()> {
        if deleted.is_empty() {
            return Ok(());
        }
        let gone = self.arrivals(|arrival| deleted.contains(&arrival.id))?;
        for gone in gone.chunk_by(|a, b| a.block() == b.block()) {
            self.change_block(gone[0].block())?.retain(|arrival| !deleted.contains(&arrival.id));
            self.remove_from_index(gone)?;
        }
        gone.iter().try_for_each(|arrival| self.release(arrival.position))?;
        self.remove_from_searches(&gone)
    }

    /// Removes what is held of a document, which stays among the arrivals.
    pub(super) fn release(&mut self, position: u64) -> Cached<()> {
        self.summary.faulty.remove(&position);
        let keys = [Item::Manifest, Item::Text].map(|item| item.key(position));
        keys.into_iter().try_for_each(|key| self.items.remove(key, key))
    }

    /// Has what did not verify fetched again.
    pub(super) fn retry_faulty(&mut self) -> Cached<()> {
        (self.summary.with_manifests, self.summary.with_texts) = Default::default();
        self.summary.faulty.clone().into_iter().try_for_each(|position| self.release(position))
    }

    pub(super) fn holds(&self, position: u64, with_text: bool) -> Cached<bool> {
        Ok(self.items.has(Item::Manifest.key(position))?
            && (!with_text || self.items.has(Item::Text.key(position))?))
    }

    /// `None` stands for a manifest that did not verify, so that it is not fetched again.
    pub(super) fn hold(
        &mut self,
        position: u64,
        held: Option<&Held>,
        with_text: bool,
    ) -> Cached<()> {
        let has_wrong_text =
            |held: &Held| with_text && held.manifest.check_text(&held.text).is_err();
        self.summary.faulty.extend(held.is_none_or(has_wrong_text).then_some(position));
        self.store(position, held, with_text)
    }

    /// [`Self::hold`] without the check of the text, for one that has passed it.
    pub(super) fn store(&self, position: u64, held: Option<&Held>, with_text: bool) -> Cached<()> {
        let (generation, text) = (self.summary.generation, held.map_or(&[][..], |held| &held.text));
        if with_text || held.is_none_or(|held| held.manifest.text.is_none()) {
            self.items.put(Item::Text.key(position), generation, text)?;
        }
        let manifest = Zeroizing::new(serde_json::to_vec(&held).expect("keys are strings"));
        self.items.put(Item::Manifest.key(position), generation, &manifest)
    }

    /// Of a position that it [`holds`](Self::holds).
    pub(super) fn held(&self, position: u64, with_text: bool) -> Cached<Option<Held>> {
        let get = |item: Item| {
            self.items.get(item.key(position), self.summary.generation)?.ok_or_else(spoilt)
        };
        let Some(held) = parse::<Option<Held>>(&get(Item::Manifest)?)? else { return Ok(None) };
        let text = with_text.then(|| get(Item::Text)).transpose()?;
        Ok(Some(Held { text: text.map(|text| text.to_vec()).unwrap_or_default(), ..held }))
    }
}

pub(super) fn parse<T: DeserializeOwned>(json: &[u8]) -> Cached<T> {
    serde_json::from_slice(json).map_err(|_| spoilt())
}
