//! The three ways into a collection: create it, join it, or restore a backup.

use std::fs;
use std::sync::Arc;

use baeks_api::position_of;
use baeks_protocol::card::{check_name, check_new_name};
use baeks_protocol::keyword::normalise;
use baeks_protocol::{Access, Card, Identity, KEYWORD_BITS, key_file, random_secret};
use baeks_scheme::{OsCoins, Params, setup};
use zeroize::Zeroizing;

use super::{CURRENT_FILE, Home, IDENTITY_FILE, check_label};
use crate::documents::name_for_windows;
use crate::event::Events;
use crate::remote::{Admin, Routes, check_params, note_valid, present_access};
use crate::storage::{
    Backup, EarlierIdentity, Folder, Membership, StoredTrust, Vault, cannot_use, vault, whole_file,
};
use crate::{Collection, ErrorKind, Id, Index, Invite, Kind, Remedy, Result, Transport, message};

/// Who is about to become a member, and how their keys are kept.
#[derive(Clone)]
#[non_exhaustive]
pub struct NewMember {
    /// What the other members see. It is unique in the collection, ignoring case.
    pub name: String,
    /// What this home calls the collection. Without it, the first eight digits of its id.
    pub label: Option<String>,
    /// Encrypts the key file.
    pub passphrase: Option<Zeroizing<String>>,
    /// How to reach the server.
    pub transport: Transport,
    previous: Option<Backup>,
    events: Events,
}

impl NewMember {
    /// With no label, no passphrase and the default transport.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            label: None,
            passphrase: None,
            transport: Transport::default(),
            previous: None,
            events: Events::default(),
        }
    }

    /// Gives up if `is_cancelled` says so after the slow part, when nothing has been stored yet.
    #[doc(hidden)]
    pub fn cancel_when(&mut self, is_cancelled: impl Fn() -> bool + Send + Sync + 'static) {
        self.events.cancel_when(Arc::new(is_cancelled));
    }

    /// Has the new member find and open all that the member of a [`Collection::backup`] could. That
    /// is for when an owner has [replaced](Collection::replace_member) the old key.
    ///
    /// The backup's passphrase encrypts the new key file, which holds the old key too, unless this
    /// member has a passphrase of its own.
    pub fn succeed(&mut self, backup: &[u8], passphrase: Option<&str>) -> Result<()> {
        self.previous = Some(key_file::read_backup(backup, passphrase)?);
        self.passphrase = self.passphrase.take().or(passphrase.map(|text| text.to_owned().into()));
        Ok(())
    }
}

impl Home {
    /// Runs Setup here, wipes its scalars, creates the collection on `server` and joins it as its
    /// owner. It takes a few seconds.
    pub fn create(
        &self,
        server: &str,
        admin_token: &str,
        index: Index,
        member: &NewMember,
    ) -> Result<Collection> {
        self.create_as(server, admin_token, index.into(), member)
    }

    /// [`Self::create`], for any kind of collection.
    pub fn create_as(
        &self,
        server: &str,
        admin_token: &str,
        index: Kind,
        member: &NewMember,
    ) -> Result<Collection> {
        let params = || setup(KEYWORD_BITS, &mut OsCoins).expect("256 bits are allowed");
        self.create_with(server, admin_token, index, member, params)
    }

    /// [`Self::create_as`] without its own Setup, which is most of its time.
    #[doc(hidden)]
    pub fn create_with(
        &self,
        server: &str,
        admin_token: &str,
        index: Kind,
        member: &NewMember,
        params: impl FnOnce() -> Params,
    ) -> Result<Collection> {
        let name = check_new_name(&member.name)?;
        if let Some(label) = &member.label {
            self.free_label(Some(label), Id([0; 16]))?;
        }
        let admin = Admin::new(server, &member.transport, admin_token)?;
        let params = params();
        member.events.go_on()?;
        note_valid(&params);
        let created = admin.create(&params.to_bytes(), index)?;

        let identity = Identity::new(random_secret(), created.id, params.fingerprint());
        let card = Card::new(name, &identity, &params);
        let invite = Invite {
            server: admin.server().into(),
            collection: created.id,
            index,
            params: params.fingerprint(),
            owner: card.fingerprint,
            access: Access {
                epoch: 0,
                token: created.member_token.into(),
                secret: random_secret(),
            },
            named: None,
        };
        let membership = Membership::new(invite, &card, Some(created.owner_token.into()));
        let enrolled =
            self.enrol(member, &identity, Membership { joined_at: Some(0), ..membership }, params);
        // Unless the keys were kept, nobody could ever use it.
        if enrolled.as_ref().is_err_and(|error| error.kind() != ErrorKind::Unavailable) {
            let _ = admin.delete(created.id);
        }
        enrolled
    }

