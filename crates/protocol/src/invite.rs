//! Invites.

use std::fmt;
use std::str::FromStr;

use baeks_api::KINDS;
use zeroize::Zeroizing;

use crate::card::check_name;
use crate::error::{Error, ErrorKind};
use crate::text::{from_line, to_line};
use crate::{Fields, Secret, derive, random_secret};
use crate::{Fingerprint, Id, Kind};

/// Added to the first byte, so that a client without named invites asks to be upgraded.
const NAMED: u8 = 0x80;

/// All that it takes to join a collection. It is a secret: pass it on as you would a password.
///
/// `to_string` gives its one line, and `parse` reads it back.
#[derive(Clone)]
pub struct Invite {
    #[doc(hidden)]
    pub server: String,
    #[doc(hidden)]
    pub collection: Id,
    #[doc(hidden)]
    pub index: Kind,
    #[doc(hidden)]
    pub params: [u8; 32],
    #[doc(hidden)]
    pub owner: Fingerprint,
    #[doc(hidden)]
    pub access: Access,
    #[doc(hidden)]
    pub named: Option<Named>,
}

/// What a named invite has beyond the open one.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    /// Of the one-time key that signs the joiner's card.
    pub seed: Secret,
}

impl Named {
    fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new([&self.seed[..], &[self.name.len() as u8], self.name.as_bytes()].concat())
    }

    fn parse(fields: &mut Fields) -> Option<Self> {
        let (seed, name) = (fields.array()?.into(), str::from_utf8(fields.counted::<1>()?).ok()?);
        (check_name(name).ok()? == name).then(|| Self { name: name.into(), seed })
    }
}

/// The part of an invite that changes with each epoch.
#[derive(Clone)]
pub struct Access {
    /// How often it has changed. It only ever goes up, so that an old notice cannot be replayed.
    pub epoch: u32,
    pub token: Zeroizing<String>,
    /// Seals the cards. The server never sees it.
    pub secret: Secret,
}

impl Access {
    /// A new token and a new secret.
    pub fn generate(epoch: u32) -> Self {
        Self { epoch, token: hex::encode(random_secret()).into(), secret: random_secret() }
    }

    /// The access of a later epoch that locks nobody out. It keeps the secret, and whoever has that
    /// can derive its token, so invites stay good.
    pub fn continued(&self, collection: Id, epoch: u32) -> Self {
        let token = hex::encode(derive::continued_token(&self.secret, collection, epoch)).into();
        Self { epoch, token, secret: self.secret.clone() }
    }

    pub fn is_continued(&self, collection: Id) -> bool {
        self.token == self.continued(collection, self.epoch).token
    }

    pub(crate) fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let token_len = (self.token.len() as u16).to_be_bytes();
        Zeroizing::new(
            [&self.epoch.to_be_bytes()[..], &*self.secret, &token_len, self.token.as_bytes()]
                .concat(),
        )
    }

    pub(crate) fn parse(fields: &mut Fields) -> Option<Self> {
        Some(Self {
            epoch: u32::from_be_bytes(fields.array()?),
            secret: fields.array()?.into(),
            token: str::from_utf8(fields.counted::<2>()?).ok()?.to_owned().into(),
        })
    }
}

impl Invite {
    /// The token for the REST interface, which all members share.
    pub fn member_token(&self) -> &str {
        &self.access.token
    }

    /// Whom the owner made it for, if it is a named invite.
    pub fn name(&self) -> Option<&str> {
        self.named.as_ref().map(|named| named.name.as_str())
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let [kind] = fields.array()?;
        Some(Self {
            index: *KINDS.get(usize::from(kind & !NAMED))?,
            collection: Id(fields.array()?),
            params: fields.array()?,
            owner: Fingerprint(fields.array()?),
            access: Access::parse(&mut fields)?,
            named: if kind & NAMED == 0 { None } else { Some(Named::parse(&mut fields)?) },
            server: str::from_utf8(fields.0).ok()?.into(),
        })
    }
}

impl fmt::Display for Invite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = [self.index as u8 | self.named.as_ref().map_or(0, |_| NAMED)];
        let named = self.named.as_ref().map(Named::to_bytes).unwrap_or_default();
        let access = self.access.to_bytes();
        let parts = [
            &kind[..],
            &self.collection.0,
            &self.params,
            &self.owner.0,
            &access,
            &named,
            self.server.as_bytes(),
        ];
        f.write_str(&to_line("invite", &Zeroizing::new(parts.concat())))
    }
}

impl FromStr for Invite {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let invite = from_line("invite", text)
            .and_then(|bytes| Self::parse(&bytes).ok_or("is of a newer format; upgrade baeks"));
        invite.map_err(|why| ErrorKind::Input.error(format!("the invite {why}")))
    }
}

impl fmt::Debug for Invite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Invite").field("collection", &self.collection).finish_non_exhaustive()
    }
}

/// Stores an invite as its line, without making serde part of its public interface.
pub mod as_text {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{Invite, Zeroizing};

    pub fn serialize<S: Serializer>(invite: &Invite, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(invite)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Invite, D::Error> {
        Zeroizing::<String>::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
