//! Words, phrases and prefixes.

mod keywords_only;
mod limits;
mod model;
mod moving;
mod showing;
mod vectors;
