//! The server through its REST interface.

mod batches;
mod cursors;
mod effort;
mod limits;
mod model;
mod pages;
mod refusals;
mod vectors;
