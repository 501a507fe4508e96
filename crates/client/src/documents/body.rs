//! Bodies on their way up: encrypted, hashed and sent without ever being in memory whole.

use std::io::{self, BufReader, Write};
use std::sync::Mutex;

use baeks_protocol::age_file::{self, Purpose};

use super::hashing::Hashing;
use super::{Draft, Receivers, Sender};
use crate::event::Events;
use crate::{Id, Result, Work};

/// Of one read from a large file. `io::copy` alone would ask the system for 8 KiB at a time.
const READ_BYTES: usize = 128 << 10;

/// What the manifest says of a body.
#[derive(Clone, Copy, Default)]
pub(super) struct Sealed {
    /// Before encryption.
    pub size: u64,
    pub plain_sha256: [u8; 32],
    pub sha256: [u8; 32],
}

pub(super) fn seal(
    readers: &[age::pq::Recipient],
    commitment: [u8; 32],
    plain: impl io::Read,
    out: impl Write,
    progress: impl Fn(u64),
) -> io::Result<Sealed> {
    let (mut plain, mut out) = (Hashing::new(plain, drop), Hashing::new(out, progress));
    let size = age_file::encrypt(readers, Purpose::Body(commitment), &mut plain, &mut out)?;
    Ok(Sealed { size, plain_sha256: plain.sha256(), sha256: out.sha256() })
}

pub(super) fn plain_sha256(draft: &Draft) -> Result<[u8; 32]> {
    let mut body = Hashing::new(io::sink(), drop);
    io::copy(&mut draft.open()?, &mut body).map_err(|error| draft.unreadable(&error))?;
    Ok(body.sha256())
}

/// Streams the body, and gives the id under which a document can claim it.
pub(super) fn upload(
    sender: &Sender,
    events: &Events,
    to: &Receivers,
    draft: &Draft,
    commitment: [u8; 32],
) -> Result<(Id, Sealed)> {
    // Each try of the request encrypts afresh, into a pipe that the request reads.
    let sealing = Mutex::new(None);
    let body = || {
        let (pipe_out, pipe_in) = crate::remote::pipe();
        let plain = BufReader::with_capacity(READ_BYTES, events.until_cancelled(draft.open()?));
        let (readers, events, total) = (to.readers.clone(), events.clone(), draft.size);
        let progress = move |sent: u64| events.progress(Work::Uploading, sent.min(total), total);
        let thread =
            std::thread::spawn(move || seal(&readers, commitment, plain, pipe_in, progress));
        *sealing.lock().expect("no holder panics") = Some(thread);
        Ok(pipe_out)
    };
    let id = sender.upload(to, |routes, token| routes.upload_body(token, &body))?;
    // A read error ends the pipe early. The server then holds a part that no document will name.
    let thread = sealing.into_inner().expect("no holder panics").expect("the request was made");
    let sealed = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    events.go_on()?;
    Ok((id, sealed.map_err(|error| draft.unreadable(&error))?))
}
