//! The tokens that a member holds beside the present access, and how a notice changes them.

use baeks_protocol::Access;
use baeks_protocol::notice::Notice;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Directory;
use crate::{ErrorKind, Fingerprint, Result};

const MOST_KEPT: usize = 100;
/// How far a notice that nobody has verified may push this owner's next epoch.
const MOST_EPOCHS_AHEAD: u32 = 1000;

pub(crate) type Token = Zeroizing<String>;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Tokens {
    pub owner_token: Option<Token>,
    /// The latest first. A server that was restored from a backup may know only one of these.
    earlier_owner_tokens: Vec<Token>,
    /// The same for the member token.
    pub earlier_tokens: Vec<Token>,
    /// Those that this owner has replaced, until the server has been seen to refuse them.
    pub doubtful_tokens: Vec<Token>,
    last_epoch_signed: u32,
    /// This owner has given a restored server its token back, and has not rekeyed since.
    pub has_met_restore: bool,
    /// The directory's `owner_version` when its notice was last seen to keep the owner token secret.
    pub notice_checked_at: Option<u64>,
    /// The owner whose notice gave the present access. The access in an invite has none.
    pub access_from: Option<Fingerprint>,
}

impl Tokens {
    pub(crate) fn new(owner_token: Option<Token>) -> Self {
        Self { owner_token, ..Self::default() }
    }

    /// The present one first.
    pub(crate) fn owner_tokens(&self) -> Vec<Token> {
        self.owner_token.iter().chain(&self.earlier_owner_tokens).cloned().collect()
    }

    /// Takes what is new in a verified notice. An old notice changes nothing.
    pub(crate) fn take_notice(
        &mut self,
        access: &mut Access,
        notice: Notice,
        author: Option<Fingerprint>,
    ) {
        let is_later = notice.access.epoch > access.epoch;
        // A promotion brings the owner token without a new epoch. Every change of it has one.
        let is_promotion = notice.access.epoch == access.epoch && self.owner_token.is_none();
        if is_later || is_promotion {
            self.put_first(notice.owner_tokens);
        }
        if is_later {
            self.earlier_tokens.insert(0, std::mem::replace(access, notice.access).token);
            self.earlier_tokens.truncate(MOST_KEPT);
            self.access_from = author;
        }
    }

    fn put_first(&mut self, mut owner_tokens: Vec<Token>) {
        let mut others = self.owner_tokens();
        others.retain(|token| !owner_tokens.contains(token));
        owner_tokens.extend(others);
        let mut kept = owner_tokens.into_iter().take(MOST_KEPT);
        self.owner_token = kept.next();
        self.earlier_owner_tokens = kept.collect();
    }

    /// An epoch that this owner has never signed. A server keeps what it has refused, too: if two
    /// rosters had one epoch, it could show the one without a removal beside the other's token.
    pub(crate) fn reserve_epoch(&mut self, directory: &Directory) -> Result<u32> {
        let state = directory.roster.state();
        let last = self.last_epoch_signed.max(state.epoch.unwrap_or(0)).max(directory.access.epoch);
        if last >= state.highest_next_epoch() {
            return Err(ErrorKind::Limit.error(
                "an owner has used up the collection's epochs, so it cannot be rekeyed; create a new collection",
            ));
        }
        self.last_epoch_signed = last + 1;
        Ok(self.last_epoch_signed)
    }

    /// Has the next epoch pass one that another owner claims to have begun.
    pub(crate) fn skip_past_epoch(&mut self, claimed: u32, present: u32) {
        let believed = claimed.min(present.saturating_add(MOST_EPOCHS_AHEAD));
        self.last_epoch_signed = self.last_epoch_signed.max(believed);
    }
}
