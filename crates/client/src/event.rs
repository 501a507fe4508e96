/// What a [`Collection`](crate::Collection) reports while it works.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// Something was skipped or is amiss, and the work goes on. The text is safe to print.
    Warning(String),
    /// Long work has come this far.
    Progress {
        /// Which work.
        work: Work,
        /// How much is done.
        done: u64,
        /// How much there is in all.
        total: u64,
    },
    /// A watch has begun: it reports every match that is uploaded from now on.
    Watching,
}

/// The kinds of long work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Work {
    /// Making slots, counted in slots.
    Encrypting,
    /// Sending a body, counted in bytes.
    Uploading,
    /// Fetching a body, counted in bytes.
    Downloading,
    /// The server's search, counted in slots.
    Searching,
}
