//! What the baeks server and client share: wire types, limits, error codes and the tag formula.
//!
//! Internal to baeks: the REST interface is stable, these Rust names are not. Use `baeks-client`.

mod archives;
mod bodies;
mod collections;
mod damage;
mod documents;
mod expr;
mod labels;
pub mod limits;
pub mod marks;
mod problem;
mod search;
pub mod tags;
mod text;
mod trash;

pub use archives::*;
pub use bodies::*;
pub use collections::*;
pub use damage::*;
pub use documents::*;
pub use expr::Expr;
pub use labels::*;
pub use problem::{Code, Problem};
pub use search::*;
pub use text::{Base64, Id, NotAnId};
pub use trash::*;

/// Declares JSON bodies, with their OpenAPI schemas where the server wants them.
macro_rules! wire {
    ($($item:item)+) => {$(
        #[derive(Clone, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        $item
    )+};
}
pub(crate) use wire;
