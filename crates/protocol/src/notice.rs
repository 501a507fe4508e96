//! The rekey notice: a letter in which an owner gives the new access to the members who stay.

use std::io::Read;

use zeroize::Zeroizing;

use crate::age_file::Purpose;
use crate::{Access, Card, Fields, Letter, Me, Result, Topic, age_file};

pub struct Notice {
    pub access: Access,
    /// For an owner: the present one, and then those that a restored server may still have.
    pub owner_tokens: Vec<Zeroizing<String>>,
    /// A version 2 client wrote them into a file without a purpose. Any member could send that file
    /// to an owner as a body, and so may have them.
    pub exposes_owner_tokens: bool,
}

/// `owners` are those who get the owner tokens too.
pub fn write(
    me: &Me,
    access: &Access,
    staying: &[&Card],
    owner_tokens: &[Zeroizing<String>],
    owners: &[&Card],
) -> Result<Vec<u8>> {
    let recipients =
        |cards: &[&Card]| cards.iter().map(|card| card.age_recipient()).collect::<Result<Vec<_>>>();
    let mut content = access.to_bytes();
    if !owners.is_empty() {
        let lines = Zeroizing::new(
            Vec::from_iter(owner_tokens.iter().map(|token| token.as_str())).join("\n"),
        );
        age_file::encrypt(
            &recipients(owners)?,
            Purpose::OwnerTokens,
            lines.as_bytes(),
            &mut *content,
        )
        .expect("there is a reader, and no I/O");
    }
    let pairs = staying.iter().map(|card| me.sending(card));
    Ok(Letter::new(me.card.fingerprint, Topic::Rekey, content, pairs)
        .encrypt(&recipients(staying)?))
}

/// What a letter says. It counts only if it [`is_from`] an owner.
pub fn read(me: &Me, letter: &Letter) -> Option<Notice> {
    let mut fields = Fields(&letter.content);
    let access = Access::parse(&mut fields)?;
    let (mut lines, mut exposes_owner_tokens) = (Zeroizing::new(String::new()), false);
    if let Some((mut plain, stated)) = age_file::decrypt(&me.identity.age, fields.0) {
        plain.read_to_string(&mut lines).ok()?;
        // Owners pass these lines on, so the author must not be able to put another's body here.
        exposes_owner_tokens = stated.is_missing() && lines.lines().all(looks_like_a_token);
        (exposes_owner_tokens || stated.is(Purpose::OwnerTokens)).then_some(())?;
    }
    let owner_tokens = lines.lines().map(|token| token.to_owned().into()).collect();
    Some(Notice { access, owner_tokens, exposes_owner_tokens })
}

fn looks_like_a_token(line: &str) -> bool {
    line.len() == 64 && line.bytes().all(|digit| digit.is_ascii_hexdigit())
}

pub fn is_from(me: &Me, letter: &Letter, author: &Card) -> bool {
    letter.is_for(Topic::Rekey, &me.receiving(author))
}

/// Only its author can tell.
pub fn is_for(me: &Me, letter: &Letter, member: &Card) -> bool {
    letter.is_for(Topic::Rekey, &me.sending(member))
}
