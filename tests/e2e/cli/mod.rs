//! The program as its users run it.

mod bad_gateway;
mod first_run;
mod hostile;
mod import;
mod keys;
mod members;
mod owning;
mod privacy;
mod searching;
mod sharing;
mod socks;
mod upgrade;
