//! Errors as RFC 9457 problem documents.

crate::wire! {
    /// An RFC 9457 problem document.
    #[derive(Debug)]
    pub struct Problem {
        /// Always `about:blank`; `code` tells problems apart.
        #[serde(rename = "type")]
        pub kind: String,
        /// The name of the status.
        pub title: String,
        /// The HTTP status.
        pub status: u16,
        /// The cause and the remedy. It never quotes the request.
        pub detail: String,
        /// The kind of problem, for programs.
        pub code: Code,
    }

    /// The kind of a problem. Later releases may add more.
    #[derive(Copy, Debug, PartialEq, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Code {
        /// The request cannot be parsed.
        Malformed,
        /// The token is missing or wrong.
        Unauthorized,
        /// The token or secret does not allow this.
        Forbidden,
        /// No such route, document or notice.
        NotFound,
        /// No such collection.
        UnknownCollection,
        /// The route has no such method.
        MethodNotAllowed,
        /// The request came too slowly.
        Timeout,
        /// The id holds other content, or the directory changed meanwhile.
        Conflict,
        /// Another card has this handle.
        NameTaken,
        /// The cursor is not of this collection's history.
        StaleCursor,
        /// A size limit was passed.
        TooLarge,
        /// The collection's quota would be passed.
        QuotaExceeded,
        /// A value is not acceptable.
        Invalid,
        /// Too many searches or uploads are running.
        Busy,
        /// The database or the body store cannot be reached, or the server is stopping.
        Unavailable,
        /// Something that the server stored is missing or changed. Trying again will not help.
        Damaged,
        /// The server has no room left on its disk or in its body store.
        DiskFull,
        /// A fault of the server, or a code that this release does not know.
        #[serde(other)]
        Internal,
    }
}

impl Code {
    /// The HTTP status that goes with it.
    pub fn status(self) -> u16 {
        match self {
            Self::Malformed => 400,
            Self::Unauthorized => 401,
            Self::Forbidden => 403,
            Self::NotFound | Self::UnknownCollection => 404,
            Self::MethodNotAllowed => 405,
            Self::Timeout => 408,
            Self::Conflict | Self::NameTaken | Self::StaleCursor => 409,
            Self::TooLarge | Self::QuotaExceeded => 413,
            Self::Invalid => 422,
            Self::Busy => 429,
            Self::Damaged | Self::Internal => 500,
            Self::Unavailable => 503,
            Self::DiskFull => 507,
        }
    }
}
