//! Bytes as they stand in JSON and in paths.

use std::fmt;
use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::PAD;

/// Manifests and bodies pass through it, so it uses the CPU's vectors where the library can.
fn standard() -> impl Engine {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    return base64::engine::Simd::standard(PAD);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, PAD)
}

crate::wire! {
    /// Bytes in standard base64.
    #[cfg_attr(feature = "openapi", schema(format = Byte))]
    pub struct Base64(String);
}

impl Base64 {
    /// Encodes `bytes`.
    pub fn new(bytes: impl AsRef<[u8]>) -> Self {
        Self(standard().encode(bytes))
    }

    /// Decodes. This is apart from parsing the JSON so that a refusal can name the field.
    pub fn decode(&self) -> Option<Vec<u8>> {
        standard().decode(&self.0).ok()
    }

    /// The encoded text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// About how many bytes it holds.
    pub fn decoded_len(&self) -> usize {
        self.0.len() / 4 * 3
    }
}

/// Sixteen bytes that name a collection, a document or a card, written as 32 hex digits.
#[derive(
    Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(into = "String", try_from = "String")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(value_type = String, pattern = "^[0-9a-fA-F]{32}$"))]
pub struct Id(pub [u8; 16]);

/// The text is not an [`Id`].
#[derive(Debug, thiserror::Error)]
#[error("an id is 32 hex digits")]
pub struct NotAnId;

impl FromStr for Id {
    type Err = NotAnId;

    fn from_str(text: &str) -> Result<Self, NotAnId> {
        hex::FromHex::from_hex(text).map(Self).map_err(|_| NotAnId)
    }
}

impl TryFrom<String> for Id {
    type Error = NotAnId;

    fn try_from(text: String) -> Result<Self, NotAnId> {
        text.parse()
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
