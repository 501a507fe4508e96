//! On whose word each member was confirmed.

use std::collections::{BTreeMap, BTreeSet};

use super::Change;
use crate::Fingerprint;
use crate::keyword::normalise;
use crate::voucher::InviteKey;

#[derive(Clone, Default)]
pub(super) struct Sponsors {
    /// Who first signed each named invite. Another owner may sign it again, after a new epoch.
    inviters: BTreeMap<InviteKey, Fingerprint>,
    /// Each member with the two owners that one confirmation rests on. The inviter chose the person,
    /// and only the signer's client has checked that this card came by that invite.
    confirmations: Vec<(Fingerprint, [Fingerprint; 2])>,
}

impl Sponsors {
    /// `invites` are the unused ones before the change.
    pub(super) fn note(
        &mut self,
        signer: Fingerprint,
        change: &Change,
        invites: &BTreeMap<String, (String, InviteKey)>,
    ) {
        match change {
            Change::Invite { key, .. } => _ = self.inviters.entry(*key).or_insert(signer),
            Change::Confirm { name, fingerprint, invited } => {
                let invite = invites.get(&normalise(name)).filter(|_| *invited);
                let inviter = invite.and_then(|(_, key)| self.inviters.get(key)).unwrap_or(&signer);
                self.confirmations.push((*fingerprint, [*inviter, signer]));
            }
            _ => {}
        }
    }

    /// The `backed`, and all to whom a chain of present owners leads from them.
    pub(super) fn backed_by(
        &self,
        mut backed: BTreeSet<Fingerprint>,
        is_owner: impl Fn(Fingerprint) -> bool,
    ) -> BTreeSet<Fingerprint> {
        loop {
            let before = backed.len();
            for (member, sponsors) in &self.confirmations {
                if sponsors.iter().all(|&sponsor| backed.contains(&sponsor) && is_owner(sponsor)) {
                    backed.insert(*member);
                }
            }
            if backed.len() == before {
                return backed;
            }
        }
    }
}
