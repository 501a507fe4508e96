//! The rules of trust, as tables.

mod archives;
mod names;
mod owners;
pub(crate) mod scene;
mod standing;
