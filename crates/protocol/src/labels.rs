//! A member's labels, in a form that merges to the same whatever the order and however often.
//!
//! For each label and document the latest change counts. `unread` is a position and its exceptions.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use baeks_api::limits::{LABEL_BYTES, SMALLEST_LABEL_BATCH};
use zeroize::Zeroizing;

use crate::keyword::normalise;
use crate::stored_text::coarse;
use crate::{ErrorKind, Fields, Id, Result, Secret, sealed};

pub const UNREAD: &str = "unread";
pub const HIDDEN: &str = "hidden";

const VERSION: u8 = 1;
const PLACE: &[u8] = b"labels";
const NAME_BYTES: usize = 128;

/// All of a member's labels, or one batch of changes to them.
#[derive(Clone, Default, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub struct LabelState {
    read_mark: Option<ReadMark>,
    /// By label and document. A dropped label keeps its entry, or an earlier batch could add it again.
    entries: BTreeMap<String, BTreeMap<Id, Entry>>,
}

/// All that arrived up to a position counts as read. Of two marks, the greater one holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ReadMark {
    /// It ends the earlier exceptions. It is 0 in the mark with which a member's labels begin.
    stamp: u64,
    position: Reverse<u64>,
}

/// Of two entries for one label and document, the greater one holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    stamp: u64,
    is_set: bool,
    /// Where to look whether the document still exists.
    place: u64,
}

/// A document, as far as its labels depend on it.
#[derive(Clone, Copy)]
pub struct Labelled {
    pub id: Id,
    pub place: u64,
    /// What a member has sent is never unread.
    pub is_own: bool,
    /// It was in its archive before this member held that.
    pub predates_member: bool,
}

/// A label as it is stored and searched: normalised like a keyword.
pub fn check_label(label: &str) -> Result<String> {
    let label = normalise(label);
    match label.len() {
        0 => Err(ErrorKind::Input.error("a label is empty; give at least one visible character")),
        1..=NAME_BYTES => Ok(label),
        length => Err(ErrorKind::Limit.error(format!(
            "a label has {length} bytes and the limit is {NAME_BYTES}; shorten it"
        ))),
    }
}

impl LabelState {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The position past which documents are unread. Without one, none is.
    pub fn read_up_to(&self) -> Option<u64> {
        self.read_mark.map(|mark| mark.position.0)
    }

    pub fn has(&self, label: &str, document: &Labelled) -> bool {
        let entry = self.entries.get(label).and_then(|entries| entries.get(&document.id));
        if label != UNREAD {
            return entry.is_some_and(|entry| entry.is_set);
        }
        let is_new = self.read_up_to().is_some_and(|position| document.place > position);
        !document.is_own && entry.map_or(is_new && !document.predates_member, |it| it.is_set)
    }

    /// Sorted.
    pub fn of(&self, document: &Labelled) -> Vec<String> {
        let all = self.names().chain([UNREAD]);
        let mut labels = Vec::from_iter(all.filter(|it| self.has(it, document)).map(String::from));
        labels.sort();
        labels
    }

