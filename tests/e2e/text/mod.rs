//! Words, phrases and prefixes.

mod limits;
mod model;
mod moving;
mod showing;
mod vectors;
