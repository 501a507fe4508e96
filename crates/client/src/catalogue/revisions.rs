//! Whether a document has changed in a way that its reader must be told of. This does no I/O.

use baeks_protocol::Fields;

use crate::{Id, Message, message};

/// A document as it is shown now.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub revision: u64,
    /// An edit keeps it. A later one means that the id has been used anew, as by a repeated import.
    pub sent_at: i64,
    /// A keyed hash of the plain body, where that is known.
    pub body: Option<Id>,
    /// When the server had it so, by this machine's clock.
    pub as_of: i64,
}

/// What this member has seen under one id.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Record {
    pub sent_at: i64,
    pub last_revision: u64,
    pub highest_revision: u64,
    pub body: Option<Id>,
    pub has_had_another_body: bool,
    /// When it was last seen to be newer than before.
    pub advanced_at: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Alarm {
    OtherBody,
    EarlierRevision { shown: u64, highest: u64 },
}

impl Record {
    /// All have one length, which therefore shows no revision.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let times = [self.sent_at, self.advanced_at].map(i64::to_be_bytes);
        let revisions = [self.last_revision, self.highest_revision].map(u64::to_be_bytes);
        let flags = [self.has_had_another_body, self.body.is_some()].map(u8::from);
        let body = self.body.map_or([0; 16], |body| body.0);
        [times.as_flattened(), revisions.as_flattened(), &flags, &body].concat()
    }

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let [sent_at, advanced_at] = [fields.array()?, fields.array()?].map(i64::from_be_bytes);
        let [last_revision, highest_revision] =
            [fields.array()?, fields.array()?].map(u64::from_be_bytes);
        let [has_had_another_body, has_body] = fields.array()?.map(|flag| flag != 0);
        let body = has_body.then_some(Id(fields.0.try_into().ok()?));
        Some(Self {
            sent_at,
            last_revision,
            highest_revision,
            body,
            has_had_another_body,
            advanced_at,
        })
    }

    /// Takes the sighting in, and gives what is amiss that was not before.
    pub(super) fn see(
        &mut self,
        Sighting { revision, sent_at, body, as_of }: Sighting,
        now: i64,
    ) -> Vec<Alarm> {
        let age = (sent_at, revision).cmp(&(self.sent_at, self.last_revision));
        // A long search, or an offline copy, may show what was true when it began.
        if age.is_lt() && (as_of..=now).contains(&self.advanced_at) {
            return Vec::new();
        }
        if sent_at > self.sent_at {
            (self.sent_at, self.last_revision, self.highest_revision) = (sent_at, 0, 0);
        }
        let has_other_body = self.body.zip(body).is_some_and(|(old, new)| old != new);
        let has_fallen = revision < self.last_revision;
        *self = Self {
            sent_at: self.sent_at,
            advanced_at: if age.is_gt() { now } else { self.advanced_at },
            last_revision: revision,
            highest_revision: self.highest_revision.max(revision),
            body: body.or(self.body),
            has_had_another_body: self.has_had_another_body || has_other_body,
        };
        let mut alarms = self.alarms();
        alarms.retain(|alarm| if *alarm == Alarm::OtherBody { has_other_body } else { has_fallen });
        alarms
    }

    /// All that is amiss.
    pub(super) fn alarms(&self) -> Vec<Alarm> {
        let (shown, highest) = (self.last_revision, self.highest_revision);
        let earlier = (shown < highest).then_some(Alarm::EarlierRevision { shown, highest });
        self.has_had_another_body.then_some(Alarm::OtherBody).into_iter().chain(earlier).collect()
    }
}

impl Alarm {
    pub(super) fn about(self, id: Id) -> Message {
        match self {
            Self::OtherBody => message!(
                "THE CONTENT OF DOCUMENT {id} HAS CHANGED since you first saw it; ask its sender \
                 which is right"
            ),
            Self::EarlierRevision { shown, highest } => message!(
                "document {id} is back at revision {shown}, and you have seen revision {highest}; \
                 the server may be showing it as it was, so ask its sender"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_body_or_a_falling_revision_is_announced_once_and_remembered() {
        let fell = |shown, highest| Alarm::EarlierRevision { shown, highest };
        let (mut record, mut now) = (Record::default(), 100);
        for (case, revision, body, new, lasting) in [
            ("only listed", 0, None, vec![], vec![]),
            ("read", 0, Some(5), vec![], vec![]),
            ("renamed", 2, Some(5), vec![], vec![]),
            ("shown as it was", 1, Some(5), vec![fell(1, 2)], vec![fell(1, 2)]),
            ("again, with no hash", 1, None, vec![], vec![fell(1, 2)]),
            ("replaced", 2, Some(9), vec![Alarm::OtherBody], vec![Alarm::OtherBody]),
            ("seen again", 2, Some(9), vec![], vec![Alarm::OtherBody]),
            ("put back", 2, Some(5), vec![Alarm::OtherBody], vec![Alarm::OtherBody]),
        ] {
            now += 10;
            let sighting = Sighting {
                revision,
                sent_at: 1,
                body: body.map(|byte| Id([byte; 16])),
                as_of: now,
            };
            assert_eq!((record.see(sighting, now), record.alarms()), (new, lasting), "{case}");
        }
        let (before, stale) =
            (record, Sighting { revision: 1, sent_at: 1, body: None, as_of: 155 });
        assert!(
            record.see(stale, 200).is_empty() && record == before,
            "it was so when it was fetched"
        );
        let sent_anew = Sighting { revision: 0, sent_at: 2, body: None, as_of: 210 };
        assert_eq!((record.see(sent_anew, 210), record.highest_revision), (vec![], 0));
    }

    #[test]
    fn every_record_has_one_length_and_reads_back() {
        let full = Record {
            sent_at: i64::MAX,
            last_revision: 3,
            highest_revision: u64::MAX,
            body: Some(Id([0; 16])),
            has_had_another_body: true,
            advanced_at: -1,
        };
        for record in [Record::default(), Record { body: None, ..full }, full] {
            let bytes = record.to_bytes();
            assert!(bytes.len() == 50 && Record::parse(&bytes) == Some(record));
            assert!(Record::parse(&bytes[..49]).is_none());
        }
    }
}
