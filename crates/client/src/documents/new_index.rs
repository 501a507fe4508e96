//! Making new slots, tags and marks for a stored document, from its manifest and its text.

use std::collections::HashSet;

use baeks_api::{Base64, Code, DocumentInfo, NewIndex, Reindex, limits};
use baeks_protocol::analysis::{ANALYSIS, Analysed, Heading};
use baeks_protocol::derive::FromPair;
use baeks_protocol::marks::{self, Marks};
use baeks_protocol::record::{Envelope, Record};
use baeks_protocol::slots::{self, Entries, word_tag_count};
use baeks_protocol::{Identity, Manifest, Opened, Peer};

use super::Resender;
use super::read::untrusted;
use super::words::Words;
use crate::remote::Answer;
use crate::{ErrorKind, Kind, Result};

/// The sender and the receivers of the scheme.
struct Parties<'a> {
    sender: &'a Identity,
    receivers: Vec<Peer>,
    pairs: Vec<FromPair>,
}

impl Resender<'_> {
    /// Under its archive's present key.
    pub(super) fn index_record(&self, info: &DocumentInfo, record: &Record) -> Result<NewIndex> {
        let (key, peer) = self.directory.key_to_file_with(record.head.archive)?;
        let parties = Parties {
            sender: key.identity(),
            receivers: vec![peer.clone()],
            pairs: vec![key.receiving(&peer.card)],
        };
        let stored = info.manifest.as_ref().and_then(Base64::decode).unwrap_or_default();
        let seal = Envelope::parse(info.id, &stored)
            .map(|it| Base64::new(it.new_seal(key, record.head.key)));
        let marks = |nonce| marks::make_for_holders(key, &record.author(), nonce);
        let index = self.index(info, &record.manifest, false, &parties, marks)?;
        Ok(NewIndex { delete_secret: key.derive.write_token(), seal, ..index })
    }

    /// Of this member's own document, for all the receivers that it has had.
    pub(super) fn index_own(
        &self,
        info: &DocumentInfo,
        opened: &Opened,
        is_received: bool,
        is_before_text: bool,
    ) -> Result<NewIndex> {
        let me = self.me();
        let readers = self.directory.senders().filter(|pin| opened.was_sent_to(me, pin.card()));
        let mut receivers = Vec::from_iter(readers.map(|pin| pin.peer.clone()));
        if receivers.len() < opened.reader_count() {
            return Err(ErrorKind::NotFound.error("it has a receiver whose card is unknown here"));
        }
        receivers.retain(|peer| is_received || !me.is(&peer.card));
        let pairs = Vec::from_iter(receivers.iter().map(|peer| me.sending(&peer.card)));
        let parties = Parties { sender: &me.identity, receivers, pairs };
        let marks = |nonce| marks::make(me, &parties.pairs, nonce);
        let index = self.index(info, &opened.manifest, is_before_text, &parties, marks)?;
        Ok(NewIndex { delete_secret: me.identity.derive.delete_secret(info.id), ..index })
    }

    /// With the token that this directory came with, or not at all: a later one may have ended a key.
    pub(super) fn send_indexes(&self, documents: Vec<NewIndex>) -> Answer<()> {
        let access = &self.directory.access;
        let sent = self.session.routes.reindex(&access.token, &Reindex { documents });
        if sent.as_ref().is_err_and(|failure| failure.code == Some(Code::Unauthorized)) {
            self.session.renew(access)?;
        }
        sent
    }

    /// Without a secret and a seal.
    fn index(
        &self,
        info: &DocumentInfo,
        manifest: &Manifest,
        is_before_text: bool,
        Parties { sender, receivers, pairs }: &Parties,
        marks: impl FnOnce([u8; 16]) -> Marks,
    ) -> Result<NewIndex> {
        let sealed = info.text.as_ref().and_then(Base64::decode).unwrap_or_default();
        let text =
            manifest.open_text(&sealed).map_err(|why| untrusted(info.id, why))?.unwrap_or_default();
        let mut keywords = Vec::from_iter(manifest.keywords.iter().map(String::as_str));
        if is_before_text {
            // Each word was a keyword too.
            let words = Words::of_stored(&text, &manifest.about, &manifest.name);
            let words =
                HashSet::<&str>::from_iter(words.segmented().iter().map(|word| word.as_str()));
            keywords.retain(|keyword| !words.contains(keyword));
        }

        let too_large =
            || ErrorKind::Limit.error("it has too many keywords or words for its receivers");
        let text = Analysed::of(&text).ok_or_else(too_large)?;
        let heading =
            Heading::of(&manifest.name, &manifest.about, &keywords).ok_or_else(too_large)?;
        let mut analyses = [ANALYSIS, 0]
            .into_iter()
            .map(|analysis| (analysis, heading.terms(&text, analysis > 0)));
        let fitting = analyses
            .find(|(_, words)| word_tag_count(words.len(), pairs.len()) <= limits::WORD_TAGS);
        let has_room = (keywords.len() * pairs.len()) as u64 <= self.info.max_slots;
        let (analysis, words) = fitting.filter(|_| has_room).ok_or_else(too_large)?;

        let entries = Entries { slots: keywords, words };
        let (slots, tags) = slots::make(
            sender,
            self.session.params()?,
            Kind::Text,
            &entries,
            receivers,
            pairs,
            &drop,
        );
        let marks =
            Base64::new(marks(self.directory.analysis_key().nonce(rand::random(), analysis)).bytes);
        let (id, cursor) = (info.id, info.cursor.clone());
        Ok(NewIndex {
            id,
            cursor,
            from_trash: false,
            delete_secret: String::new(),
            slots,
            tags,
            marks,
            seal: None,
        })
    }
}
