//! The rules of trust, as tables.

mod names;
mod owners;
pub(crate) mod scene;
mod standing;
