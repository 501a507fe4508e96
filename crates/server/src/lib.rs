//! The baeks server and its scan worker.
//!
//! Internal to baeks: the command line and the REST interface are stable, these Rust names are not.

mod admin_token;
mod app;
mod body_store;
mod cap;
mod compute;
mod embedded;
mod error;
mod listener;
mod queue;
mod routes;
mod search;
mod settings;
mod start;
mod store;
mod telemetry;
mod token;

pub use embedded::Embedded;
pub use error::StartError;
pub use settings::{ServeSettings, WorkerSettings};
pub use start::{serve, work};
pub use store::Holding;
