//! 32 bytes as hex digits in JSON, for `#[serde(with = "hex_field")]`.
//!
//! The `hex` crate branches on each digit, which is slow on random ones and wrong for a key.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};
use zeroize::Zeroizing;

pub(crate) fn serialize<S: Serializer>(bytes: &[u8; 32], to: S) -> Result<S::Ok, S::Error> {
    let mut digits = Zeroizing::new([0; 64]);
    to.serialize_str(base16ct::lower::encode_str(bytes, &mut *digits).expect("they fit"))
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>, T: From<[u8; 32]>>(
    from: D,
) -> Result<T, D::Error> {
    let (digits, mut bytes) = (Zeroizing::<String>::deserialize(from)?, Zeroizing::new([0; 32]));
    match base16ct::mixed::decode(&*digits, &mut *bytes).map(<[u8]>::len) {
        Ok(32) => Ok(T::from(*bytes)),
        _ => Err(D::Error::custom("expected 64 hex digits")),
    }
}

#[cfg(test)]
mod tests {
    use crate::body::Salt;

    #[test]
    fn it_writes_and_takes_what_the_hex_crate_does() {
        let bytes = rand::random();
        let digits = hex::encode(bytes);
        assert_eq!(serde_json::to_value(Salt(bytes)).unwrap(), digits);
        let read =
            |digits: &str| serde_json::from_value(digits.into()).ok().map(|Salt(bytes)| bytes);
        assert_eq!([read(&digits), read(&digits.to_uppercase())], [Some(bytes); 2]);
        for wrong in
            [&digits[1..], &digits[2..], &format!("{digits}00"), &format!("0x{}", &digits[2..])]
        {
            assert_eq!(read(wrong), None);
        }
    }
}
