//! What a mark tells of a document, and how a block of the cache stores that.

use baeks_protocol::Channel;

use super::contents::BLOCK_PLACES;
use crate::{Fingerprint, Id};

/// One of this member's documents, as its mark tells of it.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub position: u64,
    /// The position at which it first arrived, before any edit.
    pub place: u64,
    pub id: Id,
    pub sender: Fingerprint,
    /// False for what this member sent to others only.
    pub is_received: bool,
    /// Which of its marks is this member's, and so most likely which of its manifest's stanzas.
    pub(super) turn: u16,
    /// An earlier analysis indexed it.
    pub is_earlier: bool,
    /// A client of version 1 or 2 uploaded it.
    pub(super) is_from_earlier_client: bool,
    /// Version 1 made no marks. This member's own such document may have been for others only.
    pub is_unmarked: bool,
    pub(super) is_indexed: bool,
    /// If it is a record of an archive that this member holds.
    pub filing: Option<Filing>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Filing {
    pub key: Fingerprint,
    pub is_from_outside: bool,
}

impl Filing {
    /// It is never 0, which stands for no filing.
    pub(super) fn code(self, keys: &mut Vec<Fingerprint>) -> u32 {
        2 * (index_in(keys, self.key) + 1) + u32::from(self.is_from_outside)
    }

    pub(super) fn of_code(code: u32, keys: &[Fingerprint]) -> Option<Self> {
        Some(Self {
            key: *keys.get((code / 2).checked_sub(1)? as usize)?,
            is_from_outside: code % 2 == 1,
        })
    }
}

impl Arrival {
    pub(super) const BYTES: usize = 8 + 8 + 16 + 4 + 4 + 2 + 1;

    /// `place` is the server's word, and only decides the order.
    pub(crate) fn new(position: u64, place: Option<u64>, id: Id, sender: Fingerprint) -> Self {
        let place = place.unwrap_or(position).min(position);
        Self {
            position,
            place,
            id,
            sender,
            turn: 0,
            is_received: true,
            is_earlier: false,
            is_from_earlier_client: false,
            is_unmarked: false,
            is_indexed: false,
            filing: None,
        }
    }

    pub(crate) fn channel(&self) -> Channel {
        self.filing.map_or(Channel::from_member(self.sender), |filing| {
            Channel::into_archive(filing.key, filing.is_from_outside.then_some(self.sender))
        })
    }

    pub(super) fn block(&self) -> u64 {
        self.place / BLOCK_PLACES
    }

    pub(super) fn write(&self, sender: u32, filing: u32, out: &mut Vec<u8>) {
        out.extend([self.position, self.place].map(u64::to_be_bytes).as_flattened());
        out.extend(self.id.0);
        out.extend([sender, filing].map(u32::to_be_bytes).as_flattened());
        out.extend(self.turn.to_be_bytes());
        let flags = [
            self.is_received,
            self.is_indexed,
            self.is_earlier,
            self.is_unmarked,
            self.is_from_earlier_client,
        ];
        out.push(flags.into_iter().rfold(0, |byte, flag| byte << 1 | u8::from(flag)));
    }

    pub(super) fn is_at(bytes: &[u8; Self::BYTES], position: u64) -> bool {
        bytes.starts_with(&position.to_be_bytes())
    }

    pub(super) fn read(
        bytes: &[u8; Self::BYTES],
        senders: &[Fingerprint],
        archive_keys: &[Fingerprint],
    ) -> Option<Self> {
        let (position, rest) = bytes.split_first_chunk()?;
        let (place, rest) = rest.split_first_chunk()?;
        let (id, rest) = rest.split_first_chunk()?;
        let (sender, rest) = rest.split_first_chunk()?;
        let (filing, rest) = rest.split_first_chunk()?;
        let (turn, flags) = rest.split_first_chunk()?;
        Some(Self {
            position: u64::from_be_bytes(*position),
            place: u64::from_be_bytes(*place),
            id: Id(*id),
            sender: *senders.get(u32::from_be_bytes(*sender) as usize)?,
            turn: u16::from_be_bytes(*turn),
            is_received: flags[0] & 1 != 0,
            is_indexed: flags[0] & 2 != 0,
            is_earlier: flags[0] & 4 != 0,
            is_unmarked: flags[0] & 8 != 0,
            is_from_earlier_client: flags[0] & 16 != 0,
            filing: Filing::of_code(u32::from_be_bytes(*filing), archive_keys),
        })
    }
}

/// Adds it to the list if need be.
pub(super) fn index_in(list: &mut Vec<Fingerprint>, key: Fingerprint) -> u32 {
    let known = list.iter().position(|known| *known == key);
    list.extend(known.is_none().then_some(key));
    known.unwrap_or(list.len() - 1) as u32
}
