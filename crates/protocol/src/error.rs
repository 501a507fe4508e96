use crate::Message;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. It displays as one line that names the cause and the remedy, is safe to print
/// on a terminal, and never holds a secret or a keyword.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Message,
}

/// The kinds of [`Error`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or an input file cannot be used.
    Input,
    /// A limit or the quota would be passed.
    Limit,
    /// No such member, document or collection.
    NotFound,
    /// The name, label or id is in use.
    Taken,
    /// The server refuses the token, or the act is another member's to do.
    Denied,
    /// The key file needs a passphrase, or another one.
    Passphrase,
    /// Something from the server failed verification.
    Untrusted,
    /// A member's name now stands for another key.
    KeyChanged,
    /// The collection's history was replaced, as by restoring a backup.
    Restored,
    /// The server cannot be reached or cannot answer now. Trying again may work.
    Unavailable,
    /// A file in the home folder, or the output, cannot be read or written.
    Storage,
    /// The program asked for the work to stop.
    Cancelled,
    /// Something that the server stored is missing or changed. A search has given all its other hits.
    Damaged,
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// For a front end that words the remedies in its own way.
    #[doc(hidden)]
    pub fn message(&self) -> &Message {
        &self.message
    }
}

impl From<Error> for Message {
    fn from(error: Error) -> Self {
        error.message
    }
}

impl ErrorKind {
    #[doc(hidden)]
    pub fn error(self, message: impl Into<Message>) -> Error {
        Error { kind: self, message: message.into() }
    }
}