    /// Checks the collection against the invite, makes new keys and publishes their card. A named
    /// invite is for its [name](Invite::name) alone.
    pub fn join(&self, invite: &Invite, member: &NewMember) -> Result<Collection> {
        let name = invite
            .name()
            .map_or_else(|| check_new_name(&member.name), |_| check_name(&member.name))?;
        if let Some(invited) = invite.name().filter(|invited| normalise(invited) != normalise(name))
        {
            return Err(ErrorKind::Input.error(format!(
                "the invite is for \"{invited}\"; join under that name, or ask for another"
            )));
        }
        self.free_label(member.label.as_deref(), invite.collection)?;
        let routes =
            Routes::new(&invite.server, &member.transport, invite.collection, Events::default())?;
        let invite = &Invite { access: present_access(&routes, invite)?, ..invite.clone() };
        let params = routes.params(invite.member_token())?;
        let params = check_params(&params, &invite.params)?;
        let joined_at = position_of(&routes.changes(invite.member_token(), None)?.cursor);
        member.events.go_on()?;

        let identity = Identity::new(random_secret(), invite.collection, invite.params);
        let card = Card::new(name, &identity, &params);
        let membership = Membership { joined_at, ..Membership::new(invite.clone(), &card, None) };
        self.enrol(member, &identity, membership, params)
    }

    /// Makes the member of a [`Collection::backup`] in this home, without any request. A passphrase
    /// both opens the backup and encrypts the new key file.
    pub fn restore(
        &self,
        backup: &[u8],
        passphrase: Option<&str>,
        label: Option<&str>,
    ) -> Result<Collection> {
        let collection =
            self.install(key_file::read_backup(backup, passphrase)?, passphrase, label)?;
        self.make_current(collection.label())?;
        Ok(collection)
    }

    fn enrol(
        &self,
        member: &NewMember,
        identity: &Identity,
        mut membership: Membership,
        params: Params,
    ) -> Result<Collection> {
        membership.transport = member.transport.clone();
        let mut trust = StoredTrust { owner_knows_of_confirming: true, ..StoredTrust::default() };
        let mut earlier = Vec::new();
        if let Some(Backup { seed, membership: old, pins, trust: old_trust, earlier: older }) =
            member.previous.clone()
        {
            if old.invite.collection != membership.invite.collection {
                return Err(ErrorKind::Input
                    .error("that backup is of another collection; give the one for this invite"));
            }
            // What the old key left unread stays so.
            membership.joined_at = old.joined_at.or(membership.joined_at);
            earlier = [vec![EarlierIdentity { seed, card: old.card }], older].concat();
            // Some of these may have been purged since, and the old key could still verify them.
            trust = StoredTrust { former: [pins, old_trust.former].concat(), ..old_trust };
        }
        let keys = Backup {
            seed: identity.derive.seed.clone(),
            membership,
            pins: Vec::new(),
            trust,
            earlier,
        };
        // The keys are on disk before their card is public, so a crash cannot use up the name.
        let collection = self.install(
            keys,
            member.passphrase.as_deref().map(String::as_str),
            member.label.as_deref(),
        )?;
        // All that can fail on this machine comes first too, so that no failure is reported of a join that happened.
        let was_current = fs::read(self.dir.join(CURRENT_FILE));
        match self.make_current(collection.label()).and_then(|()| collection.introduce(params)) {
            Ok(()) => Ok(collection),
            // The card may have arrived. If not, the next command publishes it.
            Err(error) if error.kind() == ErrorKind::Unavailable => Err(error
                .kind()
                .error(message!(error, ", then ", Remedy::ListMembers, " to finish joining"))),
            Err(error) => {
                let _ = fs::remove_dir_all(self.collections().join(collection.label()));
                let _ = was_current
                    .map(|current| vault::replace(&self.dir.join(CURRENT_FILE), &current));
                Err(error)
            }
        }
    }

    /// Makes the collection's folder whole, or not at all.
    fn install(
        &self,
        keys: Backup,
        passphrase: Option<&str>,
        label: Option<&str>,
    ) -> Result<Collection> {
        let Backup { seed, membership, .. } = &keys;
        let label = self.free_label(label, membership.invite.collection)?;
        let (parent, dir) = (self.collections(), self.collections().join(&label));
        let folder = Folder::new(
            Vault::new(dir.clone(), seed),
            &label,
            membership.clone(),
            keys.earlier.clone(),
        );
        let collection = Collection::new(seed.clone(), folder)?;

        let draft = vault::create_private_dir(&parent).and_then(|()| tempfile::tempdir_in(&parent));
        let draft = draft.map_err(|error| cannot_use(&parent, error))?;
        let vault = Vault::new(draft.path().join("keys"), seed);
        vault::replace(
            &vault.dir.join(IDENTITY_FILE),
            key_file::write_identity(seed, passphrase).as_bytes(),
        )?;
        keys.write_to(&vault)?;
        // Renaming never replaces a folder that holds anything.
        let moved = whole_file::patiently(|| fs::rename(&vault.dir, &dir))
            .and_then(|()| vault::sync_dir(&parent));
        moved.map_err(|error| cannot_use(&dir, error))?;
        Ok(collection)
    }

    fn free_label(&self, label: Option<&str>, collection: Id) -> Result<String> {
        let label = label.map_or_else(|| format!("{collection:.8}"), str::to_owned);
        check_label(&label)?;
        if cfg!(windows) && name_for_windows(&label) != label {
            return Err(ErrorKind::Input.error(format!(
                "Windows keeps the name \"{label}\" for a device; choose another label"
            )));
        }
        // The disk decides, since it may ignore case.
        if self.labels()?.contains(&label) || self.collections().join(&label).exists() {
            let home = self.dir.display();
            return Err(ErrorKind::Taken.error(message!(
                "{home} already has keys for the collection \"{label}\", and they are never \
                 overwritten; for a second identity, ",
                Remedy::ChooseLabel
            )));
        }
        Ok(label)
    }
}
