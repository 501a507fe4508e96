/// Why bytes or arguments were refused. No variant holds any of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An encoding or a keyword has the wrong number of bytes.
    #[error("it is {found} bytes long and must be {expected}")]
    Length {
        /// The right length.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The point at this index does not decode to a point of the curve.
    #[error("point {0} is not the encoding of a curve point")]
    NotOnCurve(usize),
    /// The point at this index is the identity, which would pass Test with anything.
    #[error("point {0} is the identity")]
    Identity(usize),
    /// The point at this index is outside the group of prime order.
    #[error("point {0} is outside the prime-order subgroup")]
    OutsideSubgroup(usize),
    /// A scalar is not below the group order.
    #[error("a scalar is not reduced")]
    Scalar,
    /// The encoding starts with a format version that this release does not know.
    #[error("format version {0} is unknown to this release")]
    Version(u8),
    /// α is out of range.
    #[error("the keyword length must be a multiple of 8 bits from 8 to 1024")]
    KeywordBits,
    /// The proof does not fit the key, the parameters or the context.
    #[error("the proof of knowledge of the key does not verify")]
    KeyProof,
}
