//! A card as the directory lists it.

use baeks_api::{Base64, NewCard, SealedCard};

use crate::voucher::Voucher;
use crate::{Access, Card, Id, derive, sealed};

pub struct Listed {
    pub card: Card,
    /// "Removed", as whoever sealed the entry says. Only the roster's word is signed.
    pub is_flagged: bool,
    /// It stands apart from its name, which a new key may hold.
    pub is_retired: bool,
    pub voucher: Option<Voucher>,
}

impl Listed {
    pub fn seal(&self, access: &Access, collection: Id) -> NewCard {
        let key = derive::card_key(&access.secret, collection);
        let handle = handle(&self.card, self.is_retired, access, collection);
        let plain = [&[u8::from(self.is_flagged)], self.card.as_bytes()].concat();
        let seal = |place: &[u8], plain: &[u8]| Base64::new(sealed::seal(&key, place, plain));
        let voucher = self.voucher.as_ref().map(|voucher| seal(b"voucher", &voucher.to_bytes()));
        NewCard { handle, sealed: seal(&handle.0, &plain), voucher }
    }

    /// A voucher that is not this card's is left out. The card's own keys are not yet verified.
    pub fn open(
        entry: &SealedCard,
        voucher: Option<&Base64>,
        access: &Access,
        collection: Id,
    ) -> Option<Self> {
        let key = derive::card_key(&access.secret, collection);
        let open = |place: &[u8], sealed: &Base64| sealed::open(&key, place, &sealed.decode()?);
        let plain = open(&entry.handle.0, &entry.sealed)?;
        let (&flag, card) = plain.split_first()?;
        let card = Card::parse(card)?;
        let voucher = voucher.and_then(|sealed| open(b"voucher", sealed));
        let voucher =
            voucher.and_then(|bytes| Voucher::verify(&bytes, collection, &card.fingerprint));
        // Under another handle, a member could slip a second card for a name past the server.
        let is_retired = [false, true]
            .into_iter()
            .find(|&is_retired| handle(&card, is_retired, access, collection) == entry.handle)?;
        Some(Self { card, is_flagged: flag != 0, is_retired, voucher })
    }
}

/// No name has a comma.
fn handle(card: &Card, is_retired: bool, access: &Access, collection: Id) -> Id {
    let place = if is_retired {
        format!(",{}", hex::encode(card.fingerprint.0))
    } else {
        card.normalised_name.clone()
    };
    derive::card_handle(&access.secret, collection, &place)
}
