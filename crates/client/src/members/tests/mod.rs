//! The rules of trust, as tables.

mod names;
mod owners;
mod scene;
mod standing;
