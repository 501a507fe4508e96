//! The server through its REST interface.

mod cursors;
mod effort;
mod limits;
mod model;
mod refusals;
mod vectors;
