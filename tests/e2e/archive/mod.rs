//! Living with an archive: reading it, correcting it, and changes of people.

mod editing;
mod mending;
mod owners;
mod trash;
mod week;