    /// Sorted, and without `unread`. Some may be on no document.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str).filter(|label| *label != UNREAD)
    }

    /// The id and place of each document that was given the label by name.
    pub fn documents_given(&self, label: &str) -> impl Iterator<Item = (Id, u64)> {
        let entries = self.entries.get(label).into_iter().flatten();
        entries.filter(|(_, entry)| entry.is_set).map(|(id, entry)| (*id, entry.place))
    }

    /// The batch that adds and drops these labels. It is empty if that changes nothing.
    pub fn changes(
        &self,
        documents: &[Labelled],
        add: &[String],
        drop: &[String],
        now: u64,
    ) -> Self {
        let (mut batch, stamp) = (Self::default(), self.next_stamp(now));
        for (labels, is_set) in [(add, true), (drop, false)] {
            for label in labels {
                let changed = documents.iter().filter(|document| {
                    self.has(label, document) != is_set && !(label == UNREAD && document.is_own)
                });
                for &Labelled { id, place, .. } in changed {
                    let entries = batch.entries.entry(label.clone()).or_default();
                    entries.insert(id, Entry { stamp, is_set, place });
                }
            }
        }
        batch
    }

    /// The batch that makes all read up to the position. It is empty if that changes nothing.
    pub fn all_read(&self, position: u64, now: u64) -> Self {
        if self.read_up_to() == Some(position) && !self.entries.contains_key(UNREAD) {
            return Self::default();
        }
        Self::read_mark(self.next_stamp(now), position)
    }

    /// The batch that moves the read position back, or sets the first. The exceptions stay.
    pub fn unread_after(&self, position: u64) -> Self {
        Self::read_mark(self.read_mark.map_or(0, |mark| mark.stamp), position)
    }

    fn read_mark(stamp: u64, position: u64) -> Self {
        Self { read_mark: Some(ReadMark { stamp, position: Reverse(position) }), ..Self::default() }
    }

    /// The time, unless a machine with a faster clock has made a change that this one must follow.
    fn next_stamp(&self, now: u64) -> u64 {
        let entries = self.entries.values().flat_map(BTreeMap::values);
        let stamps = entries.map(|entry| entry.stamp).chain(self.read_mark.map(|mark| mark.stamp));
        now.max(stamps.max().unwrap_or(0).saturating_add(1))
    }

    pub fn merge(&mut self, other: Self) {
        self.merge_all([other]);
    }

    /// It goes over the whole state once, however many batches there are.
    pub fn merge_all(&mut self, batches: impl IntoIterator<Item = Self>) {
        for batch in batches {
            self.read_mark = self.read_mark.max(batch.read_mark);
            for (label, entries) in batch.entries {
                let own = self.entries.entry(label).or_default();
                for (id, entry) in entries {
                    own.entry(id).and_modify(|own| *own = entry.max(*own)).or_insert(entry);
                }
            }
        }
        if let Some((mark, exceptions)) = self.read_mark.zip(self.entries.get_mut(UNREAD)) {
            exceptions.retain(|_, entry| entry.stamp > mark.stamp);
        }
        self.entries.retain(|_, entries| !entries.is_empty());
    }

    /// The labels for a key's successor, or `None` if they would take over half of its room.
    ///
    /// Whoever stole the key may have written them. So they become older than any change of the
    /// successor's own, and lose the names that it could not type and so never drop.
    pub fn handed_down(mut self) -> Option<Self> {
        self.read_mark.iter_mut().for_each(|mark| mark.stamp = 0);
        self.entries.retain(|label, entries| {
            entries.retain(|_, entry| entry.is_set || label == UNREAD);
            entries.values_mut().for_each(|entry| entry.stamp = 1);
            !entries.is_empty() && check_label(label).is_ok_and(|checked| checked == *label)
        });
        (self.to_bytes().len() <= LABEL_BYTES / 2).then_some(self)
    }

    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let mut bytes = Zeroizing::new(vec![VERSION, self.read_mark.is_some().into()]);
        if let Some(ReadMark { stamp, position }) = self.read_mark {
            bytes.extend([stamp, position.0].map(u64::to_be_bytes).as_flattened());
        }
        bytes.extend((self.entries.len() as u32).to_be_bytes());
        for (label, entries) in &self.entries {
            bytes.push(label.len() as u8);
            bytes.extend(label.as_bytes());
            bytes.extend((entries.len() as u32).to_be_bytes());
            for (id, Entry { stamp, is_set, place }) in entries {
                bytes.extend_from_slice(&id.0);
                bytes.extend_from_slice([*place, *stamp].map(u64::to_be_bytes).as_flattened());
                bytes.push((*is_set).into());
            }
        }
        bytes
    }

    /// Ignores the padding.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = &mut Fields(bytes.strip_prefix(&[VERSION])?);
        let number = |fields: &mut Fields| fields.array().map(u64::from_be_bytes);
        let mut state = match fields.number::<1>()? {
            0 => Self::default(),
            _ => Self::read_mark(number(fields)?, number(fields)?),
        };
        for _ in 0..fields.number::<4>()? {
            let label = str::from_utf8(fields.counted::<1>()?).ok()?;
            let count = fields.number::<4>()?;
            let entry = |_| {
                let id = Id(fields.array()?);
                let place = number(fields)?;
                let stamp = number(fields)?;
                Some((id, Entry { stamp, is_set: fields.number::<1>()? != 0, place }))
            };
            state.entries.insert(label.into(), (0..count).map(entry).collect::<Option<_>>()?);
        }
        Some(state)
    }

    /// Padded, so that the server cannot tell one small change from another.
    pub fn seal(&self, key: &Secret) -> Result<Vec<u8>> {
        let mut bytes = self.to_bytes();
        let padded = coarse(bytes.len(), SMALLEST_LABEL_BATCH);
        if padded > LABEL_BYTES {
            return Err(ErrorKind::Limit.error(format!(
                "your labels would pass their limit of {LABEL_BYTES} bytes; marking all as read \
                 frees the room of the documents that were read one by one"
            )));
        }
        bytes.resize(padded, 0);
        Ok(sealed::seal(key, PLACE, &bytes))
    }

    /// `None` if it is damaged or another's.
    pub fn open(key: &Secret, batch: &[u8]) -> Result<Option<Self>> {
        let newer =
            || ErrorKind::Untrusted.error("your labels are of a newer format; upgrade baeks");
        let plain = sealed::open(key, PLACE, batch);
        plain.map(|plain| Self::parse(&plain).ok_or_else(newer)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn document(place: u8) -> Labelled {
        Labelled { id: Id([place; 16]), place: place.into(), is_own: false, predates_member: false }
    }

    fn change(state: &LabelState, place: u8, label: &str, is_set: bool, now: u64) -> LabelState {
        let (label, document) = ([label.to_owned()], [document(place)]);
        let (add, drop) = label.split_at(is_set.into());
        state.changes(&document, add, drop, now)
    }

    fn merged<'a>(batches: impl IntoIterator<Item = &'a LabelState>) -> LabelState {
        let mut state = LabelState::default();
        batches.into_iter().for_each(|batch| state.merge(batch.clone()));
        state
    }

    #[test]
    fn label_batches_merge_to_the_same_in_any_order_and_however_often() {
        let start = LabelState::default().unread_after(2);
        let filed = change(&start, 1, "tax", true, 10);
        let both = merged([&start, &filed]);
        let batches = [
            change(&both, 1, "tax", false, 20),
            change(&both, 3, "tax", true, 20),
            change(&both, 1, UNREAD, true, 20),
            both.all_read(4, 30),
            change(&both, 2, UNREAD, true, 40),
            filed,
            start,
        ];
        let expected = merged(&batches);
        let labels = [1, 2, 3, 4, 5].map(|place| expected.of(&document(place)).join(" "));
        assert_eq!(labels, ["", "unread", "tax", "", "unread"]);
        // Each number picks one of the 5,040 orders.
        for mut number in 0..5040 {
            let mut left = Vec::from_iter(&batches);
            let order = Vec::from_iter((1..=batches.len()).rev().map(|count| {
                let index = number % count;
                number /= count;
                left.remove(index)
            }));
            assert_eq!(merged(order.iter().copied()), expected);
            assert_eq!(merged([&expected].into_iter().chain(order)), expected);
        }
    }

    #[test]
    fn a_label_change_follows_what_its_machine_has_seen_whatever_the_clocks_say() {
        let early = change(&LabelState::default(), 1, "tax", true, 1_000);
        let late = change(&early, 1, "tax", false, 5);
        assert!(!merged([&late, &early]).has("tax", &document(1)));

        let frozen =
            change(&LabelState::default(), 1, "tax", true, u64::MAX).handed_down().unwrap();
        assert!(frozen.has("tax", &document(1)));
        assert!(!merged([&change(&frozen, 1, "tax", false, 5), &frozen]).has("tax", &document(1)));
    }

    #[test]
    fn only_labels_that_count_and_can_be_dropped_are_handed_down() {
        let start = LabelState::default().unread_after(0);
        let kept = merged([
            &change(&start, 1, "tax", true, 1),
            &change(&start, 1, UNREAD, false, 1),
            &start,
        ]);
        let filed = change(&kept, 2, "old", true, 2);
        let mut all = merged([&kept, &change(&filed, 2, "old", false, 3)]);
        for label in ["", "Tax", &"x".repeat(NAME_BYTES + 1)] {
            all.merge(change(&start, 3, label, true, 4));
        }
        assert_eq!(all.handed_down(), Some(kept));
    }

    #[test]
    fn the_unread_label_is_a_position_and_its_exceptions() {
        let none = LabelState::default();
        assert!(!none.has(UNREAD, &document(9)));
        let mut state = merged([&none.unread_after(7), &none.unread_after(3)]);
        assert_eq!([3, 4].map(|place| state.has(UNREAD, &document(place))), [false, true]);
        assert!(!state.has(UNREAD, &Labelled { predates_member: true, ..document(4) }));

        let own = Labelled { is_own: true, ..document(4) };
        assert!(!state.has(UNREAD, &own));
        assert!(state.changes(&[own], &[UNREAD.into()], &[], 1).is_empty());
        assert!(change(&state, 4, UNREAD, true, 1).is_empty());

        state.merge(state.all_read(9, 1));
        assert!(state.all_read(9, 2).is_empty());
        state.merge(change(&state, 1, UNREAD, true, 2));
        state.merge(state.unread_after(5));
        assert_eq!([1, 5, 6].map(|place| state.has(UNREAD, &document(place))), [true, false, true]);
    }

    #[test]
    fn small_label_batches_have_one_size_and_open_only_with_their_key() {
        let (key, none) = (Secret::new([1; 32]), LabelState::default());
        let many = none.changes(&Vec::from_iter((0..20).map(document)), &["a".into()], &[], 1);
        for batch in [none.all_read(3, 1), change(&none, 1, HIDDEN, true, 1), many] {
            let sealed = batch.seal(&key).unwrap();
            assert_eq!(sealed.len(), 1065);
            assert_eq!(LabelState::open(&key, &sealed).unwrap(), Some(batch));
            assert_eq!(LabelState::open(&[2; 32].into(), &sealed).unwrap(), None);
        }
        assert!(LabelState::open(&key, &sealed::seal(&key, PLACE, &[2; 9])).is_err());
    }

    #[test]
    fn the_encoding_of_labels_is_frozen() {
        let none = LabelState::default();
        let state = merged([&none.all_read(3, 4), &change(&none, 7, "tax", true, 5)]);
        let mark = "01 01 0000000000000004 0000000000000003";
        let entry = format!("{} 0000000000000007 0000000000000005 01", "07".repeat(16));
        let expected = format!("{mark} 00000001 03 746178 00000001 {entry}").replace(' ', "");
        assert_eq!(hex::encode(state.to_bytes()), expected);
    }
}
