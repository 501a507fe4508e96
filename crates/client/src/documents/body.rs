//! Bodies on their way up: encrypted, hashed and sent without ever being in memory whole.

use std::io::{self, Write};
use std::sync::Mutex;
use std::time::Duration;

use baeks_api::Stored;
use reqwest::{Method, RequestBuilder};

use sha2::{Digest, Sha256};

use super::{Draft, Receivers};
use crate::crypto::age_file;
use crate::error::Result;
use crate::{Collection, Error, Event, Id, Work};

/// Only a stand-in for no limit: the server and TCP both drop an upload that stalls.
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(7 * 86_400);

/// What the manifest says of a body.
pub(super) struct Sealed {
    /// Before encryption.
    pub size: u64,
    pub sha256: [u8; 32],
}

/// Hashes and counts what passes through.
pub(super) struct Hashing<W, F> {
    out: W,
    hash: Sha256,
    count: u64,
    progress: F,
}

impl<W: Write, F: Fn(u64)> Hashing<W, F> {
    pub(super) fn new(out: W, progress: F) -> Self {
        Self { out, hash: Sha256::new(), count: 0, progress }
    }

    pub(super) fn sha256(self) -> [u8; 32] {
        self.hash.finalize().into()
    }
}

impl<W: Write, F: Fn(u64)> Write for Hashing<W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.hash.update(&bytes[..written]);
        self.count += written as u64;
        (self.progress)(self.count);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub(super) fn seal(
    readers: &[age::pq::Recipient],
    plain: impl io::Read,
    out: impl Write,
    progress: impl Fn(u64),
) -> io::Result<Sealed> {
    let mut out = Hashing::new(out, progress);
    let size = age_file::encrypt(readers, plain, &mut out)?;
    Ok(Sealed { size, sha256: out.sha256() })
}

impl Collection {
    /// Streams the body, and gives the id under which a document can claim it.
    pub(super) fn upload_body(&self, to: &Receivers, draft: &Draft) -> Result<(Id, Sealed)> {
        // Each try of the request encrypts afresh, into a pipe that the request reads.
        let sealing = Mutex::new(None);
        let attach = |request: RequestBuilder| {
            let (pipe_out, pipe_in) = crate::http::pipe();
            let (readers, plain, listener, total) =
                (to.readers.clone(), draft.open()?, self.listener(), draft.size);
            let progress = move |sent: u64| {
                listener(Event::Progress { work: Work::Uploading, done: sent.min(total), total })
            };
            let thread = std::thread::spawn(move || seal(&readers, plain, pipe_in, progress));
            *sealing.lock().expect("no holder panics") = Some(thread);
            Ok(request.timeout(UPLOAD_TIMEOUT).body(pipe_out))
        };
        let response = self.call(Method::POST, "/bodies", &attach).map_err(Error::from)?;
        let Stored { id } = self.http.read_json(response)?;
        // A read error ends the pipe early. The server then holds a part that no document will name.
        let thread = sealing.into_inner().expect("no holder panics").expect("the request was made");
        let sealed = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((id, sealed.map_err(|error| draft.unreadable(&error))?))
    }
}
