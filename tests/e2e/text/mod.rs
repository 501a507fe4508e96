//! Words, phrases and prefixes.

mod best;
mod filing;
mod keywords_only;
pub(crate) mod language;
mod limits;
mod model;
mod moving;
mod showing;
mod vectors;
mod word_tags;
