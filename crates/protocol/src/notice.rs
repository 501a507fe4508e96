//! The rekey notice: a letter in which the owner gives the new access to the members who stay.

use crate::{Access, Card, Fields, Letter, Me, Result, Topic};

pub fn write(me: &Me, access: &Access, staying: &[&Card]) -> Result<Vec<u8>> {
    let pairs = staying.iter().map(|card| me.sending(card));
    let letter = Letter::new(me.card.fingerprint, Topic::Rekey, access.to_bytes(), pairs);
    let readers: Vec<_> = staying.iter().map(|card| card.age_recipient()).collect::<Result<_>>()?;
    Ok(letter.encrypt(&readers))
}

/// The access in a notice, if `owner` wrote it for this member.
pub fn read(me: &Me, owner: &Card, notice: &Letter) -> Option<Access> {
    notice.is_for(Topic::Rekey, &me.receiving(owner)).then_some(())?;
    Access::parse(&mut Fields(&notice.content))
}

/// Only the owner can tell.
pub fn is_for(me: &Me, notice: &Letter, member: &Card) -> bool {
    notice.is_for(Topic::Rekey, &me.sending(member))
}
