//! What makes a member, as it stands in the home folder and in a backup.

use baeks_api::Base64;
use baeks_protocol::notice::Notice;
use baeks_protocol::voucher::Voucher;
use baeks_protocol::{Access, Card, Secret};
use serde::{Deserialize, Serialize};

use super::stored_trust::{StoredPin, StoredTrust};
use crate::trust::{Token, Tokens};
use crate::{Fingerprint, Invite, Transport};

/// What a member knows of its collection, besides the seed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Membership {
    /// With the latest token and secret.
    #[serde(with = "baeks_protocol::invite::as_text")]
    pub invite: Invite,
    pub transport: Transport,
    /// This member's own card.
    pub card: Base64,
    /// From the named invite that this member joined with.
    pub voucher: Option<Base64>,
    /// The history's last position when this member joined. Versions 1 and 2 did not note it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub joined_at: Option<u64>,
    #[serde(flatten)]
    pub tokens: Tokens,
}

impl Membership {
    /// A named invite's one-time key signs the card, and is not kept.
    pub(crate) fn new(mut invite: Invite, card: &Card, owner_token: Option<Token>) -> Self {
        let voucher = invite.named.take().map(|named| {
            Base64::new(Voucher::sign(&named.seed, invite.collection, &card.fingerprint).to_bytes())
        });
        Self {
            invite,
            transport: Transport::default(),
            card: Base64::new(card.as_bytes()),
            voucher,
            joined_at: None,
            tokens: Tokens::new(owner_token),
        }
    }

    pub(crate) fn take_notice(&mut self, notice: Notice, author: Fingerprint) {
        self.tokens.take_notice(&mut self.invite.access, notice, Some(author));
    }

    /// Takes a later access that came without a notice.
    pub(crate) fn continue_to(&mut self, access: Access) {
        let notice = Notice { access, owner_tokens: Vec::new(), exposes_owner_tokens: false };
        self.tokens.take_notice(&mut self.invite.access, notice, None);
    }
}

/// An identity that this one has replaced. It has a file of its own, because version 1 would drop
/// it from a file that it knows.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct EarlierIdentity {
    pub seed: Secret,
    pub card: Base64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Backup {
    pub seed: Secret,
    pub membership: Membership,
    pub pins: Vec<StoredPin>,
    #[serde(default)]
    pub trust: StoredTrust,
    #[serde(default)]
    pub earlier: Vec<EarlierIdentity>,
}
