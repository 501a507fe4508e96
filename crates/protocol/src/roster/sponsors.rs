//! On whose word each member was confirmed.

use std::collections::{BTreeMap, BTreeSet};

use super::Change;
use crate::Fingerprint;
use crate::keyword::normalise;
use crate::voucher::InviteKey;

#[derive(Clone, Default)]
pub(super) struct Sponsors {
    /// The owner who needs nobody's word: the creator, and then whoever removed that owner.
    root: Option<Fingerprint>,
    /// Who first signed each named invite. Another owner may sign it again, after a new epoch.
    inviters: BTreeMap<InviteKey, Fingerprint>,
    /// The members whom each owner has invited or confirmed.
    sponsored: BTreeMap<Fingerprint, BTreeSet<Fingerprint>>,
}

impl Sponsors {
    pub(super) fn new(creator: Fingerprint) -> Self {
        Self { root: Some(creator), ..Self::default() }
    }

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
                // Any owner's client confirms a used invite unasked, so that is the inviter's word.
                let invite = invites.get(&normalise(name)).filter(|_| *invited);
                let sponsor = invite.and_then(|(_, key)| self.inviters.get(key)).unwrap_or(&signer);
                self.sponsored.entry(*sponsor).or_default().insert(*fingerprint);
            }
            Change::Remove(member)
            | Change::Purge(member)
            | Change::Retire { fingerprint: member, .. }
                if self.root == Some(*member) =>
            {
                self.root = Some(signer);
            }
            _ => {}
        }
    }

    /// Those to whom a chain of present owners leads, from the root or from `me`.
    pub(super) fn backed(
        &self,
        me: Fingerprint,
        is_owner: impl Fn(Fingerprint) -> bool,
    ) -> BTreeSet<Fingerprint> {
        let (mut backed, mut next) =
            (BTreeSet::new(), Vec::from_iter(self.root.into_iter().chain([me])));
        while let Some(member) = next.pop() {
            if backed.insert(member) && is_owner(member) {
                next.extend(self.sponsored.get(&member).into_iter().flatten());
            }
        }
        backed
    }
}
