//! Holds every path to the plain Test.

mod chosen;
mod common;
mod differential;
mod vectors;
