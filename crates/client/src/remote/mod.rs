//! The way to the server: its routes, and the renewal of tokens. Nothing else reaches HTTP.

mod admin;
mod http;
mod notices;
mod params;
mod routes;
mod session;

pub use admin::Admin;
pub use http::Transport;
pub(crate) use http::{Failure, pipe};
pub(crate) use params::{Parameters, check_params, note_valid};
pub(crate) use routes::{Answer, Listing, MemberRoutes, Routes, SearchLines};
pub(crate) use session::{Session, present_access};
