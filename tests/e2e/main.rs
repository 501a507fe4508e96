//! End to end, through the real binary, on both stores.
//!
//! The Postgres and NATS cases are ignored unless asked for: `scripts/test` runs them all.

#[macro_use]
mod support;

mod archive;
mod bodies;
mod cli;
mod faults;
mod files;
mod labels;
mod rest;
mod screens;
mod store;
mod teams;
mod text;
mod trust;
mod watching;
