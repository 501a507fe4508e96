//! What keeps a child within its memory, and ends it with the programs that it started.
//! The parent keeps the time, in [`crate::pipe`].

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use unix::{Family, command, confine_program, confine_self};
#[cfg(windows)]
pub(crate) use windows::{Family, command, confine_program, confine_self};
